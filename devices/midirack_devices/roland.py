"""Roland's Data Set 1 (DT1): reading it, writing it, and cutting it into packets."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Final, Self

_HEADER: Final = b"\xf0\x41"
_DT1: Final = 0x12

# GM on, GM off and GM2 on; XG System On, which many GS-era modules also obey.
_OTHER_RESETS: Final = re.compile(
    rb"\xf0(\x7e.\x09[\x01-\x03]|\x43[\x10-\x1f]\x4c\x00\x00\x7e\x00)\xf7", re.DOTALL
)

_GS_NIBBLE_AREAS: Final = frozenset({0x08, 0x48, 0x49, 0x58, 0x59})
_GS_BULK_AREAS: Final = _GS_NIBBLE_AREAS | {0x28, 0x29, 0x2A}
_VGA7_PATCH_AREA: Final = 0x0C
_VGA7_DELAY_TIME: Final = 0x6C
"""The offset of a patch's only four-byte value; all others take two bytes."""


def _gs_may_cut(address: int) -> bool:
    return address >> 14 not in _GS_NIBBLE_AREAS or address % 2 == 0


def _gs_steers(address: int) -> bool:
    """A part's receive port; its receive channel and switches, up to "use for rhythm"."""
    area, page, item = address >> 14, address >> 7 & 0x7F, address & 0x7F
    is_part = area in (0x40, 0x50) and page >> 4 == 1
    return (area, page) == (0x00, 0x01) or (is_part and 0x02 <= item <= 0x15)


def _la_steers(address: int) -> bool:
    """The MIDI channels of the nine parts."""
    return address - (0x10 << 14) in range(0x0D, 0x16)


def _vga7_may_cut(address: int) -> bool:
    if address >> 21 != _VGA7_PATCH_AREA:
        return True
    return address % 2 == 0 and address % (1 << 14) != _VGA7_DELAY_TIME + 2


@dataclass(frozen=True, slots=True)
class Model:
    """One Roland model ID, and what a router must know of its address space."""

    name: str
    id: bytes
    address_bytes: int
    resets: tuple[bytes, ...] = ()
    """A write whose address begins with one of these resets the device."""
    bulk_areas: frozenset[int] = frozenset()
    """First address bytes of the dumps that fail if other messages come between their packets."""
    may_cut: Callable[[int], bool] = lambda _address: True
    """Whether a packet may begin at an address."""
    steers_messages: Callable[[int], bool] = lambda _address: False
    """Whether an address decides which part receives a channel message, or as what."""

    def encode_address(self, address: int) -> bytes:
        return bytes((address >> 21, address >> 14 & 0x7F, address >> 7 & 0x7F, address & 0x7F))[
            -self.address_bytes :
        ]


GS: Final = Model(
    "GS", b"\x42", 3, (b"\x40\x00\x7f", b"\x00\x00\x7f"), _GS_BULK_AREAS, _gs_may_cut, _gs_steers
)
LA: Final = Model("LA", b"\x16", 3, (b"\x7f",), steers_messages=_la_steers)
MODELS: Final = (
    GS,
    LA,
    Model("GS display", b"\x45", 3),
    Model("VR keyboard", b"\x62", 3),
    Model("VR synth", b"\x00\x00\x71", 4),
    Model("VGA-7", b"\x00\x34", 4, may_cut=_vga7_may_cut),
)


def checksum(body: bytes) -> int:
    """The byte that brings the sum of address and data to a multiple of 128."""
    return -sum(body) % 128


def decode_address(digits: bytes) -> int:
    """Read 7-bit digits as one number, so that 00 00 7F is followed by 00 01 00."""
    return sum(digit << 7 * place for place, digit in enumerate(reversed(digits)))


def model_of(sysex: bytes) -> Model | None:
    """The known Roland model that a SysEx addresses, whatever its command."""
    if not sysex.startswith(_HEADER):
        return None
    return next((model for model in MODELS if sysex.startswith(model.id, 3)), None)


def _open(sysex: bytes) -> tuple[Model, bytes] | None:
    """The model, and the address and data, of a DT1 whose checksum is right."""
    model = model_of(sysex)
    if model is None:
        return None
    rest = sysex[3 + len(model.id) : -1]
    if len(rest) < 3 or rest[0] != _DT1 or checksum(rest[1:-1]) != rest[-1]:
        return None
    return model, rest[1:-1]


def is_reset(sysex: bytes) -> bool:
    """Whether a device may need time to recover from this SysEx."""
    if opened := _open(sysex):
        model, body = opened
        return body.startswith(model.resets)  # games cut the LA reset's address short
    return _OTHER_RESETS.fullmatch(sysex) is not None


@dataclass(frozen=True, slots=True)
class DataSet:
    """A write of `data` to a device's memory, from `address` upward."""

    device: int
    model: Model
    address: int
    data: bytes

    @classmethod
    def parse(cls, sysex: bytes) -> Self | None:
        """Read a DT1 of a known model. Anything else, a wrong checksum included, gives None."""
        if opened := _open(sysex):
            model, body = opened
            size = model.address_bytes
            if len(body) > size:
                return cls(sysex[2], model, decode_address(body[:size]), body[size:])
        return None

    @property
    def is_bulk(self) -> bool:
        return self.address >> 7 * (self.model.address_bytes - 1) in self.model.bulk_areas

    def __bytes__(self) -> bytes:
        body = self.model.encode_address(self.address) + self.data
        head = bytes((*_HEADER, self.device, *self.model.id, _DT1))
        return head + body + bytes((checksum(body), 0xF7))

    def split(self, limit: int) -> list[Self]:
        """Cut into writes of at most `limit` data bytes that together have the same effect.

        Where none would, the write stays whole: if it runs off the end of the address space, or
        if a packet would begin at an address that means "reset".
        """
        model = self.model
        if len(self.data) <= limit or self.address + len(self.data) > 128**model.address_bytes:
            return [self]
        packets = list(self._packets(limit))
        if any(model.encode_address(p.address).startswith(model.resets) for p in packets):
            return [self]
        return packets

    def _packets(self, limit: int) -> Iterator[Self]:
        start = 0
        while start < len(self.data):
            end = start + limit
            while start + 1 < end < len(self.data) and not self.model.may_cut(self.address + end):
                end -= 1
            yield type(self)(self.device, self.model, self.address + start, self.data[start:end])
            start = end
