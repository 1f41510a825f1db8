"""The events of one track of a Standard MIDI File, read as forgivingly as players read them."""

import re
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from midirack_devices.files.song import check_event_count
from midirack_devices.messages import ACTIVE_SENSING, END_OF_SYSEX, LENGTH, SYSEX
from midirack_devices.stream import MAX_SYSEX_BYTES, StreamParser

END_OF_TRACK: Final = b"\xff\x2f\x00"

_META: Final = 0xFF
_META_DEVICE_NAME: Final = 0x09
_META_PORT: Final = 0x21
_META_END: Final = 0x2F
_META_TEMPO: Final = 0x51
_MAX_WARNINGS: Final = 20
_WHOLE_SYSEX: Final = re.compile(rb"\xf0[\x00-\x7f]*\xf7")
_CLIP_TO_7_BITS: Final = bytes(min(byte, 127) for byte in range(256))


class Entry(NamedTuple):
    """A message, a change of tempo or, with neither, the end of a track."""

    tick: int
    port: int = 0
    message: bytes = b""
    tempo_us: int = 0


@dataclass
class Reading:
    """What the tracks of one file share."""

    warnings: list[str] = field(default_factory=list)
    ports_by_name: dict[bytes, int] = field(default_factory=dict)
    events: int = 0

    def warn(self, sentence: str) -> None:
        if len(self.warnings) < _MAX_WARNINGS and sentence not in self.warnings:
            self.warnings.append(sentence)

    def count_event(self) -> None:
        self.events += 1
        check_event_count(self.events)


class _BrokenTrackError(Exception):
    """The rest of the track cannot be read. The message completes "Track 3 ..."."""


class TrackReader:
    """Reads one track chunk. Damage ends the track with a warning, and keeps what came before."""

    def __init__(self, data: bytes, number: int, reading: Reading) -> None:
        self._data = data
        self._number = number
        self._reading = reading
        self._position = 0
        self._tick = 0
        self._port = 0
        self._running = 0  # real files let it outlive meta events and SysEx
        self._sysex = bytearray()
        self._entries: list[Entry] = []

    def read(self) -> list[Entry]:
        try:
            while self._event():
                pass
        except _BrokenTrackError as error:
            self._warn(f"{error}; it plays up to there")
        else:
            self._close_sysex()
        return [*self._entries, Entry(self._tick)]

    def _event(self) -> bool:
        """Read one event, and return whether more follow."""
        self._reading.count_event()
        delta = self._number_field()
        status = self._take(1)[0]
        if status not in (END_OF_SYSEX, _META):
            self._close_sysex()
        self._tick += delta

        if status == _META:
            return self._meta(self._take(1)[0], self._take(self._number_field()))
        if status in (SYSEX, END_OF_SYSEX):
            self._sysex_packet(status, self._take(self._number_field()))
        elif status > SYSEX:
            self._take(max(LENGTH[status] - 1, 0))
            self._warn("has system messages, which do not belong in a file; they are skipped")
        else:
            self._channel_message(status)
        return True

    def _channel_message(self, first: int) -> None:
        if first >= 0x80:
            self._running = first
        elif self._running:
            self._position -= 1
        else:
            raise _BrokenTrackError("has data where a status byte belongs")
        data = self._take(LENGTH[self._running] - 1)
        if not data.isascii():
            self._warn("has data bytes over 127; they count as 127")
        self._add(bytes((self._running,)) + data.translate(_CLIP_TO_7_BITS))

    def _meta(self, kind: int, body: bytes) -> bool:
        if kind == _META_TEMPO and len(body) >= 3:
            self._entries.append(Entry(self._tick, tempo_us=int.from_bytes(body[:3])))
        elif kind == _META_PORT and body:
            self._port = body[0]
        elif kind == _META_DEVICE_NAME:
            ports = self._reading.ports_by_name
            self._port = ports.setdefault(body, len(ports))
        return kind != _META_END

    def _sysex_packet(self, status: int, body: bytes) -> None:
        if status == SYSEX:
            self._sysex += b"\xf0" + body.removeprefix(b"\xf0")
        elif self._sysex or body.startswith(b"\xf0"):
            self._sysex += body
        else:  # an F7 event that continues nothing is an escape: any bytes, sent as they are
            for message in StreamParser().feed(body[:MAX_SYSEX_BYTES]):
                self._reading.count_event()
                if message[0] != ACTIVE_SENSING:
                    self._add(message)
        if self._sysex.endswith(b"\xf7"):
            self._close_sysex()

    def _close_sysex(self) -> None:
        """Deliver the SysEx in hand, adding the F7 that some sequencers leave out."""
        if not self._sysex:
            return
        data = bytes(self._sysex).removesuffix(b"\xf7") + b"\xf7"
        self._sysex.clear()
        kept = 0
        for found in _WHOLE_SYSEX.finditer(data):
            self._reading.count_event()
            if len(found[0]) <= MAX_SYSEX_BYTES:
                self._add(found[0])
                kept += len(found[0])
        if kept < len(data):
            self._warn("has a SysEx that is damaged or over 1 MiB; it is skipped")

    def _add(self, message: bytes) -> None:
        self._entries.append(Entry(self._tick, self._port, message))

    def _take(self, count: int) -> bytes:
        start, self._position = self._position, self._position + count
        if self._position > len(self._data):
            raise _BrokenTrackError("is truncated")
        return self._data[start : self._position]

    def _number_field(self) -> int:
        value = 0
        for _ in range(4):
            byte = self._take(1)[0]
            value = value << 7 | byte & 0x7F
            if byte < 0x80:
                return value
        raise _BrokenTrackError("has a time or length of more than four bytes")

    def _warn(self, predicate: str) -> None:
        self._reading.warn(f"Track {self._number} {predicate}.")
