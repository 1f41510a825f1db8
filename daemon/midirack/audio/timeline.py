"""Which stretch of real time each audio block stands for."""

import math
from typing import Final

_REVIEW_S: Final = 0.25


class Timeline:
    """Blocks follow each other without gap or overlap, so the delay of a note is constant.

    Callbacks come late and, when the sound card's period is longer than a block, in bunches.
    So the timeline is not set by each callback. It runs on by itself, as close behind the
    earliest of them as it can without getting ahead of any.
    """

    def __init__(self, rate: int) -> None:
        self._rate = rate
        self._end = math.inf
        self._least_lag = math.inf
        self._review_at = 0.0

    def next_block(self, frames: int, now: float) -> float:
        """The time for which the block's first frame stands."""
        length = frames / self._rate
        self._end = min(self._end + length, now)
        self._least_lag = min(self._least_lag, now - self._end)
        if now >= self._review_at:  # after an underrun, or as the two clocks drift apart
            self._end += self._least_lag
            self._least_lag, self._review_at = math.inf, now + _REVIEW_S
        return self._end - length
