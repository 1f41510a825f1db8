"""The MQTT front's connection: made, made again and, if need be, given a broker of its own."""

import asyncio
import contextlib
import logging
import math
import time
from typing import Final

import aiomqtt

from midirack.child import child
from midirack.config.model import Mqtt
from midirack.control.commands import Commands
from midirack.control.connection import make_client
from midirack.control.topics import Topics
from midirack.rack import Rack
from midirack.supervision import is_cancelling
from midirack_devices.errors import MidirackError

log = logging.getLogger(__name__)

_RETRY_S: Final = 1.0
_TAKE_OVER_S: Final = 5.0
"""How long a broker may be away, as for a restart, before the embedded one takes its address."""


class MqttFront:
    """Nothing else ever waits for it."""

    def __init__(self, settings: Mqtt, rack: Rack, commands: Commands) -> None:
        self.is_connected = False
        self._settings = settings
        self._topics = Topics(rack, commands)
        self._broker: asyncio.subprocess.Process | None = None
        self._embed_from = 0.0 if settings.embedded else math.inf
        self._last_complaint = ""

    async def run(self) -> None:
        async with contextlib.AsyncExitStack() as embedded:
            while not is_cancelling():
                if time.monotonic() >= self._embed_from and not await self._broker_answers():
                    await self._embed(embedded)
                try:
                    # In a task of its own: Python 3.11's TaskGroup, when a child fails, leaves
                    # the task that holds it marked as cancelled.
                    await asyncio.create_task(self._serve())
                except* (aiomqtt.MqttError, MidirackError) as errors:
                    self._complain(str(errors.exceptions[0]).rstrip("."))
                if self.is_connected and self._settings.embedded and not self._broker:
                    self._embed_from = time.monotonic() + _TAKE_OVER_S
                self.is_connected = False
                if not is_cancelling():
                    await asyncio.sleep(_RETRY_S)

    async def _serve(self) -> None:
        options = self._topics.client_options()
        async with await make_client(self._settings, **options) as client:
            self.is_connected, self._last_complaint = True, ""
            log.info("Connected to the MQTT broker at %s.", self._settings.address)
            if not is_cancelling():
                await self._topics.serve(client)

    async def _broker_answers(self) -> bool:
        try:
            _, writer = await asyncio.open_connection(*self._settings.address)
        except OSError:
            return False
        writer.close()
        return True

    async def _embed(self, lifetime: contextlib.AsyncExitStack) -> None:
        await lifetime.aclose()
        host, port = address = self._settings.address
        log.info("No MQTT broker answers at %s, so the embedded one is started.", address)
        process = child("midirack.control.broker", host, str(port), stdin=asyncio.subprocess.PIPE)
        self._broker = await lifetime.enter_async_context(process)
        while self._broker.returncode is None and not await self._broker_answers():  # noqa: ASYNC110
            await asyncio.sleep(0.05)
        if self._broker.returncode is not None:
            self._embed_from = time.monotonic() + 60

    def _complain(self, trouble: str) -> None:
        if trouble != self._last_complaint:
            self._last_complaint = trouble
            address = self._settings.address
            log.warning(
                "The MQTT broker at %s cannot be used: %s. Routing goes on.", address, trouble
            )
