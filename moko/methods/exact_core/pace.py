"""How fast to deepen: each round should cost a few times the last, so that repeats cost little."""

import math
import time
from typing import NamedTuple

from moko.kernels import subroutine

_SMALL_WORK = 1e5  # a round that costs less is mostly overhead
_FIRST_CAP = 3e6


class Pace(NamedTuple):
    """The level listed, the step to the next, the last round's work and the next one's cap.

    `boldness` stretches the step where work grows more slowly than the count of packings.
    """

    listed: float
    step: float
    work: float
    cap: float
    boldness: float


@subroutine
def first_pace(temperature: float) -> Pace:
    """Return the pace before any round."""
    return Pace(0.0, 6 * temperature, 1.0, _FIRST_CAP, 1.0)


@subroutine
def next_level(pace: Pace, needed: float) -> float:
    """Return the level of the next round, given the one that would close every zone."""
    return needed if needed < pace.listed + 1.3 * pace.step else pace.listed + pace.step


@subroutine
def next_pace(pace: Pace, level: float, finished: bool, work: float, leftover: float) -> Pace:
    """Return the pace after a listing at `level`."""
    if not finished:
        step = max((level - pace.listed) / 3, pace.step / 30) if level > pace.listed else pace.step
        return Pace(pace.listed, step, pace.work, 2 * pace.cap, 1.0)
    if level <= pace.listed:
        return pace
    growth = work / pace.work
    boldness = pace.boldness * (2.0 if growth < 1.3 else 1.2 if growth < 2.5 else 0.6)
    boldness = min(max(boldness, 1.0), 1e6)
    step = boldness * leftover * math.log(max(4.0, 3 * _SMALL_WORK / work))
    return Pace(level, min(step, 3 * level), work, max(pace.cap, 20 * work), boldness)


class Ration(NamedTuple):
    """Which rounds may start: by the work for each zone that they serve, and by the clock."""

    allowance: float = math.inf
    until: float = math.inf  # a time of `time.perf_counter`

    def allows(self, pace: Pace, zones: int) -> bool:
        """Whether the next round at this pace may start."""
        cap = pace.cap
        return cap <= self.allowance * zones and time.perf_counter() + cap / 2e9 < self.until
