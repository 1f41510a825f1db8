"""RPN, NRPN and bank select: messages whose meaning depends on the ones before them.

Two defences keep merged sources from spoiling each other's. A source that begins a sequence
claims the channel for a moment, so that the sequence goes out in one piece. And because a source
may stall, or send data long after it chose the parameter, its choice is sent again whenever the
device has since been told another.
"""

from typing import Final, NamedTuple

from midirack_devices.messages import CONTROL, PROGRAM, SYSEX, Cc

CLAIM_S: Final = 0.1
"""The longest that others wait for a source to finish a sequence."""
LSB_WAIT_S: Final = 0.01
"""The wait, after Data Entry, for the low byte that may or may not follow."""

_BANK: Final = (Cc.BANK, Cc.BANK_LSB)
_RPN: Final = (Cc.RPN, Cc.RPN_LSB)
_NRPN: Final = (Cc.NRPN, Cc.NRPN_LSB)
_PAIR_OF: Final = {controller: pair for pair in (_BANK, _RPN, _NRPN) for controller in pair}
_NULL_RPN: Final = {bytes((controller, 127)) for controller in _RPN}
_DATA: Final = frozenset({Cc.DATA, Cc.DATA_LSB, Cc.INCREMENT, Cc.DECREMENT})
SEQUENCE_CONTROLLERS: Final = frozenset({*_PAIR_OF, *_DATA, Cc.RESET_CONTROLLERS})


def _controller(message: bytes) -> int | None:
    return message[1] if message[0] & 0xF0 == CONTROL else None


class Choices:
    """The parameter and the coming bank that a stream of messages has chosen on each channel."""

    def __init__(self) -> None:
        self._latest: dict[tuple[int, int], bytes] = {}  # by channel and controller
        self._parameter: dict[int, tuple[int, int]] = {}  # by channel: _RPN or _NRPN

    def behind(self, message: bytes) -> tuple[bytes, ...]:
        """The messages on which this one relies: its parameter's number, or its bank."""
        channel = message[0] & 0x0F
        if message[0] & 0xF0 == PROGRAM:
            return self._chosen(channel, _BANK)
        if _controller(message) in _DATA:
            return self._chosen(channel, self._parameter.get(channel, ()))
        return ()

    def follow(self, message: bytes) -> None:
        channel, controller = message[0] & 0x0F, _controller(message)
        if controller is not None and (pair := _PAIR_OF.get(controller)):
            self._latest[channel, controller] = message
            if pair != _BANK:
                self._parameter[channel] = pair
        elif controller == Cc.RESET_CONTROLLERS:
            self._forget(channel, _RPN + _NRPN)
        elif message[0] & 0xF0 == PROGRAM:
            self._forget(channel, _BANK)

    def clear(self) -> None:
        self._latest.clear()

    def _chosen(self, channel: int, pair: tuple[int, ...]) -> tuple[bytes, ...]:
        return tuple(self._latest[channel, cc] for cc in pair if (channel, cc) in self._latest)

    def _forget(self, channel: int, controllers: tuple[int, ...]) -> None:
        for controller in controllers:
            self._latest.pop((channel, controller), None)


class _Claim(NamedTuple):
    channel: int
    until: float
    opener: bytes = b""
    awaits_lsb: bool = False


class Claims:
    """Which sources are in the middle of a sequence. Each has one claim at most: no deadlock."""

    def __init__(self) -> None:
        self._claims: dict[object, _Claim] = {}

    @property
    def until(self) -> float:
        return max((claim.until for claim in self._claims.values()), default=0.0)

    def blocks_until(self, source: object, message: bytes) -> float:
        """When the claims of others stop holding this message back."""
        blocking = (
            claim.until
            for owner, claim in self._claims.items()
            if owner is not source and (message[0] >= SYSEX or message[0] & 0x0F == claim.channel)
        )
        return max(blocking, default=0.0)

    def review(self, source: object, following: bytes) -> None:
        """End a source's claim if its next message is no part of the sequence."""
        claim = self._claims.get(source)
        if claim and not _continues(claim, following):
            del self._claims[source]

    def follow(self, source: object, sent: bytes, now: float) -> None:
        claim = self._claims.pop(source, None)
        claim = claim if claim and claim.until > now else None
        channel, controller = sent[0] & 0x0F, _controller(sent)
        if claim and {claim.opener[1:], sent[1:]} == _NULL_RPN:
            return
        if controller in _PAIR_OF:
            self._claims[source] = claim or _Claim(channel, now + CLAIM_S, sent)
        elif controller == Cc.DATA and claim:
            self._claims[source] = _Claim(channel, now + LSB_WAIT_S, awaits_lsb=True)


def _continues(claim: _Claim, message: bytes) -> bool:
    if message[0] == CONTROL | claim.channel:
        return message[1] == Cc.DATA_LSB if claim.awaits_lsb else message[1] in SEQUENCE_CONTROLLERS
    return message[0] == PROGRAM | claim.channel and not claim.awaits_lsb
