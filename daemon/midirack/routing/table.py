"""Routes, compiled: for each status byte, the hops that such a message takes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Final, NamedTuple, Protocol, TypeAlias

from midirack.config.routes import PortName, Route
from midirack_devices.messages import CHANNELS, KEY_PRESSURE, SYSEX, TYPE

BLOCKED: Final = 0xFF
UNCHANGED: Final = bytes(range(128))


class Destination(Protocol):
    """Where a hop ends."""

    def send(self, source: object, message: bytes) -> bool:
        """Send or queue a message, and return whether it was taken."""


class Hop(NamedTuple):
    """One copy of a message: where to, on which channel, and what its first data byte becomes."""

    outlet: Destination
    channel: int
    keys: bytes = UNCHANGED


Table: TypeAlias = Sequence[tuple[Hop, ...]]
NOWHERE: Final[Table] = ((),) * 256


def compile_routes(routes: Iterable[Route], outlet_of: Callable[[PortName], Destination]) -> Table:
    """The table for an input from which all these routes start."""
    hops: list[list[Hop]] = [[] for _ in range(256)]
    for route in routes:
        outlets = [outlet_of(name) for name in route.to]
        keys = bytes(_transposed(key, route) for key in range(128))
        for status, becomes in route.statuses():
            has_key = status & 0xF0 <= KEY_PRESSURE
            hops[status] += (
                Hop(o, becomes & 0x0F, keys if has_key else UNCHANGED) for o in outlets
            )
    return [tuple(row) for row in hops]


def straight_to(outlet: Destination) -> Table:
    """The table that sends everything, unchanged, to one place."""

    def rows() -> Iterator[tuple[Hop, ...]]:
        by_channel = [(Hop(outlet, channel),) for channel in CHANNELS]
        for status, kind in enumerate(TYPE):
            yield by_channel[status & 0x0F if status < SYSEX else 0] if kind else ()

    return list(rows())


def _transposed(key: int, route: Route) -> int:
    low, high = route.notes
    moved = key + route.transpose
    return moved if low <= key <= high and 0 <= moved <= 127 else BLOCKED
