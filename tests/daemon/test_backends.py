from unittest.mock import Mock

import rtmidi

from midirack.transports import backends


def test_a_port_that_goes_while_ports_are_listed_takes_no_other_with_it(monkeypatch):
    """On ALSA the listing then fails, or skips the next port. Neither can be staged on time."""
    listings = [rtmidi.InvalidPortError("gone"), ["a", None], ["a", "c"], ["a", "c"]]
    listers = [Mock(get_ports=Mock(side_effect=listings)) for _ in ("inputs", "outputs")]
    monkeypatch.setattr(backends, "_listers", lambda _api: listers)
    found = backends._through_rtmidi("alsa", is_present=True)
    assert found.inputs == found.outputs == ["a", "c"]
