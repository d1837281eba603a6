"""How fast to deepen: each round should cost a few times the last, so that repeats cost little."""

import math
from typing import NamedTuple

from moko.base.kernels import subroutine

_SMALL_WORK = 1e5  # a round that costs less is mostly overhead
_FIRST_CAP = 3e6
_FEW_UNITS, _TIED_WORK = 16, 2e6


class Schedule(NamedTuple):
    """The level listed, the step to the next, and the work of the last round and of the next.

    `boldness` stretches the step where work grows more slowly than the count of packings.
    """

    listed: float
    step: float
    work: float
    expected: float
    cap: float
    boldness: float
    cut_short: bool


@subroutine
def first_schedule(temperature: float, mean_loss: float) -> Schedule:
    """Return the schedule before any round."""
    skipped = mean_loss if mean_loss > 8 * temperature else 0.0
    return Schedule(
        skipped, (2 if skipped else 6) * temperature, 1.0, _SMALL_WORK, _FIRST_CAP, 1.0, False
    )


@subroutine
def next_level(schedule: Schedule, needed: float) -> float:
    """Return the level of the next round, given the one that would close every zone."""
    return (
        needed
        if needed < schedule.listed + 1.3 * schedule.step
        else schedule.listed + schedule.step
    )


@subroutine
def whole_level(schedule: Schedule, level: float, needed: float, margin: float) -> float:
    """Round a level to a loss not yet listed, where all losses lie whole units from `needed`.

    A level in between lists nothing new, and where many moves tie that is dear to prove.
    """
    units = min(math.ceil(needed - level), math.ceil(needed - schedule.listed) - 1)
    return min(needed - units + margin, needed)


@subroutine
def expects_ties(schedule: Schedule, level: float, unit: float) -> bool:
    """Whether a round is likely to find its deepest points at once, each by many packings.

    That is so where the level spans only a few steps of loss `unit`, until a round proves dear.
    """
    return level < _FEW_UNITS * unit and schedule.work < _TIED_WORK and not schedule.cut_short


@subroutine
def next_schedule(
    schedule: Schedule, level: float, finished: bool, work: float, leftover: float
) -> Schedule:
    """Return the schedule after a listing at `level`."""
    if not finished:
        step = (
            max((level - schedule.listed) / 3, schedule.step / 30)
            if level > schedule.listed
            else schedule.step
        )
        return Schedule(
            schedule.listed, step, schedule.work, schedule.cap, 2 * schedule.cap, 1.0, True
        )
    if level <= schedule.listed:
        return schedule
    growth = work / schedule.work
    boldness = schedule.boldness * (2.0 if growth < 1.3 else 1.2 if growth < 2.5 else 0.6)
    boldness = min(max(boldness, 1.0), 1e6)
    step = boldness * leftover * math.log(max(4.0, 3 * _SMALL_WORK / work))
    expected, cap = 4 * work + _SMALL_WORK, max(schedule.cap, 20 * work)
    return Schedule(level, min(step, 3 * level), work, expected, cap, boldness, False)
