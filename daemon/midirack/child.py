"""Starting and ending the daemon's own child processes."""

import asyncio
import contextlib
import sys
from collections.abc import AsyncIterator
from typing import Any, Final

_GRACE_S: Final = 3.0


@contextlib.asynccontextmanager
async def child(
    module: str, *arguments: str, **options: Any
) -> AsyncIterator[asyncio.subprocess.Process]:
    """Run a module of ours. It has its own session, so that Ctrl-C reaches only the daemon."""
    command = (sys.executable, "-P", "-m", module, *arguments)
    process = await asyncio.create_subprocess_exec(*command, start_new_session=True, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            process.terminate()
            try:
                await asyncio.wait_for(process.wait(), _GRACE_S)
            except TimeoutError:
                process.kill()
                await process.wait()
