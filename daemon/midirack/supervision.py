"""Keeping a fault in one of the daemon's jobs from ending the others."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Final

log = logging.getLogger(__name__)

_RESTART_S: Final = 5.0


async def supervised(name: str, job: Callable[[], Awaitable[None]]) -> None:
    """Run a job until it returns or is cancelled. If it raises, log that and begin it again."""
    while True:
        try:
            return await job()
        except Exception:
            log.exception("%s failed unexpectedly. Routing goes on.", name)
        if is_cancelling():
            return None
        await asyncio.sleep(_RESTART_S)


def is_cancelling() -> bool:
    """An error during clean-up takes the place of the cancellation that began it."""
    task = asyncio.current_task()
    return task is not None and task.cancelling() > 0
