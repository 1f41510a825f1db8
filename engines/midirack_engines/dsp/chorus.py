"""A chorus: one delay line, and a tap for each side, swept in opposite phase."""

from typing import Final, NamedTuple

import numpy as np

from midirack_engines.dsp.arrays import Records, Samples, layout, records
from midirack_engines.dsp.kernel import kernel

_NEVER_DENORMAL: Final = 1e-20
_STATE: Final = layout(
    ("cursor", "i8"),
    ("phase", "f8"),
    ("phase_step", "f8"),
    ("delay_frames", "f4"),
    ("sweep_frames", "f4"),
    ("feedback", "f4"),
)


class Chorus(NamedTuple):
    """The settings and sweep, and a line whose length is a power of two."""

    state: Records
    line: Samples


def make_chorus(
    rate: int, *, delay_s: float, sweep_s: float, sweep_hz: float, feedback: float
) -> Chorus:
    state = records(1, _STATE)
    state.phase_step = sweep_hz / rate
    state.delay_frames = max(delay_s * rate, 1)
    state.sweep_frames = sweep_s * rate
    state.feedback = feedback
    longest = round((delay_s + sweep_s) * rate) + 3
    return Chorus(np.asarray(state), np.zeros(1 << longest.bit_length(), np.float32))


@kernel
def _tap(line: Samples, cursor: int, delay_frames: float) -> float:
    whole = int(delay_frames)
    mask = len(line) - 1
    near: float = line[(cursor - whole) & mask]
    far: float = line[(cursor - whole - 1) & mask]
    return near + (far - near) * (delay_frames - whole)


@kernel
def add_chorus(chorus: Chorus, send: Samples, left: Samples, right: Samples, level: float) -> None:
    state, line = chorus.state[0], chorus.line
    for frame in range(len(send)):
        triangle = abs(2 * state.phase - 1)
        one = _tap(line, state.cursor, state.delay_frames + state.sweep_frames * triangle)
        other = _tap(line, state.cursor, state.delay_frames + state.sweep_frames * (1 - triangle))
        line[state.cursor] = send[frame] + state.feedback * (one + other) / 2 + _NEVER_DENORMAL
        left[frame] += level * one
        right[frame] += level * other
        state.cursor = (state.cursor + 1) & (len(line) - 1)
        state.phase += state.phase_step
        state.phase -= state.phase >= 1
