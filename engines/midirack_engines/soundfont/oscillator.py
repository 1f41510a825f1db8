"""Reading a sample at any speed: loops, and four-point cubic interpolation."""

from typing import Final

import numpy as np

from midirack_engines.dsp.arrays import Record, Records, Samples
from midirack_engines.dsp.kernel import kernel
from midirack_engines.soundfont.generators import Gen
from midirack_engines.soundfont.state import LANES

ONE: Final = 1 << 32
"""One sample point, in the fixed point of a position."""
LOOP_UNTIL_RELEASE: Final = 3

_HALF: Final = np.float32(0.5)
_THREE: Final = np.float32(3)
_FRACTION_UNIT: Final = np.float32(2**-24)


@kernel
def _moved(address: int, fine: float, coarse: float, low: int, high: int) -> int:
    return min(max(address + int(fine) + 32_768 * int(coarse), low), high)


@kernel
def start_oscillator(state: Record, sample: Record, values: Samples) -> None:
    """Apply the address offsets. Whatever they are, every address stays inside the sample."""
    low, high = sample.start, sample.end
    state.start = low
    state.end = _moved(high, values[Gen.END], values[Gen.END_COARSE], low, high)
    high = state.end
    state.position = ONE * _moved(low, values[Gen.START], values[Gen.START_COARSE], low, high)
    state.loop_start = _moved(
        sample.loop_start, values[Gen.LOOP_START], values[Gen.LOOP_START_COARSE], low, high
    )
    state.loop_end = _moved(
        sample.loop_end, values[Gen.LOOP_END], values[Gen.LOOP_END_COARSE], low, high
    )
    state.loops = int(values[Gen.LOOP_MODE]) & 1 == 1 and state.loop_end - state.loop_start >= 2
    state.has_looped = False


@kernel
def _edge_point(state: Record, points: Records, index: int) -> int:
    """The point that playback meets at `index`: round the loop, or silence outside the sample."""
    if state.loops and (index >= state.loop_end or (state.has_looped and index < state.loop_start)):
        index = state.loop_start + (index - state.loop_start) % (state.loop_end - state.loop_start)
    return np.int64(points[index]) if state.start <= index < state.end else 0  # type: ignore[return-value]


@kernel
def _pair(first: int, second: int) -> int:
    return (first & 0xFFFF) | (second << 16)


@kernel
def fetch(state: Record, points: Records, bench: Record, lane: int, frames: int) -> None:
    """Move on by `frames`, laying the four neighbours of each position into one lane."""
    position, step = state.position, state.step
    slot, end_slot = lane, lane + frames * LANES
    while slot < end_slot:
        index = position >> 32
        if state.loops and index >= state.loop_end:
            length = state.loop_end - state.loop_start
            position -= ONE * length * ((index - state.loop_start) // length)
            index = position >> 32
            state.has_looped = True
        first = state.loop_start if state.loops and state.has_looped else state.start
        last = (state.loop_end if state.loops else state.end) - 2

        if first < index < last:
            while position < last * ONE and slot < end_slot:
                at, to = np.uint64(position >> 32), np.uint64(slot)
                bench.early[to] = _pair(points[at - np.uint64(1)], points[at])
                bench.late[to] = _pair(points[at + np.uint64(1)], points[at + np.uint64(2)])
                bench.fraction[to] = position
                position += step
                slot += LANES
        else:
            before, here = _edge_point(state, points, index - 1), _edge_point(state, points, index)
            bench.early[slot] = _pair(before, here)
            bench.late[slot] = _pair(
                _edge_point(state, points, index + 1), _edge_point(state, points, index + 2)
            )
            bench.fraction[slot] = position
            position += step
            slot += LANES
    state.position = position


@kernel
def add_interpolated(bench: Record, frames: int, scale: np.float32) -> None:
    """Add the Catmull-Rom curve through the fetched points to `signal`, all lanes at once."""
    for slot in range(frames * LANES):
        early, late = bench.early[slot], bench.late[slot]
        a, b = np.float32(np.int16(early)), np.float32(np.int16(early >> 16))
        c, d = np.float32(np.int16(late)), np.float32(np.int16(late >> 16))
        x = np.float32(np.int32(bench.fraction[slot] >> 8 & 0xFFFFFF)) * _FRACTION_UNIT
        cubic = d - a + _THREE * (b - c)
        square = a - b - b + c - cubic
        bench.signal[slot] += scale * (b + _HALF * x * (c - a + x * (square + x * cubic)))
