"""Find the packings of one iso-item line that lie in given stretches.

A stretch is a row (low, high) of the values wanted. The search comes from the high end of the
line, where the capacity binds; the other end is searched by negating the values.
"""

from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bits, Bools, Ints
from moko.driver.halt import Halt
from moko.kernels import halted, kernel
from moko.methods.cardinality import Goal, recursion
from moko.methods.equal_weights import extreme_solutions, normal, weighted
from moko.methods.listing_limit import most_solutions, too_many
from moko.methods.shapes import Counts
from moko.packing import pack, word_count

_LOOK_BACK = 32  # how many of its latest packings the walk tries to go on from
_MISSES = 32  # the walk ends after missing this many values in a row


class Line(NamedTuple):
    """The packings of exactly `items` items whose weights fit the capacity."""

    values: Ints
    weights: Ints
    capacity: int
    items: int


class End(NamedTuple):
    """The linear relaxation at the high end of a line."""

    packing: Bools  # the feasible vertex of most value
    weights: tuple[int, int]  # of the value, and of the weight saved, on the edge that is cut
    bound: int  # no packing of the line has more value
    bound_below: int  # nor any packing of this many items or fewer


def high_end(line: Line, halt: Halt) -> End:
    """Relax a line that has a packing. Value against weight at one count is itself a Model 1."""
    plane = np.array([line.values, -line.weights])
    vertices = extreme_solutions(plane, line.items, halt)
    points = np.array([plane @ vertex for vertex in vertices])
    last = int(np.sum(-points[:, 1] <= line.capacity)) - 1
    weights = normal(*points[last : last + 2]) if last + 1 < len(points) else (1, 0)
    best = np.sort(weighted(plane, weights))[len(line.values) - line.items :].tolist()
    room = weights[1] * line.capacity
    bounds = sum(best) + room, sum(score for score in best if score > 0) + room
    return End(vertices[last], weights, bounds[0] // weights[0], bounds[1] // weights[0])


def search_line(line: Line, end: End, stretches: Ints, every: bool, halt: Halt) -> Bits:
    """Return a packing for each value in the stretches that has one, or `every` packing."""
    found = [np.zeros((0, word_count(len(line.values))), np.uint64)]
    stretches = _clip(stretches, end.bound)
    if not every:
        values, found[0] = _walk_from(line, end.packing, stretches, halt)
        stretches = _without(stretches, values, _step(line), int(line.values @ end.packing))
    spread = np.ptp(line.values) if len(line.values) else 0
    apart = np.flatnonzero(stretches[1:, 0] - stretches[:-1, 1] > spread) + 1
    for near in np.split(stretches, apart) if len(stretches) else ():
        low, high = int(near[0, 0]), int(near[-1, 1])
        gain, saving = end.weights
        goals = [
            Goal(gain, -saving, gain * low - saving * line.capacity),
            Goal(0, -1, -line.capacity),
            Goal(1, 0, low),
            Goal(-1, 0, -high),
        ]
        table = recursion(line.values, line.weights, Counts(line.items, line.items), goals, halt)
        stretch = np.searchsorted(near[:, 0], table.value, side="right") - 1
        inside = (stretch >= 0) & (table.value <= near[stretch, 1])
        states = np.flatnonzero(inside & (table.weight <= line.capacity))
        if every:
            capacities = np.full(len(states), line.capacity)
            limit = most_solutions(len(line.values), halt)
            if (count := table.count_packings(states, capacities, limit, halt)) > limit:
                raise too_many("IsoItem", count, limit)
            found.append(table.packings(states, capacities, count, halt))
        else:
            found.append(table.lightest(states, halt))
    return np.vstack(found)


def middle(line: Line) -> int:
    """Return where the two halves of a line meet: midway between its lightest packings."""
    orders = (np.lexsort((sign * line.values, line.weights)) for sign in (1, -1))
    return sum(int(line.values[order[: line.items]].sum()) for order in orders) // 2


def subset_sums(values: Ints, count: int, halt: Halt) -> Bits:
    """Return a choice of `count` values for each sum that they can have (Model 3)."""
    line, found = Line(values, np.zeros_like(values), 0, count), []
    for sign, low in (1, middle(line) + 1), (-1, -middle(line)):
        half = line._replace(values=sign * values)
        found.append(search_line(half, high_end(half, halt), np.array([[low, 2**62]]), False, halt))
    return np.vstack(found)


def _clip(stretches: Ints, most: int) -> Ints:
    clipped = np.column_stack([stretches[:, 0], stretches[:, 1].clip(None, min(most, 2**62))])
    return clipped[clipped[:, 0] <= clipped[:, 1]]


def _step(line: Line) -> int:
    """Return the number that all values of the line are a multiple of apart."""
    return max(1, int(np.gcd.reduce(line.values - line.values[:1])))


def _without(stretches: Ints, values: Ints, step: int, one_value: int) -> Ints:
    """Cut values out of the stretches, and shrink those to the values `step` apart."""
    low, high = np.sort(np.hstack([stretches.T, [values + 1, values - 1]]))
    low, high = low + (one_value - low) % step, high - (high - one_value) % step
    return np.column_stack([low, high])[low <= high]


def _walk_from(line: Line, packing: Bools, stretches: Ints, halt: Halt) -> tuple[Ints, Bits]:
    """Reach values around a packing's own by single swaps, which fills most of a dense line."""
    start, words = int(line.values @ packing), word_count(len(packing))
    values, found = [np.zeros(0, np.int64)], [np.zeros((0, words), np.uint64)]
    for low, high in stretches[(stretches[:, 0] <= start) & (start <= stretches[:, 1])].tolist():
        values.append(np.array([start]))
        found.append(pack(packing[None]))
        for sign, last in (-1, low), (1, high):
            signed, step = sign * line.values, _step(line)
            order = np.lexsort((line.weights, signed))
            walk = _Walk(
                np.tile(packing[order], (_LOOK_BACK, 1)),
                np.tile(found[1], (_LOOK_BACK, 1)),
                np.full(_LOOK_BACK, sign * start),
                np.full(_LOOK_BACK, line.capacity - line.weights @ packing),
            )
            items = order, signed[order], line.weights[order]
            while not halt:
                if 24 * words * sum(map(len, found)) > halt.memory:
                    raise MemoryError
                sums, bits = (
                    np.empty(128 * _LOOK_BACK, np.int64),
                    np.empty((128 * _LOOK_BACK, words), np.uint64),
                )
                count = _walk(*items, walk, step, sign * last, sums, bits, halt.flag)
                values.append(sign * sums[:count])
                found.append(bits[:count])
                if count < len(sums):
                    break
    return np.concatenate(values), np.vstack(found)


class _Walk(NamedTuple):
    """A ring of the latest packings of a walk."""

    packed: Bools  # in the order of the values
    bits: Bits
    value: Ints
    room: Ints


@kernel
def _best_swap(values: Ints, weights: Ints, packed: Bools, gain: int, room: int) -> tuple[int, int]:
    """Return the lightest swap (out, in) that adds `gain` and fits `room`, or (-1, -1)."""
    best, j = (-1, -1), 0
    for i in range(len(values)):
        if packed[i]:
            while j < len(values) and (packed[j] or values[j] - values[i] < gain):
                j += 1
            if j == len(values):
                break
            if values[j] - values[i] == gain and weights[j] - weights[i] <= room:
                best, room = (i, j), weights[j] - weights[i] - 1
    return best


@kernel
def _walk(
    items: Ints,
    values: Ints,
    weights: Ints,
    walk: _Walk,
    step: int,
    last: int,
    sums: Ints,
    found: Bits,
    flag: Array,
) -> int:
    """Aim at each value up to `last` in turn, and return how many were reached."""
    count = misses = 0
    target = walk.value[-1]
    while count < len(sums) and misses < _MISSES and target + step <= last and not halted(flag):
        target, misses = target + step, misses + 1
        for back in range(1, _LOOK_BACK + 1):
            old, new = (count - back) % _LOOK_BACK, count % _LOOK_BACK
            gain = target - walk.value[old]
            i, j = _best_swap(values, weights, walk.packed[old], gain, walk.room[old])
            if i < 0:
                continue
            source, copy = walk.packed[old], walk.packed[new]
            for k in range(len(copy)):
                copy[k] = source[k]
            copy[i], copy[j] = False, True
            for word in range(found.shape[1]):
                found[count, word] = walk.bits[old, word]
            for item in items[i], items[j]:
                found[count, item >> 6] ^= np.uint64(1) << np.uint64(item & 63)
            for word in range(found.shape[1]):
                walk.bits[new, word] = found[count, word]
            walk.room[new] = walk.room[old] + weights[i] - weights[j]
            walk.value[new] = sums[count] = target
            count, misses = count + 1, 0
            break
    return count
