"""The cable and the device behind it: when each is ready for the next message."""

from typing import Final

from midirack.routing.packets import Packet

LEAD_S: Final = 0.005
"""How far ahead of the cable we write: enough to keep it busy between two timer ticks."""
MARGIN_S: Final = 0.001
"""Added to every wait, as a USB interface moves data only once a millisecond."""


class Wire:
    """Reckons, from what was written when, the moment at which each message ends on the cable."""

    def __init__(self, byte_s: float) -> None:
        self.byte_s = byte_s
        self.jitter_s = 0.0
        self.free_at = 0.0
        self.neighbour_recovers_at = 0.0
        self._sysex_end = float("-inf")
        self._sysex_was_last = False
        self._gap_s = 0.0
        self._reset_wait_s = 0.0

    @property
    def recovers_at(self) -> float:
        return self._after_sysex(self._reset_wait_s)

    @property
    def open_at(self) -> float:
        """When a channel message may be written."""
        return max(self.free_at - LEAD_S, self.recovers_at, self.neighbour_recovers_at)

    def ready_at(self, packet: Packet) -> float:
        if packet.rules is None:
            return self.open_at
        # Songs reset both ports at once. Held back, the second reset would wipe the first's set-up.
        ready = max(self.free_at - LEAD_S, self.recovers_at) if packet.is_reset else self.open_at
        return max(ready, self._after_sysex(max(self._gap_s, packet.rules.gap_s)))

    def carry(self, size: int, now: float) -> None:
        self._sysex_was_last = False
        self.free_at = max(self.free_at, now) + size * self.byte_s

    def carry_realtime(self, now: float) -> None:
        if now < self._sysex_end:  # it may go out in the middle of the SysEx
            self._sysex_end += self.byte_s
        self.free_at = max(self.free_at, now) + self.byte_s

    def begin_waits(self, packet: Packet, now: float) -> None:
        """Note that the message just carried was this one."""
        if packet.rules:
            self._sysex_end, self._sysex_was_last = max(self.free_at, now), True
            self._gap_s = packet.rules.gap_s
            self._reset_wait_s = packet.rules.reset_wait_s if packet.is_reset else 0.0

    def run_late(self, until: float) -> None:
        """The transport was held up, and what it was given will not have left before `until`."""
        if self._sysex_was_last:
            self._sysex_end = max(self._sysex_end, until)
        if self.byte_s:
            self.free_at = max(self.free_at, until)

    def _after_sysex(self, wait_s: float) -> float:
        return self._sysex_end + wait_s + MARGIN_S + self.jitter_s if wait_s else 0.0
