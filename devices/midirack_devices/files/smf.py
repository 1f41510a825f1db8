"""Standard MIDI Files: the wrapper, the chunks, and the passage from ticks to seconds."""

import re
import struct
from collections.abc import Iterator
from operator import attrgetter
from typing import Final

from midirack_devices.errors import InputError
from midirack_devices.files.song import Event, Song
from midirack_devices.files.track import END_OF_TRACK, Entry, Reading, TrackReader

_HEADER: Final = struct.Struct(">4xIHHH")
_CHUNK_NAME: Final = re.compile(rb"[ -~]{4}")
_MACBINARY_BYTES: Final = 128
_DEFAULT_TEMPO_US: Final = 500_000
_FRAME_RATES: Final = {24: 24.0, 25: 25.0, 29: 30_000 / 1001, 30: 30.0}
_SEQUENTIAL_FORMAT: Final = 2


def find_smf(data: bytes) -> bytes | None:
    """Take a Standard MIDI File out of its RIFF or MacBinary wrapper. None if there is none."""
    if data.startswith(b"RIFF") and data.startswith(b"RMID", 8):
        position = 12
        while position < len(data):
            size = int.from_bytes(data[position + 4 : position + 8], "little")
            if data.startswith(b"data", position) and data.startswith(b"MThd", position + 8):
                return data[position + 8 : position + 8 + size]
            position += 8 + size + size % 2
        raise InputError("The RIFF wrapper holds no MIDI data.")
    return next((data[at:] for at in (0, _MACBINARY_BYTES) if data.startswith(b"MThd", at)), None)


def parse_smf(data: bytes) -> Song:
    if len(data) < _HEADER.size:
        raise InputError("The file ends inside its header.")
    header_size, layout, declared, division = _HEADER.unpack_from(data)
    if layout > _SEQUENTIAL_FORMAT:
        raise InputError(f"The header gives format {layout}; MIDI files have format 0, 1 or 2.")

    reading = Reading()
    tracks = [
        TrackReader(chunk, number, reading).read()
        for number, chunk in enumerate(_track_chunks(data, 8 + header_size), start=1)
    ]
    if not tracks:
        raise InputError("The file has no track.")
    if len(tracks) < declared:
        reading.warn(f"The file is truncated: it has {len(tracks)} of its {declared} tracks.")

    if layout != _SEQUENTIAL_FORMAT:
        tracks = [sorted((entry for track in tracks for entry in track), key=attrgetter("tick"))]
    events: list[Event] = []
    end = 0.0
    for track in tracks:
        end = _add_in_seconds(events, track, end, division)
    return Song(events, end, tuple(reading.warnings))


def _track_chunks(data: bytes, position: int) -> Iterator[bytes]:
    """Yield each track's body, passing over unknown chunks, garbage and wrong lengths."""
    while 0 <= position <= len(data) - 8:
        start = position + 8
        end = start + int.from_bytes(data[position + 4 : start])
        if data.startswith(b"MTrk", position):
            overrun = data.find(END_OF_TRACK + b"MTrk", start, end + 4)
            if overrun >= 0:
                end = overrun + len(END_OF_TRACK)
            yield data[start:end]
            position = end
        elif _CHUNK_NAME.match(data, position) and end <= len(data):
            position = end
        else:
            position = data.find(b"MTrk", position)


def _tick_seconds(division: int, tempo_us: int) -> float:
    if division & 0x8000:
        frames, ticks = 256 - (division >> 8), division & 0xFF
        if frames not in _FRAME_RATES or not ticks:
            raise InputError(f"The header gives {frames} SMPTE frames a second of {ticks} ticks.")
        return 1 / (_FRAME_RATES[frames] * ticks)
    if not division:
        raise InputError("The header gives 0 ticks to a quarter note.")
    return tempo_us / 1e6 / division


def _add_in_seconds(events: list[Event], track: list[Entry], start: float, division: int) -> float:
    """Append a track that begins at `start` seconds, and return the time of its end."""
    tick_s = _tick_seconds(division, _DEFAULT_TEMPO_US)
    time, since_tick = start, 0
    for tick, port, message, tempo_us in track:
        time = start + (tick - since_tick) * tick_s
        if message:
            events.append(Event(time, port, message))
        elif tempo_us:
            start, since_tick, tick_s = time, tick, _tick_seconds(division, tempo_us)
    return time
