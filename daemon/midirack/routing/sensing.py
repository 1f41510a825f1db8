"""Active sensing, both ways: watching an input, and keeping an output from falling idle."""

from collections.abc import Callable
from typing import Final

from midirack.routing.clock import Clock, Timer
from midirack.routing.outlet import Outlet

_CHECK_S: Final = 0.1
"""A line that was silent from one check to the next gets FE, so it idles 200 ms at most."""
_SECOND_LOOK_S: Final = 0.002


class Watchdog:
    """Armed by active sensing and fed by any byte. It fires once, then waits to be armed again."""

    def __init__(self, timeout_s: float | None, clock: Clock, expire: Callable[[], None]) -> None:
        self.heard_at = 0.0
        self._timeout_s = timeout_s
        self._clock = clock
        self._expire = expire
        self._timer: Timer | None = None

    def arm(self) -> None:
        if self._timer is None:
            self._check()

    def disarm(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None

    def _check(self, *, was_overdue: bool = False) -> None:
        if self._timeout_s is None:
            return
        now, deadline = self._clock.now(), self.heard_at + self._timeout_s
        if now < deadline:
            self._timer = self._clock.call_at(deadline, self._check)
        elif not was_overdue:  # if it was we who stalled, the bytes are there but not yet read
            look_again = now + _SECOND_LOOK_S
            self._timer = self._clock.call_at(look_again, lambda: self._check(was_overdue=True))
        else:
            self._timer = None
            self._expire()


class KeepAlive:
    """Sends active sensing through an outlet whenever nothing else goes."""

    def __init__(self, outlet: Outlet, clock: Clock) -> None:
        self._outlet = outlet
        self._clock = clock
        self._writes_seen = outlet.writes
        self._timer = clock.call_at(clock.now(), self._check)

    def stop(self) -> None:
        self._timer.cancel()

    def _check(self) -> None:
        writes = self._outlet.writes
        if writes == self._writes_seen:
            self._outlet.sense()
        self._writes_seen = writes
        self._timer = self._clock.call_at(self._clock.now() + _CHECK_S, self._check)
