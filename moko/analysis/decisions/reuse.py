"""The front at a tighter limit, from the complete front at a looser one.

A point whose solution still fits stays non-dominated, since the tighter problem has no new
solutions. So new points lie only in the shadow of those that no longer fit.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from moko.base.arrays import Array, Bools
from moko.front import Front
from moko.pareto.dominance import differs_from_previous, is_nondominated, signs
from moko.problem import Problem
from moko.problem.editing import with_row
from moko.problem.helpers import HelperValues
from moko.problem.solution_check import Checker

_LEAST_SHARE = 0.2  # of the points that a floor must spare, to pay for its row


def tighter_front(
    looser: Front,
    problem: Problem,
    solve: Callable[[Problem], Front],
    *,
    only_loses: bool,
    may_add_rows: bool,
) -> Front:
    """Return the front of a problem that differs from that of `looser` by one tighter limit.

    Args:
        only_loses: whether the limit is on an objective, so that no point can be new.
        may_add_rows: whether `solve` returns a whole front, whatever the rows.
    """
    if (
        not (looser.complete and len(looser) and problem.integer.all())
        or problem.resolution
        or problem._other
    ):
        return solve(problem)
    fits, sums = _still_fit(looser, problem)
    if fits.all() or (only_loses and fits.any()):
        return replace(
            looser,
            points=looser.points[fits],
            proven=looser.proven[fits],
            seconds=0.0,
            stats={"reused_points": int(fits.sum())},
            _stored=looser._stored[np.flatnonzero(fits)],
            _problem=problem,
        )
    narrowed = problem
    for k in range(2) if may_add_rows and len(problem.objectives) == 2 else ():
        order = np.argsort(sums[:, k])
        if (spared := int(np.argmin(fits[order]))) > _LEAST_SHARE * len(looser):
            columns, floor = np.flatnonzero(problem.profits[k]), int(sums[order[spared - 1], k])
            narrowed = with_row(narrowed, "floor", columns, problem.profits[k, columns], floor)
    front = solve(narrowed)
    return front if narrowed is problem else _joined(front, looser, fits, problem)


def _still_fit(front: Front, problem: Problem) -> tuple[Bools, Array]:
    """Return which solutions are feasible, and their sums."""
    checker = Checker(problem)
    if front.variables == problem.variables:
        parts = [checker.check_stored(front._stored[:])]
    else:
        parts = [checker.check(HelperValues(problem)(x)) for _, x in front._blocks()]
    return np.concatenate([p.feasible for p in parts]), np.concatenate([p.sums for p in parts])


def _joined(new: Front, looser: Front, fits: Bools, problem: Problem) -> Front:
    """Return the points that were found, with those that were kept."""
    points = np.vstack([looser.points[fits], new.points])
    order = np.lexsort(points.T[::-1])
    order = order[differs_from_previous(points[order])]
    if not new.complete:
        order = order[is_nondominated(points[order] * signs(problem.senses))]
    return replace(
        new,
        points=points[order],
        proven=np.append(looser.proven[fits], new.proven)[order],
        stats=new.stats | {"reused_points": int(fits.sum())},
        _stored=np.vstack([looser._stored[np.flatnonzero(fits)], new._stored[:]])[order],
        _problem=problem,
    )
