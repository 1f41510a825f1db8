"""A limit on bursts, for services that silently lose what does not fit their buffers."""

import asyncio
from collections import deque
from collections.abc import Callable
from typing import Final

from midirack.transports.transport import Listener
from midirack_devices.messages import FIRST_REALTIME

_OVERHEAD_BYTES: Final = 12
"""What a service stores beside each message."""


class Meter:
    """Passes so many bytes in each window of time, and pauses the port when they are used up."""

    def __init__(
        self, write: Callable[[bytes], None], listener: Listener, window_bytes: int, window_s: float
    ) -> None:
        self._write = write
        self._listener = listener
        self._window_bytes = window_bytes
        self._window_s = window_s
        self._loop = asyncio.get_running_loop()
        self._window_ends_at = 0.0
        self._used = 0
        self._held: deque[bytes] = deque()
        self._timer: asyncio.TimerHandle | None = None

    def send(self, message: bytes) -> None:
        if message[0] >= FIRST_REALTIME or (not self._held and self._fits(message)):
            self._write(message)
            return
        self._held.append(message)
        self._listener.pause()
        self._timer = self._timer or self._loop.call_later(self._window_s, self._next_window)

    def flush(self) -> None:
        if self._timer:
            self._timer.cancel()
        while self._held:
            self._write(self._held.popleft())

    def _fits(self, message: bytes) -> bool:
        if (now := self._loop.time()) >= self._window_ends_at:
            self._window_ends_at, self._used = now + self._window_s, 0
        cost = len(message) + _OVERHEAD_BYTES
        if self._used and self._used + cost > self._window_bytes:
            return False
        self._used += cost
        return True

    def _next_window(self) -> None:
        while self._held and self._fits(self._held[0]):
            self._write(self._held.popleft())
        self._timer = (
            self._loop.call_later(self._window_s, self._next_window) if self._held else None
        )
        if not self._held:
            self._listener.resume()
