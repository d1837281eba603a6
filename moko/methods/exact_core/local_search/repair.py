"""Single flips under weights of any sign: to repair a packing, to fill it, and what each costs."""

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.base.kernels import halted, kernel, subroutine
from moko.problem.knapsack import Knapsack, flip, may_flip

_TENURE = 3


@subroutine
def _relief(knapsack: Knapsack, packed: Bools, slack: Ints, urgency: Floats, j: int) -> float:
    """Return by how much flipping item j lowers the rows' excesses, each times its urgency."""
    sign = 1 if packed[j] else -1
    total = 0.0
    for e in range(knapsack.start[j], knapsack.start[j + 1]):
        i = knapsack.row[e]
        total += urgency[i] * (min(slack[i] + sign * knapsack.value[e], 0) - min(slack[i], 0))
    return total


@kernel
def repair(
    knapsack: Knapsack, packed: Bools, slack: Ints, cost: Floats, steps: int, flag: Ints
) -> bool:
    """Flip items until no row is broken, at most `steps` times; return whether that worked.

    Each step takes the next broken row, and of the flips that help it the one with the most relief
    for its `cost`, which is positive. A row grows more urgent each time that it is taken, which
    ends cycles between rows that pull in opposite directions.
    """
    rows = len(slack)
    urgency = np.zeros(rows)
    for e in range(len(knapsack.row)):
        urgency[knapsack.row[e]] = max(urgency[knapsack.row[e]], abs(knapsack.value[e]))
    for i in range(rows):
        urgency[i] = 1 / max(urgency[i], 1.0)
    increment = urgency.copy()
    flipped = np.zeros(len(packed), np.int64)
    row = 0
    for step in range(_TENURE + 1, _TENURE + steps + 2):
        kept = 0
        while kept < rows and slack[row] >= 0:
            kept, row = kept + 1, (row + 1) % rows
        if kept == rows:
            return True
        if halted(flag):
            break
        best, best_merit = -1, -np.inf
        for e in range(knapsack.rows.start[row], knapsack.rows.start[row + 1]):
            j, weight = knapsack.rows.column[e], knapsack.rows.value[e]
            if (weight > 0 if packed[j] else weight < 0) and step - flipped[j] > _TENURE:
                relief = _relief(knapsack, packed, slack, urgency, j)
                merit = relief / cost[j] if relief > 0 else relief
                if merit > best_merit:
                    best, best_merit = j, merit
        if best >= 0:
            flip(knapsack, packed, slack, best)
            flipped[best] = step
        urgency[row] += increment[row]
        row = (row + 1) % rows
    return False


@kernel
def fill(knapsack: Knapsack, packed: Bools, slack: Ints, scores: Floats, order: Ints) -> None:
    """Go through the items in `order`, and make each flip that scores and breaks no row."""
    for j in order:
        if (scores[j] < 0 if packed[j] else scores[j] > 0) and may_flip(knapsack, packed, slack, j):
            flip(knapsack, packed, slack, j)


@kernel
def flip_costs(
    knapsack: Knapsack, packed: Bools, slack: Ints, cost: Floats, multipliers: Floats
) -> Floats:
    """Return the `cost` of each flip together with that of the flips that it calls for.

    A reduced cost alone misleads under sparse rows: the chosen item of a group is basic, so it
    looks free, but can only leave if a costly one enters. So a flip that breaks a row pays for the
    cheapest flip that helps the row, and one that frees capacity pays for leaving it idle or for
    the cheapest flip that uses it. A helper costs no more than the flips that depend on it.
    """
    helper = np.full(len(slack), -1)
    relieving, using = np.full(len(slack), np.inf), np.full(len(slack), np.inf)
    for j in range(len(packed)):
        for e in range(knapsack.start[j], knapsack.start[j + 1]):
            i = knapsack.row[e]
            if (knapsack.value[e] > 0) != packed[j]:
                using[i] = min(using[i], cost[j])
            elif cost[j] < relieving[i]:
                helper[i], relieving[i] = j, cost[j]
    total = np.full(len(packed), np.inf)
    for j in range(len(packed)):
        repairs = idleness = 0.0
        sign = -1 if packed[j] else 1
        for e in range(knapsack.start[j], knapsack.start[j + 1]):
            i, load = knapsack.row[e], sign * knapsack.value[e]
            if load < 0:
                idleness = max(idleness, min(using[i], -load * multipliers[i]))
            elif load > slack[i]:
                repairs += relieving[i]
        whole = cost[j] + max(repairs, idleness)
        total[j] = min(total[j], whole)
        for e in range(knapsack.start[j], knapsack.start[j + 1]):
            i, load = knapsack.row[e], sign * knapsack.value[e]
            if load > max(slack[i], 0) and helper[i] >= 0:
                total[helper[i]] = min(total[helper[i]], whole)
    return total
