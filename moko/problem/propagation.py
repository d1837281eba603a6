"""Fix the items that the rows leave no choice about.

An item's *heavy* value in a row is the one that uses more of it: 1 if its weight is positive.
`problem.activity` tightens all bounds at once; this follows up one item, at every node of a tree.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import inner, leaf, subroutine
from moko.problem.sparse_model import FREE, SparseModel

_ENDLESS = 2**63 - 1


class Partial(NamedTuple):
    """Values of some of the items, and their effect on each row."""

    value: Ints
    slack: Ints  # what is left if no free item is heavy
    span: Ints  # what the free items can use of that; a row is live while this is more
    largest: Ints  # no free item weighs more
    waste: Ints  # the most slack that may be left in the end
    trail: Ints  # the items fixed so far, in order
    lengths: Ints  # of the trail, and how much of it has been propagated


@subroutine
def partial_packing(model: SparseModel, given: Ints) -> Partial:
    """Return the state with these values, which are copied and not yet propagated."""
    rows, count = model.rows, len(model.capacity)
    slack, span, largest = model.capacity.copy(), filled(count, 0), filled(count, 0)
    for i in range(count):
        left = reach = most = 0
        for e in range(rows.start[i], rows.start[i + 1]):
            weight, value = rows.weight[e], given[rows.member[e]]
            left += min(weight, 0) if value == FREE else weight * value
            size = abs(weight) * (value == FREE)
            reach, most = reach + size, max(most, size)
        slack[i], span[i], largest[i] = slack[i] - left, reach, most
    trail = np.empty(len(given), np.int64)
    return Partial(given.copy(), slack, span, largest, filled(count, _ENDLESS), trail, filled(2, 0))


@leaf
def allow_any_waste(partial: Partial) -> None:
    """Drop the limits on slack, which hold for one set of prices and one level."""
    for i in range(len(partial.waste)):
        partial.waste[i] = _ENDLESS


@inner
def fix(model: SparseModel, partial: Partial, item: int, value: int) -> None:
    """Give a free item a value."""
    partial.value[item], partial.trail[partial.lengths[0]] = value, item
    partial.lengths[0] += 1
    _account(model, partial, item, -1)


@leaf
def undo(model: SparseModel, partial: Partial, length: int) -> None:
    """Free the items fixed since the trail had this length."""
    for position in range(length, partial.lengths[0]):
        _account(model, partial, partial.trail[position], 1)
        partial.value[partial.trail[position]] = FREE
    partial.lengths[0] = partial.lengths[1] = length


@inner
def _account(model: SparseModel, partial: Partial, item: int, sign: int) -> None:
    columns, value = model.columns, partial.value[item]
    for e in range(columns.start[item], columns.start[item + 1]):
        size = sign * abs(columns.weight[e])
        partial.span[columns.member[e]] += size
        partial.slack[columns.member[e]] += size * ((columns.weight[e] > 0) == value)


@inner
def _enforce(model: SparseModel, partial: Partial, i: int) -> bool:
    """Fix what row i forces, and return whether it can be kept."""
    rows, slack, span = model.rows, partial.slack, partial.span
    if slack[i] < 0 or slack[i] - span[i] > partial.waste[i]:
        return False
    largest = min(partial.largest[i], span[i])
    if largest > slack[i] or slack[i] - span[i] + largest > partial.waste[i]:
        for e in range(rows.start[i], rows.start[i + 1]):
            weight = rows.weight[e]
            if partial.value[rows.member[e]] == FREE:
                if abs(weight) > slack[i]:
                    fix(model, partial, rows.member[e], int(weight < 0))
                elif slack[i] - span[i] + abs(weight) > partial.waste[i]:
                    fix(model, partial, rows.member[e], int(weight > 0))
    return True


@leaf
def propagate(model: SparseModel, partial: Partial) -> bool:
    """Follow up the items fixed since the last call. Return False if no packing is left."""
    columns, count = model.columns, partial.lengths
    while count[1] < count[0]:
        item = partial.trail[count[1]]
        count[1] += 1
        for e in range(columns.start[item], columns.start[item + 1]):
            i, heavy = columns.member[e], (columns.weight[e] > 0) == partial.value[item]
            if (heavy or partial.waste[i] < _ENDLESS) and not _enforce(model, partial, i):
                return False
    return True


@leaf
def propagate_all(model: SparseModel, partial: Partial) -> bool:
    """Like `propagate`, after looking at every row."""
    for i in range(len(model.capacity)):
        if not _enforce(model, partial, i):
            return False
    return propagate(model, partial)


@leaf
def fix_dominant(model: SparseModel, partial: Partial) -> None:
    """Give each item the value, if there is one, that harms no objective and no live row.

    This drops tied packings. It uses no slack that matters, so nothing follows from it.
    """
    columns = model.columns
    for j in range(len(partial.value)):
        if partial.value[j] == FREE:
            up, down, e = True, True, columns.start[j]
            for k in range(len(model.offset)):
                up, down = up & (model.profits[k, j] >= 0), down & (model.profits[k, j] <= 0)
            while (up or down) and e < columns.start[j + 1]:
                if partial.span[columns.member[e]] > partial.slack[columns.member[e]]:
                    up, down = up and columns.weight[e] < 0, down and columns.weight[e] > 0
                e += 1
            if up or down:
                fix(model, partial, j, int(not down))


@subroutine
def remaining(partial: Partial) -> tuple[Ints, Ints]:
    """Return the free items and the live rows."""
    free, live = np.empty(len(partial.value), np.int64), np.empty(len(partial.slack), np.int64)
    items = rows = 0
    for j in range(len(free)):
        free[items] = j
        items += partial.value[j] == FREE
    for i in range(len(live)):
        live[rows] = i
        rows += partial.span[i] > partial.slack[i]
    return free[:items], live[:rows]
