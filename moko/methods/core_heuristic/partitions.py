"""For each weighted sum, split the items into high ratios, the core, and low ratios."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, BitMatrix, Bits, FloatMatrix, Floats, IntMatrix, Ints
from moko.base.bit_packing import word_count
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, leaf, subroutine
from moko.methods.bounds.lp_frontier import lp_frontier

#: Stands in for a weight of 0, so that every item has a ratio.
WEIGHTLESS = 1e-30
_HIGH, _CORE = 1, 2  # where an item belongs; 0 is low


class SingleKnapsack(NamedTuple):
    """Two objectives and one constraint."""

    c1: Ints
    c2: Ints
    weights: Ints
    capacity: int


class Partitions(NamedTuple):
    """One row for each weighted sum. Items neither in `high` nor in `core` are left out."""

    high: BitMatrix  # the paper's H: the items that are packed
    core: IntMatrix  # the paper's C, in ascending order, after padding of -1
    sums: IntMatrix  # z1, z2 and the weight of H
    share: Floats  # the weight λ of z1
    price: Floats  # the ratio of the break item

    def take(self, rows: Array) -> "Partitions":
        """Return the chosen rows."""
        return Partitions._make(part[rows] for part in self)


def partition(knapsack: SingleKnapsack, sizes: tuple[int, int], halt: Halt) -> Partitions:
    """Return the partition for each function of the family, given (size, extra)."""
    c1, c2, weights, capacity = knapsack
    family = lp_frontier([c1, c2], weights, capacity, halt).family
    count, (size, extra) = len(family), (min(size, len(weights)) for size in sizes)
    words, width = word_count(len(weights)), min(size + extra, len(weights))
    if 32 * count * (words + width) > halt.memory:
        raise MemoryError
    parts = Partitions(
        np.zeros((count, words), np.uint64),
        np.full((count, width), -1, np.int64),
        np.zeros((count, 3), np.int64),
        family,
        np.zeros(count),
    )
    ratios = np.array([c1, c2]) / np.maximum(weights, WEIGHTLESS)
    order = np.argsort(-(family[0] * ratios[0] + (1 - family[0]) * ratios[1]), kind="stable")
    by_weight = np.argsort(weights, kind="stable")
    _partition(knapsack, ratios, order, by_weight, size, extra, parts, halt.flag)
    parts.core.sort(axis=1)
    return parts


def without_repeats(parts: Partitions) -> Partitions:
    """Keep the first of each set of equal partitions."""
    first: dict[bytes, int] = {}
    for k, row in enumerate(np.hstack([parts.high.view(np.int64), parts.core])):
        first.setdefault(row.tobytes(), k)
    return parts.take(np.array(list(first.values())))


@subroutine
def _order_items(ratios: Floats, share: float, order: Ints, key: Floats) -> None:
    """Sort by falling ratio. The order for the previous λ is nearly right, so insertion is fast."""
    for i in range(len(order)):
        item = order[i]
        ratio = share * ratios[0, np.uint64(item)] + (1 - share) * ratios[1, np.uint64(item)]
        place = i
        while place and key[place - 1] < ratio:
            key[place], order[place] = key[place - 1], order[place - 1]
            place -= 1
        key[place], order[place] = ratio, item


@kernel
def _partition(
    knapsack: SingleKnapsack,
    ratios: FloatMatrix,
    order: Ints,
    by_weight: Ints,
    size: int,
    extra: int,
    parts: Partitions,
    flag: Ints,
) -> None:
    weights, count = knapsack.weights, len(order)
    key, member = np.empty(count), np.zeros(count, np.int8)
    for k in range(len(parts.share)):
        if halted(flag):
            return
        _order_items(ratios, parts.share[k], order, key)
        break_item, room = 0, knapsack.capacity
        while break_item < count and key[break_item] > 0 and weights[order[break_item]] <= room:
            room -= weights[order[break_item]]
            break_item += 1
        parts.price[k] = max(key[break_item], 0.0) if break_item < count else 0.0
        first = max(0, min(break_item - size // 2, count - size))
        member[:] = 0
        for i in range(first):
            member[np.uint64(order[i])] = _HIGH
        for i in range(size):
            member[order[first + i]], parts.core[k, i] = _CORE, order[first + i]
        high, low = min(extra // 2, first), min(extra - extra // 2, count - first - size)
        _add_lightest(by_weight, high, low, member, parts.core[k, size:])
        _pack_high(knapsack, member, parts.sums[k], parts.high[k])


@leaf
def _add_lightest(by_weight: Ints, high: int, low: int, member: Array, added: Ints) -> None:
    """Move so many of the lightest items of high and of low ratio into the core."""
    count = 0
    for item in by_weight:
        if not high + low:
            break
        if member[item] != _CORE and (high if member[item] == _HIGH else low):
            high, low = high - (member[item] == _HIGH), low - (member[item] != _HIGH)
            member[item], added[count], count = _CORE, item, count + 1


@leaf
def _pack_high(knapsack: SingleKnapsack, member: Array, sums: Ints, bits: Bits) -> None:
    c1, c2, weights, _ = knapsack
    z1 = z2 = load = 0
    for item in range(len(member)):
        x = np.int64(member[item] == _HIGH)
        z1, z2, load = z1 + x * c1[item], z2 + x * c2[item], load + x * weights[item]
    sums[0], sums[1], sums[2] = z1, z2, load
    for start in range(0, len(member), 64):
        word, block = np.uint64(0), member[start : start + 64]
        for i in range(len(block)):
            word |= np.uint64(block[i] == _HIGH) << np.uint64(i)
        bits[start >> 6] = word
