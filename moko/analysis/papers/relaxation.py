"""The linear relaxation of a knapsack with two objectives and one constraint.

`share` is the paper's λ: the weighted sum is `share * z1 + (1 - share) * z2` in the model's own
units, with a minimised objective counting as negative. Items are positions in `variables`.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.base.errors import MethodError, ModelError, OptionError
from moko.base.options import require_count
from moko.methods.bounds import lp_frontier as sweeps
from moko.methods.bounds.lp_frontier import SLACK
from moko.methods.bounds.lp_frontier import LPFrontier as LPFrontier
from moko.methods.core_heuristic.partitions import WEIGHTLESS
from moko.pareto.dominance import signs
from moko.problem import Problem
from moko.problem.items import Items, to_items
from moko.problem.special_knapsacks import binary_obstacle, common_scale, knapsack_obstacle
from moko.translation.convert import as_problem


def relaxation_obstacle(problem: Problem) -> str | None:
    """Return why the core paper's notions do not apply, as the end of a sentence, or None."""
    return binary_obstacle(problem) or knapsack_obstacle(problem)


class RelaxedKnapsack(NamedTuple):
    """A model's free items, with both objectives in one unit."""

    items: Items
    profits: Floats
    weights: Ints
    capacity: int

    @staticmethod
    def of(model: Any, who: str) -> RelaxedKnapsack:
        """Read a model, or say that `who` does not apply to it."""
        problem = as_problem(model)
        if obstacle := relaxation_obstacle(problem):
            raise MethodError(f"{who} {obstacle}.")
        items = to_items(problem)
        if np.any(items.capacity < 0):
            raise ModelError(f"{who} needs a feasible model, but no packing fits this one")
        profits = items.profits * np.array(common_scale(problem)[0], float)[:, None]
        return RelaxedKnapsack(items, profits, items.weights.sum(axis=0), int(items.capacity.sum()))

    def frontier(self) -> LPFrontier:
        """Return the LP frontier of the free items."""
        return sweeps.lp_frontier(self.profits, self.weights, self.capacity)

    def ranking(self, share: float) -> tuple[Ints, int]:
        """Return the items by falling ratio, as in (3), and how many precede the break item."""
        if isinstance(share, bool) or not isinstance(share, Real) or not 0 <= share <= 1:
            raise OptionError(f"share is the weight of z1, from 0 to 1, not {share!r}")
        values = float(share) * self.profits[0] + (1 - float(share)) * self.profits[1]
        order = np.argsort(-values / np.maximum(self.weights, WEIGHTLESS), kind="stable")
        fits = (np.cumsum(self.weights[order]) <= self.capacity) & (values[order] > 0)
        return order, int(fits.sum())

    def fill(self, packed: Ints, free: Ints, share: float) -> Floats:
        """Return the sums after each greedy step among `free`. The last step may be a fraction."""
        room = self.capacity - int(self.weights[packed].sum())
        core = RelaxedKnapsack(self.items, self.profits[:, free], self.weights[free], room)
        order, whole = core.ranking(share)
        steps = self.items.profits[:, free[order[: whole + 1]]].T.astype(float)
        if whole < len(order):
            useful = core.profits[:, order[whole]] @ [share, 1 - share] > 0
            left = room - core.weights[order[:whole]].sum()
            steps[-1] *= left / core.weights[order[whole]] if useful else 0
        return np.cumsum([self.items.profits[:, packed].sum(axis=1), *steps], axis=0, dtype=float)

    def points(self, sums: Array) -> Array:
        """Turn sums over the free items into the model's own values."""
        return self.items.problem.to_points(sums + self.items.offset)


def lp_frontier(model: Any) -> LPFrontier:
    """Return the extreme points of the relaxation, from the best for z2 to the best for z1.

    The result has `points` in the model's own units, their `solutions`, the `breakpoints` of λ
    between them, and the `family` of weighted sums of Definition 2.

    >>> from moko import knapsack
    >>> frontier = lp_frontier(knapsack([[4, 1, 3], [1, 5, 3]], [2, 2, 3], 4))
    >>> frontier.points.tolist(), frontier.family.round(2).tolist()
    ([[3.0, 7.0], [5.0, 6.0], [6.0, 3.0]], [0.17, 0.54, 0.88])
    """
    relaxation = RelaxedKnapsack.of(model, "lp_frontier")
    frontier, items = relaxation.frontier(), relaxation.items
    required = np.flatnonzero(items.base)
    return dataclasses.replace(
        frontier,
        points=relaxation.points(frontier.points / np.array(common_scale(items.problem)[0], float)),
        basic=np.append(items.variable, SLACK)[frontier.basic],
        _items=len(items.base),
        _flips=np.append(required, items.variable[frontier._flips]),
        _flipped=frontier._flipped + len(required),
    )


def item_order(model: Any, share: float = 0.5) -> Ints:
    """Return the items by falling ratio of weighted profit to weight; ties keep their order."""
    relaxation = RelaxedKnapsack.of(model, "item_order")
    return relaxation.items.variable[relaxation.ranking(share)[0]]


def break_item(model: Any, share: float = 0.5) -> int | None:
    """Return the first item in `item_order` that is not packed whole, or None if all are."""
    relaxation = RelaxedKnapsack.of(model, "break_item")
    order, whole = relaxation.ranking(share)
    return int(relaxation.items.variable[order[whole]]) if whole < len(order) else None


def dantzig_bound(model: Any, share: float = 0.5) -> float:
    """Return the relaxation's optimum for the weighted sum, which no packing exceeds."""
    relaxation = RelaxedKnapsack.of(model, "dantzig_bound")
    relaxation.ranking(share)
    every = np.arange(len(relaxation.weights))
    point = relaxation.points(relaxation.fill(every[:0], every, share)[-1])[0]
    return float(point * signs(relaxation.items.problem.senses) @ [share, 1 - share])


@dataclass(frozen=True, eq=False)
class CoreRegion:
    """Where the solutions of one core problem lie, as in Figures 2 and 3 of the core paper.

    Attributes:
        packed, core: the items fixed at 1 (the paper's H) and those left free (C).
        path: the points passed as `packed` is put in. The last is the separation point.
        branches: for each objective, the points passed as the core then fills the knapsack by
            that objective's ratios. The last step may take a fraction of an item.
        bounds: Dantzig's bound on each objective within the core problem.
    """

    packed: Ints
    core: Ints
    path: Array
    branches: tuple[Array, Array]
    bounds: Array


def core_region(model: Any, share: float = 0.5, *, size: int = 21) -> CoreRegion:
    """Return the region spanned by the break item and `size // 2` items on each side of it."""
    require_count("size", size)
    relaxation = RelaxedKnapsack.of(model, "core_region")
    order, whole = relaxation.ranking(share)
    first = max(0, min(whole - size // 2, len(order) - (size | 1)))
    packed, core = order[:first], order[first : first + (size | 1)]
    path = np.cumsum([(0, 0), *relaxation.items.profits[:, packed].T], axis=0)
    one, two = relaxation.fill(packed, core, 1), relaxation.fill(packed, core, 0)
    most = np.array([one[-1, 0], two[-1, 1]])
    return CoreRegion(
        packed=relaxation.items.variable[packed],
        core=relaxation.items.variable[core],
        path=relaxation.points(path),
        branches=(relaxation.points(one), relaxation.points(two)),
        bounds=relaxation.points(np.floor(most + 1e-13 * np.abs(most)).astype(np.int64))[0],
    )
