"""Time, as the routing logic sees it. Tests supply a clock that does not sleep."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import Protocol


class Timer(Protocol):
    """A call that has been scheduled."""

    def cancel(self) -> None: ...


class Clock(Protocol):
    """Monotonic seconds. A call may come a little early or late, so callers check the time."""

    def now(self) -> float: ...

    def call_at(self, when: float, callback: Callable[[], None]) -> Timer: ...


class LoopClock:
    """The running event loop, whose own clock and timers count whole milliseconds."""

    now = staticmethod(time.monotonic)

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()

    def call_at(self, when: float, callback: Callable[[], None]) -> Timer:
        return self._loop.call_later(math.ceil((when - self.now()) * 1000) / 1000, callback)
