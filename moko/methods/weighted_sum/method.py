"""The `WeightedSum` method object."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Any, ClassVar

from moko.base.decimals import plain
from moko.base.errors import ModelError, OptionError
from moko.methods.weighted_sum.extremes import Extremes, Weighing, is_among
from moko.models.knapsack import number_rows
from moko.presolve.search import presolved_for_solver
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems, whole_weights
from moko.solvers.options import checked_options, solver_refusal

_JOURNAL = "weights done"


@dataclass(frozen=True)
class WeightedSum:
    """The extreme supported points of any linear model, or the optima for given weights.

    A point is supported if some positive weights make it the best, and extreme if some make it
    the only best. Most points of a knapsack's front are neither.

    Attributes:
        weights: one weight per objective, or several such rows. They apply to the objectives in
            the model's own units, each in its own sense, so none is negative.
        options: the solver's own options for each subproblem, such as `{"presolve": "off"}`.
        solver: the name in Pyomo of a MILP solver to use in place of HiGHS, such as `"glpk"`.
    """

    name: ClassVar[str] = "weighted-sum"

    weights: Sequence[float] | Sequence[Sequence[float]] | None = None
    _: KW_ONLY
    options: Mapping[str, Any] | None = None
    solver: str | None = None

    def __post_init__(self) -> None:
        if self.weights is not None:
            object.__setattr__(self, "weights", _checked_weights(self.weights))
        object.__setattr__(self, "options", checked_options(self))

    def refusal(self, problem: Problem) -> str | None:
        """Return why the weights do not fit the problem or the solver cannot run, or None."""
        count = len(problem.objectives)
        for row in [] if self.weights is None else number_rows(self.weights, "weights"):
            if len(row) != count:
                return (
                    f"WeightedSum needs one weight for each of the {count} objectives "
                    f"({', '.join(problem.objectives)}), but got {len(row)}."
                )
        return solver_refusal(self)

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the optima. They are the complete front only if there is at most one."""
        problem, search = presolved_for_solver(problem, search)
        subproblems = Subproblems(problem, search, self)
        if (bounds := subproblems.upper_bounds()) is None:
            return subproblems.trusted
        search.bound_missing(lambda: bounds[None])
        if self.weights is not None:
            self._weigh(problem, search, subproblems)
            return subproblems.trusted and not len(search.points())
        count = Extremes(search, subproblems).run()
        if count > 1:
            search.note("These are the extreme supported points; others may lie between them.")
        # One point that is best in every objective is the whole front.
        return subproblems.trusted and (not count or (count == 1 and problem.has_whole_sums))

    def _weigh(self, problem: Problem, search: Search, subproblems: Subproblems) -> None:
        rows, units = number_rows(self.weights, "weights"), problem.objective_units
        done = set(search.recall(_JOURNAL).ravel().tolist())
        left = [i for i in range(len(rows)) if i not in done]
        jobs = [
            Weighing(
                whole_weights(
                    Fraction(w) * abs(u.step) for w, u in zip(rows[i], units, strict=True)
                )
            )
            for i in left
        ]
        for i, findings in subproblems.solve_each(jobs):
            jobs[i].tell(subproblems, solution := findings.solution)
            if solution is not None and not is_among(solution.point, search.points()):
                search.report(solution.x, proven=subproblems.trusted)
            search.record(_JOURNAL, [left[i]])
            done.add(left[i])
            search.closed = len(done) / len(rows)


def _checked_weights(weights: Any) -> tuple[tuple[float, ...], ...]:
    try:
        rows = number_rows(weights, "weights")
    except ModelError as error:
        raise OptionError(str(error)) from None
    checked = tuple(tuple(map(plain, row)) for row in rows)
    for row in checked:
        if not any(row) or min(row) < 0:
            raise OptionError(
                f"weights must be 0 or more, and not all 0, but got {list(row)}. "
                "A minimised objective takes a positive weight too."
            )
    return checked
