"""Find the items that others can always replace."""

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import inner, kernel, leaf
from moko.problem.sparse_model import SparseModel

_MOST_RIVALS, _LONGEST_ROW = 12, 200


@kernel
def needed_items(model: SparseModel) -> Bools:
    """Mark all items but those that some others can always replace, with no loss and no more room.

    The others must each exclude the item, so that they are out whenever it is in.
    """
    count, columns = len(model.item), model.columns
    needed, rivals = np.empty(count, np.bool_), np.empty(_MOST_RIVALS, np.int64)
    room, least, seen = filled(len(model.capacity), 0), model.capacity.copy(), filled(count, -1)
    for j in range(count):
        needed[j] = True
        for e in range(columns.start[j], columns.start[j + 1]):
            least[columns.member[e]] -= min(columns.weight[e], 0)
    for j in range(count):
        size = 0
        if _take(model, room, j, 1):
            size = _list_rivals(model, j, least, room, needed, seen, rivals)
        needed[j] = not _is_replaced(model, j, room, rivals[:size])
        _take(model, room, j, -1)
    return needed


@inner
def _take(model: SparseModel, room: Ints, item: int, sign: int) -> bool:
    """Add an item's weights to `room`, times a sign. Return whether its rows stay at 0 or more."""
    columns, fits = model.columns, True
    for e in range(columns.start[item], columns.start[item + 1]):
        room[columns.member[e]] += sign * columns.weight[e]
        fits &= room[columns.member[e]] >= 0
    return fits


@leaf
def _list_rivals(
    model: SparseModel, j: int, slack: Ints, room: Ints, needed: Bools, seen: Ints, rivals: Ints
) -> int:
    rows, size, seen[j] = model.rows, 0, j
    for i in model.columns.member[model.columns.start[j] : model.columns.start[j + 1]]:
        for e in range(rows.start[i], min(rows.start[i + 1], rows.start[i] + _LONGEST_ROW)):
            k = rows.member[e]
            if (
                needed[k]
                and seen[k] != j
                and room[i] + rows.weight[e] > slack[i]
                and rows.weight[e] > 0
            ):
                rivals[min(size, len(rivals) - 1)], seen[k] = k, j
                size += _take(model, room, k, -1)
                _take(model, room, k, 1)
                if size == len(rivals):
                    return size
    return size


@leaf
def _is_replaced(model: SparseModel, j: int, room: Ints, rivals: Ints) -> bool:
    """Try each set of rivals that fits in `room`, which is left as it was."""
    chosen = position = 0
    replaced = False
    while position < len(rivals) or chosen:
        if position < len(rivals) and not replaced:
            if _take(model, room, rivals[position], -1):
                chosen |= 1 << position
                replaced = _pays_as_much(model, j, rivals, chosen)
            else:
                _take(model, room, rivals[position], 1)
        elif chosen:
            position = len(rivals) - 1
            while not chosen >> position & 1:
                position -= 1
            _take(model, room, rivals[position], 1)
            chosen ^= 1 << position
        position += 1
    return replaced


@inner
def _pays_as_much(model: SparseModel, j: int, rivals: Ints, chosen: int) -> bool:
    pays = True
    for k in range(len(model.profits)):
        total = 0
        for position in range(len(rivals)):
            total += model.profits[k, rivals[position]] * (chosen >> position & 1)
        pays &= total >= model.profits[k, j]
    return pays
