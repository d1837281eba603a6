"""Close the zones with leeway, until a gap is proven."""

import numpy as np

from moko.base.arrays import Floats
from moko.methods.epsilon_constraint.closing import Closing, leading_objective
from moko.methods.epsilon_constraint.region import Region
from moko.pareto.gap_tolerance import Leeway
from moko.runtime.gap import with_leeway
from moko.runtime.search import Search
from moko.solvers.jobs import Ledger
from moko.solvers.milp import Solution, sum_errors

_FINEST = 1e-5  # of a continuous sum: the tolerances of HiGHS would swallow a smaller step


def close_to_gap(search: Search, ledger: Ledger, bounds: Floats) -> bool:
    """Prove the run's gap, and return whether even the whole front is proven."""
    gap = search.gap

    def attempt(leeway: Leeway) -> bool:
        if _is_too_fine(search, ledger, leeway.refreshed()):
            search.note(
                "The gap is not proven: on the range of a continuous objective it is smaller "
                "than the tolerances of HiGHS."
            )
            return False
        return Closing(Region(search, ledger, leeway=leeway), bounds).run()

    search.bound_missing(lambda: bounds)
    Closing(Region(search, ledger, leeway=Leeway(search.points, gap)), bounds).find_ends()
    if not len(search.points()):
        return ledger.trusted
    return with_leeway(search, attempt)


def _is_too_fine(search: Search, ledger: Ledger, leeway: Leeway) -> bool:
    """Whether a continuous objective would get floors that HiGHS cannot tell from a known point."""
    stepped = ~ledger.setup.formulation.whole
    stepped[leading_objective(ledger.setup)] = False
    solutions = map(Solution, search.solutions(), search.points()) if stepped.any() else ()
    errors = (sum_errors(ledger.setup.problem, solution, _FINEST) for solution in solutions)
    return any(np.any((leeway.steps <= error) & stepped) for error in errors)
