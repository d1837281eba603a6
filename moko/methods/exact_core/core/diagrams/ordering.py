"""Order the items so that the diagram stays narrow."""

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernel_arrays import filled, sorted_order
from moko.base.kernels import leaf, subroutine
from moko.problem.sparse_model import SparseModel

#: A row with more items than this is long.
SHORT = 12


@subroutine
def item_order(model: SparseModel, reduced: Ints) -> tuple[Ints, int]:
    """Return an order in which few short rows are open at once, and the work that it took.

    A row is open from its first item to its last. Next comes the item of an open row that opens
    the fewest, or else the one with the largest reduced cost, since that seldom splits a node.
    """
    rows, columns, count = model.rows, model.columns, len(reduced)
    left, opens, softness = filled(len(model.capacity), 0), filled(count, 0), filled(count, 0)
    for i in range(len(left)):
        if rows.start[i + 1] - rows.start[i] <= max(SHORT, count // 3):
            left[i] = rows.start[i + 1] - rows.start[i]
            for e in range(rows.start[i], rows.start[i + 1]):
                opens[rows.member[e]] += 1
    for j in range(count):
        softness[j] = -abs(reduced[j])
    firmest, order = sorted_order(softness), np.empty(count, np.int64)
    touched, waiting = filled(count, 0), np.empty(count, np.int64)  # the step that last touched it
    size = untouched = work = 0
    for step in range(count):
        if size:
            best = _best(waiting[:size], opens, touched, softness)
            item, waiting[best], size = waiting[best], waiting[size - 1], size - 1
        else:
            while touched[firmest[untouched]]:
                untouched += 1
            item = firmest[untouched]
        order[step], touched[item], work = item, step + 1, work + size
        for i in columns.member[columns.start[item] : columns.start[item + 1]]:
            change = (left[i] == rows.start[i + 1] - rows.start[i]) + (left[i] == 2)
            for e in range(rows.start[i], rows.start[i + 1] if left[i] > 1 else 0):
                j = rows.member[e]
                if not touched[j]:
                    waiting[size], size = j, size + 1
                opens[j], touched[j], work = opens[j] - change, step + 1, work + 1
            left[i] -= 1
    return order, 2 * work


@leaf
def _best(waiting: Ints, opens: Ints, touched: Ints, softness: Ints) -> int:
    best, j = 0, waiting[0]
    for k in range(1, len(waiting)):
        other = waiting[k]
        if opens[other] != opens[j]:
            better = opens[other] < opens[j]
        elif touched[other] != touched[j]:
            better = touched[other] > touched[j]
        else:
            better = softness[other] < softness[j]
        if better:
            best, j = k, other
    return best
