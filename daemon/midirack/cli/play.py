"""`midirack play`."""

from __future__ import annotations

import contextlib
import secrets
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from midirack.cli.terminal import ConfigFlag, SongFiles, complain, progress_bar, read_songs
from midirack_devices import Event, InputError, MidirackError, Song

if TYPE_CHECKING:
    from midirack.cli.client import Daemon

_EVENTS_PER_COMMAND: Final = 250
_BYTES_PER_COMMAND: Final = 16 << 10
_EVENTS_AHEAD: Final = 4000
_BYTES_AHEAD: Final = 1 << 20
_MAX_SYSEX_BYTES: Final = 120 << 10
_POLL_S: Final = 0.1


def play(
    files: SongFiles,
    to: Annotated[
        str | None, typer.Option(metavar="DEVICE", help="Default: the first engine.")
    ] = None,
    config: ConfigFlag = None,
) -> None:
    """Play MIDI and SysEx files in turn to a device of a running daemon."""
    from midirack.cli.client import with_daemon

    songs = read_songs(files)
    for file, song in zip(files, songs, strict=True):
        if any(len(event.message) > _MAX_SYSEX_BYTES for event in song.events):
            raise InputError(f"{file}: A SysEx is over the limit of {_MAX_SYSEX_BYTES >> 10} KiB.")
    with_daemon(config, lambda daemon: _play_all(daemon, to, list(zip(files, songs, strict=True))))


async def _play_all(daemon: Daemon, device: str | None, songs: list[tuple[Path, Song]]) -> None:
    device = await _when_started(daemon, device)
    for file, song in songs:
        stream = {"device": device, "name": secrets.token_hex(8)}
        try:
            with progress_bar(file.name) as show:
                await _stream(daemon, stream, song, show)
        finally:
            with contextlib.suppress(MidirackError):
                await daemon.ask("play", **stream, stop=True)


async def _when_started(daemon: Daemon, name: str | None) -> str:
    """Choose the device. An engine that is still loading would miss the song's start."""
    import asyncio

    has_said = False
    while True:
        devices = (await daemon.ask("status"))["devices"]
        engines = [engine for engine, device in devices.items() if device["engine"]]
        if not (name or engines):
            raise InputError(f"The rig has no engine. Give --to and one of: {', '.join(devices)}.")
        name = name or engines[0]
        if not devices.get(name.partition(".")[0], {}).get("starting"):
            return name
        if not has_said:
            complain(f"Waiting for {name} to start.")
        has_said = True
        await asyncio.sleep(5 * _POLL_S)


async def _stream(
    daemon: Daemon, stream: dict[str, Any], song: Song, show: Callable[[float], None]
) -> None:
    import asyncio

    unsent = deque(song.events)
    ahead: deque[int] = deque()  # the sizes of the events that were sent and not yet played
    played, is_first = 0, True
    while True:
        has_room = len(ahead) < _EVENTS_AHEAD and sum(ahead) < _BYTES_AHEAD
        batch = _take_batch(unsent) if has_room else []
        ahead += (len(event.message) for event in batch)
        events = [(time, port, message.hex()) for time, port, message in batch]
        state = await daemon.ask("play", **stream, start=is_first, events=events)
        for _ in range(state["played"] - played):
            ahead.popleft()
        played, is_first = state["played"], False

        if song.duration:
            show(state["position"] / song.duration)
        else:
            show(played / max(len(song.events), 1))
        if not unsent and not state["waiting"] and state["position"] >= song.duration:
            if state["refused"]:
                raise MidirackError(
                    f"The device could not take {state['refused']} of the messages. "
                    "The daemon's log says why."
                )
            return
        await asyncio.sleep(0 if batch else _POLL_S)


def _take_batch(unsent: deque[Event]) -> list[Event]:
    batch: list[Event] = []
    size = 0
    while unsent and len(batch) < _EVENTS_PER_COMMAND:
        size += len(unsent[0].message)
        if batch and size > _BYTES_PER_COMMAND:
            break
        batch.append(unsent.popleft())
    return batch
