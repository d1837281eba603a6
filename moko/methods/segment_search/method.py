"""The method: find the two ends of the front, and then close every zone between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moko.base.arrays import Floats
from moko.base.errors import SolverFailure
from moko.methods.anytime.choice import subproblems_for
from moko.methods.registry import exact_method_for, may_have_segments
from moko.methods.segment_search.jobs import MostOf
from moko.methods.segment_search.sweep import ZoneSweep, tolerance_for
from moko.pareto.segment_archive import SegmentArchive
from moko.pareto.segments import as_pieces
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.options import checked_options

_JOURNAL = "extremes"


@dataclass(frozen=True, kw_only=True)
class SegmentSearch:
    """The complete front of two objectives that both count continuous variables, by HiGHS.

    It traces the front of each choice of the integers that it meets by LPs, and keeps the parts
    that nothing dominates. One MILP for each segment then proves it, or finds a better choice.

    Attributes:
        options: HiGHS options for each MILP, such as `{"presolve": "off"}`.
    """

    name: ClassVar[str] = "segment-search"
    _takes_start: ClassVar[bool] = True
    _settles_zones: ClassVar[bool] = True

    options: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", checked_options(self))

    def refusal(self, problem: Problem) -> str | None:
        """Return why the method does not apply, or None."""
        if may_have_segments(problem):
            return None
        return (
            "SegmentSearch needs two objectives that both count a continuous variable. "
            f"{exact_method_for(problem)}"
        )

    def run(self, problem: Problem, search: Search) -> bool:
        """Find the segments and points, and return whether they are proven to be all."""
        subproblems = subproblems_for(self, problem, search)
        return subproblems.conduct(lambda: self._find(problem, search, subproblems))

    def _find(self, problem: Problem, search: Search, subproblems: Subproblems) -> bool:
        if (bounds := subproblems.upper_bounds()) is None:
            return subproblems.trusted
        search.bound_missing(lambda: bounds)
        if (solutions := _extremes(search, subproblems)) is None:
            return subproblems.trusted
        points = search.report(solutions)
        if (archive := search.segment_archive) is None:
            tolerance = tolerance_for(problem, points, solutions)
            archive = SegmentArchive(tolerance, as_pieces(points[:1]), as_pieces(solutions[:1]))
            archive.add(points[[1, 1]], solutions[[1, 1]])
            if not problem.integer.any():
                archive.add(points, solutions)
            search.segment_archive = archive
        return ZoneSweep(search, subproblems, archive, points.max(axis=0)).run()


def _extremes(search: Search, subproblems: Subproblems) -> Floats | None:
    """Return a solution with the most of z2 and one with the most of z1, or None if infeasible."""
    found = {int(row[0]): row[1:] for row in search.recall(_JOURNAL)}
    jobs = [MostOf(k) for k in (1, 0) if k not in found]
    for i, findings in subproblems.solve_each(jobs):
        if findings.solution is not None:
            search.step("Find an end of the front: {at}.", at=findings.solution.point)
            found[jobs[i].k] = findings.solution.x
            search.report(findings.solution.x)
            search.record(_JOURNAL, [jobs[i].k, *findings.solution.x])
    if len(found) == 1:
        raise SolverFailure("HiGHS overlooked a solution that is known to exist.")
    return np.array([found[1], found[0]]) if found else None
