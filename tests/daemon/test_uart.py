import asyncio
import os
from pathlib import Path
from unittest.mock import Mock

import serial

from midirack.transports.uart import SerialTransport


def test_clock_passes_a_long_sysex_that_the_uart_is_still_sending(monkeypatch):
    """A pseudo-terminal has no baud rate, so the test says how full the kernel's queue is."""
    cable, device = os.openpty()
    queue_lengths = [0, 31]
    monkeypatch.setattr(
        serial.Serial,
        "out_waiting",
        property(lambda _: queue_lengths.pop(0) if queue_lengths else 0),
    )
    sysex = b"\xf0" + bytes(200) + b"\xf7"

    async def send():
        transport, resumed = SerialTransport(Path(os.ttyname(device)), 31_250), asyncio.Event()
        listener = Mock(resume=lambda _backlog_s: resumed.set())
        await transport.open(listener)
        transport.send(sysex)
        listener.pause.assert_called_once()
        transport.send(b"\xf8")
        await resumed.wait()
        await transport.close()

    asyncio.run(send())
    received = b""
    while len(received) <= len(sysex):
        received += os.read(cable, 1000)
    assert received == sysex[:31] + b"\xf8" + sysex[31:]
    os.close(cable)
    os.close(device)
