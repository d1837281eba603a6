"""When a run found which points."""

from __future__ import annotations

import bisect
from typing import TYPE_CHECKING

import numpy as np

from moko.base.arrays import Array, Floats
from moko.pareto.dominance import is_nondominated, signs
from moko.problem import Problem

if TYPE_CHECKING:
    from moko.analysis.studies.clock import Clock

_MOST_WAITING = 100_000


def moments(time_limit: float) -> Floats:
    """Return the times at which curves are measured: three for each doubling, up to the limit."""
    return time_limit * 2.0 ** (np.arange(-39, 1) / 3)


def with_new(best: Array, points: Array, senses: tuple[str, ...]) -> tuple[Array, Array]:
    """Return the non-dominated points of both, and those of them that `best` lacks."""
    both, first = np.unique(np.vstack([best, points]), axis=0, return_index=True)
    kept = is_nondominated(both * signs(senses))
    return both[kept], both[kept & (first >= len(best))]


class Timeline:
    """Keeps each point that is new at one of the `moments`. Its own work is not charged.

    Attributes:
        best: the non-dominated points that came in time.
        late: whether more came well after the limit. Those do not count.
    """

    def __init__(self, problem: Problem, clock: Clock, time_limit: float) -> None:
        self._problem, self._clock = problem, clock
        self.best, self.late = problem.to_points(np.zeros(0, np.int64)), False
        self._found, self._times = [self.best], [np.zeros(0)]
        # A method that is stopped on time needs a little more to hand in what it has.
        self._moments = [*moments(time_limit).tolist(), 1.1 * time_limit + 0.25]
        self._waiting: list[Array] = []
        self._count, self._last, self._period = 0, 0.0, 0

    def follow(self, problem: Problem) -> None:
        """Take the sums that come from now on as those of this problem."""
        self._flush()
        self._problem = problem

    def add(self, sums: Array) -> None:
        """Take in the sums `profits @ x` of feasible solutions."""
        period = bisect.bisect_left(self._moments, now := self._clock.seconds())
        if period != self._period or self._count > _MOST_WAITING:
            with self._clock.paused():
                self._flush()
        self._waiting.append(sums)
        self._count, self._last, self._period = self._count + len(sums), now, period

    def finish(self, points: Array) -> tuple[Array, Floats]:
        """Take in the final front, and return all points with their times."""
        self._flush()
        if not self.late:
            self._last, self._period = self._clock.seconds(), 0
            self._take(points)
        return np.vstack(self._found), np.concatenate(self._times)

    def _flush(self) -> None:
        if self._count:
            self._take(self._problem.to_points(np.vstack(self._waiting)))
        self._waiting, self._count = [], 0

    def _take(self, points: Array) -> None:
        best, new = with_new(self.best, points, self._problem.senses)
        if self._period == len(self._moments):
            self.late |= bool(len(new))
        else:
            self.best = best
            self._found.append(new)
            self._times.append(np.full(len(new), round(self._last, 6)))
