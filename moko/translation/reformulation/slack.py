"""Give each solution of an unfinished front its true point, where a helper was left too large."""

from dataclasses import replace

import numpy as np

from moko.base.arrays import Array, Bools
from moko.front import Front
from moko.pareto.ceiling import gap_below
from moko.pareto.dominance import differs_from_previous, is_nondominated, signs, uncovered
from moko.problem import Problem
from moko.problem.helpers import HelperValues, has_slack_objective
from moko.problem.solution_check import TOLERANCE, Checker


def without_slack(front: Front, problem: Problem) -> Front:
    """Set the helpers to their least values, and drop what the corrected points dominate."""
    if front.complete or not len(front) or not has_slack_objective(problem).any():
        return front
    ends, count, sign = front._with_ends(), len(front), signs(problem.senses)
    points, stored, moved = _corrected(ends, problem)
    if not moved.any():
        return front
    ceiling = front.ceiling
    if len(front.segments):
        worst = (front.segments * sign).min(axis=1)
        clear = front.proven_segments | uncovered(points[moved] * sign, worst)
        clear &= ~moved[count:].reshape(-1, 2).any(axis=1)
        front, ceiling = front._with_segments(np.flatnonzero(clear)), None
    kept = np.flatnonzero(moved | (np.arange(len(points)) < count))
    kept = kept[is_nondominated(points[kept] * sign)]
    kept = kept[np.lexsort(points[kept].T[::-1])]
    if not front.settings.get("all_solutions"):
        kept = kept[differs_from_previous(points[kept])]
    gap = None
    if ceiling is not None and front.gap is not None:
        gap = gap_below(ceiling * sign, points[kept] * sign)
    proven = (ends.proven & ~moved)[kept]
    return replace(
        front, points=points[kept], proven=proven, _stored=stored[kept], ceiling=ceiling, gap=gap
    )


def _corrected(front: Front, problem: Problem) -> tuple[Array, Array, Bools]:
    """Return the points, their stored solutions, and which of them have changed."""
    helpers, checker = HelperValues(problem), Checker(problem)
    parts = [checker.check(helpers(x[:, ~helpers.helper])) for _, x in front._blocks()]
    stored, sums, feasible = map(np.concatenate, zip(*parts, strict=True))
    points = problem.to_points(sums)
    noise = 0 if problem.has_whole_sums else TOLERANCE * (1 + np.abs(points))
    moved = feasible & ((points - front.points) * signs(problem.senses) > noise).any(axis=1)
    pick = moved[:, None]
    return np.where(pick, points, front.points), np.where(pick, stored, front._stored[:]), moved
