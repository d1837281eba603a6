"""Several runs of `solve` under one time limit."""

import math
from dataclasses import replace
from typing import Any

from moko.base.halt import Halt, deadline
from moko.front import Front, Status
from moko.problem import Problem
from moko.solve import solve


class Runs:
    """Gives each run an equal share of the time that is left.

    Attributes:
        left: how many runs may still come.
    """

    def __init__(self, count: int, time_limit: float | None, **options: Any) -> None:
        self.left, self._options, self._halt = count, options, deadline(time_limit)
        self._last: Front | None = None

    @property
    def seconds(self) -> float | None:
        """The time left for all runs, or None if there is no limit."""
        return None if math.isinf(left := self._halt.seconds_left) else left

    @property
    def are_over(self) -> bool:
        """Whether a run has been made, and no time is left for another."""
        return self._last is not None and bool(self._halt)

    def __call__(self, problem: Problem) -> Front:
        """Return the front of the next run."""
        seconds, count, self.left = self.seconds, max(1, self.left), self.left - 1
        if self.are_over:
            return self.skipped(problem)
        front = self._last = solve(problem, time_limit=seconds and seconds / count, **self._options)
        if seconds and (compiling := front.stats.get("compile_seconds")):
            self._halt = Halt(seconds - front.seconds + compiling)
        return front

    def skipped(self, problem: Problem | None) -> Front:
        """Return the front of a run that there was no time to set up."""
        assert self._last is not None
        empty = self._last._selection(
            self._last.points[:0], self._last.proven[:0], self._last._stored[:0]
        )
        facts: dict[str, Any] = {"notes": (), "stats": {}, "seconds": 0.0, "tolerance": None}
        return replace(empty, status=Status.TIME_LIMIT, _problem=problem, **facts)
