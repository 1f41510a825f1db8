"""MIDI as people write it: key names and hex bytes."""

import re
from typing import Final

from midirack_devices.errors import InputError, quote

_SEMITONES: Final = {"c": 0, "d": 2, "e": 4, "f": 5, "g": 7, "a": 9, "b": 11}
_SHARP_NAMES: Final = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_ACCIDENTALS: Final = {"": 0, "#": 1, "\N{MUSIC SHARP SIGN}": 1, "b": -1, "\N{MUSIC FLAT SIGN}": -1}
_KEY_NAME: Final = re.compile(rf"([a-g])([{''.join(_ACCIDENTALS)}]?)(-1|[0-9])")
_HEX_WORD: Final = re.compile(r"(?:0x|\$)([0-9a-f]{1,2})|([0-9a-f]{1,2})h|((?:[0-9a-f]{2})+)")


def parse_key(text: str) -> int:
    """Read a key given as a number or as a name. Key 60 is C4."""
    name = text.strip().casefold()
    key = -1
    if re.fullmatch(r"[0-9]{1,3}", name):
        key = int(name)
    elif found := _KEY_NAME.fullmatch(name):
        letter, accidental, octave = found.groups()
        key = 12 * (int(octave) + 1) + _SEMITONES[letter] + _ACCIDENTALS[accidental]
    if not 0 <= key <= 127:
        raise InputError(f"{quote(text)} is not a key. Allowed: C-1 to G9, or 0 to 127.")
    return key


def format_key(key: int) -> str:
    octave, semitone = divmod(key, 12)
    return f"{_SHARP_NAMES[semitone]}{octave - 1}"


def parse_hex(text: str) -> bytes:
    """Read hex bytes as people paste them: any case, commas, `0x`, a trailing `H`, many lines."""
    try:
        return bytes.fromhex(text)
    except ValueError:
        pass
    data = bytearray()
    for word in text.replace(",", " ").split():
        found = _HEX_WORD.fullmatch(word.lower())
        if not found:
            raise InputError(f"{quote(word)} is not a hex byte. Write bytes like 90 3C 64.")
        data += bytes.fromhex((found[1] or found[2] or found[3]).zfill(2))
    return bytes(data)


def format_hex(data: bytes) -> str:
    return data.hex(" ").upper()
