"""How fast to deepen: each round should cost a few times the last, so that repeats cost little."""

import math
import time
from typing import NamedTuple

from moko.kernels import kernel

_SMALL_WORK = 3e4
_FIRST_CAP = 2e6


class Pace(NamedTuple):
    """The level listed, the step to the next, the last round's work and the next one's cap."""

    listed: float
    step: float
    work: float
    cap: float


def first_pace(step: float) -> Pace:
    """Return the pace before any round."""
    return Pace(0.0, step, _SMALL_WORK, _FIRST_CAP)


@kernel
def next_pace(pace: Pace, level: float, work: float, finished: bool) -> Pace:
    """Return the pace after a round that aimed at `level`."""
    if not finished:
        step = max((level - pace.listed) / 3, pace.step / 30) if level > pace.listed else pace.step
        return Pace(pace.listed, step, pace.work, 2 * pace.cap)
    if level <= pace.listed:
        return pace
    growth = work / pace.work
    factor = 2.0 if growth < 2 else 1.2 if growth < 4 else 0.9 if growth < 8 else 0.6
    factor = 4.0 if growth < 1.2 and work > 10 * _SMALL_WORK else factor
    step = min(factor * pace.step, 1e100)
    return Pace(level, step, max(work, _SMALL_WORK), max(pace.cap, 16 * work))


class Ration(NamedTuple):
    """Which rounds may start: by the work for each zone that they serve, and by the clock."""

    allowance: float = math.inf
    until: float = math.inf  # a time of `time.perf_counter`

    def allows(self, pace: Pace | None, zones: int) -> bool:
        """Whether the next round at this pace may start."""
        cap = _FIRST_CAP if pace is None else pace.cap
        return cap <= self.allowance * zones and time.perf_counter() + cap / 2e9 < self.until
