"""Supported points: those that are the best for some positive weights."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from moko.base.arrays import Array, Bools
from moko.base.bit_packing import pack
from moko.front import Front, require_front
from moko.methods.bounds.equal_weights import (
    count_optima,
    edge_weights,
    extreme_solutions,
    ties,
    with_blanks,
)
from moko.pareto.dominance import signs
from moko.problem import Problem
from moko.problem.items import to_items
from moko.problem.special_knapsacks import (
    count_limits,
    equal_weights_obstacle,
    two_objectives_obstacle,
)
from moko.runtime.limits.solution_count import most_solutions, too_many
from moko.runtime.search import Search
from moko.solve import solve
from moko.translation.rounding.meaning import exact

_BLOCK_VALUES = 2**22
_FLAT = 1e-10


def is_supported(front: Front) -> Bools:
    """Mark the points of a front that are the best among them for some positive weights.

    Points inside an edge of the hull count. The answer is exact for two objectives; for more,
    a point within 1e-10 of the hull, as a share of the ranges, counts as on it.
    """
    require_front(front, "is_supported")
    if len(front) < 2 or len(front.objectives) < 2:
        return np.ones(len(front), bool)
    gains = front.points * signs(front.senses)
    points, row = np.unique(gains, axis=0, return_inverse=True)
    return (_on_chain(points) if points.shape[1] == 2 else _on_facets(points))[row.ravel()]


def _on_chain(points: Array) -> Bools:
    """Andrew's monotone chain over points in ascending order, in exact numbers."""
    values = [(exact(x, "a value"), exact(y, "a value")) for x, y in points.tolist()]
    hull: list[int] = []
    for i, (x, y) in enumerate(values):
        while len(hull) > 1:
            (ax, ay), (bx, by) = values[hull[-2]], values[hull[-1]]
            if (bx - ax) * (y - ay) <= (by - ay) * (x - ax):
                break
            hull.pop()
        hull.append(i)
    return np.isin(np.arange(len(values)), hull)


def _on_facets(points: Array) -> Bools:
    """A point is supported if the normals of the facets that hold it add up to positive weights."""
    from scipy.spatial import ConvexHull

    spans = np.ptp(points, axis=0)
    scaled, count = (points - points.min(axis=0)) / np.where(spans > 0, spans, 1), points.shape[1]
    # A copy moved down each axis gives the hull its full dimension and its upright facets.
    body = np.vstack([scaled, *(scaled - step for step in np.eye(count))])
    facets = np.unique(ConvexHull(body, qhull_options="Qx Q12").equations, axis=0)
    facets = facets[np.all(facets[:, :-1] > -_FLAT, axis=1)]
    normals, marks = facets[:, :-1], []
    for block in np.array_split(scaled, 1 + len(scaled) * len(facets) // _BLOCK_VALUES):
        holding = block @ normals.T + facets[:, -1] > -_FLAT
        marks.append(np.all(holding @ normals > _FLAT, axis=1))
    return np.concatenate(marks)


def supported_solutions(
    model: Any,
    *,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Front:
    """Return every supported solution of a model with equal weights, by pivoting.

    Solutions inside an edge are included, so points may repeat. The options are those of `solve`.

    >>> from moko import knapsack
    >>> supported_solutions(knapsack([[6, 1, 0, 2], [0, 1, 3, 2]], [1] * 4, 1)).points.tolist()
    [[0, 3], [2, 2], [6, 0]]
    """
    return solve(
        model, _Pivoting(), objectives=objectives, time_limit=time_limit, memory_limit=memory_limit
    )


@dataclass(frozen=True)
class _Pivoting:
    """Section 2.2.1: the optima of an edge are all ways to choose among the items that tie."""

    name: ClassVar[str] = "supported-solutions"
    all_solutions: bool = True

    def refusal(self, problem: Problem) -> str | None:
        obstacle = two_objectives_obstacle(problem) or equal_weights_obstacle(problem)
        advice = "WeightedSum finds the extreme supported points of any model"
        return obstacle and f"supported_solutions {obstacle}. {advice}."

    def run(self, problem: Problem, search: Search) -> bool:
        items = to_items(problem)
        counts, size = count_limits(items), len(items.variable)
        if counts.least > counts.most:
            return True
        profits = with_blanks(items.profits, counts)
        hull = np.array([profits @ x for x in extreme_solutions(profits, counts.most, search.halt)])
        search.check()
        edges, limit = edge_weights(hull), most_solutions(size, search.halt)
        count = max(count_optima(items.profits, counts, weights) for weights in edges)
        if count > limit:
            raise too_many("supported_solutions", count, limit, exactly=len(edges) == 1)
        for weights in edges:
            shared, tied, taken = ties(profits, counts.most, weights)
            real = tied[tied < size].tolist()
            for k in range(max(0, taken - len(tied) + len(real)), taken + 1):
                choices = itertools.combinations(real, k)
                while block := list(itertools.islice(choices, 1 + _BLOCK_VALUES // (size + 64))):
                    packings = np.tile(shared[:size], (len(block), 1))
                    np.put_along_axis(packings, np.array(block, np.int64), True, axis=1)
                    items.report(search, pack(packings), proven=True)
        return False
