"""Order the items of the diagram so that few of its rules are open at once.

A rule is *open* from its first item to its last. Each open rule can double the width.
"""

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernels import kernel
from moko.methods.exact_core.core.diagrams.ordering import item_order
from moko.problem.sparse_model import SparseModel

_NARROW, _MOST_RULES = 2000, 62
_LEAST_BEAM, _MOST_BEAM, _NODES_PER_BEAM = 16, 2048, 5000


def narrow_order(rules: SparseModel, gain: Ints) -> Ints:
    """Return an order of the items. Where the rules leave a choice, large items come first."""
    order = _greedy_order(rules, (item_sizes(gain) * 2.0**40).astype(np.int64))
    if 0 < len(rules.capacity) <= _MOST_RULES and (nodes := _nodes(rules, order)) > _NARROW:
        beam = int(np.clip(nodes / _NODES_PER_BEAM, _LEAST_BEAM, _MOST_BEAM))
        return min(order, _beam_order(rules, beam), key=lambda order: _nodes(rules, order))
    return order


def item_sizes(gain: Ints) -> Floats:
    """Return the sum of each item's shares of these rows."""
    return (np.abs(gain) / np.abs(gain).sum(axis=1, keepdims=True).clip(1)).sum(axis=0)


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
