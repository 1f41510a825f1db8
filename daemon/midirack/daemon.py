"""`midirack run`: the rack and its control plane, from start to signal."""

import asyncio
import gc
import logging
import math
import signal
import sys
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Final

import uvloop

from midirack import __version__
from midirack.config.model import Config
from midirack.control.commands import Commands
from midirack.control.http import serve_http
from midirack.control.metrics import Metrics
from midirack.control.mqtt import MqttFront
from midirack.health import Health
from midirack.rack import Rack
from midirack.supervision import supervised

log = logging.getLogger(__name__)

_SWITCH_INTERVAL_S: Final = 0.0005
"""How long a helper thread may keep the interpreter from a note. Python's default is 5 ms."""


def run(config: Config) -> None:
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    uvloop.run(_serve(config))


async def _serve(config: Config) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for signal_number in (signal.SIGINT, signal.SIGTERM):
        loop.add_signal_handler(signal_number, stop.set)
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        loop.add_signal_handler(signal.SIGHUP, stop.set)

    rack = Rack(config)
    health, commands = Health(rack), Commands(rack)
    mqtt = MqttFront(config.mqtt, rack, commands) if config.mqtt else None
    jobs: dict[str, Callable[[], Awaitable[None]]] = {"The health check": health.run}
    if mqtt:
        jobs["MQTT"] = mqtt.run
    if config.http:
        metrics = Metrics(rack, health, lambda: bool(mqtt and mqtt.is_connected))
        jobs["HTTP"] = partial(serve_http, config.http.listen, rack, metrics)
    gc.freeze()  # a full collection would now stall the loop for many milliseconds

    # The control plane outlives the rack, so that it can publish the rack's end.
    async with asyncio.TaskGroup() as group:
        async with rack.running():
            tasks = [group.create_task(supervised(*job)) for job in jobs.items()]
            log.info("midirack %s is running as %s.", __version__, config.name)
            await stop.wait()
            log.info("Stopping.")
        for task in tasks:
            task.cancel()
    health.log_drops(math.inf)
