"""Ports of ALSA, JACK or CoreMIDI through python-rtmidi: an existing one, or a virtual one."""

import asyncio
import logging
from collections import deque
from typing import Any, Final, NamedTuple

from midirack.config.devices import Connection
from midirack.config.patterns import matches
from midirack.supervision import uninterrupted
from midirack.transports.backends import Backend, client_name, is_own, rtmidi_error, survey
from midirack.transports.meter import Meter
from midirack.transports.transport import Listener, Transport
from midirack_devices.errors import MidirackError, quote

log = logging.getLogger(__name__)

_MAX_MESSAGE_BYTES: Final = {"alsa": 4000, "jack": 16_000, "coremidi": 16_000}
"""On JACK RtMidi loses a longer message without a word. On ALSA, one can jam the port."""
_WATCH_S: Final = 0.5
_MAX_UNREAD: Final = 16_384
_MESSAGES_PER_TURN: Final = 64

# Both services lose part of a burst, so output is metered: so many bytes to a window of time.
_ALSA_WINDOW: Final = (1024, 0.002)
_JACK_WINDOW_BYTES: Final = 8192


class _Place(NamedTuple):
    """Where a connection leads. A virtual port has neither input nor output."""

    backend: str
    generation: int
    input: str | None = None
    output: str | None = None


class SystemTransport(Transport):
    """RtMidi calls from a thread of its own, and what it brings is handed over to the loop."""

    def __init__(self, link: Connection, name: str, node: str) -> None:
        self._link = link
        self._name = name
        self._node = node
        self._input: Any = None
        self._output: Any = None
        self._unread: deque[list[int]] = deque()
        self._arrivals = self._overruns = self._overruns_told = 0
        self._is_woken = False
        self._watcher: asyncio.Task[None] | None = None
        self._meter: Meter | None = None

    async def open(self, listener: Listener) -> None:
        self._listener, self._loop = listener, asyncio.get_running_loop()
        backends = await asyncio.to_thread(survey, self._link.backend)
        backend, place = self._find(backends)
        try:
            await uninterrupted(asyncio.to_thread(self._connect, backend, place))
        except (rtmidi_error(), ValueError) as error:
            raise MidirackError(f"Cannot open the MIDI port: {error}") from None
        self.can_send, self.jitter_s = self._output is not None, backend.period_s
        self.max_message_bytes = _MAX_MESSAGE_BYTES[backend.name]
        window = (_JACK_WINDOW_BYTES, 2 * backend.period_s) if backend.period_s else _ALSA_WINDOW
        self._meter = Meter(self._put, listener, *window)
        self._watcher = asyncio.create_task(self._watch(place))

    def send(self, message: bytes) -> None:
        if self._meter:
            self._meter.send(message)

    async def close(self) -> None:
        if self._watcher:
            self._watcher.cancel()
        if self._meter:
            self._meter.flush()
        self._watcher = self._meter = None
        await asyncio.sleep(2 * self.jitter_s)  # JACK has yet to collect the last note-offs
        await asyncio.to_thread(self._disconnect)
        self._unread.clear()

    def _find(self, backends: list[Backend]) -> tuple[Backend, _Place]:
        if not backends:
            wanted = self._link.backend or "ALSA sequencer or JACK server"
            raise MidirackError(f"There is no MIDI service here: no {wanted} is running.")
        for backend in backends:
            sides = [self._matching(names) for names in (backend.inputs, backend.outputs)]
            if self._link.virtual or any(sides):
                first = (names[0] if names else None for names in sides)
                return backend, _Place(backend.name, backend.generation, *first)
        raise MidirackError(f"No MIDI port matches {quote(self._link.port)}.")

    def _matching(self, names: list[str]) -> list[str]:
        pattern = self._link.port
        return [n for n in names if pattern and matches(pattern, n) and not is_own(n, self._node)]

    def _connect(self, backend: Backend, place: _Place) -> None:
        import rtmidi

        for names in map(self._matching, (backend.inputs, backend.outputs)):
            if len(names) > 1:
                log.warning("%s: Several ports match; using the first: %s", self._name, names)

        if place.input or self._link.virtual:
            self._input = rtmidi.MidiIn(backend.api, client_name(self._node))
            self._input.ignore_types(sysex=False, timing=False, active_sense=False)
            self._input.set_callback(self._arrive)
            self._attach(self._input, place.input)
        if place.output or self._link.virtual:
            self._output = rtmidi.MidiOut(backend.api, client_name(self._node))
            self._attach(self._output, place.output)

    def _attach(self, port: Any, target: str | None) -> None:
        if target:
            port.open_port(port.get_ports().index(target), self._name)
        else:
            port.open_virtual_port(self._link.virtual)

    def _disconnect(self) -> None:
        if self._input:
            self._input.cancel_callback()  # first, or closing may deadlock
        for port in filter(None, (self._input, self._output)):
            port.close_port()
            port.delete()
        self._input = self._output = None

    async def _watch(self, place: _Place) -> None:
        """RtMidi does not say when a port or a connection goes, so look."""
        while True:
            await asyncio.sleep(_WATCH_S)
            arrivals = self._arrivals
            backends = await asyncio.to_thread(survey, place.backend)
            if not backends or backends[0].generation != place.generation:
                self._listener.lose(f"The {place.backend} service has stopped.")
                return
            now = backends[0]
            if self._link.virtual:
                if self._peers(now, now.outputs) == [] and arrivals == self._arrivals:
                    self._listener.break_off()
            elif not (
                self._is_intact(place.input, now.inputs, self._peers(now, now.outputs))
                and self._is_intact(place.output, now.outputs, self._peers(now, now.inputs))
            ):
                self._listener.lose(f"The port {quote(place.input or place.output)} has changed.")
                return

    def _peers(self, backend: Backend, side: list[str]) -> list[str] | None:
        """What is connected to our own port among `side`, if the service can tell."""
        ending = f":{self._link.virtual or self._name}"
        ours = (name for name in side if is_own(name, self._node) and name.endswith(ending))
        return backend.peers.get(next(ours, "")) if backend.peers else None

    def _is_intact(self, target: str | None, present: list[str], peers: list[str] | None) -> bool:
        if target is None:
            return not self._matching(present)
        return target in (present if peers is None else peers)

    def _arrive(self, event: tuple[list[int], float], _data: None) -> None:
        """On RtMidi's thread."""
        self._arrivals += 1
        if len(self._unread) < _MAX_UNREAD:
            self._unread.append(event[0])
        else:
            self._overruns += 1
        if not self._is_woken:
            self._is_woken = True
            self._loop.call_soon_threadsafe(self._deliver)

    def _deliver(self) -> None:
        self._is_woken = False
        for _ in range(min(len(self._unread), _MESSAGES_PER_TURN)):
            self._listener.receive(bytes(self._unread.popleft()))
        if self._unread:
            self._is_woken = True
            self._loop.call_soon(self._deliver)
        elif lost := self._overruns - self._overruns_told:
            self._overruns_told += lost
            self._listener.overrun(lost)

    def _put(self, message: bytes) -> None:
        try:
            self._output.send_message(message)
        except rtmidi_error():
            self._listener.drop("send_failed")
