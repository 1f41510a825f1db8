"""One or more SoundFonts as flat arrays that a kernel can index without further checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from midirack_devices.errors import InputError
from midirack_engines.dsp.arrays import Records, layout
from midirack_engines.soundfont.generators import (
    DEFAULTS,
    FULL_RANGE,
    GENERATORS,
    INSTRUMENT_ONLY,
    Gen,
)
from midirack_engines.soundfont.modulators import DEFAULT_MODULATORS, ROW, Modulator
from midirack_engines.soundfont.riff import Contents, read_contents
from midirack_engines.soundfont.samples import Waves, check_point_count, read_waves
from midirack_engines.soundfont.zones import Zone, read_zones

MAX_ZONES_PER_PRESET: Final = 100_000
"""A note-on searches them all, inside one audio block."""
MAX_MODULATORS: Final = 1_000_000

_ZONE: Final = layout(
    *((field, "i4") for field in ("low_key", "high_key", "low_velocity", "high_velocity")),
    # What it plays: a run of instrument zones, or a run of one sample.
    ("first", "i4"),
    ("end", "i4"),
    ("first_modulator", "i4"),
    ("end_modulator", "i4"),
    ("generators", "f4", GENERATORS),
)


class Preset(NamedTuple):
    """A run of rows in the zone table."""

    first: int
    end: int


class Tables(NamedTuple):
    """What a kernel reads."""

    zones: Records
    modulators: Records
    samples: Records
    points: Records
    residue: Records


@dataclass(frozen=True, slots=True)
class Bank:
    """The presets by bank and program, and the tables behind them."""

    presets: dict[tuple[int, int], Preset]
    tables: Tables


def load_bank(paths: Sequence[Path]) -> Bank:
    """Load SoundFonts. Where two have the same preset, the earlier one's plays."""
    builder = _Builder()
    for path in paths:
        try:
            with path.open("rb") as file:
                builder.add(read_contents(file))
        except OSError as error:
            raise InputError(f"{path}: The SoundFont cannot be read: {error.strerror}.") from None
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    return builder.finish()


class _Builder:
    def __init__(self) -> None:
        self._presets: dict[tuple[int, int], Preset] = {}
        self._zones: list[tuple[object, ...]] = []
        self._modulators: list[tuple[int, ...]] = []
        self._modulator_runs: dict[tuple[Modulator, ...], tuple[int, int]] = {}
        self._waves: list[Waves] = []

    def add(self, contents: Contents) -> None:
        sample_base = sum(len(waves.samples) for waves in self._waves)
        instruments = []
        for zones in read_zones(
            contents.instruments, Gen.SAMPLE, len(contents.sample_headers), DEFAULT_MODULATORS
        ):
            first = len(self._zones)
            for zone in zones:
                sample = sample_base + zone.plays
                self._add_zone(zone, range(sample, sample + 1), is_preset=False)
            instruments.append(range(first, len(self._zones)))

        numbers = contents.presets.headers[["bank", "program"]].tolist()[:-1]
        presets = read_zones(contents.presets, Gen.INSTRUMENT, len(instruments))
        for number, zones in zip(numbers, presets, strict=True):
            if sum(len(instruments[zone.plays]) for zone in zones) > MAX_ZONES_PER_PRESET:
                raise InputError(f"A preset has more than {MAX_ZONES_PER_PRESET:,} zones.")
            first = len(self._zones)
            for zone in zones:
                self._add_zone(zone, instruments[zone.plays], is_preset=True)
            if zones:
                self._presets.setdefault(number, Preset(first, len(self._zones)))
        if not self._presets:
            raise InputError("The SoundFont has no preset.")
        self._add_waves(read_waves(contents))

    def finish(self) -> Bank:
        waves = self._waves[0] if len(self._waves) == 1 else _join(self._waves)
        zones, modulators = np.array(self._zones, _ZONE), np.array(self._modulators, ROW)
        return Bank(self._presets, Tables(zones, modulators, *waves))

    def _add_zone(self, zone: Zone, plays: range, *, is_preset: bool) -> None:
        # An instrument's generators replace the defaults; a preset's are added to the result.
        values = np.zeros_like(DEFAULTS) if is_preset else DEFAULTS.copy()
        for number, amount in zone.generators.items():
            if not (is_preset and number in INSTRUMENT_ONLY):
                values[number] = amount
        keys, velocities = (
            (zone.generators.get(number, FULL_RANGE) & 0xFFFF).to_bytes(2, "little")
            for number in (Gen.KEY_RANGE, Gen.VELOCITY_RANGE)
        )
        modulators = self._modulator_run(zone.modulators)
        self._zones.append((*keys, *velocities, plays.start, plays.stop, *modulators, values))

    def _modulator_run(self, modulators: tuple[Modulator, ...]) -> tuple[int, int]:
        if modulators not in self._modulator_runs:
            first = len(self._modulators)
            self._modulators += (row for modulator in modulators for row in modulator.rows())
            if len(self._modulators) > MAX_MODULATORS:
                raise InputError(f"The SoundFont has more than {MAX_MODULATORS:,} modulators.")
            self._modulator_runs[modulators] = first, len(self._modulators)
        return self._modulator_runs[modulators]

    def _add_waves(self, waves: Waves) -> None:
        base = sum(len(earlier.points) for earlier in self._waves)
        check_point_count(base + len(waves.points))
        for field in ("start", "end", "loop_start", "loop_end"):
            waves.samples[field] += base
        self._waves.append(waves)


def _join(stack: list[Waves]) -> Waves:
    any_24_bit = any(len(waves.residue) for waves in stack)
    residues = [
        np.zeros_like(waves.points) if any_24_bit and not len(waves.residue) else waves.residue
        for waves in stack
    ]
    return Waves(
        np.concatenate([waves.samples for waves in stack], dtype=stack[0].samples.dtype),
        np.concatenate([waves.points for waves in stack]),
        np.concatenate(residues),
    )
