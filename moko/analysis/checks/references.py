"""The methods that `validate` runs where a front may be infinite."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.segment_search import SegmentSearch
from moko.pareto.segments import as_pieces, undominated_parts
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems, undominated
from moko.solvers.milp import Milp, Solution
from moko.solvers.options import other_solver

_RAY_LENGTH = 100  # in tolerances, so that a ray ends within a tenth of one
_SPOT_CHECKS, _SPOT_TOLERANCES = 20, 10


class Near(NamedTuple):
    """Find the non-dominated solution nearest to a point, among those within `noise` or better."""

    sums: Floats
    noise: Floats

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        floor = np.where(self.noise > 0, self.sums - self.noise, np.rint(self.sums))
        found = milp.along_ray(floor, floor, _RAY_LENGTH * self.noise)
        return found and undominated(milp, found), True


class PointByPoint:
    """For a front that may be infinite: finds what lies at or above each claimed point.

    Attributes:
        exhaustive: whether each claimed point that can be reached now has such a point.
    """

    name = EpsilonConstraint.name

    def __init__(self, method: EpsilonConstraint, sums: Floats, noise: Floats) -> None:
        self.exhaustive, self.solver = False, method.solver
        self._method, self._sums, self._noise = method, sums, noise

    def run(self, problem: Problem, search: Search) -> bool:
        """Report those points. Only an empty front is ever complete."""
        subproblems = Subproblems(problem, search, self._method)
        if (bounds := subproblems.upper_bounds()) is None:
            return subproblems.trusted
        search.note(
            "Continuous variables may make the front infinite, so each point was checked, "
            "but missing ones were not looked for."
        )
        jobs = [Near(z, self._noise) for z in self._sums if np.all(z - self._noise <= bounds + 0.5)]
        for done, (_, findings) in enumerate(subproblems.solve_each(jobs), 1):
            if findings.solution is not None:
                search.report(findings.solution.x)
            search.closed = done / len(jobs)
        self.exhaustive = subproblems.trusted
        search.closed = None
        return False


class SpotChecked:
    """`SegmentSearch`, whose proof must then stand up to epsilon-constraint MILPs at some spots."""

    name = SegmentSearch.name

    def __init__(self, method: EpsilonConstraint) -> None:
        self._method = SegmentSearch(options=None if other_solver(method) else method.options)
        self._second = method

    def run(self, problem: Problem, search: Search) -> bool:
        """Find the front."""
        complete = self._method.run(problem, search)
        if not complete or (archive := search.segment_archive) is None:
            return complete
        subproblems, unit = Subproblems(problem, search, self._second), archive.tolerance
        top, bottom = archive.ends[0, 0], archive.ends.min(axis=(0, 1))
        jobs = [Near(floor, unit) for floor in np.linspace(bottom, top, _SPOT_CHECKS)]
        for _, (found, *_) in subproblems.solve_each(jobs):
            piece = found and as_pieces(found.point[None] / unit)[0] - _SPOT_TOLERANCES
            if piece is not None and undominated_parts(piece, archive.ends / unit, 0):
                archive.closed = set()
                subproblems.distrust(
                    "an epsilon-constraint MILP beats the segments that were found"
                )
        return subproblems.trusted
