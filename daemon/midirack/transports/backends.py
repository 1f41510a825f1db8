"""The system's MIDI services: which are running, and what ports they have. These calls block."""

import atexit
import contextlib
import functools
import re
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Final

from midirack.config.devices import BACKENDS

_API_NAMES: Final = {"alsa": "alsa", "jack": "jack", "coremidi": "core"}
_CLIENT: Final = "midirack-"
_MAX_LISTINGS: Final = 8
_lock: Final = threading.Lock()


@dataclass(frozen=True, slots=True)
class Backend:
    """One running service, at one moment."""

    name: str
    inputs: list[str]
    """The ports that we can read."""
    outputs: list[str]
    period_s: float = 0.0
    """JACK moves messages once a period."""
    generation: int = 0
    """It changes when the service has been restarted."""
    peers: dict[str, list[str]] | None = None
    """The ports connected to each port of a midirack daemon, where the service can tell."""

    @property
    def api(self) -> int:
        return _api(self.name)


def client_name(node: str) -> str:
    """Our name among the system's clients. JACK allows 63 bytes, and may add a number."""
    return _CLIENT + re.sub(r"[^A-Za-z0-9_.-]", "_", node)[:32]


def is_own(port: str, node: str) -> bool:
    return re.match(rf"{re.escape(client_name(node))}(-\d\d)?:", port) is not None


def survey(only: str | None = None) -> list[Backend]:
    """The services that are running, in order of preference."""
    with _lock:
        found = (_PROBES[name]() for name in BACKENDS if only in (None, name))
        return [backend for backend in found if backend]


def rtmidi_error() -> type[Exception]:
    import rtmidi

    error: type[Exception] = rtmidi.RtMidiError
    return error


def _api(name: str) -> int:
    """RtMidi's number for a service, or 0 if it has none."""
    try:
        import rtmidi
    except ImportError:  # it needs the system's ALSA library
        return 0
    return int(rtmidi.get_compiled_api_by_name(_API_NAMES[name]))


@functools.cache
def _listers(api: int) -> tuple[Any, Any]:
    """One pair for good: each new object would use up one of ALSA's few client numbers."""
    import rtmidi

    return rtmidi.MidiIn(api, "midirack-probe"), rtmidi.MidiOut(api, "midirack-probe")


def _steady_list(lister: Any) -> list[str]:
    """RtMidi asks for each port by index, so one that goes meanwhile spoils the list."""
    names: list[str] = []
    for attempt in range(_MAX_LISTINGS):
        with contextlib.suppress(rtmidi_error()):
            previous, names = names, list(filter(None, lister.get_ports()))
            if attempt and names == previous:
                break
    return names


def _through_rtmidi(name: str, *, is_present: bool) -> Backend | None:
    if is_present and (api := _api(name)):
        with contextlib.suppress(rtmidi_error()):
            inputs, outputs = map(_steady_list, _listers(api))
            return Backend(name, inputs, outputs)
    return None


class _JackProbe:
    """A client of our own, as RtMidi can tell neither the period nor that the server has quit."""

    def __init__(self) -> None:
        self._client: Any = None
        self._generation = 0
        self._has_quit = False
        atexit.register(self._close)  # a client that just vanishes can stall the server

    def __call__(self) -> Backend | None:
        if self._has_quit:
            self._close()
        client = self._client = self._client or self._connect()
        if client is None:
            return None
        inputs, outputs = (
            [port.name for port in client.get_ports(is_midi=True, **{side: True})]
            for side in ("is_output", "is_input")
        )
        period_s = client.blocksize / client.samplerate
        peers = {name: self._peers(name) for name in inputs + outputs if name.startswith(_CLIENT)}
        return Backend("jack", inputs, outputs, period_s, self._generation, peers)

    def _peers(self, name: str) -> list[str]:
        try:
            return [port.name for port in self._client.get_all_connections(name)]
        except _jack_module().JackError:  # one of them went just now
            return []

    def _close(self) -> None:
        if self._client:
            self._client.close()
        self._client, self._has_quit = None, False

    def _connect(self) -> Any:
        jack = _jack_module()
        if jack is None or not _api("jack"):
            return None
        try:
            client = jack.Client("midirack-probe", no_start_server=True)
            client.set_shutdown_callback(lambda *_: setattr(self, "_has_quit", True))
            client.activate()
        except jack.JackError:
            return None
        self._generation += 1
        return client


@functools.cache
def _jack_module() -> Any:
    try:
        import jack
    except OSError:  # no JACK library on this system
        return None
    jack.set_error_function(lambda _message: None)
    jack.set_info_function(lambda _message: None)
    return jack


_PROBES: Final[dict[str, Callable[[], Backend | None]]] = {
    "alsa": lambda: _through_rtmidi("alsa", is_present=Path("/dev/snd/seq").exists()),
    "jack": _JackProbe(),
    "coremidi": lambda: _through_rtmidi("coremidi", is_present=sys.platform == "darwin"),
}
