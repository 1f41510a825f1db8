"""Which preset plays for a bank and program, when the SoundFont may not have that one."""

from collections.abc import Mapping
from typing import Final

from midirack_engines.soundfont.bank import Preset

_KIT_BANK: Final = 128


class Tones:
    """A SoundFont's presets, as GS tones and drum kits."""

    def __init__(self, presets: Mapping[tuple[int, int], Preset]) -> None:
        self._presets = presets
        self._first_tone = min((n for n in presets if n[0] != _KIT_BANK), default=(0, 0))
        self._first_kit = min((n for n in presets if n[0] == _KIT_BANK), default=(_KIT_BANK, 0))

    def tone(self, variation: int, program: int) -> Preset | None:
        """The variation, else its capital tone, else the font's first tone."""
        return self._first_of((variation, program), (0, program), self._first_tone)

    def kit(self, program: int) -> Preset | None:
        """The kit, else the first of its family of eight, else the font's first kit."""
        return self._first_of((_KIT_BANK, program), (_KIT_BANK, program & ~7), self._first_kit)

    def _first_of(self, *numbers: tuple[int, int]) -> Preset | None:
        return next((self._presets[number] for number in numbers if number in self._presets), None)
