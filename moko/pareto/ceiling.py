"""Bound what an incomplete front lacks."""

import math
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Floats
from moko.pareto.dominance import differs_from_previous, nondominated_rows, uncovered
from moko.problem import UNLIMITED, Problem
from moko.problem.dantzig import break_item

_MOST_CORNERS = 100_000
_MOST_ROWS = 20  # of constraints that are tried for the ideal point
_MOST_PAIRS = 2 * 10**6  # of a ceiling point and a point found, that are compared one by one
_ROUNDING = 1e-12

_ideal_points: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()


def ceiling_of(problem: Problem, given: ArrayLike | None) -> Array | None:
    """Return sums such that each missing point is weakly dominated by one, or None if unknown.

    `given` is the method's own bound. Without one, the bound is a single point that is at least
    the best value of each objective.
    """
    if (ideal := _ideal_points.get(problem)) is None:
        ideal = _ideal_points[problem] = _ideal_point(problem)
    corners = np.reshape(ideal if given is None else given, (-1, len(ideal)))
    unbounded = UNLIMITED if problem.has_whole_sums else np.inf
    finite = np.abs(ideal) < unbounded
    if np.any(~(corners[:, ~finite] < unbounded)):
        return None
    if not problem.has_whole_sums:
        corners = np.fmin(corners, ideal)
    else:
        ideal = np.floor(ideal.clip(-UNLIMITED, UNLIMITED))
        if corners.dtype.kind == "f":
            corners = np.floor(np.fmin(corners, ideal).clip(-UNLIMITED))
        corners = np.minimum(corners.astype(np.int64), ideal.astype(np.int64))
    corners = _coarsened(corners) if len(corners) > _MOST_CORNERS else corners
    corners = corners[nondominated_rows(corners)]
    return corners[differs_from_previous(corners)]


def gap_below(ceiling: Array, points: Array) -> float | None:
    """Return the additive epsilon by which `points` fall short of `ceiling`, as a share of ranges.

    An objective's range runs from its worst value in `points` to its best in either array.

    >>> gap_below(np.array([[8, 9]]), np.array([[0, 10], [7, 7], [10, 0]]))
    0.2
    """
    if not len(points):
        return None
    if not len(ceiling):
        return 0.0
    low = points.min(axis=0)
    span = np.maximum(points.max(axis=0), ceiling.max(axis=0)) - low
    ceiling, points = ((array - low) / np.where(span > 0, span, 1) for array in (ceiling, points))
    if points.shape[1] == 1:
        gap = ceiling.max() - points.max()
    elif points.shape[1] == 2:
        # Along the front one shortfall falls and the other rises; the best is where they meet.
        points = points[np.argsort(points[:, 0] - points[:, 1])]
        meet = np.searchsorted(points[:, 0] - points[:, 1], ceiling[:, 0] - ceiling[:, 1])
        nearest = points[np.clip([meet - 1, meet], 0, len(points) - 1)]
        gap = (ceiling - nearest).max(axis=2).min(axis=0).max()
    else:
        gap = _gap_of_many(ceiling, points)
    return max(0.0, math.ceil(gap * 1e12 - 1e-3) / 1e12)


def settled_share(ceiling: Array, points: Array, gap: float) -> float:
    """Return at most the share of the front that is proven, given its `gap_below` the ceiling.

    With two objectives, that is the share of their ranges in which no point can be missing.

    >>> round(settled_share(np.array([[9, 3]]), np.array([[0, 10], [5, 5], [10, 0]]), 0.3), 2)
    0.65
    """
    if points.shape[1] != 2 or not len(ceiling := ceiling[uncovered(points, ceiling)]):
        return max(1 - gap, 0.0)
    shares = []
    for k in range(2):
        order, peaks = np.argsort(points[:, k]), ceiling[np.argsort(ceiling[:, k])]
        values, others = points[order, k], points[order, 1 - k]
        last = (-others).searchsorted(-peaks[:, 1 - k], "right") - 1  # the nearest that is as good
        begins = np.maximum(values[last.clip(0)], np.append(values[0], peaks[:-1, k]))
        span = max(values[-1], peaks[-1, k]) - values[0]
        shares.append(1 - (peaks[:, k] - begins).clip(0).sum() / span if span else 0.0)
    return float(min(np.mean(shares), 1 - gap))


