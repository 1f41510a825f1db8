"""What the specifications say: the MIDI stream, MIDI files, Roland SysEx and device timing.

The names in `__all__` are public. The modules behind them may change in any release.
"""

from midirack_devices.errors import InputError, MidirackError
from midirack_devices.files import read_song
from midirack_devices.files.song import Event, Song
from midirack_devices.stream import StreamParser

__all__ = ["Event", "InputError", "MidirackError", "Song", "StreamParser", "read_song"]
