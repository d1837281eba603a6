"""Find the non-dominated sums of a label from above and a label from below, at the same node.

The labels of a node form a k-d tree, whose boxes know the best of each column. Two boxes whose best
values together are dominated, or break a budget, hold no pair worth trying.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.kernel_arrays import with_room
from moko.base.kernels import halted, inner, kernel, leaf
from moko.pareto.dominance_index import DominanceIndex, append, covers, dominator, indexed, key_of
from moko.pareto.kd_tree import Boxes

_PAIR_WORK, _QUERY_WORK, _INDEX_WORK = 12, 30, 80
_MOST_NEW = 2000  # beyond as many as are known; the index is then due to be rebuilt


class Coupling(NamedTuple):
    """Both sides, and the least sum that each resource allows."""

    upper: Boxes
    lower: Boxes
    least: Ints


@inner
def _add_best(boxes: Boxes, low: int, high: int, total: Ints) -> int:
    """Add the best values of a box to `total[0]`, and return its size."""
    if high - low == 1:
        for k in range(total.shape[1]):
            total[0, k] += boxes.rows[low, k]
        return 0
    for k in range(total.shape[1]):
        total[0, k] += boxes.best[(low + high) >> 1, k]
    return boxes.best[(low + high) >> 1, total.shape[1]]


@kernel
def couple(
    sides: Coupling,
    pending: IntMatrix,
    known: IntMatrix,
    box: IntMatrix,
    lift: Ints,
    quota: int,
    flag: Ints,
) -> tuple[Ints, Ints, int]:
    """Work on a stack of pairs of boxes. Return the pairs of labels found, the stack, and the work.

    A sum is found unless a known point reaches it, or an earlier find does when raised by `lift`.
    Most sums of interest lie between the two rows of `box`.
    """
    room, columns = len(known) + _MOST_NEW, len(lift) + len(sides.least)
    index, found = indexed(known, room, box), np.empty((room, 2), np.int64)
    stack, total = (
        with_room(pending, len(pending), len(pending) + 140),
        np.empty((1, columns), np.int64),
    )
    size, new, work = _search(sides, stack, len(pending), index, total, lift, found, quota, flag)
    return found[:new], stack[:size], work + _INDEX_WORK * len(known)


@leaf
def _search(
    sides: Coupling,
    stack: Ints,
    size: int,
    index: DominanceIndex,
    total: Ints,
    lift: Ints,
    found: Ints,
    quota: int,
    flag: Ints,
) -> tuple[int, int, int]:
    count, least, new, work, last = len(lift), sides.least, 0, 0, -1
    while size and work < quota and new < len(found) and not halted(flag):
        size, work, fits = size - 1, work + _PAIR_WORK, True
        for k in range(total.shape[1]):
            total[0, k] = 0
        upper = _add_best(sides.upper, stack[size, 0], stack[size, 1], total)
        lower = _add_best(sides.lower, stack[size, 2], stack[size, 3], total)
        for k in range(len(least)):
            fits &= total[0, count + k] >= least[k]
        if not fits or (last >= 0 and covers(index.rows, last, total, 0, count)):
            continue
        better, work = (
            dominator(index, key_of(index, total, 0), total, 0),
            work + _QUERY_WORK * count,
        )
        if better >= 0:
            last = better
        elif upper or lower:
            _split(stack, size, 0 if upper >= lower else 2)
            size += 2
        else:
            found[new, 0], found[new, 1], new = stack[size, 0], stack[size, 2], new + 1
            for k in range(count):
                total[0, k] += lift[k]
            append(index, key_of(index, total, 0), total, 0)
    return size, new, work


@inner
def _split(stack: Ints, top: int, side: int) -> None:
    for k in range(4):
        stack[top + 1, k] = stack[top, k]
    stack[top, side] = stack[top + 1, side + 1] = (stack[top, side] + stack[top, side + 1]) >> 1
