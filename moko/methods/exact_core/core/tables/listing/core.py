"""The core: the moves that cost little enough to be made within a given loss."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, IntMatrix, Ints
from moko.base.kernel_arrays import sorted_order
from moko.base.kernels import leaf, subroutine
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.pricing import Pricing


class CoreMoves(NamedTuple):
    """Moves by group, cheapest group first. After move j, only moves before `below[j]` remain."""

    move: Ints
    undo: Ints  # the move that the base makes in the same group, or -1
    below: Ints
    cost: Floats
    column: Ints  # the objectives, then the rows that these moves can break or that have a price
    change: IntMatrix  # [j, i] is what move j adds to `column[i]` of the state


@subroutine
def select_core(choices: Choices, pricing: Pricing, slack: float) -> CoreMoves:
    """Return the moves whose reduced cost is at most `slack`."""
    start, reduced_cost = choices.start, pricing.reduced_cost
    groups = np.empty(len(start), np.int64)
    cheapest = np.empty(len(start), np.int64)
    count = size = 0
    groups[0] = group = 0
    for j in range(len(reduced_cost)):
        if reduced_cost[j] <= slack:
            # No group is empty, so this jump cannot pass the group of j.
            group = max(group, j - (len(reduced_cost) - len(start) + 1))
            while start[group + 1] <= j:
                group += 1
            rank = int(reduced_cost[j] / slack * 2.0**40)
            if count and groups[count - 1] == group:
                cheapest[count - 1] = min(cheapest[count - 1], rank)
            else:
                groups[count], cheapest[count] = group, rank
                count += 1
            size += 1

    move, undo = np.empty(size, np.int64), np.empty(size, np.int64)
    below, cost = np.empty(size, np.int64), np.empty(size, np.float64)
    size = 0
    for position in sorted_order(cheapest[:count]):
        group, first = groups[position], size
        for j in range(start[group], start[group + 1]):
            if reduced_cost[j] <= slack:
                move[size], undo[size] = j, pricing.chosen[group]
                below[size], cost[size] = first, reduced_cost[j]
                size += 1

    column = np.empty(len(pricing.state), np.int64)
    count = 0
    for i in range(len(column)):
        least = pricing.state[i]
        for j in range(size):
            if least >= 0:
                least += min(0, _change(choices.gain, i, move[j], undo[j]))
        if i < len(choices.lowest) or least < 0 or pricing.prices[i] > 0:
            column[count] = i
            count += 1
    change = np.empty((size, count), np.int64)
    for j in range(size):
        for i in range(count):
            change[j, i] = _change(choices.gain, column[i], move[j], undo[j])
    return CoreMoves(move, undo, below, cost, column[:count], change)


@leaf
def _change(gain: Ints, column: int, move: int, undo: int) -> int:
    made = gain[column, move] if move != undo else 0
    return made - gain[column, undo] if undo >= 0 else made
