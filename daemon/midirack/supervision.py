"""Tasks that end when they should: not for another's fault, not half-way, and not never."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Final, TypeVar

log = logging.getLogger(__name__)
_Result = TypeVar("_Result")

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


async def cancellable(work: Awaitable[_Result]) -> _Result:
    """Await library code that may swallow a cancellation, as Python 3.11's `wait_for` can."""
    task = asyncio.current_task()
    before = task.cancelling() if task else 0
    result = await work
    if task and task.cancelling() > before:
        raise asyncio.CancelledError
    return result


async def uninterrupted(work: Awaitable[None]) -> None:
    """Await work that must not be left half done. A cancellation takes effect after it."""
    task = asyncio.ensure_future(work)
    try:
        await asyncio.shield(task)
    finally:
        if not task.done():
            await asyncio.wait([task])
