from itertools import pairwise
from types import SimpleNamespace

import pytest

from midirack.control.playback import Playback
from midirack.routing.source import Source
from midirack.routing.table import straight_to
from midirack_devices import Event
from tests.support.bench import Bench
from tests.support.midi import LA_RESET, dt1, hexes


def start(bench, *events):
    outlets = [bench.outlets[name] for name in ("out", "other")]
    ports = [SimpleNamespace(outlet=o, playback=Source(straight_to(o))) for o in outlets]
    playback = Playback("song", ports, bench.clock, [])
    playback.extend([Event(*event) for event in events])
    return playback


def test_a_song_stands_still_while_the_device_digests_its_sysex():
    bench = Bench(profile="mt-32")
    set_up = [(0, 0, LA_RESET), *((0, 0, dt1("16", f"05 00 0{n}", [1])) for n in range(5))]
    start(bench, *set_up, *((0.1 * n, 0, bytes((0x90, 60 + n, 100))) for n in (1, 2, 3)))
    bench.clock.advance(2)
    times = [time for time, _ in bench.written["out"][-3:]]
    assert [b - a for a, b in pairwise(times)] == pytest.approx([0.1] * 2, abs=0.003)


def test_the_notes_of_a_player_that_died_are_released_on_both_ports():
    bench = Bench()
    playback = start(
        bench, (0, 0, b"\x90\x3c\x64"), (0, 1, b"\xb0\x40\x7f"), (60, 0, b"\x90\x3e\x64")
    )
    assert bench.settled() == hexes("903C64", "803C40")
    assert bench.messages("other") == hexes("B0407F", "B04000")
    assert playback.stopped_by
