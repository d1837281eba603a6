"""Shrink the conditions of an infeasible model to a minimal set, by a deletion filter.

Each condition is dropped in turn, and stays out if the rest still cannot hold (Chinneck and
Dravnieks, 1991). Constraints go first, with every bound in force, and then the bounds.
"""

import math
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import TypeVar

import numpy as np

from moko.base.errors import MokoError
from moko.base.halt import Halt, Stop
from moko.infeasibility.conditions import Condition, Conditions, VariableBound
from moko.infeasibility.propagation import Propagation, Undecided
from moko.translation.reformulation.bounding_rows import rows_behind_helpers

_Kind = TypeVar("_Kind", str, VariableBound)
_QUICK_WORK = 8000  # steps of propagation that take about as long as starting HiGHS
_SMALL, _FEW = 2000, 8  # entries and conditions, whose trials are too quick to need a halt
_TIME_SHARE = 0.4  # of the time left may go to one trial
_UNBOUNDED_SECONDS = 5.0  # among integers without bounds, a search may never end


class _Share(Halt):
    """Some of the time of another halt."""

    def __init__(self, whole: Halt, seconds: float) -> None:
        super().__init__(seconds)
        self._whole = whole

    def __bool__(self) -> bool:
        return super().__bool__() or bool(self._whole)


class DeletionFilter:
    """One search for a clash.

    Attributes:
        minimal: false once a condition has been kept without proof that it is needed.
    """

    def __init__(self, conditions: Conditions, halt: Halt) -> None:
        self.minimal = True
        self._conditions, self._halt = conditions, halt
        self._is_small = len(conditions.problem.rows.value) < _SMALL

    def clash(self, infeasible: bool) -> list[Condition] | None:
        """Return conditions that cannot all hold, or None if the model has a solution.

        Args:
            infeasible: whether it is known to have none.

        Raises:
            Undecided: that was not known, and could not be found out.
        """
        conditions, problem = self._conditions, self._conditions.problem
        for j in np.flatnonzero(problem.lower > problem.upper).tolist():
            if not conditions.helper[j]:
                return [VariableBound(j, -1), VariableBound(j, 1)]
        names, whole = list(conditions.constraints), self._trial(conditions.constraints, None)
        try:
            if infeasible:
                used = whole.refutation(self._halt, _QUICK_WORK)
            else:
                used = _refutation(conditions, whole, self._halt)
            if used is None:
                return None
        except Undecided:
            if not infeasible:
                raise
            used = None
        names = [name for name in names if used is None or name in used]
        names = self._needed(names, lambda kept: self._refutation(kept, None))
        bounds = self._needed_bounds(names)
        behind = map(conditions.owner, rows_behind_helpers(problem, conditions.rows(names)))
        more = [name for name in dict.fromkeys(behind) if name not in names]
        self.minimal &= not more
        return [*names, *more, *bounds]

    def _needed_bounds(self, names: list[str]) -> list[VariableBound]:
        conditions = self._conditions
        rows = conditions.rows(names)
        bounds = conditions.bounds(conditions.columns(rows))
        with suppress(Undecided):
            trial = self._trial(names, None)
            if bounds and (used := trial.refutation(self._halt, _QUICK_WORK)) is not None:
                bounds = [bound for bound in bounds if bound in used]
                if len(rows) == len(conditions.sides(rows[0])) == 1 and trial.at_once:
                    return bounds  # the fewest that break the one row
        return self._needed(bounds, lambda kept: self._refutation(names, set(kept)))

    def _needed(
        self, rest: list[_Kind], refute: Callable[[list[_Kind]], Collection[Condition] | None]
    ) -> list[_Kind]:
        """Drop runs of conditions, which grow while that works and shrink while it does not."""
        needed: list[_Kind] = []
        size = max(1, len(rest) // 2)
        while rest:
            if self._halt and not (self._is_small and len(needed) + len(rest) <= _FEW):
                self.minimal = False
                break
            try:
                used = refute(needed + rest[size:])
            except Undecided:
                used, self.minimal = None, self.minimal and size > 1
            if used is not None:
                rest = [condition for condition in rest[size:] if condition in used]
                size = max(1, min(2 * size, len(rest) // 2))
            elif size > 1:
                size //= 2
            else:
                needed.append(rest.pop(0))
        return needed + rest

    def _trial(
        self, names: Collection[str], bounds: Collection[VariableBound] | None
    ) -> Propagation:
        return Propagation(self._conditions, names, bounds)

    def _refutation(
        self, names: list[str], bounds: set[VariableBound] | None
    ) -> set[Condition] | None:
        trial, seconds = self._trial(names, bounds), _TIME_SHARE * self._halt.seconds_left
        if bounds is not None and not all(map(math.isfinite, trial.ends.values())):
            seconds = min(seconds, _UNBOUNDED_SECONDS)
        return _refutation(self._conditions, trial, _Share(self._halt, seconds))


def _refutation(conditions: Conditions, trial: Propagation, halt: Halt) -> set[Condition] | None:
    """Ask propagation, then HiGHS, and where HiGHS cannot tell, propagation at any cost."""
    with suppress(Undecided):
        return trial.refutation(halt, _QUICK_WORK)
    with suppress(Undecided, MokoError, Stop):
        if not halt:
            everything: set[Condition] = {*map(conditions.owner, trial.rows), *trial.ends}
            return None if _highs_finds_a_solution(conditions, trial, halt) else everything
    if halt or not all(map(math.isfinite, trial.ends.values())):
        raise Undecided
    return trial.refutation(halt, math.inf)


def _highs_finds_a_solution(conditions: Conditions, trial: Propagation, halt: Halt) -> bool:
    from moko.solvers.jobs import no_floor, objective
    from moko.solvers.milp import Milp, Setup
    from moko.translation.rounding.as_given import broken_rows

    problem = conditions.problem_of(trial.rows, trial.ends)
    milp = Milp(Setup.of(problem))
    milp.halt = halt
    found = milp.maximise(objective(problem, 0), no_floor(problem))
    if milp.setup.doubt if found is None else any(broken_rows(problem, found.x[None])):
        raise Undecided
    return found is not None
