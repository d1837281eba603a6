"""Reach one value after another by single swaps, which fills most of a dense iso-item line."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import BitMatrix, Bits, BoolMatrix, Bools, Ints
from moko.base.bit_packing import pack, unpack
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, lowest_bit

# The walk goes on from earlier packings of all ages, since small swaps alone soon run out. It keeps
# `_PER_AGE` of them for each doubling of age.
_AGES, _PER_AGE = 14, 8
_KEPT = _AGES * _PER_AGE
_MISSES = 64  # the walk ends after missing this many values in a row
_RUN_UP = 200
_RETRIES, _RETRIES_MISSED = 256, 4  # packings tried for a hole; holes missed in a row
_BATCH = 4096


def step_of(values: Ints) -> int:
    """Return the number that all sums of equally many values are a multiple of apart."""
    return max(1, int(np.gcd.reduce(values - values[:1])))


def walk_up(
    values: Ints, weights: Ints, capacity: int, start: Bools, last: int, halt: Halt
) -> tuple[Ints, Bits]:
    """Return values up to `last`, from about that of a feasible packing, and a packing for each."""
    # A walk misses most while it has few packings to go on from, so it takes a run-up.
    back = min(-int(values @ start) + _RUN_UP * step_of(values), 2**62)
    earlier = _walk_from(-values, weights, capacity, start, back, halt)[1][-1:]
    start = unpack(earlier, len(start))[0] > 0
    sums, found = _walk_from(values, weights, capacity, start, last, halt)
    filled = dict(_fill_holes(values, weights, capacity, sums, found, halt))
    if not filled:
        return sums, found
    return np.append(sums, list(filled)), np.vstack([found, *filled.values()])


def _fill_holes(
    values: Ints, weights: Ints, capacity: int, sums: Ints, found: Bits, halt: Halt
) -> Iterator[tuple[int, Bits]]:
    """Try again for the values that a walk missed, from packings on both sides of each.

    Only holes far from the end of the walk are worth it, as the recursion pays dearly for those.
    """
    order, step, misses = np.lexsort((weights, values)), step_of(values), 0
    ranked, spread = (values[order], weights[order]), np.ptp(values) if len(values) else 0
    for gap in np.flatnonzero((np.diff(sums) > step) & (sums[-1] - sums[1:] > spread // 2)):
        for hole in range(sums[gap] + step, sums[gap + 1], step):
            if misses == _RETRIES_MISSED or halt:
                return
            first, end = np.searchsorted(sums, np.array([hole - spread, hole + spread]))
            near = np.unique(np.linspace(first, max(first, end - 1), _RETRIES).astype(int))
            misses += 1
            for k, packing in zip(near, unpack(found[near], len(values)) > 0, strict=True):
                room = capacity - weights @ packing
                i, j = _best_swap(*ranked, packing[order], hole - sums[k], room)
                if i >= 0:
                    packing[order[[i, j]]], misses = (False, True), 0
                    yield hole, pack(packing[None])
                    break


def _walk_from(
    values: Ints, weights: Ints, capacity: int, start: Bools, last: int, halt: Halt
) -> tuple[Ints, Bits]:
    order = np.lexsort((weights, values))
    sums, found = [np.array([values @ start])], [pack(start[None])]
    walk = _Walk(
        np.tile(start[order], (_KEPT, 1)),
        np.tile(found[0], (_KEPT, 1)),
        np.repeat(sums[0], _KEPT),
        np.full(_KEPT, capacity - weights @ start),
        np.array([0, sums[0][0]]),
    )
    items, step, count = (order, values[order], weights[order]), step_of(values), _BATCH
    while count == _BATCH:
        if 4 * _BATCH * len(found) * found[0].nbytes > halt.memory:
            raise MemoryError
        reached, bits = np.empty(_BATCH, np.int64), np.empty((_BATCH, found[0].size), np.uint64)
        count = _walk(*items, walk, step, last, reached, bits, halt.flag)
        sums.append(reached[:count])
        found.append(bits[:count])
    return np.concatenate(sums), np.vstack(found)


class _Walk(NamedTuple):
    """The packings that a walk keeps."""

    packed: BoolMatrix  # in the order of the values
    bits: BitMatrix
    value: Ints
    room: Ints
    position: Ints  # how many values have been reached, and the last of them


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
    found: BitMatrix,
    flag: Ints,
) -> int:
    """Aim at each value up to `last` in turn, and return how many were reached."""
    count = misses = 0
    target = walk.position[1]
    while count < len(sums) and misses < _MISSES and target + step <= last and not halted(flag):
        target, misses = target + step, misses + 1
        serial = walk.position[0] + 1
        age = min(lowest_bit(np.uint64(serial)), _AGES - 1)
        new = age * _PER_AGE + (serial >> (age + 1)) % _PER_AGE
        for old in range(_KEPT):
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
            walk.position[0], walk.position[1], count, misses = serial, target, count + 1, 0
            break
    return count
