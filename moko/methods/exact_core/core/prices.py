"""Turn any prices into a bound that is exact in integers.

Prices are an array of floats that are not negative: one for each row, then a weight for each
objective. A point's *score* is its weighted sum. For every feasible packing,

    score <= bound - loss,

where the loss is the reduced cost of each item that is set against its sign, plus the price of the
slack left in each row. Each product is rounded exactly, and to the safe side, so poor prices can
only make the search slower.
"""

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernels import floor_product, inner, leaf, subroutine
from moko.problem.propagation import Partial, fix, fix_dominant, propagate_all
from moko.problem.sparse_model import FREE, SparseModel

_TOTAL = 2.0**57  # of all priced sums, so that a few of them still add up within int64
_WHOLE = 2.0**30  # a larger price is made whole, and then nothing is rounded at all
_NOISE = 1e-9


@leaf
def normalise(model: SparseModel, prices: Floats) -> None:
    """Scale prices in place to the size that the other functions expect."""
    total = 1e-100
    for i in range(len(prices)):
        prices[i] = prices[i] if 0 < prices[i] < 1e100 else 0.0
        total += prices[i] * model.extent[i]
    for i in range(len(prices)):
        price = prices[i] * (_TOTAL / total)
        prices[i] = float(int(price)) if price > _WHOLE else price


def plane(prices: Floats, objectives: int, bound: int) -> Floats:
    """Return the weights and a bound on their exact sum, since each product was rounded down."""
    return np.append(prices[-objectives:], float(bound + objectives))


@inner
def score(prices: Floats, first: int, second: int) -> int:
    """Return the weighted sum of a point with two objectives, rounded down."""
    return floor_product(prices[-2], first) + floor_product(prices[-1], second)


@inner
def item_score(model: SparseModel, prices: Floats, j: int, sign: int) -> int:
    """Return the weighted sum of an item's profits times a sign, rounded down."""
    total, count = 0, len(model.offset)
    for k in range(count):
        total += floor_product(prices[len(prices) - count + k], sign * model.profits[k, j])
    return total


@inner
def item_worth(model: SparseModel, prices: Floats, j: int) -> float:
    """Return the weighted sum of an item's profits as a float."""
    total, count = 0.0, len(model.offset)
    for k in range(count):
        total += prices[len(prices) - count + k] * model.profits[k, j]
    return total


@leaf
def reduce_costs(model: SparseModel, partial: Partial, prices: Floats, reduced: Ints) -> int:
    """Fill in the reduced cost of each free item, and return the bound. Only live rows count."""
    bound, rows = 0, model.rows
    for j in range(len(reduced)):
        if partial.value[j] == FREE:
            reduced[j] = -item_score(model, prices, j, -1)
    for k in range(len(model.offset)):
        total = model.offset[k]
        for j in range(len(reduced)):
            total += model.profits[k, j] * (partial.value[j] == 1)
        bound -= floor_product(prices[len(model.capacity) + k], -total)
    for i in range(len(model.capacity)):
        if prices[i] > 0 and partial.span[i] > partial.slack[i]:
            capacity = partial.slack[i]
            for e in range(rows.start[i], rows.start[i + 1]):
                if partial.value[rows.member[e]] == FREE:
                    reduced[rows.member[e]] -= floor_product(prices[i], rows.weight[e])
                    capacity += min(rows.weight[e], 0)
            bound += floor_product(prices[i], capacity)
    for j in range(len(reduced)):
        bound += max(reduced[j], 0) * (partial.value[j] == FREE)
    return bound


@leaf
def fix_by_loss(
    model: SparseModel, partial: Partial, prices: Floats, level: int, every: bool, reduced: Ints
) -> int:
    """Fix what a score of `level` forces; return the loss still allowed, negative if none is.

    Unless `every` packing is wanted, dominant values are fixed too. `reduced` is left up to date.
    """
    while True:
        allowance = reduce_costs(model, partial, prices, reduced) - level
        if allowance < 0:
            return allowance
        before = partial.lengths[0]
        for i in range(len(model.capacity)):
            if prices[i] * partial.slack[i] > allowance + 1 and partial.span[i] > partial.slack[i]:
                waste = int((allowance + 1) / prices[i] * (1 + _NOISE))
                partial.waste[i] = min(partial.waste[i], waste)
        for j in range(len(reduced)):
            if partial.value[j] == FREE and abs(reduced[j]) > allowance:
                fix(model, partial, j, int(reduced[j] > 0))
        if not propagate_all(model, partial):
            return -1
        if not every:
            fix_dominant(model, partial)
        if partial.lengths[0] == before:
            return allowance


@subroutine
def centre(model: SparseModel, partial: Partial, prices: Floats, sweeps: int) -> None:
    """Move each row's price in turn to the middle of the range in which the bound is least.

    The simplex method leaves most reduced costs at zero. Central prices share the same total
    among many more items and rows, so that an allowance fixes more of them. This is coordinate
    descent with the relative interior rule. From no prices at all, it gives fair ones with no LP.
    """
    rows, reduced = model.rows, np.empty(len(partial.value), np.float64)
    ratios, sizes = np.empty(len(reduced), np.float64), np.empty(len(reduced), np.int64)
    for j in range(len(reduced)):
        reduced[j] = item_worth(model, prices, j)
    for i in range(len(model.capacity)):
        prices[i] *= partial.span[i] > partial.slack[i]
        for e in range(rows.start[i], rows.start[i + 1] if prices[i] else 0):
            reduced[rows.member[e]] -= prices[i] * rows.weight[e]
    for _ in range(sweeps if len(model.capacity) > 1 else 1):
        _sweep(model, partial, prices, reduced, ratios, sizes)
    normalise(model, prices)


@leaf
def _sweep(
    model: SparseModel,
    partial: Partial,
    prices: Floats,
    reduced: Floats,
    ratios: Floats,
    sizes: Ints,
) -> None:
    rows = model.rows
    for i in range(len(model.capacity)):
        if partial.span[i] > partial.slack[i]:
            count = 0
            for e in range(rows.start[i], rows.start[i + 1]):
                j, weight = rows.member[e], rows.weight[e]
                ratios[count], sizes[count] = prices[i] + reduced[j] / weight, abs(weight)
                count += (partial.value[j] == FREE) & (ratios[count] > 0)
            step = _break_ratio(ratios, sizes, count, partial.slack[i]) - prices[i]
            prices[i] += step
            for e in range(rows.start[i], rows.start[i + 1] if step else 0):
                reduced[rows.member[e]] -= step * rows.weight[e]


@inner
def _break_ratio(ratios: Floats, sizes: Ints, count: int, room: int) -> float:
    """Return the ratio of Dantzig's break item, or half way to the one before if the room is full.

    This is a weighted quickselect, which shuffles the first `count` entries.
    """
    begin, end, below, above = 0, count, 0.0, np.inf
    while begin < end:
        pivot, low, high, k, larger, equal = ratios[(begin + end) >> 1], begin, end, begin, 0, 0
        while k < high:
            ratio, size = ratios[k], sizes[k]
            other = low if ratio > pivot else high - 1 if ratio < pivot else k
            ratios[k], sizes[k] = ratios[other], sizes[other]
            ratios[other], sizes[other] = ratio, size
            larger, equal = larger + size * (ratio > pivot), equal + size * (ratio == pivot)
            low, high, k = low + (ratio > pivot), high - (ratio < pivot), k + (ratio >= pivot)
        if larger + equal <= room:
            begin, above, room = high, pivot, room - larger - equal
        else:
            end, below = low, pivot
    return (below + above) / 2 if room == 0 and above < np.inf else below
