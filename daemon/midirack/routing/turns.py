"""Whose turn it is, when several sources wait for one wire."""

import math
from typing import Final

from midirack.routing.packets import Packet
from midirack.routing.sequences import Claims
from midirack.routing.wire import Wire

BULK_LINGER_S: Final = 0.1
"""Nothing marks the end of a bulk dump. It is over when no packet has come for this long."""


class Turns:
    """Sources alternate, except inside a bulk dump, a split DT1 or a controller sequence."""

    def __init__(self, wire: Wire) -> None:
        self.fence = math.inf
        """When a reset came that waits at the other port. It would wipe what is newer."""
        self._wire = wire
        self._claims = Claims()
        self._dumper: object = None
        self._dump_ends_at = 0.0

    @property
    def open_at(self) -> float:
        """From when any source may send a channel message, if nothing waits."""
        if self.fence < math.inf:
            return math.inf
        return max(self._wire.open_at, self._claims.until, self._dump_ends_at)

    def next_due(self, heads: dict[object, Packet], now: float) -> tuple[float, object]:
        """When the first of these packets may go, and whose it is. A tie goes to the first."""
        for source, packet in heads.items():
            self._claims.review(source, packet.message)
        dump_goes_on = self._dumper in heads and heads[self._dumper].is_bulk
        is_mid_write = any(packet.is_continuation for packet in heads.values())

        def due(source: object) -> float:
            packet = heads[source]
            if packet.rules and is_mid_write and not packet.is_continuation:
                return math.inf
            if packet.since > self.fence and not (
                packet.is_reset or packet.is_bulk or packet.is_continuation
            ):
                return math.inf
            when = max(now, self._wire.ready_at(packet))
            if source is not self._dumper:
                when = max(when, math.inf if dump_goes_on else self._dump_ends_at)
            return max(when, self._claims.blocks_until(source, packet.message))

        return min(((due(source), source) for source in heads), key=lambda turn: turn[0])

    def follow(self, source: object, sent: Packet, now: float) -> None:
        self._claims.follow(source, sent.message, now)
        if sent.is_bulk:
            self._dumper, self._dump_ends_at = source, max(self._wire.free_at, now) + BULK_LINGER_S
        elif now >= self._dump_ends_at:
            self._dumper = None
