"""The paper's improvement (section 3.2) and combination (section 3.5)."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bools, IntMatrix, Ints
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, subroutine
from moko.methods.scatter_search.components import Subset, Trial
from moko.pareto.dominance import is_nondominated
from moko.problem.dantzig import by_efficiency
from moko.problem.items import Items
from moko.problem.knapsack import (
    Knapsack,
    flip,
    may_flip,
    slacks,
    surrogate_weights,
)


def knapsack_obstacle(items: Items) -> str | None:
    """Return where a model departs from the paper's, in which taking items out never hurts."""
    problem, rows = items.problem, items.rows
    for i in np.flatnonzero(rows.totals(rows.value < 0) | (items.capacity < 0)):
        name, entries = problem.constraints[items.row[i]], slice(*rows.start[i : i + 2])
        if (rows.value[entries] >= 0).all():
            return f"needs the empty knapsack to be feasible, but it breaks constraint {name}"
        item = items.name(rows.column[entries][np.argmin(rows.value[entries])])
        return (
            "needs every constraint to be a capacity, "
            f"but leaving out {item} can break constraint {name}"
        )
    for k, j in np.argwhere(items.profits < 0):
        name = problem.objectives[k]
        return f"needs profits that are not negative, but {items.name(j)} makes {name} worse"
    return None


@kernel
def remove_items(knapsack: Knapsack, packed: Bools, slack: Ints, k: int) -> None:
    """Remove_Items: relieve the most broken row of its least efficient item, until none is."""
    while True:
        row, worst = -1, 0.0
        for i in range(len(slack)):
            if slack[i] < 0 and -slack[i] / knapsack.capacity[i] > worst:
                row, worst = i, -slack[i] / knapsack.capacity[i]
        if row < 0:
            return
        item, lowest = -1, np.inf
        for e in range(knapsack.rows.start[row], knapsack.rows.start[row + 1]):
            j, weight = knapsack.rows.column[e], knapsack.rows.value[e]
            ratio = knapsack.profits[k, j] / weight if packed[j] & (weight > 0) else np.inf
            if ratio < lowest:
                item, lowest = j, ratio
        flip(knapsack, packed, slack, item)


@kernel
def add_items(knapsack: Knapsack, packed: Bools, slack: Ints, k: int, order: Ints) -> None:
    """Add_Items: pack what fits in `order`, then trade the last for the best later item."""
    last = -1
    for place in range(len(order)):
        if not packed[order[place]] and may_flip(knapsack, packed, slack, order[place]):
            flip(knapsack, packed, slack, order[place])
            last = place
    if last < 0:
        return
    best = order[last]
    flip(knapsack, packed, slack, best)
    for j in order[last + 1 :]:
        better = not packed[j] and knapsack.profits[k, j] > knapsack.profits[k, best]
        if better and may_flip(knapsack, packed, slack, j):
            best = j
    flip(knapsack, packed, slack, best)


@dataclass(frozen=True)
class GreedyImprovement:
    """Round a trial down and up; repair and fill each for one objective at a time."""

    def obstacle(self, items: Items) -> str | None:
        """Return why removing items might not repair a packing, or None."""
        return knapsack_obstacle(items)

    def __call__(self, knapsack: Knapsack, trial: Trial, rng: Generator, halt: Halt) -> Bools:
        multipliers = trial.guide.multipliers
        if not multipliers.any():  # the relaxation had room to spare, so it priced no row
            multipliers = np.ones(len(multipliers))
        weights = surrogate_weights(knapsack, multipliers)
        orders = [by_efficiency(profits, weights) for profits in knapsack.profits]
        found = []
        for start in trial.shares >= 1, trial.shares > 0:
            start_slack = slacks(knapsack, start)
            for k, order in enumerate(orders):
                packed, slack = start.copy(), start_slack.copy()
                remove_items(knapsack, packed, slack, k)
                add_items(knapsack, packed, slack, k, order)
                found.append(packed)
        return np.array(found)


@subroutine
def _partner(knapsack: Knapsack, packed: Bools, slack: Ints, j: int, order: Ints) -> int:
    """Return the best item to exchange with j, or -1. `order` is by falling profit."""
    partner, removing = -1, packed[j]
    start, row, value = knapsack.start, knapsack.row, knapsack.value
    flip(knapsack, packed, slack, j)
    broken = 0
    for e in range(start[j], start[j + 1]):
        broken += slack[row[e]] < 0
    sign = -1 if removing else 1
    for place in range(len(order)):
        t = order[place if removing else len(order) - 1 - place]
        if t == j or packed[t] == removing:
            continue
        e, mended = start[t], 0
        while e < start[t + 1] and slack[row[e]] + sign * value[e] >= 0:
            e, mended = e + 1, mended + (slack[row[e]] < 0)
        if e == start[t + 1] and mended == broken:
            partner = t
            break
    flip(knapsack, packed, slack, j)
    return partner


@kernel
def exchanges(knapsack: Knapsack, packed: Bools, free: Ints, orders: IntMatrix, flag: Ints) -> Ints:
    """Combination_Method: for each free position and objective, return the partner or -1.

    An item that leaves makes way for the most profitable one that then fits. An item that enters
    pushes out the least profitable one that makes room for it.
    """
    slack = slacks(knapsack, packed)
    partners = np.full((len(free), len(orders)), -1)
    for place in range(len(free)):
        for k in range(0 if halted(flag) else len(orders)):
            partners[place, k] = _partner(knapsack, packed, slack, free[place], orders[k])
    return partners


@dataclass(frozen=True)
class SwapCombination:
    """In both directions, give one solution one feature of the other, by a swap of two items."""

    def obstacle(self, items: Items) -> str | None:
        """Return why the paper's swaps do not suit the model, or None."""
        return knapsack_obstacle(items)

    def __call__(self, knapsack: Knapsack, subset: Subset, rng: Generator, halt: Halt) -> Bools:
        free = np.flatnonzero(subset.parents[0] != subset.parents[1])
        orders = np.argsort(-knapsack.profits, axis=1, kind="stable")
        found = []
        for parent in subset.parents:
            partners = exchanges(knapsack, parent.copy(), free, orders, halt.flag)
            place, k = np.nonzero(partners >= 0)
            swaps = np.column_stack([free[place], partners[place, k]])
            changes = np.where(parent, -knapsack.profits, knapsack.profits).T[swaps].sum(axis=1)
            swaps = swaps[is_nondominated(changes)]
            children = np.tile(parent, (len(swaps), 1))
            np.put_along_axis(children, swaps, ~parent[swaps], axis=1)
            found.append(children)
        return np.concatenate(found)
