"""Tabu search on a core, which also keeps every neighbour that might belong to the front.

A move takes one item out and puts one in. Item 0 of a core stands for no item, so that single
flips are moves too. Rows may be broken at a price, which rises while the walk is infeasible and
falls while it is feasible. A move is tabu if it leads to sums that the walk has had before.

Moves are judged in float32. Slacks and points are whole numbers, so what is kept is exact.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import rows_below
from moko.base.kernels import halted, inner, kernel, leaf
from moko.methods.exact_core.local_search.local_archive import LocalArchive, cover, keep
from moko.methods.exact_core.local_search.vector_loop import LANES, price_excess

#: Keys count modulo this power of two, which leaves room to add them up.
KEY_BITS = 44

_RISE, _FALL = 1.01, 0.85  # of all prices; the walk is then feasible one step in 17
_ROW_RISE, _ROW_DECAY = 0.03, 0.003  # of a broken row's own price, and back to where it began
_PRICE_RANGE = 1e6
_SEEN_BITS = 18
_LOOKUP_WORK = 20  # what it costs to look a point up, in rows priced


class TabuCore(NamedTuple):
    """The c items that a walk may flip, and the r rows that they can break.

    Attributes:
        profits, weights: (c, p) and (c, r).
        scores: (c,) each item's weighted profit.
        merits: (c,) what the walk maximises: the score, less a charge for the capacity used.
        keys: (c,) numbers whose sum over a packing tells its profits and weights from any other's.
        prices: (r,) what a unit of excess costs at first.
    """

    profits: IntMatrix
    weights: IntMatrix
    scores: Floats
    merits: Floats
    keys: Ints
    prices: Floats


class _Position(NamedTuple):
    """Where a walk stands. The items that can go in fill `ins`, and the same columns of `block`."""

    packed: Bools
    slack: Ints
    point: Ints
    ins: Ints
    outs: Ints
    counts: Ints  # of `ins` and of `outs`
    block: Array


class _Lanes(NamedTuple):
    """One step's figures: for each row that a move can break, and for each item that can go in."""

    tight: Ints
    room: Array
    price: Array
    score: Array
    merit: Array
    penalty: Array


@inner
def _fits(weights: Ints, slack: Ints, out: int, into: int) -> bool:
    fits = True
    for i in range(len(slack)):
        fits &= slack[i] + weights[out, i] >= weights[into, i]
    return fits


@inner
def _slot(key: int) -> int:
    return (key >> (KEY_BITS - _SEEN_BITS)) & ((1 << _SEEN_BITS) - 1)


