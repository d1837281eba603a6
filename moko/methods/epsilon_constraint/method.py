"""The `EpsilonConstraint` method object."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from moko.base.options import require_count
from moko.methods.anytime.choice import subproblems_for
from moko.methods.epsilon_constraint.closing import Closing
from moko.methods.epsilon_constraint.region import Region
from moko.methods.epsilon_constraint.sampling import Sampling
from moko.methods.epsilon_constraint.to_gap import close_to_gap
from moko.presolve.search import presolved_for_solver
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.options import checked_options, solver_refusal

_DEFAULT_SAMPLE = 50


@dataclass(frozen=True, kw_only=True)
class EpsilonConstraint:
    """The complete front of any linear model, or an even sample of it, by HiGHS.

    It maximises one objective with floors on the others, once for each search zone (Tamby and
    Vanderpooten 2021; Klamroth, Lacour and Vanderpooten 2015).

    Attributes:
        sample: return this many evenly spread points, or all if the front has fewer. Where two
            or more objectives count continuous variables, the default is a sample of 50.
        options: the solver's own options for each subproblem, such as `{"presolve": "off"}`.
        solver: the name in Pyomo of a MILP solver to use in place of HiGHS, such as `"glpk"`.
    """

    name: ClassVar[str] = "epsilon-constraint"
    _proves_gaps: ClassVar[bool] = True

    sample: int | None = None
    options: Mapping[str, Any] | None = None
    solver: str | None = None

    def __post_init__(self) -> None:
        if self.sample is not None:
            require_count("sample", self.sample)
        object.__setattr__(self, "options", checked_options(self))

    @property
    def _settles_zones(self) -> bool:
        return self.sample is None

    _takes_start = _settles_zones

    def refusal(self, problem: Problem) -> str | None:
        """Return why the solver cannot run, or None."""
        return solver_refusal(self)

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the front or the sample, and return whether the front is proven complete."""
        problem, search = presolved_for_solver(problem, search)
        subproblems = subproblems_for(self, problem, search)
        return subproblems.conduct(lambda: self._find(problem, search, subproblems))

    def _find(self, problem: Problem, search: Search, subproblems: Subproblems) -> bool:
        if (bounds := subproblems.upper_bounds()) is None:
            return subproblems.trusted
        if search.gap:
            return close_to_gap(search, subproblems, bounds)
        region = Region(search, subproblems)
        continuous = [
            problem.objectives[k] for k in (~subproblems.setup.formulation.whole).nonzero()[0]
        ]
        if self.sample is None and len(continuous) < 2:
            if continuous:
                solver = self.solver or "HiGHS"
                search.note(f"{continuous[0]} is optimal to within the tolerances of {solver}.")
            search.bound_missing(lambda: region.ceiling(bounds))
            return Closing(region, bounds).run()

        size = self.sample or _DEFAULT_SAMPLE
        if len(continuous) > 1:
            search.note(
                f"{' and '.join(continuous)} count continuous variables, so the front may be "
                f"infinite. This is a sample of up to {size} points; `sample` sets the number."
            )
        search.bound_missing(lambda: region.ceiling(bounds))
        complete = Sampling(region, size).run()
        if not complete and len(continuous) < 2:
            search.note(f"This is a sample of up to {size} points, as asked for.")
        return complete
