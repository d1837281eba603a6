"""Choose the items of the diagram, and an order in which few of its rules are open at once.

A rule is *open* from its first item to its last. Each open rule can double the width.
"""

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import inner, kernel, leaf
from moko.methods.exact_core.core.diagrams.ordering import item_order
from moko.methods.exact_core.core.model import SparseModel

_MOST_RIVALS = 12
_NARROW, _MOST_RULES = 2000, 62
_LEAST_BEAM, _MOST_BEAM, _NODES_PER_BEAM = 16, 2048, 5000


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
        for e in range(rows.start[i], rows.start[i + 1]):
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


def narrow_order(rules: SparseModel, gain: Ints) -> Ints:
    """Return an order of the items. Where the rules leave a choice, large items come first."""
    sizes = (np.abs(gain) / np.abs(gain).sum(axis=1, keepdims=True).clip(1)).sum(axis=0)
    order = _greedy_order(rules, (sizes * 2.0**40).astype(np.int64))
    if 0 < len(rules.capacity) <= _MOST_RULES and (nodes := _nodes(rules, order)) > _NARROW:
        beam = int(np.clip(nodes / _NODES_PER_BEAM, _LEAST_BEAM, _MOST_BEAM))
        return min(order, _beam_order(rules, beam), key=lambda order: _nodes(rules, order))
    return order


@kernel
def _greedy_order(rules: SparseModel, sizes: Ints) -> Ints:
    return item_order(rules, sizes)[0]


def _masks(rules: SparseModel) -> Ints:
    """Return the rules of each item, as bits."""
    columns, masks = rules.columns, np.zeros(len(rules.item), np.int64)
    np.bitwise_or.at(masks, rules.item.repeat(np.diff(columns.start)), 1 << columns.member)
    return masks


def _nodes(rules: SparseModel, order: Ints) -> float:
    """Estimate the size of the diagram."""
    masks = _masks(rules)[order]
    before, after = np.bitwise_or.accumulate(masks), np.bitwise_or.accumulate(masks[::-1])[::-1]
    return float(np.exp2(np.bitwise_count(before[:-1] & after[1:]), dtype=float).sum())


def _beam_order(rules: SparseModel, beam: int) -> Ints:
    """Find a good order in which to close the rules, by a beam search over the sets of closed."""
    masks, bits = _masks(rules), 1 << np.arange(len(rules.capacity))
    neighbours = np.bitwise_or.reduce(masks * (masks & bits[:, None] > 0), axis=1) | bits
    closed, touched, costs, steps = bits[:1] * 0, bits[:1] * 0, np.zeros(1), []
    for _ in bits:
        parent, rule = np.nonzero(closed[:, None] & bits == 0)
        closed, touched = closed[parent] | bits[rule], touched[parent] | neighbours[rule]
        costs = costs[parent] + np.exp2(np.bitwise_count(touched & ~closed), dtype=float)
        best = np.argsort(costs, kind="stable")[: 3 * beam]
        best = best[np.sort(np.unique(closed[best], return_index=True)[1])[:beam]]
        closed, touched, costs = closed[best], touched[best], costs[best]
        steps.append((parent[best], rule[best]))
    turn, state = np.empty(len(bits), np.int64), 0
    for step in reversed(range(len(bits))):
        turn[steps[step][1][state]], state = step, steps[step][0][state]
    member = masks[:, None] & bits > 0
    opened = np.where(neighbours[:, None] & bits > 0, turn, len(bits)).min(axis=1)
    closing, opening = np.where(member, turn, len(bits)).min(axis=1), (member * opened).max(axis=1)
    return np.lexsort((opening, closing))
