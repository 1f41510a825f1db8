"""The one command layer. Every front turns its input into a verb and arguments, and calls `run`."""

import asyncio
from collections.abc import Awaitable, Callable
from itertools import islice
from typing import Annotated, Any, Final

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from midirack.config.problems import explain
from midirack.control.monitor import LEASE_S, Monitor
from midirack.control.playback import Playback
from midirack.control.state import describe_rack
from midirack.port import Port
from midirack.rack import Rack
from midirack_devices.errors import InputError, MidirackError, quote, unknown
from midirack_devices.files.song import Event
from midirack_devices.messages import ACTIVE_SENSING
from midirack_devices.notation import parse_hex
from midirack_devices.stream import whole_messages

_MESSAGES_PER_TURN: Final = 32
_MAX_PROBLEMS_SHOWN: Final = 5


class _Arguments(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Send(_Arguments):
    device: str
    hex: str


class _Play(_Arguments):
    device: str
    name: Annotated[str, Field(max_length=64)]
    start: bool = False
    stop: bool = False
    events: list[tuple[Annotated[float, Field(ge=0)], Annotated[int, Field(ge=0)], str]] = []


class Commands:
    """A command returns something that JSON can hold, or raises `MidirackError`."""

    def __init__(self, rack: Rack) -> None:
        self.monitor = Monitor(rack)
        self._rack = rack
        self._playing: dict[str, Playback] = {}
        self._verbs: dict[str, tuple[type[_Arguments], Callable[[Any], Awaitable[object]]]] = {
            "status": (_Arguments, self._status),
            "panic": (_Arguments, self._panic),
            "send": (_Send, self._send),
            "play": (_Play, self._play),
            "monitor": (_Arguments, self._monitor),
        }

    async def run(self, verb: str, given: dict[str, Any]) -> object:
        if verb not in self._verbs:
            raise InputError(unknown("command", verb, self._verbs))
        if self._rack.is_stopping and verb in ("send", "play"):
            raise MidirackError("The daemon is stopping.")
        model, handler = self._verbs[verb]
        try:
            arguments = model.model_validate(given)
        except ValidationError as error:
            problems = islice(explain(error, model), _MAX_PROBLEMS_SHOWN)
            raise InputError(" ".join(map(str, problems))) from None
        return await handler(arguments)

    def overrun(self) -> None:
        """A front has had to refuse a command, which may have held a note-off."""
        for port in self._rack.ports:
            port.commands.release(self._rack.sources)

    async def _status(self, _: _Arguments) -> object:
        return describe_rack(self._rack, with_figures=True)

    async def _panic(self, _: _Arguments) -> object:
        for playback in self._playing.values():
            playback.stop("a panic")
        self._rack.panic()
        return {}

    async def _monitor(self, _: _Arguments) -> object:
        self.monitor.renew()
        return {"seconds": LEASE_S}

    async def _send(self, arguments: _Send) -> object:
        port = self._rack.port(self._rack.port_name(arguments.device))
        messages = [m for m in await _parse(arguments.hex) if m[0] != ACTIVE_SENSING]
        if not messages:
            raise InputError("There is no MIDI message to send. Write hex bytes, like 90 3C 64.")
        _check_can_send(port)
        refused = 0
        for number, message in enumerate(messages, start=1):
            refused += not port.commands.dispatch(message)
            if number % _MESSAGES_PER_TURN == 0:
                await asyncio.sleep(0)
        if refused:
            raise MidirackError(
                f"{quote(port.name)} could not take {refused} of the messages; see the log."
            )
        return {"messages": len(messages)}

    async def _play(self, arguments: _Play) -> object:
        name = self._rack.port_name(arguments.device)
        ports = self._rack.units[name.device].ports
        ports = ports[name.side :] + ports[: name.side]
        playback = self._playing.get(name.device)
        if arguments.start:
            _check_can_send(ports[0])
            if playback:
                playback.stop("another song")
            playback = Playback(arguments.name, ports, self._rack.clock, self._rack.sources)
            self._playing[name.device] = playback
        if playback is None or playback.name != arguments.name:
            raise MidirackError("Playing was stopped by another song, or by a restart.")
        if arguments.stop:
            playback.stop("its player")
            return {}

        events: list[Event] = []
        for number, (time, port, text) in enumerate(arguments.events, start=1):
            events += (Event(time, port, message) for message in await _parse(text))
            if number % _MESSAGES_PER_TURN == 0:
                await asyncio.sleep(0)
        if playback.stopped_by:
            raise MidirackError(f"Playing was stopped by {playback.stopped_by}.")
        _check_can_send(ports[0])
        playback.extend(events)
        return {
            "position": playback.position,
            "played": playback.played,
            "refused": playback.refused,
            "waiting": playback.waiting,
        }


async def _parse(text: str) -> list[bytes]:
    def parse() -> list[bytes]:
        return whole_messages(parse_hex(text))

    return parse() if len(text) < 1024 else await asyncio.to_thread(parse)


def _check_can_send(port: Port) -> None:
    if not port.transport.can_send:
        raise InputError(f"{quote(port.name)} is an input only.")
    if port.was_tried.is_set() and not port.outlet.is_connected:
        raise MidirackError(f"{quote(port.name)} is offline. {port.problem}")
