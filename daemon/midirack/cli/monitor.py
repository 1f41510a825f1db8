"""`midirack monitor`."""

from __future__ import annotations

import contextlib
import json
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from midirack.cli.terminal import ConfigFlag, JsonFlag, complain
from midirack.logs import printable
from midirack_devices.errors import InputError, unknown

if TYPE_CHECKING:
    from midirack.cli.client import Daemon

_HEX_COLUMN: Final = 47


def monitor(
    devices: Annotated[list[str] | None, typer.Argument(metavar="DEVICE")] = None,
    config: ConfigFlag = None,
    count: Annotated[int | None, typer.Option(min=1, help="Stop after so many messages.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the messages to and from all devices, or the named ones, until Ctrl-C."""
    from midirack.cli.client import with_daemon

    with contextlib.suppress(KeyboardInterrupt):
        with_daemon(config, lambda daemon: _watch(daemon, devices or [], count, as_json))


async def _watch(daemon: Daemon, names: list[str], count: int | None, as_json: bool) -> None:
    import asyncio

    known = {name: list(d["ports"]) for name, d in (await daemon.ask("status"))["devices"].items()}
    known |= {port: [port] for ports in known.values() for port in ports}
    if wrong := [name for name in names if name not in known]:
        raise InputError(unknown("device", wrong[0], known))
    ports = {port for name in names or known for port in known[name]}

    await daemon.subscribe("monitor")
    lease = await daemon.ask("monitor")
    complain("Monitoring. Press Ctrl-C to stop.")
    while True:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(lease["seconds"] / 3):
                while True:
                    batch = await daemon.monitored.get()
                    if batch["missed"]:
                        complain(f"{batch['missed']} messages came too fast to be shown.")
                    shown = [seen for seen in batch["messages"] if seen["port"] in ports][:count]
                    for seen in shown:
                        print(_format(seen, as_json), flush=True)
                    if count is not None and (count := count - len(shown)) == 0:
                        return
        await daemon.ask("monitor")


def _format(seen: dict[str, Any], as_json: bool) -> str:
    from midirack_devices.describe import describe

    message, text = bytes.fromhex(seen["hex"]), seen["hex"]
    words = describe(message) if len(message) == seen["size"] else f"sysex size={seen['size']}"
    if as_json:
        return json.dumps(seen | {"text": words})
    time = datetime.fromtimestamp(seen["time"]).time().isoformat("milliseconds")
    text = text if len(text) <= _HEX_COLUMN else text[:_HEX_COLUMN] + " ..."
    return printable(f"{time}  {seen['port']:10} {seen['direction']:3}  {text:8}  {words}")
