"""Look for an efficient solution that a front of all solutions lacks."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass, replace
from fractions import Fraction
from typing import ClassVar, NamedTuple

import numpy as np

from moko.analysis.checks.zones import ZoneCheck
from moko.base.arrays import Array, Bools, Floats
from moko.problem import UNLIMITED, Problem, Rows, Unit
from moko.problem.helpers import is_helper
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.milp import Goal, Milp, Setup, Solution


def telling_variables(problem: Problem) -> Bools:
    """Mark the variables that tell solutions apart: integers, unless endless and unused.

    Helpers never do.
    """
    used = np.count_nonzero(problem.profits, axis=0) > 0
    used[problem.rows.column] = True
    own = problem.integer & ~is_helper(problem.variables)
    return own & (used | np.isfinite(problem.upper - problem.lower))


@dataclass
class WithTies:
    """Finds the front, and then for each point one more solution, if there is one."""

    name: ClassVar[str] = ZoneCheck.name
    method: InitVar[ZoneCheck]
    all_solutions: bool = True
    solver: str | None = None

    def __post_init__(self, method: ZoneCheck) -> None:
        self._method, self.solver = method, method.solver

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the front and those solutions."""
        if not self._method.run(problem, search):
            return False
        if not problem.has_whole_sums:
            search.note("An objective counts a continuous variable, so ties were not looked for.")
            return False
        points, solutions = search.points(), search.solutions()
        search.prove(points)
        _, firsts = np.unique(points, axis=0, return_index=True)
        groups = zip(firsts, np.split(solutions, firsts[1:]), strict=False)
        subproblems = Subproblems(problem, search, self._method)
        for _, findings in subproblems.solve_each(
            [Another(points[i], known) for i, known in groups]
        ):
            if findings.solution is not None:
                search.report(findings.solution.x)
        return subproblems.trusted


class Another(NamedTuple):
    """Find a solution that reaches a point, and is none of the known ones."""

    point: Array
    known: Array

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        anything = Goal(np.zeros(self.known.shape[1]), 1, True, None)
        for part in _remainder(milp.setup.problem, self.known):
            inner = Milp(Setup.of(part, milp.setup.given_options, milp.setup.solver))
            inner.halt = milp.halt
            found = inner.maximise(anything, self.point)
            milp.solves += inner.solves
            if found is not None:
                return found, False
        return None, False


def _remainder(problem: Problem, known: Array) -> Iterator[Problem]:
    """Yield problems that together have every solution but the known ones.

    A wide integer is split around its known values. Those with two values are left to rows.
    """
    telling = telling_variables(problem)
    boxes = [(problem.lower, problem.upper, known)]
    while boxes:
        lower, upper, inside = boxes.pop()
        wide = np.flatnonzero(telling & (upper - lower > 1))
        if not len(inside) or not len(wide):
            yield _without(replace(problem, lower=lower, upper=upper), inside, telling)
            continue
        j = wide[0]
        values = np.unique(inside[:, j]).astype(float)
        gaps = zip([lower[j], *(values + 1)], [*(values - 1), upper[j]], strict=True)
        for low, high in (*gaps, *zip(values, values, strict=True)):
            if low <= high:
                kept = inside[(inside[:, j] >= low) & (inside[:, j] <= high)]
                boxes.append((_with(lower, j, low), _with(upper, j, high), kept))


def _with(bounds: Floats, j: int, value: float) -> Floats:
    return np.where(np.arange(len(bounds)) == j, value, bounds)


def _without(problem: Problem, solutions: Array, telling: Bools) -> Problem:
    """Add a row for each solution: some variable must leave the bound that it is at."""
    free, count = np.flatnonzero(telling & (problem.lower < problem.upper)), len(solutions)
    values = solutions[:, free].astype(np.int64)
    signs = np.where(values == problem.upper[free], 1, -1)
    rows = problem.rows
    return replace(
        problem,
        rows=Rows(
            np.append(rows.start, rows.start[-1] + len(free) * np.arange(1, count + 1)),
            np.append(rows.column, np.tile(free, count)),
            np.append(rows.value, signs),
            np.append(rows.lower, np.full(count, -UNLIMITED)),
            np.append(rows.upper, (signs * values).sum(axis=1) - 1),
        ),
        constraints=problem.constraints + ("another solution",) * count,
        row_units=problem.row_units + (Unit(Fraction(1), Fraction(0), False),) * count,
    )
