"""Which waiting writes a newer one may replace."""

from collections.abc import Hashable

from midirack.routing.packets import Packet
from midirack_devices.messages import SYSEX, is_note_on


class Writes:
    """The replaceable packets of one lane, by parameter, the longest unsent first."""

    def __init__(self) -> None:
        self._latest: dict[Hashable, Packet] = {}
        self._spared: Packet | None = None
        self._block: Packet | None = None

    def replaced_by(self, newer: Packet) -> Packet | None:
        """The write that `newer` makes needless, if it may go.

        A replacement joins the back of the lane, so of several knobs that move together one
        might never reach the front. Hence the one that has waited longest is spared, in turn.
        """
        older = self._latest.get(newer.parameter)
        has_waited_longest = len(self._latest) > 1 and older is next(iter(self._latest.values()))
        if has_waited_longest and not self._spared:
            self._spared = self._latest.pop(newer.parameter)
            return None
        return older

    def add(self, packet: Packet) -> None:
        """Follow a packet that joins the lane. What it may depend on must now be sent."""
        message = packet.message
        if packet.is_barrier:
            self._latest.clear()
        elif message[0] == SYSEX and self._block:  # it may copy from the block before it
            self.remove(self._block)
        elif is_note_on(message):  # it must start with its own bend and controllers
            for older in list(self._latest.values()):
                if older.message[0] != SYSEX and (older.message[0] ^ message[0]) & 0x0F == 0:
                    self.remove(older)

        if packet.parameter is not None and packet.may_be_replaced:
            self._latest[packet.parameter] = packet
            if packet.is_barrier:
                self._block = packet

    def remove(self, packet: Packet) -> None:
        if self._latest.get(packet.parameter) is packet:
            del self._latest[packet.parameter]
        if packet is self._spared:
            self._spared = None
