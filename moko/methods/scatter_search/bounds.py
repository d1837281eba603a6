"""What the LP relaxation says about a front: its gap, and a ceiling on the missing points."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from moko.base.arrays import Array, Floats
from moko.methods.exact_core.local_search.searches import Guide
from moko.pareto.planes import ceiling_under
from moko.problem import Problem
from moko.problem.items import Items

#: The LP gap is a mean over at least this many weighted sums.
GAP_WEIGHTS = 11

_ROUNDING = 1e-9  # of the size of the terms of a bound, far above what float64 loses


def even_weights(objectives: int, least: int = GAP_WEIGHTS) -> Floats:
    """Return the coarsest even grid of at least `least` weight vectors that each sum to 1.

    >>> even_weights(2, 3).tolist()
    [[0.0, 1.0], [0.5, 0.5], [1.0, 0.0]]
    """
    steps = 1
    while objectives > 1 and math.comb(steps + objectives - 1, steps) < least:
        steps += 1
    places = steps + objectives - 1
    bars = [(-1, *inner, places) for inner in itertools.combinations(range(places), objectives - 1)]
    return (np.diff(bars) - 1) / steps


def relative_gaps(problem: Problem, weights: Floats, optima: Floats, sums: Array) -> Floats:
    """Return how far the best of `sums` is from each LP optimum, as a share of that optimum.

    `weights` and `optima` are for `problem.profits`. The model's constants count in the divisor.
    """
    constants = [float(unit.offset / unit.step) for unit in problem.objective_units]
    distances = optima - (sums @ weights.T).max(axis=0)
    sizes = np.abs(optima + weights @ constants)
    reached = distances <= _ROUNDING * (weights @ np.abs(problem.profits).sum(axis=1))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(reached, 0.0, distances / sizes)


def guided_gap(items: Items, guides: Sequence[Guide], sums: Array) -> float | None:
    """Return the mean gap over the even weights, or None unless each of them has a guide."""
    bounds = {tuple(guide.weights): guide.bound for guide in guides}
    units = [float(abs(unit.step)) for unit in items.problem.objective_units]
    weights = even_weights(len(units)) * units
    if not len(sums) or any(tuple(row) not in bounds for row in weights):
        return None
    optima = np.array([bounds[tuple(row)] for row in weights]) + weights @ items.offset
    return float(relative_gaps(items.problem, weights, optima, sums).mean())


def ceiling(items: Items, guides: Sequence[Guide], sums: Array) -> Array:
    """Return points such that each missing point of two objectives is no better than one."""
    planes = np.array([[*guide.weights, guide.bound] for guide in guides], float).reshape(-1, 3)
    planes[:, 2] += _ROUNDING * (planes[:, :2] @ np.abs(items.profits).sum(axis=1))
    ends = np.union1d(sums[:, 0].astype(np.int64) - items.offset[0], items.highest[:1])
    corners, peaks = np.tile(items.lowest, (len(ends), 1)), np.tile(items.highest, (len(ends), 1))
    corners[1:, 0], peaks[:, 0] = ends[:-1] + 1, ends
    return ceiling_under(planes, corners, peaks) + items.offset
