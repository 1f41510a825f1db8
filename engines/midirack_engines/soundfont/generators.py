"""The synthesis parameters, with their numbers, defaults and ranges (section 8.1)."""

from enum import IntEnum
from typing import Final

import numpy as np


class Gen(IntEnum):
    """Times are in timecents, frequencies in cents above 8.176 Hz, levels in centibels."""

    START = 0
    END = 1
    LOOP_START = 2
    LOOP_END = 3
    START_COARSE = 4
    MOD_LFO_TO_PITCH = 5
    VIBRATO_TO_PITCH = 6
    MOD_ENV_TO_PITCH = 7
    CUTOFF = 8
    RESONANCE = 9
    MOD_LFO_TO_CUTOFF = 10
    MOD_ENV_TO_CUTOFF = 11
    END_COARSE = 12
    MOD_LFO_TO_VOLUME = 13
    CHORUS = 15
    REVERB = 16
    PAN = 17
    MOD_LFO_DELAY = 21
    MOD_LFO_FREQUENCY = 22
    VIBRATO_DELAY = 23
    VIBRATO_FREQUENCY = 24
    MOD_ENV = 25
    """The first of eight, in the order of `Stage`."""
    VOLUME_ENV = 33
    """The first of eight, in the order of `Stage`."""
    INSTRUMENT = 41
    KEY_RANGE = 43
    VELOCITY_RANGE = 44
    LOOP_START_COARSE = 45
    KEY = 46
    VELOCITY = 47
    ATTENUATION = 48
    LOOP_END_COARSE = 50
    COARSE_TUNE = 51
    FINE_TUNE = 52
    SAMPLE = 53
    LOOP_MODE = 54
    SCALE_TUNING = 56
    EXCLUSIVE_CLASS = 57
    ROOT_KEY = 58
    PITCH = 59
    """The "initial pitch" that the bend modulator moves. The specification gives it no number."""


class Stage(IntEnum):
    """The generators of an envelope, counted from its first."""

    DELAY = 0
    ATTACK = 1
    HOLD = 2
    DECAY = 3
    SUSTAIN = 4
    RELEASE = 5
    KEY_TO_HOLD = 6
    KEY_TO_DECAY = 7


GENERATORS: Final = 60
SHORTEST_TIME: Final = -12_000
FULL_RANGE: Final = 127 << 8

INSTRUMENT_ONLY: Final = frozenset(
    {
        *(Gen.START, Gen.END, Gen.LOOP_START, Gen.LOOP_END),
        *(Gen.START_COARSE, Gen.END_COARSE, Gen.LOOP_START_COARSE, Gen.LOOP_END_COARSE),
        *(Gen.KEY, Gen.VELOCITY, Gen.LOOP_MODE, Gen.EXCLUSIVE_CLASS, Gen.ROOT_KEY),
    }
)

_ENVELOPES: Final = (Gen.MOD_ENV, Gen.VOLUME_ENV)


def _stages(*stages: Stage) -> tuple[int, ...]:
    return tuple(envelope + stage for envelope in _ENVELOPES for stage in stages)


# Generators: default, lowest, highest. Any other is 0 by default and may take any 16-bit value.
_SUMMARY: Final[dict[tuple[int, ...], tuple[int, int, int]]] = {
    (Gen.MOD_LFO_TO_PITCH, Gen.VIBRATO_TO_PITCH, Gen.MOD_ENV_TO_PITCH): (0, -12_000, 12_000),
    (Gen.MOD_LFO_TO_CUTOFF, Gen.MOD_ENV_TO_CUTOFF): (0, -12_000, 12_000),
    (Gen.CUTOFF,): (13_500, 1500, 13_500),
    (Gen.RESONANCE,): (0, 0, 960),
    (Gen.MOD_LFO_TO_VOLUME,): (0, -960, 960),
    (Gen.CHORUS, Gen.REVERB, Gen.MOD_ENV + Stage.SUSTAIN): (0, 0, 1000),
    (Gen.PAN,): (0, -500, 500),
    (Gen.MOD_LFO_DELAY, Gen.VIBRATO_DELAY): (SHORTEST_TIME, SHORTEST_TIME, 5000),
    (Gen.MOD_LFO_FREQUENCY, Gen.VIBRATO_FREQUENCY): (0, -16_000, 4500),
    _stages(Stage.DELAY, Stage.HOLD): (SHORTEST_TIME, SHORTEST_TIME, 5000),
    _stages(Stage.ATTACK, Stage.DECAY, Stage.RELEASE): (SHORTEST_TIME, SHORTEST_TIME, 8000),
    _stages(Stage.KEY_TO_HOLD, Stage.KEY_TO_DECAY): (0, -1200, 1200),
    (Gen.ATTENUATION, Gen.VOLUME_ENV + Stage.SUSTAIN): (0, 0, 1440),
    (Gen.KEY, Gen.VELOCITY, Gen.ROOT_KEY): (-1, -1, 127),
    (Gen.COARSE_TUNE,): (0, -120, 120),
    (Gen.SCALE_TUNING,): (100, 0, 1200),
}
_ROWS: Final = {number: row for numbers, row in _SUMMARY.items() for number in numbers}
DEFAULTS, LOWEST, HIGHEST = np.array(
    [_ROWS.get(number, (0, -32_768, 32_767)) for number in range(GENERATORS)], np.float32
).T.copy()