@kernel
def walk(
    core: TabuCore, packed: Bools, slack: Ints, archive: LocalArchive, work: int, flag: Ints
) -> None:
    """Search from `packed` until about `work` rows of `LANES` moves have been priced."""
    size, rows = core.weights.shape
    width, point = -(-size // LANES) * LANES, np.zeros(core.profits.shape[1], np.int64)
    ins, outs, counts = np.zeros(width, np.int64), np.zeros(size, np.int64), np.ones(2, np.int64)
    at = _Position(packed, slack, point, ins, outs, counts, np.zeros((rows, width), np.float32))
    by_row, by_item = np.zeros((2, rows), np.float32), np.zeros((3, width), np.float32)
    tight, spread = np.zeros(rows, np.int64), np.zeros(rows, np.int64)
    lanes = _Lanes(tight, by_row[0], by_row[1], by_item[0], by_item[1], by_item[2])
    for j in range(1, size):
        _enlist(core, at, j, packed[j])
    for i in range(rows):
        most = least = 0
        for j in range(size):
            most, least = max(most, core.weights[j, i]), min(least, core.weights[j, i])
        spread[i] = most - least
    seen, prices, neighbour = np.zeros(1 << _SEEN_BITS, np.bool_), core.prices.copy(), point.copy()
    level, score, key = 1.0, 0.0, 0
    while work > 0 and not halted(flag):
        seen[_slot(key)], count = True, 0
        for i in range(rows):
            tight[count], lanes.price[count] = i, level * prices[i]
            count += slack[i] < spread[i]
        a, b, spent = _best_move(core, at, lanes, count, seen, key, score, archive, neighbour)
        if a < 0:
            return
        score += core.scores[ins[b]] - core.scores[outs[a]]
        key, work = key + core.keys[ins[b]] - core.keys[outs[a]], work - spent - 4 * rows
        _move(core, at, a, b)
        level *= _FALL if _reprice(core, slack, prices) else _RISE
        level = min(max(level, 1 / _PRICE_RANGE), _PRICE_RANGE)


@leaf
def _best_move(
    core: TabuCore,
    at: _Position,
    lanes: _Lanes,
    count: int,
    seen: Bools,
    key: int,
    score: float,
    archive: LocalArchive,
    neighbour: Ints,
) -> tuple[int, int, int]:
    """Offer the feasible neighbours. Return the best move, in `outs` and `ins`, and the work."""
    ins, in_count, (tight, room, price, in_score, in_merit, penalty) = at.ins, at.counts[0], lanes
    width = -(-in_count // LANES) * LANES
    for b in range(width):
        in_score[b] = core.scores[ins[b]] if b < in_count else -np.inf
        in_merit[b] = core.merits[ins[b]] if b < in_count else -np.inf
    best, best_a, best_b, work = -np.inf, -1, -1, at.counts[1] * (width // LANES) * (count + 16)
    for a in range(at.counts[1]):
        out = at.outs[a]
        for k in range(count):
            room[k] = at.slack[tight[k]] + core.weights[out, tight[k]]
        for first in range(0, width, LANES):
            price_excess(at.block, first, tight, count, room, price, penalty)
        to_beat = np.float32(best + core.merits[out])
        to_keep = np.float32(archive.floor[0] - score + core.scores[out])
        better = wanted = False
        for b in range(width):
            better |= in_merit[b] - penalty[b] > to_beat
            wanted |= (penalty[b] == 0) & (in_score[b] >= to_keep)
        for b in range(in_count if better else 0):
            merit = in_merit[b] - penalty[b] - core.merits[out]
            if merit > best and not seen[_slot(key - core.keys[out] + core.keys[ins[b]])]:
                best, best_a, best_b = merit, a, b
        for b in range(in_count if wanted else 0):
            if penalty[b] == 0 and in_score[b] >= to_keep:
                work += _offer(core, at, archive, neighbour, score, out, ins[b])
    return best_a, best_b, work


@inner
def _offer(
    core: TabuCore,
    at: _Position,
    archive: LocalArchive,
    point: Ints,
    score: float,
    out: int,
    into: int,
) -> int:
    """Keep a neighbour unless a kept point is as good. Return the work."""
    for k in range(len(point)):
        point[k] = at.point[k] - core.profits[out, k] + core.profits[into, k]
    held = archive.used[0]
    place = rows_below(archive.points, held, point[0])
    row = cover(archive.points, place, held, point)
    new = row == held and _fits(core.weights, at.slack, out, into)
    if new:
        keep(archive, point, score - core.scores[out] + core.scores[into], at.packed, out, into)
    return _LOOKUP_WORK + row - place + 4 * held * new


@leaf
def _move(core: TabuCore, at: _Position, a: int, b: int) -> None:
    out, into, counts = at.outs[a], at.ins[b], at.counts
    for k in range(len(at.point)):
        at.point[k] += core.profits[into, k] - core.profits[out, k]
    for i in range(len(at.slack)):
        at.slack[i] += core.weights[out, i] - core.weights[into, i]
    if out:
        counts[1] -= 1
        at.outs[a] = at.outs[counts[1]]
    if into:
        counts[0] -= 1
        at.ins[b] = at.ins[counts[0]]
        for i in range(len(at.slack)):
            at.block[i, b] = at.block[i, counts[0]]
        _enlist(core, at, into, True)
    if out:
        _enlist(core, at, out, False)


@inner
def _enlist(core: TabuCore, at: _Position, item: int, packed: bool) -> None:
    """Add an item to those that can go out, or in."""
    place, at.packed[item] = at.counts[int(packed)], packed
    at.counts[int(packed)] += 1
    (at.outs if packed else at.ins)[place] = item
    for i in range(0 if packed else len(at.slack)):
        at.block[i, place] = core.weights[item, i]


@leaf
def _reprice(core: TabuCore, slack: Ints, prices: Floats) -> bool:
    """Raise the price of each broken row, and let the others decay. Return whether none is."""
    feasible = True
    for i in range(len(slack)):
        if slack[i] < 0:
            feasible = False
            prices[i] = min(prices[i] * (1 + _ROW_RISE), core.prices[i] * _PRICE_RANGE)
        else:
            prices[i] += _ROW_DECAY * (core.prices[i] - prices[i])
    return feasible
