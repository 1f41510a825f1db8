"""Songs and dumps on disk. A file's content decides how it is read, never its name."""

from pathlib import Path
from typing import Final

from midirack_devices.errors import InputError
from midirack_devices.files.disk import read_limited
from midirack_devices.files.smf import find_smf, parse_smf
from midirack_devices.files.song import Song
from midirack_devices.files.syx import parse_syx

MAX_FILE_BYTES: Final = 16 << 20


def read_song(path: str | Path) -> Song:
    """Read a Standard MIDI File (`.mid`, `.kar`, `.rmi`) or a SysEx file in binary or hex text.

    Raises:
        InputError: The file cannot be read, is not MIDI, or is over a limit.
    """
    data = read_limited(Path(path), MAX_FILE_BYTES)
    try:
        smf = find_smf(data)
        return parse_syx(data) if smf is None else parse_smf(smf)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
