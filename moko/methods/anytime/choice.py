"""Which scouts go with a method on HiGHS."""

import math
import pkgutil
from typing import Any

from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Ledger
from moko.solvers.options import other_solver

_PROJECTIONS = "moko.methods.exact_core.local_search.projection:Projections"


def assisted(method: Any) -> Any:
    """Mark a method as chosen by `solve`. It then always has scouts, the native ones too."""
    object.__setattr__(method, "_assisted", True)
    return method


def ledger_for(method: Any, problem: Problem, search: Search) -> Ledger:
    """Return the ledger of a run. A method that the user named gets scouts only if it may stop.

    Scouts use HiGHS, so none goes with another solver.
    """
    is_assisted = getattr(method, "_assisted", False)
    may_stop = search.gap or math.isfinite(search.halt.seconds_left)
    if other_solver(method) or not (may_stop or is_assisted):
        return Ledger(problem, search, method)
    from moko.methods.anytime.interleaving import ScoutedLedger

    recruits = {"walks": pkgutil.resolve_name(_PROJECTIONS)} if is_assisted else {}
    return ScoutedLedger(problem, search, method, recruits)
