"""The method of section 4 of the core paper (Gomes da Silva, Clímaco and Figueira)."""

import dataclasses
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moko.base.options import require_count
from moko.methods.core_heuristic.core_problems import CoreRun, solve_cores
from moko.methods.core_heuristic.partitions import (
    Partitions,
    SingleKnapsack,
    partition,
    without_repeats,
)
from moko.methods.core_heuristic.steps import tell_cores
from moko.methods.registry import exact_method_for
from moko.pareto.dominance import is_nondominated
from moko.problem import Problem
from moko.problem.items import Items, to_items
from moko.problem.special_knapsacks import knapsack_obstacle
from moko.runtime.search import Search

_CORES_PER_TASK = 192


def default_size(items: int) -> int:
    """Return the paper's core size. Its largest also serves beyond its 500 items.

    >>> [default_size(items) for items in (10, 100, 200, 300, 400, 500, 5000)]
    [15, 15, 17, 19, 21, 23, 23]
    """
    return min(23, 13 + 2 * max(1, math.ceil(items / 100)))


@dataclass(frozen=True)
class CoreHeuristic:
    """Most of the front of a knapsack with two objectives and one constraint.

    For each extreme point of the LP frontier, the items around the break item form a small core
    problem, which is solved exactly with all other items fixed.

    Attributes:
        size: the core is the break item and `size // 2` items on each side of it. By default 15
            for 100 items, and 2 more for each further 100, up to 23.
        extra: how many of the lightest items outside join the core, half from each side.
    """

    name: ClassVar[str] = "core-heuristic"
    size: int | None = None
    extra: int = 10

    def __post_init__(self) -> None:
        if self.size is not None:
            require_count("size", self.size)
        require_count("extra", self.extra, least=0)

    def refusal(self, problem: Problem) -> str | None:
        """Return why this method does not apply, or None."""
        obstacle = knapsack_obstacle(problem)
        return obstacle and f"CoreHeuristic {obstacle}. {exact_method_for(problem)}"

    def run(self, problem: Problem, search: Search) -> bool:
        """Solve each core problem. The front is proven only if a core holds every item."""
        items = to_items(problem)
        if np.any(items.capacity < 0):
            return True
        items = _that_fit(items)
        count = len(items.variable)
        weights, capacity = items.weights.sum(axis=0), int(items.capacity.sum())
        knapsack = SingleKnapsack(
            items.profits[0].copy(), items.profits[1].copy(), weights, capacity
        )
        size = int(self.size or default_size(count)) | 1

        ((_, family),) = search.map(partition, knapsack, [(size, int(self.extra))])
        parts = without_repeats(family)
        search.stats.update(
            core_size=min(size, count),
            weighted_sums=len(family.share),
            core_problems=len(parts.share),
        )
        _solve_core_problems(items, knapsack, parts, search)
        return bool(np.any(np.sum(parts.core >= 0, axis=1) == count))


def _solve_core_problems(
    items: Items, knapsack: SingleKnapsack, parts: Partitions, search: Search
) -> None:
    """Sample every core problem, then solve each with the sample's points to prune by."""
    count = len(parts.share)
    starts = range(0, count, _CORES_PER_TASK)
    done = set(map(tuple, search.recall("cores").tolist()))
    points = [search.points() - items.offset]
    for exactly in False, True:
        known = np.vstack(points)
        known = known[is_nondominated(known)]
        known = known[np.argsort(known[:, 0])]
        runs = [
            CoreRun(first, min(first + _CORES_PER_TASK, count), exactly, known)
            for first in starts
            if (first, exactly) not in done
        ]
        for run, solutions in search.map(solve_cores, (knapsack, parts), runs):
            if search.tracing and not search.halt:
                tell_cores(search, items, parts, run, solutions)
            points.append(items.report(search, solutions))
            if not search.halt:
                done.add((run.first, exactly))
                search.record("cores", [run.first, exactly])
                search.closed = len(done) / (2 * len(starts))


def _that_fit(items: Items) -> Items:
    """Drop the items that weigh more than the capacity, as the paper assumes."""
    fits = np.all(items.weights <= items.capacity[:, None], axis=0)
    rows, kept = items.rows, fits[items.rows.column]
    start, column = np.append(0, kept.cumsum())[rows.start], (fits.cumsum() - 1)[rows.column[kept]]
    return dataclasses.replace(
        items,
        profits=items.profits[:, fits],
        rows=rows._replace(start=start, column=column, value=rows.value[kept]),
        variable=items.variable[fits],
        multiple=items.multiple[fits],
    )
