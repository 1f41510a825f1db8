"""From the player's buses to stereo: chorus, reverb, master volume and the limiter."""

from typing import Final, NamedTuple

import numpy as np

from midirack_engines.dsp.arrays import Records, Samples, layout, records
from midirack_engines.dsp.chorus import Chorus, add_chorus, make_chorus
from midirack_engines.dsp.kernel import entry_kernel
from midirack_engines.dsp.limiter import limit, make_limiter
from midirack_engines.dsp.reverb import Reverb, add_reverb, make_reverb
from midirack_engines.soundfont.state import CHORUS, LEFT, REVERB, RIGHT

HEADROOM: Final = 0.35
"""The gain of one full-scale voice. It leaves most songs below the limiter's knee."""

_HALL_2_TIME_S: Final = 1.82
_CHORUS_3: Final = {"delay_s": 0.0152, "sweep_s": 0.00625, "sweep_hz": 0.366, "feedback": 0.061}
_REVERB_RETURN: Final = 0.5
_CHORUS_RETURN: Final = 0.5
_SMOOTHING_S: Final = 0.003
_SILENT: Final = 1e-12
_LEVELS: Final = layout(*((field, "f8") for field in ("reverb", "chorus", "master", "approach")))


class _Change(NamedTuple):
    offset: int
    volume: float
    tail_scale: float | None = None


class Output:
    """The effects are those of a GS unit after a reset: Hall 2 and Chorus 3."""

    def __init__(self, rate: int, gain_db: float, *, reverb: bool, chorus: bool) -> None:
        self._reverb = make_reverb(rate, _HALL_2_TIME_S)
        self._chorus = make_chorus(rate, **_CHORUS_3)
        self._limiter = make_limiter(rate)
        self._gain: float = HEADROOM * 10 ** (gain_db / 20)
        self._volume = 1.0
        self._changes: list[_Change] = []
        levels = records(1, _LEVELS)
        levels.reverb, levels.chorus = _REVERB_RETURN * reverb, _CHORUS_RETURN * chorus
        levels.master, levels.approach = self._gain, 1 / (_SMOOTHING_S * rate)
        self._levels = np.asarray(levels)

    def set_master_volume(self, value: int, offset: int) -> None:
        self._changes.append(_Change(offset, (value / 127) ** 2))

    def reset(self, offset: int) -> float:
        """Jump to full volume without uncovering what still rings.

        The effects' tails are scaled down to match. The caller must do so with the voices, by
        the factor that is returned.
        """
        volume = self._volume
        for change in self._changes:
            if change.offset < offset or change.tail_scale is not None:
                volume = change.volume
        self._changes.append(_Change(offset, 1.0, volume))
        return volume

    def render(self, buses: Samples, out: Samples) -> None:
        start = 0
        for change in self._changes:
            end = min(max(change.offset, start), len(out))
            self._mix(buses, out, start, end)
            start, self._volume = end, change.volume
            if change.tail_scale is not None:
                self._levels["master"] = self._gain
                for tail in (self._reverb.memory, self._reverb.delays["low"], self._chorus.line):
                    tail[:] *= change.tail_scale
        self._changes.clear()
        self._mix(buses, out, start, len(out))
        limit(self._limiter, out)

    def _mix(self, buses: Samples, out: Samples, start: int, end: int) -> None:
        master = self._gain * self._volume
        _mix(self._reverb, self._chorus, self._levels, master, buses, out, start, end)


@entry_kernel
def _mix(
    reverb: Reverb,
    chorus: Chorus,
    state: Records,
    master: float,
    buses: Samples,
    out: Samples,
    start: int,
    end: int,
) -> None:
    levels = state[0]
    left, right = buses[LEFT, start:end], buses[RIGHT, start:end]
    if levels.chorus:
        add_chorus(chorus, buses[CHORUS, start:end], left, right, levels.chorus)
    if levels.reverb:
        add_reverb(reverb, buses[REVERB, start:end], left, right, levels.reverb)
    for frame in range(end - start):
        gap = master - levels.master
        levels.master += gap * levels.approach if abs(gap) > _SILENT else gap
        out[start + frame, 0] = left[frame] * levels.master
        out[start + frame, 1] = right[frame] * levels.master
