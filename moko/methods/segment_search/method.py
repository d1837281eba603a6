"""The method: find the two ends of the front, and then close every zone between them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moko.base.arrays import Floats
from moko.base.errors import SolverFailure
from moko.methods.anytime.choice import ledger_for
from moko.methods.registry import exact_method_for, may_have_segments
from moko.methods.segment_search.jobs import MostOf
from moko.methods.segment_search.sweep import ZoneSweep, tolerance_for
from moko.pareto.segment_archive import Patchwork
from moko.pareto.segments import as_pieces
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Ledger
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
        ledger = ledger_for(self, problem, search)
        return ledger.conduct(lambda: self._find(problem, search, ledger))

    def _find(self, problem: Problem, search: Search, ledger: Ledger) -> bool:
        if (bounds := ledger.upper_bounds()) is None:
            return ledger.trusted
        search.bound_missing(lambda: bounds)
        if (solutions := _extremes(search, ledger)) is None:
            return ledger.trusted
        points = search.report(solutions)
        if (patchwork := search.patchwork) is None:
            tolerance = tolerance_for(problem, points, solutions)
            patchwork = Patchwork(tolerance, as_pieces(points[:1]), as_pieces(solutions[:1]))
            patchwork.add(points[[1, 1]], solutions[[1, 1]])
            if not problem.integer.any():
                patchwork.add(points, solutions)
            search.patchwork = patchwork
        return ZoneSweep(search, ledger, patchwork, points.max(axis=0)).run()


def _extremes(search: Search, ledger: Ledger) -> Floats | None:
    """Return a solution with the most of z2 and one with the most of z1, or None if infeasible."""
    found = {int(row[0]): row[1:] for row in search.recall(_JOURNAL)}
    jobs = [MostOf(k) for k in (1, 0) if k not in found]
    for i, findings in ledger.solve_each(jobs):
        if findings.solution is not None:
            search.step("Find an end of the front: {at}.", at=findings.solution.point)
            found[jobs[i].k] = findings.solution.x
            search.report(findings.solution.x)
            search.record(_JOURNAL, [jobs[i].k, *findings.solution.x])
    if len(found) == 1:
        raise SolverFailure("HiGHS overlooked a solution that is known to exist.")
    return np.array([found[1], found[0]]) if found else None
