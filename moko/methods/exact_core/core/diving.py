"""Find a good packing without search: fix the surest items first, and follow up each one."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernel_arrays import filled, sorted_order
from moko.base.kernels import kernel, leaf, subroutine
from moko.methods.exact_core.core.prices import centre, item_score, normalise, reduce_costs
from moko.problem.propagation import (
    Partial,
    fix,
    partial_packing,
    propagate,
    propagate_all,
    remaining,
    undo,
)
from moko.problem.sparse_model import FREE, SparseModel

_UNSURE, _SWEEPS = 2**62, 20


class Dive(NamedTuple):
    """The bound that some prices give, and a packing if a dive found one."""

    feasible: bool  # false if the rows alone rule out every packing
    bound: int
    found: Ints


@kernel
def bound_and_dive(model: SparseModel, value: Ints, prices: Floats, shares: Floats) -> Dive:
    """Centre the prices in place and dive. With no `shares` from an LP, the prices stand in."""
    partial, reduced = partial_packing(model, value), filled(len(value), 0)
    if not propagate_all(model, partial):
        return Dive(False, 0, np.empty((0, len(model.offset) + len(model.packed)), np.int64))
    normalise(model, prices)
    centre(model, partial, prices, _SWEEPS)
    bound = reduce_costs(model, partial, prices, reduced)
    if not len(shares):
        shares = np.empty(len(value), np.float64)
        for j in range(len(value)):
            noise = abs(item_score(model, prices, j, 1)) >> 20
            shares[j] = 0.5 if abs(reduced[j]) <= noise else reduced[j] > 0
    return Dive(True, bound, dive(model, partial, prices, reduced, shares))


@subroutine
def dive(
    model: SparseModel, partial: Partial, prices: Floats, reduced: Ints, shares: Floats
) -> Ints:
    """Return one row with a point and its packing as bits, or no row. `partial` is kept as it is.

    Each item gets the value that the score favours, if the rows allow it. First come the items
    on which the LP's shares agree with that, and among those the ones with the best reduced cost.
    Last come those that merely follow the others: each is in one row, and the only such item there.
    Then come the items of followers, the largest first, which gives each its best value.
    """
    count, begin = len(reduced), partial.lengths[0]
    free, wanted, alone = remaining(partial)[0], filled(count, 0), filled(len(partial.slack), 0)
    doubt = filled(len(free), 0)
    for j in range(count):
        if model.columns.start[j + 1] - model.columns.start[j] == 1:
            alone[model.columns.member[model.columns.start[j]]] += 1
    for i, j in enumerate(free):
        gain, e = item_score(model, prices, j, 1), model.columns.start[j]
        for k in range(0 if gain else len(model.offset)):
            gain += model.profits[k, j]
        wanted[j] = gain > 0 if gain else shares[j] > 0.5
        distance = abs(shares[j] - wanted[j]) + 0.5 * (gain == 0)
        distance += 2 * (
            model.columns.start[j + 1] == e + 1 and alone[model.columns.member[e]] == 1
        )
        doubt[i] = (int(256 * distance + 0.5) << 52) + (reduced[j] >> 8) * (1 - 2 * wanted[j])
        if model.follows[model.item[j]]:
            wanted[j] = model.columns.weight[e] > 0 if e < model.columns.start[j + 1] else gain > 0
            doubt[i] = _UNSURE - 1 - model.item[j]
    found = np.empty((1, len(model.offset) + len(model.packed)), np.int64)
    feasible = _descend(model, partial, free, sorted_order(doubt), wanted)
    if feasible:
        _store(model, partial.value, found[0])
    undo(model, partial, begin)
    return found[: int(feasible)]


@leaf
def _descend(model: SparseModel, partial: Partial, free: Ints, order: Ints, wanted: Ints) -> bool:
    for i in order:
        j = free[i]
        if partial.value[j] == FREE:
            length = partial.lengths[0]
            fix(model, partial, j, wanted[j])
            if not propagate(model, partial):
                undo(model, partial, length)
                fix(model, partial, j, 1 - wanted[j])
                if not propagate(model, partial):
                    return False
    return True


@leaf
def _store(model: SparseModel, value: Ints, row: Ints) -> None:
    count = len(model.offset)
    for k in range(count):
        total = model.offset[k]
        for j in range(len(value)):
            total += value[j] * model.profits[k, j]
        row[k] = total
    for w in range(len(model.packed)):
        row[count + w] = model.packed[w]
    for j in range(len(value)):
        row[count + (model.item[j] >> 6)] |= value[j] << (model.item[j] & 63)
