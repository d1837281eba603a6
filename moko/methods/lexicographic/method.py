"""The `Lexicographic` method: one MILP for each objective, then one for each that gave way."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import numpy as np

from moko.base.arrays import Array
from moko.base.decimals import Exact, plain
from moko.base.errors import ModelError, OptionError
from moko.base.names import labels
from moko.front.in_words import amount
from moko.presolve.search import presolved_for_solver
from moko.problem import UNLIMITED, Problem
from moko.problem.solution_check import Checker
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems, no_floor, objective, unbounded
from moko.solvers.milp import Milp, Solution, Unbounded
from moko.solvers.options import checked_options, solver_refusal
from moko.translation.rounding.as_given import broken_rows
from moko.translation.rounding.meaning import exact

_JOURNAL = "stages"


@dataclass(frozen=True)
class Lexicographic:
    """One non-dominated point, found by optimising the objectives in their order.

    `Lexicographic(tolerance=[0.05, 0])` gives the best second objective among the solutions that
    are within 5% of the best first one.

    Attributes:
        tolerance: for each objective, or one for all, by how much it may fall short of its optimum
            to help the later ones. It is a share of that optimum's absolute value.
        options: the solver's own options for each subproblem, such as `{"presolve": "off"}`.
        solver: the name in Pyomo of a MILP solver to use in place of HiGHS, such as `"glpk"`.
    """

    name: ClassVar[str] = "lexicographic"

    tolerance: float | Sequence[float] = 0
    _: KW_ONLY
    options: Mapping[str, Any] | None = None
    solver: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "tolerance", _checked_tolerance(self.tolerance))
        object.__setattr__(self, "options", checked_options(self))

    def refusal(self, problem: Problem) -> str | None:
        """Return why the tolerances do not fit the problem or the solver cannot run, or None."""
        count = len(problem.objectives)
        if isinstance(self.tolerance, Sequence) and len(self.tolerance) != count:
            return (
                f"Lexicographic needs one tolerance for each of the {count} objectives "
                f"({', '.join(problem.objectives)}), but got {len(self.tolerance)}."
            )
        return solver_refusal(self)

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the point. It is the complete front only if there is one objective."""
        if not problem.resolution:  # presolve would lose the numbers as they were given
            problem, search = presolved_for_solver(problem, search)
        subproblems, count = Subproblems(problem, search, self), len(problem.objectives)
        given = self.tolerance if isinstance(self.tolerance, Sequence) else [self.tolerance] * count
        # The last objective has no later one to help. Those that gave way then get what is left,
        # so that no solution dominates the result.
        shares = [exact(share, "a tolerance") for share in given[:-1]]
        stages = [*enumerate([*shares, 0]), *((k, 0) for k, share in enumerate(shares) if share)]
        floor, best, done = no_floor(problem), None, search.recall(_JOURNAL)
        for number, (k, share) in enumerate(stages):
            if number < len(done):
                best = Solution(done[number], Checker(problem).check(done[[number]]).sums[0])
            elif (best := _solved(_Stage(k, floor.copy(), best), subproblems)) is None:
                return subproblems.trusted
            else:
                search.record(_JOURNAL, best.x)
            if any(broken_rows(problem, best.x[None])):
                search.report(best.x)  # for `solve` to cut it off, and start again
                return False
            if search.tracing:
                goal = subproblems.goal_words(k, floor)
                search.step(f"{goal}. The best is {{at}}.", at=best.point, zone=floor)
            floor[k] = _lowest_allowed(problem, k, best.point[k].item(), share)
            search.report_fallback(best.x)
            search.closed = (number + 1) / len(stages)
            if share:
                search.note(_concession(problem, k, best.point, floor))
        assert best is not None
        search.report(best.x, proven=subproblems.trusted)
        if count > 1:
            search.note("This is the one point that the order of the objectives picks.")
        return subproblems.trusted and count == 1


class _Stage(NamedTuple):
    """Maximise objective k among the solutions that reach the floor, as `start` does."""

    k: int
    floor: Array
    start: Solution | None

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        problem = milp.setup.problem
        try:
            return milp.maximise(objective(problem, self.k), self.floor, self.start), False
        except Unbounded:
            raise unbounded(problem, self.k) from None


def _solved(stage: _Stage, subproblems: Subproblems) -> Solution | None:
    ((_, findings),) = subproblems.solve_each([stage])
    return findings.solution or stage.start


def _lowest_allowed(problem: Problem, k: int, optimum: float, share: Exact) -> float:
    """Return the floor for a sum, given the tolerance on its value in the model's units."""
    step, offset, *_ = problem.objective_units[k]
    lowest = Fraction(optimum) - share * abs((offset + step * Fraction(optimum)) / step)
    if problem.profits[k, ~problem.integer].any():
        return float(lowest)
    return max(math.ceil(lowest), -UNLIMITED)


def _concession(problem: Problem, k: int, point: Array, floor: Array) -> str:
    optimum, lowest = problem.objective_units[k].apply(np.array([point[k], floor[k]])).tolist()
    name, way = labels(problem.objectives)[k], "fall" if problem.senses[k] == "max" else "rise"
    return f"The best {name} is {amount(optimum)}, and it was allowed to {way} to {amount(lowest)}."


def _checked_tolerance(tolerance: Any) -> float | tuple[float, ...]:
    several = np.iterable(tolerance) and not isinstance(tolerance, str | Mapping | set)
    try:
        shares = [exact(share, "a tolerance") for share in (tolerance if several else [tolerance])]
    except ModelError as error:
        raise OptionError(f"{error}, such as 0.05 for 5%") from None
    if not shares or min(shares) < 0:
        raise OptionError(f"tolerance takes shares of 0 or more, such as 0.05, not {tolerance!r}")
    return tuple(map(plain, shares)) if several else plain(shares[0])
