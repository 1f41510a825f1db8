"""A hall: four all-pass diffusers into a feedback network of eight delay lines."""

import math
from typing import Final, NamedTuple

import numpy as np

from midirack_engines.dsp.arrays import Record, Records, Samples, layout, records
from midirack_engines.dsp.kernel import kernel

# No length is near a simple ratio of another, so their resonances do not pile up.
_DIFFUSERS_MS: Final = (3.1, 4.9, 8.3, 12.7)
_LINES_MS: Final = (31.3, 37.9, 43.1, 49.9, 57.7, 66.1, 73.9, 85.3)
_DIFFUSERS: Final = len(_DIFFUSERS_MS)
_LINES: Final = len(_LINES_MS)
_DIFFUSION: Final = np.float32(0.65)
_TREBLE_TIME_RATIO: Final = 0.25
"""Air and walls absorb the top of the spectrum this much sooner than the lows."""
_NEVER_DENORMAL: Final = np.float32(1e-20)

_DELAY: Final = layout(
    ("start", "u4"),
    ("end", "u4"),
    ("cursor", "u4"),
    ("gain", "f4"),
    ("damping", "f4"),
    ("low", "f4"),
)


class Reverb(NamedTuple):
    """The diffusers, then the lines; and the one stretch of memory that they divide."""

    delays: Records
    memory: Samples


def make_reverb(rate: int, time_s: float) -> Reverb:
    """A reverb whose lows fall by 60 dB in `time_s`."""
    seconds = np.array(_DIFFUSERS_MS + _LINES_MS) / 1000
    lengths = np.rint(seconds * rate).astype(np.uint32) | 1
    delays = records(len(lengths), _DELAY)
    delays.end = np.cumsum(lengths)
    delays.start = delays.cursor = delays.end - lengths
    low_gain = 10 ** (-3 * seconds / time_s)
    treble_loss = low_gain ** (1 / _TREBLE_TIME_RATIO - 1)
    pole = ((1 - treble_loss) / (1 + treble_loss)) ** (48_000 / rate)
    delays.damping = pole
    delays.gain = low_gain * (1 - pole) / math.sqrt(_LINES)  # the root makes the mix lossless
    return Reverb(np.asarray(delays), np.zeros(lengths.sum(), np.float32))


@kernel
def _write(delay: Record, memory: Samples, value: float) -> None:
    memory[delay.cursor] = value
    following = delay.cursor + np.uint32(1)
    delay.cursor = following if following < delay.end else delay.start


@kernel
def _absorb(delay: Record, memory: Samples) -> Record:
    delay.low = memory[delay.cursor] * delay.gain + delay.low * delay.damping
    return delay.low


@kernel
def _hadamard(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@kernel
def add_reverb(reverb: Reverb, send: Samples, left: Samples, right: Samples, level: float) -> None:
    delays, memory = reverb
    lines = delays[_DIFFUSERS:]
    for frame in range(len(send)):
        x = send[frame] + _NEVER_DENORMAL
        for stage in range(_DIFFUSERS):
            delayed = memory[delays[stage].cursor]
            x += _DIFFUSION * delayed
            _write(delays[stage], memory, x)
            x = delayed - _DIFFUSION * x

        even = _hadamard(
            _absorb(lines[0], memory),
            _absorb(lines[2], memory),
            _absorb(lines[4], memory),
            _absorb(lines[6], memory),
        )
        odd = _hadamard(
            _absorb(lines[1], memory),
            _absorb(lines[3], memory),
            _absorb(lines[5], memory),
            _absorb(lines[7], memory),
        )
        for pair in range(_LINES // 2):
            _write(lines[2 * pair], memory, even[pair] + odd[pair] + x)
            _write(lines[2 * pair + 1], memory, even[pair] - odd[pair] - x)
        left[frame] += level * even[1]
        right[frame] += level * odd[2]
