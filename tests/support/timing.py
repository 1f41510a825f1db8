"""Waits between messages, as a UDP peer of the running daemon sees them."""

from typing import NamedTuple

from tests.support.bench import waits
from tests.support.midi import GS_RESET, LA_RESET, counting, dt1
from tests.support.rig import until


class Rule(NamedTuple):
    """What to send so that a wait comes up many times, and how many packets that makes."""

    profile: str
    wait_s: float
    data: bytes
    packets: int


def _writes(model, address, packet):
    short = b"".join(dt1(model, f"{address} {n:02X}", [1]) for n in range(16))
    return dt1(model, f"{address} 00", counting(5 * packet)) + short, 21


RULES = {
    "ve-gs-pro SysEx": Rule("ve-gs-pro", 0.040, *_writes("42", "48 00", 128)),
    "kr-15 SysEx": Rule("kr-15", 0.040, *_writes("42", "41 00", 128)),
    "vr-09 SysEx": Rule("vr-09", 0.040, *_writes("62", "01 00", 128)),
    "vr-730 SysEx": Rule("vr-730", 0.040, *_writes("00 00 71", "19 00 00", 128)),
    "cm-500 GS SysEx": Rule("cm-500", 0.040, *_writes("42", "48 00", 128)),
    "cm-500 LA SysEx": Rule("cm-500", 0.020, *_writes("16", "08 00", 256)),
    "mt-32 SysEx": Rule("mt-32", 0.040, *_writes("16", "08 00", 256)),
    "vga-7 SysEx": Rule("vga-7", 0.020, *_writes("00 34", "0C 00 00", 256)),
    "GS reset": Rule("ve-gs-pro", 0.050, (GS_RESET + b"\xc0\x00") * 15, 30),
    "LA reset": Rule("mt-32", 0.300, (LA_RESET + b"\xc0\x00") * 9, 18),
}


def rig_for(rule, keys, synth):
    devices = (
        f"devices: {{keys: {{{keys.yaml}}}, synth: {{{synth.yaml}, profile: {rule.profile}}}}}"
    )
    return f"{devices}\nroutes: [{{from: keys, to: synth}}]"


def excess_waits(rule, keys, synth):
    """By how much each wait after a SysEx exceeded the rule."""

    def packets():
        return [read for read in list(synth.reads) if read.message != b"\xfe"]

    keys.send(rule.data)
    until(lambda: len(packets()) == rule.packets)
    after = zip(packets(), waits(packets()), strict=False)
    return [wait - rule.wait_s for read, wait in after if read.message[0] == 0xF0]
