"""Reading a user's file: within a size limit, and in whatever encoding it was saved."""

import codecs
from pathlib import Path
from typing import Final

from midirack_devices.errors import InputError

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS: Final = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def read_limited(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: The file cannot be read: {error.strerror}.") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
        raise InputError(f"{path}: The file is larger than the limit of {size}.")
    return data


def decode_text(data: bytes) -> str:
    """Decode by the byte-order mark, else as UTF-16 or UTF-8 if it is, else as Windows-1252."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return data.decode(encoding, errors="replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
