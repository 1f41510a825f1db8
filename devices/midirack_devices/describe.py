"""One MIDI message in words."""

import mido

from midirack_devices.messages import SYSEX
from midirack_devices.notation import format_hex
from midirack_devices.roland import DataSet, is_reset


def describe(message: bytes) -> str:
    """Name a message and its fields, counting channels and programs from 1 as a panel does."""
    if message[0] == SYSEX:
        return _describe_sysex(message)
    fields = mido.Message.from_bytes(message).dict()
    del fields["time"]
    kind = fields.pop("type")
    for counted in fields.keys() & {"channel", "program"}:
        fields[counted] += 1
    ordered = sorted(fields.items(), key=lambda field: field[0] != "channel")
    return " ".join([kind, *(f"{name}={value}" for name, value in ordered)])


def _describe_sysex(message: bytes) -> str:
    if is_reset(message):
        return "sysex reset"
    if write := DataSet.parse(message):
        address = format_hex(write.model.encode_address(write.address))
        return f"sysex {write.model.name} data set address={address} size={len(write.data)}"
    return f"sysex size={len(message)}"
