"""Which heuristics go with a method on HiGHS."""

import math
import pkgutil
from typing import Any

from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.options import other_solver

_PROJECTIONS = "moko.methods.exact_core.local_search.projection:Projections"


def assisted(method: Any) -> Any:
    """Mark a method as chosen by `solve`. It then always has heuristics, the native ones too."""
    object.__setattr__(method, "_assisted", True)
    return method


def subproblems_for(method: Any, problem: Problem, search: Search) -> Subproblems:
    """Return those of a run. A method that the user named gets heuristics only if it may stop.

    They use HiGHS, so none goes with another solver.
    """
    is_assisted = getattr(method, "_assisted", False)
    may_stop = search.gap or math.isfinite(search.halt.seconds_left)
    if other_solver(method) or not (may_stop or is_assisted):
        return Subproblems(problem, search, method)
    from moko.methods.anytime.interleaving import InterleavedSubproblems

    further = {"walks": pkgutil.resolve_name(_PROJECTIONS)} if is_assisted else {}
    return InterleavedSubproblems(problem, search, method, further)