def _gap_of_many(ceiling: Floats, points: Floats) -> float:
    """Measure a sample of the ceiling, and go on with the part that lies farther out than that."""
    import moocore

    gap = 0.0
    while len(ceiling):
        stride = 1 + len(ceiling) // max(_MOST_PAIRS // len(points), 16)
        gap = max(gap, moocore.epsilon_additive(points, ref=ceiling[::stride], maximise=True))
        if len(ceiling := np.delete(ceiling, np.s_[::stride], axis=0)):
            grid = [(values * 2.0**50).astype(np.int64) for values in (points, ceiling - gap)]
            ceiling = ceiling[uncovered(*grid)]
    return gap


def _coarsened(corners: Array) -> Array:
    """Lay a grid over all objectives but the last, and keep one bound for each of its cells."""
    steps = int(_MOST_CORNERS ** (1 / max(1, corners.shape[1] - 1)))
    cell = np.zeros(len(corners), np.int64)
    for values in corners.T[:-1]:
        ordered = np.sort(values[:: len(values) // _MOST_CORNERS])
        marks = ordered[np.arange(1, steps) * len(ordered) // steps]
        cell = cell * steps + np.searchsorted(marks, values)
    bounds = np.full((corners.shape[1], _MOST_CORNERS), corners.min())
    for bound, values in zip(bounds, corners.T, strict=True):
        np.maximum.at(bound, cell, values)
    return bounds.T[np.flatnonzero(np.bincount(cell))]


def _ideal_point(problem: Problem) -> Floats:
    """Bound each objective by its best relaxation to one constraint, or to none."""
    profits = problem.profits.astype(float)
    ideal = _box_maximum(problem, profits, np.abs(profits))
    if not (np.isfinite(problem.lower).all() and np.isfinite(problem.upper).all()):
        return ideal
    rows = problem.rows
    for i in np.argsort(-np.diff(rows.start), kind="stable")[:_MOST_ROWS]:
        row, entries = np.zeros(profits.shape[1]), slice(rows.start[i], rows.start[i + 1])
        row[rows.column[entries]] = rows.value[entries]
        for weights, capacity in (row, float(rows.upper[i])), (-row, -float(rows.lower[i])):
            if capacity < UNLIMITED:
                prices = np.array([_price(problem, c, weights, capacity) for c in profits])
                charges = np.outer(prices, weights)
                best = _box_maximum(problem, profits - charges, np.abs(profits) + np.abs(charges))
                rent = prices * (capacity + _ROUNDING * abs(capacity))
                ideal = np.minimum(ideal, best + rent)
    return ideal


def _price(problem: Problem, profits: Floats, weights: Floats, capacity: float) -> float:
    """Return the dual value of `weights @ x <= capacity`. Any other that is positive is valid."""
    least = np.minimum(weights * problem.lower, weights * problem.upper).sum()
    spans = np.sign(weights) * (problem.upper - problem.lower)
    item = break_item(profits * spans, weights * spans, capacity - least)
    return 0.0 if item is None else float(profits[item] / weights[item])


def _box_maximum(problem: Problem, costs: Floats, sizes: Floats) -> Floats:
    """Bound each row of `costs @ x` within the variables' bounds, given its terms' sizes."""
    ends = np.where(costs > 0, problem.upper, np.where(costs < 0, problem.lower, 0))
    reach = np.nan_to_num(np.abs([problem.lower, problem.upper]), posinf=0).max(axis=0)
    return (costs * ends).sum(axis=1) + _ROUNDING * (sizes @ reach)
