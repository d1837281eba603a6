"""The methods that `validate` runs on HiGHS, to have something true to hold claims against."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moko.analysis.checks.matching import to_sums
from moko.base.arrays import Array, Floats
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.segment_search import SegmentSearch
from moko.pareto.segments import as_pieces, undominated_parts
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Ledger, objective, undominated
from moko.solvers.milp import Milp, Solution

# A claimed point may lie a rounding error beyond the front.
_ALLOWANCES = 0, 1e-8, 1e-6
_SPOT_CHECKS, _SPOT_TOLERANCES = 20, 10


class Seeded:
    """`EpsilonConstraint`, started from solutions that have passed the exact check."""

    name = EpsilonConstraint.name

    def __init__(self, method: EpsilonConstraint, solutions: Sequence[Array]) -> None:
        self._method, self._solutions, self.options = method, solutions, method.options

    def run(self, problem: Problem, search: Search) -> bool:
        """Find the front."""
        for block in self._solutions:
            search.report(block)
        return self._method.run(problem, search)


class Above(NamedTuple):
    """Find a non-dominated solution that is as good as a point."""

    sums: Floats

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        problem, whole = milp.setup.problem, milp.setup.formulation.whole
        sizes = np.maximum(np.abs(self.sums), np.abs(problem.profits).max(axis=1))
        for allowance in _ALLOWANCES:
            floor = np.where(whole, np.rint(self.sums), self.sums - allowance * sizes)
            if (found := milp.maximise(objective(problem, 0), floor)) is not None:
                return undominated(milp, found), True
        return None, False


class PointByPoint:
    """For a front that may be infinite: finds what lies at or above each claimed point.

    Attributes:
        exhaustive: whether each claimed point that can be reached now has such a point.
    """

    name = EpsilonConstraint.name

    def __init__(self, method: EpsilonConstraint, points: Array) -> None:
        self.exhaustive = False
        self._options, self._points = method.options, points

    def run(self, problem: Problem, search: Search) -> bool:
        """Report those points. Only an empty front is ever complete."""
        ledger = Ledger(problem, search, self._options)
        if (bounds := ledger.upper_bounds()) is None:
            return ledger.trusted
        search.note(
            "Continuous variables may make the front infinite, so each point was checked, "
            "but missing ones were not looked for."
        )
        sums = (np.array(to_sums(problem, point), float) for point in self._points)
        jobs = [Above(point) for point in sums if np.all(point <= bounds)]
        for done, (_, findings) in enumerate(ledger.solve_each(jobs), 1):
            if findings.solution is not None:
                search.report(findings.solution.x)
            search.closed = done / len(jobs)
        self.exhaustive = ledger.trusted
        search.closed = None
        return False


class SpotChecked:
    """`SegmentSearch`, whose proof must then stand up to epsilon-constraint MILPs at some spots."""

    name = SegmentSearch.name

    def __init__(self, method: EpsilonConstraint) -> None:
        self._method = SegmentSearch(options=method.options)

    def run(self, problem: Problem, search: Search) -> bool:
        """Find the front."""
        complete = self._method.run(problem, search)
        if not complete or (patchwork := search.patchwork) is None:
            return complete
        ledger, unit = Ledger(problem, search, self._method.options), patchwork.tolerance
        top, bottom = patchwork.ends[0, 0], patchwork.ends.min(axis=(0, 1))
        jobs = [Above(floor) for floor in np.linspace(bottom, top, _SPOT_CHECKS)]
        for _, (found, *_) in ledger.solve_each(jobs):
            piece = found and as_pieces(found.point[None] / unit)[0] - _SPOT_TOLERANCES
            if piece is not None and undominated_parts(piece, patchwork.ends / unit, 0):
                patchwork.closed = set()
                ledger.distrust("an epsilon-constraint MILP beats the segments that were found")
        return ledger.trusted
