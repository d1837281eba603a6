"""Ask whether any of many points is at least as good as a given one, for any number of objectives.

Each point has a *key*: its coordinates, coarsened and packed into one word with a guard bit above
each. One subtraction compares all coordinates of two keys, and one vector instruction does so for
16 keys. Each 16 keys have their maximum as a key on the next level, so a query descends only where
it can succeed. Points that pass by their keys are compared exactly.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import inner, instruction, kernel, leaf, lowest_bit, subroutine

_LANES, _LEVELS = 16, 4
_MOST_FIELDS, _WIDEST = 16, 21
_FEW = 24  # rows, which insertion sorts the fastest


class DominanceIndex(NamedTuple):
    """The points are the first `size[0]` rows of `rows`, by their first `len(low)` columns."""

    rows: Ints
    size: Ints
    keys: Ints
    level: Ints  # where each level begins in `keys`
    low: Ints
    scale: Floats
    fields: int
    width: int  # the bits of a field, with its guard
    guards: int
    units: int  # the lowest bit of each field


def _matching(_typing: Any, keys: Any, _first: Any, _key: Any, _guards: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, lane = ir.VectorType(ir.IntType(64), _LANES), ir.IntType(32)
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        block = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        first = ir.Constant(ir.VectorType(lane, _LANES), None)
        ones = [
            builder.insert_element(ir.Constant(vector, None), a, lane(0)) for a in arguments[2:]
        ]
        key, guards = (builder.shuffle_vector(one, one, first) for one in ones)
        left = builder.and_(builder.sub(builder.load(block, align=8), key), guards)
        mask = builder.bitcast(builder.icmp_unsigned("==", left, guards), ir.IntType(_LANES))
        return builder.zext(mask, ir.IntType(64))

    return numba.int64(keys, numba.int64, numba.int64, numba.int64), generate


#: A bit for each of the 16 keys from `first` that is at least `key` in every field.
_matches: Callable[[Ints, int, int, int], int] = instruction(_matching)


@subroutine
def new_index(rows: Ints, columns: int) -> DominanceIndex:
    """Return an index that will keep its points in `rows`. Call `reset` before use."""
    fields = min(columns, _MOST_FIELDS)
    width, units, level = min(64 // fields, _WIDEST), 0, filled(_LEVELS + 1, 0)
    for k in range(fields):
        units |= 1 << width * k
    for height in range(_LEVELS):
        level[height + 1] = level[height] + _LANES * (1 + (len(rows) >> 4 * height + 4))
    keys, scale = np.empty(level[-1], np.int64), np.empty(columns, np.float64)
    size, low, guards = filled(1, 0), filled(columns, 0), units << width - 1
    return DominanceIndex(rows, size, keys, level, low, scale, fields, width, guards, units)


@leaf
def reset(index: DominanceIndex, like: Ints, count: int) -> None:
    """Empty an index, and fit its keys to the first `count` rows of `like`. Any others work too."""
    index.size[0] = 0
    for k in range(index.fields):
        low = high = like[0, k] if count else 0
        for i in range(count):
            low, high = min(low, like[i, k]), max(high, like[i, k])
        index.low[k] = low
        index.scale[k] = (1 << index.width - 1) / (float(high) - float(low) + 1)


@inner
def key_of(index: DominanceIndex, rows: Ints, i: int) -> int:
    """Return the key of `rows[i]`. A better point never has a smaller field."""
    key, top = 0, float((1 << index.width - 1) - 1)
    for k in range(index.fields):
        field = min(max(float(rows[i, k] - index.low[k]) * index.scale[k], 0.0), top)
        key |= int(field) << index.width * k
    return key


@inner
def covers(rows: Ints, i: int, others: Ints, j: int, columns: int) -> bool:
    """Whether `rows[i]` is at least `others[j]` in so many columns."""
    holds = True
    for k in range(columns):
        holds &= rows[i, k] >= others[j, k]
    return holds


@inner
def _next(mask: int, block: int) -> tuple[int, int]:
    return mask & mask - 1, _LANES * block + lowest_bit(np.uint64(mask))


@inner
def dominator(index: DominanceIndex, key: int, rows: Ints, i: int) -> int:
    """Return a point of the index that is at least `rows[i]`, whose key this is; or -1."""
    keys, level, guards, size = index.keys, index.level, index.guards, index.size[0]
    for block in range((size + 65535) >> 16):
        top = _matches(keys, level[3] + _LANES * block, key, guards)
        while top:
            top, a = _next(top, block)
            upper = _matches(keys, level[2] + _LANES * a, key, guards) if a << 12 < size else 0
            while upper:
                upper, b = _next(upper, a)
                lower = _matches(keys, level[1] + _LANES * b, key, guards) if b << 8 < size else 0
                while lower:
                    lower, c = _next(lower, b)
                    last = _matches(keys, _LANES * c, key, guards) if c << 4 < size else 0
                    while last:
                        last, j = _next(last, c)
                        if j < size and covers(index.rows, j, rows, i, len(index.low)):
                            return j
    return -1


@inner
def append(index: DominanceIndex, key: int, rows: Ints, i: int) -> None:
    """Add `rows[i]`. Queries are quick while points that follow each other lie close together."""
    keys, guards, new = index.keys, index.guards, index.size[0]
    for k in range(index.rows.shape[1]):
        index.rows[new, k] = rows[i, k]
    index.size[0] = new + 1
    for height in range(_LEVELS):
        place = index.level[height] + (new >> 4 * height)
        if not new & (_LANES << 4 * height) - 1:
            for lane in range(_LANES):
                keys[place + lane] = guards
        larger = (keys[place] - key) & guards
        larger -= larger >> index.width - 1 & index.units
        keys[place] = keys[place] & larger | key & ~larger | guards


@leaf
def best_first(index: DominanceIndex, rows: Ints, count: int, room: Ints) -> None:
    """Order rows along a Z-curve, downwards, so that none follows a row that it dominates.

    `room` has 5 lines of `count + 4096` numbers. Line 0 gets the order, and line 1 each row's key.
    """
    order, keys, codes, spare, bins = room[0], room[1], room[2], room[3], room[4]
    digit = 1
    while digit < 12 and 1 << 3 * digit < 256 * count:
        digit += 1
    depth = min((3 * digit + index.fields - 1) // index.fields, index.width - 1) * (count > _FEW)
    for i in range(count):
        keys[i], code, order[i] = key_of(index, rows, i), 0, i
        for bit in range(index.width - 2, index.width - 2 - depth, -1):
            for k in range(index.fields):
                code = 2 * code + 1 - (keys[i] >> index.width * k + bit & 1)
        codes[i] = code >> max(depth * index.fields - 3 * digit, 0)
    for shift in range(0, 3 * digit if depth else 0, digit):
        _sort_by_digit(order, spare, bins, codes, count, shift, digit)
    first = 0
    for end in range(1, count + 1):
        if end == count or codes[order[end]] != codes[order[first]]:
            if end - first > 1:
                _sort_descending(rows, order[first:end], spare, len(index.low))
            first = end


@inner
def _sort_by_digit(
    order: Ints, spare: Ints, bins: Ints, codes: Ints, count: int, shift: int, bits: int
) -> None:
    mask, total = (1 << bits) - 1, 0
    for b in range(mask + 1):
        bins[b] = 0
    for i in range(count):
        spare[i] = order[i]
        bins[codes[i] >> shift & mask] += 1
    for b in range(mask + 1):
        bins[b], total = total, total + bins[b]
    for i in range(count):
        b = codes[spare[i]] >> shift & mask
        order[bins[b]], bins[b] = spare[i], bins[b] + 1


@inner
def _sort_descending(rows: Ints, order: Ints, spare: Ints, columns: int) -> None:
    """A stable merge sort, in lexicographic order."""
    count, width = len(order), 1
    while width < count:
        for i in range(count):
            spare[i] = order[i]
        for low in range(0, count, 2 * width):
            middle, high = min(low + width, count), min(low + 2 * width, count)
            left, right = low, middle
            for i in range(low, high):
                from_left = right == high
                if not from_left and left < middle:
                    a, b, k = spare[left], spare[right], 0
                    while k < columns - 1 and rows[a, k] == rows[b, k]:
                        k += 1
                    from_left = rows[a, k] >= rows[b, k]
                order[i] = spare[left if from_left else right]
                left, right = left + from_left, right + 1 - from_left
        width *= 2


@subroutine
def sorting_room(count: int) -> Ints:
    """Return room for `best_first`."""
    return np.empty((5, count + 4096), np.int64)


@leaf
def keep_efficient(index: DominanceIndex, rows: Ints, count: int, room: Ints) -> None:
    """Fill the index with one row for each non-dominated point (the Z-search of Lee et al. 2007).

    Line 2 of `room` gets, for each row, a position in the index whose point is at least as good.
    """
    reset(index, rows, count)
    best_first(index, rows, count, room)
    for position in range(count):
        i = room[0, position]
        room[2, i] = dominator(index, room[1, i], rows, i)
        if room[2, i] < 0:
            room[2, i] = index.size[0]
            append(index, room[1, i], rows, i)


@subroutine
def indexed(points: Ints, spare: int, like: Ints) -> DominanceIndex:
    """Return an index of these points, with room for so many more, and keys that fit `like`."""
    count, rows = len(points), np.empty((len(points) + spare, points.shape[1]), np.int64)
    index, room = new_index(rows, like.shape[1]), sorting_room(count)
    reset(index, like, len(like))
    best_first(index, points, count, room)
    for position in range(count):
        append(index, room[1, room[0, position]], points, room[0, position])
    return index


@kernel
def efficient_marks(points: IntMatrix) -> Bools:
    """Mark the rows that no other row dominates. Equal rows are all kept."""
    count, columns = points.shape
    index, room = new_index(np.empty((count, columns), np.int64), columns), sorting_room(count)
    keep_efficient(index, points, count, room)
    marks = np.empty(count, np.bool_)
    for i in range(count):
        marks[i] = covers(points, i, index.rows, room[2, i], columns)
    return marks


@kernel
def cover(known: IntMatrix, targets: IntMatrix, offers: IntMatrix) -> Ints:
    """Return for each target the tag of a point that reaches it, or -1. Its offer then joins those.

    `known` and `offers` have a tag in one more column. There is an offer for each target, or none.
    """
    index, tags = indexed(known, len(offers), targets), np.empty(len(targets), np.int64)
    for i in range(len(targets)):
        row = dominator(index, key_of(index, targets, i), targets, i)
        tags[i] = index.rows[row, -1] if row >= 0 else -1
        if row < 0 and len(offers):
            append(index, key_of(index, offers, i), offers, i)
    return tags
