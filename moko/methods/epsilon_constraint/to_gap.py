"""Close the zones with a tolerance, until a gap is proven."""

import numpy as np

from moko.base.arrays import Floats
from moko.methods.epsilon_constraint.closing import Closing, leading_objective
from moko.methods.epsilon_constraint.region import Region
from moko.pareto.gap_tolerance import GapTolerance
from moko.runtime.gap import with_tolerance
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.milp import Solution, sum_errors

_FINEST = 1e-5  # of a continuous sum: the tolerances of HiGHS would swallow a smaller step


def close_to_gap(search: Search, subproblems: Subproblems, bounds: Floats) -> bool:
    """Prove the run's gap, and return whether even the whole front is proven."""
    gap = search.gap

    def attempt(tolerance: GapTolerance) -> bool:
        if _is_too_fine(search, subproblems, tolerance.refreshed()):
            search.note(
                "The gap is not proven: on the range of a continuous objective it is smaller "
                "than the tolerances of HiGHS."
            )
            return False
        return Closing(Region(search, subproblems, tolerance=tolerance), bounds).run()

    search.bound_missing(lambda: bounds)
    Closing(
        Region(search, subproblems, tolerance=GapTolerance(search.points, gap)), bounds
    ).find_ends()
    if not len(search.points()):
        return subproblems.trusted
    return with_tolerance(search, attempt)


def _is_too_fine(search: Search, subproblems: Subproblems, tolerance: GapTolerance) -> bool:
    """Whether a continuous objective would get floors that HiGHS cannot tell from a known point."""
    stepped = ~subproblems.setup.formulation.whole
    stepped[leading_objective(subproblems.setup)] = False
    solutions = map(Solution, search.solutions(), search.points()) if stepped.any() else ()
    errors = (sum_errors(subproblems.setup.problem, solution, _FINEST) for solution in solutions)
    return any(np.any((tolerance.steps <= error) & stepped) for error in errors)
