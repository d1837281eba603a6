"""The depth-first search over sets of core moves: the listing of `ExactCore`'s tables."""

import math
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernels import halted, inner, leaf, subroutine
from moko.methods.exact_core.core.tables.listing.completion_bounds import BUDGET, BoundTable
from moko.methods.exact_core.core.tables.listing.core import CoreMoves
from moko.methods.exact_core.core.tables.listing.deepest_point import deepest_point
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, loss
from moko.methods.exact_core.core.tables.listing.table_shape import NODE_WORK, lookup_work
from moko.methods.exact_core.core.tables.listing.visited_states import state_hash, visit
from moko.pareto.corners import cut
from moko.pareto.zone_index import ZoneIndex, is_target

#: How a search ends.
FINISHED, OUT_OF_WORK, OUT_OF_MEMORY, HALTED = range(4)

_SETUP_WORK = 1e4
_BAND_BITS = 10  # budgets that differ only in this many low bits share a band
BANDS = (BUDGET >> _BAND_BITS) + 1
_MOST_STAIRS = 256  # with more zones, taking each find out of them costs more than it saves
_SAMPLE = 16  # until ties prove common, only one state in this many is remembered


class Request(NamedTuple):
    """What to list, and within which limits."""

    level: float  # the greatest loss
    every: bool  # every packing, and not just one for each point
    cap: float  # the most work
    memory: float
    part: int  # one of `parts` listings that make up the whole, divided by the first 3 moves
    parts: int
    tied: bool  # finds are expected to lower the level, which needs a table without the zones


@subroutine
def _reach(core: CoreMoves, cost: Ints) -> Ints:
    """Return `reach[j, i, band]`: the most that moves before j add to column i on that budget."""
    moves, columns = core.change.shape
    reach = np.empty((moves + 1, columns, BANDS), np.int64)
    for i in range(columns):
        for band in range(BANDS):
            reach[0, i, band] = 0
    for j in range(moves):
        bands, below = cost[j] >> _BAND_BITS, core.below[j]
        for i in range(columns):
            change = core.change[j, i]
            for band in range(BANDS):
                reach[j + 1, i, band] = reach[j, i, band]
            for band in range(bands, BANDS if change > 0 else 0):
                reach[j + 1, i, band] = max(
                    reach[j, i, band], reach[below, i, band - bands] + change
                )
    return reach


@subroutine
def _affordable(cost: Ints) -> Ints:
    """Return, for each budget divided by 64, a position from which on no move is within it."""
    end = np.empty(BUDGET // 64 + 2, np.int64)
    for b in range(len(end)):
        end[b] = 0
    for j in range(len(cost)):
        end[cost[j] >> 6] = j + 1
    for b in range(1, len(end)):
        end[b] = max(end[b], end[b - 1])
    return end


@leaf
def _copy_rows(rows: Ints, into: Ints) -> int:
    for i in range(len(rows)):
        for k in range(rows.shape[1]):
            into[i, k] = rows[i, k]
    return len(rows)


@subroutine
def walk(
    pricing: Pricing,
    core: CoreMoves,
    table: BoundTable,
    targets: ZoneIndex,
    request: Request,
    seen: Ints,
    found: Ints,
    flag: Ints,
) -> tuple[int, int, float]:
    """Search sets of moves depth first. Return how many were found, the outcome and the work.

    A node has a state, a cell, a budget, and the moves `stop .. top - 1` that are left to try.
    States are measured from the zones' floor, so no column of a wanted packing is negative.
    With two objectives, each find cuts the zones, and the level falls to the greatest loss of a
    point that they can still hold. That spares the great many packings that tie with the finds.
    """
    given, floor, slice_bits, reaching = targets
    (moves, columns), objectives, level = core.change.shape, len(floor), request.level
    corners = np.empty((max(len(given), _MOST_STAIRS), objectives), np.int64)
    zones, narrowing = _copy_rows(given, corners), objectives == 2 and not request.every
    stale = narrowing and not table.has_zones  # whether the level may be able to fall
    reach, affordable = _reach(core, table.cost), _affordable(table.cost)
    states, path = np.empty((moves + 2, columns), np.int64), np.empty((moves + 2, 4), np.int64)
    for i in range(columns):
        states[0, i] = pricing.state[core.column[i]] - (floor[i] if i < objectives else 0)
    work, node_work = _SETUP_WORK + table.work + reach.size, NODE_WORK + 2 * columns
    lookups = lookup_work(table.least.shape[1] - 1), lookup_work(table.least.size)
    unspent = np.empty(moves + 2, np.float64)
    depth, top, unspent[0], count, visits, repeats = 0, moves, BUDGET, 0, 0, 0
    while not halted(flag) and work + node_work <= request.cap:
        cell, budget, top, hopeful = _locate(table, affordable, states, depth, unspent[depth], top)
        hopeful = hopeful and _is_own(request, path, depth)
        feasible, hopeful = _check_rows(states, depth, reach, top, budget, hopeful)
        stop, work = 0 if hopeful else top, work + node_work
        if hopeful and len(seen) > 1:
            mixed = state_hash(states, depth, objectives)
            sampled = mixed % _SAMPLE == 0
            if sampled or 4 * repeats > visits:
                covered = visit(seen, mixed // _SAMPLE, states, depth, objectives, top)
                stop, feasible, work = max(covered, 0), feasible and covered < 0, work + node_work
                visits, repeats = visits + sampled, repeats + (sampled and covered >= 0)
        if feasible and is_target(corners, zones, slice_bits, reaching, states, depth):
            if count == len(found):
                return count, OUT_OF_MEMORY, work
            _store(found, count, states, path, depth, floor)
            wanted = loss(pricing, found, count, objectives) <= request.level
            count += wanted
            if wanted and narrowing and zones < _MOST_STAIRS:
                zones = _copy_rows(cut(corners[:zones], states[depth : depth + 1]), corners)
                work, stale = work + NODE_WORK * (4 + zones / 8), not table.has_zones
        if stale:
            stale, needed = False, deepest_point(pricing, corners[:zones], floor, level)
            saved, level = int(max(level - needed, 0.0) * table.scale), min(level, needed)
            budget -= saved
            for d in range(depth + 1):
                unspent[d], path[d, 3] = unspent[d] - saved, path[d, 3] - saved
        node = top, stop, cell, budget
        depth, top, work = _advance(core, table, affordable, path, depth, node, lookups, work)
        if depth < 0:
            return count, FINISHED, work
        for i in range(columns):
            states[depth + 1, i] = states[depth, i] + core.change[top, i]
        unspent[depth + 1] = unspent[depth] - table.scale * core.cost[top]
        depth, top = depth + 1, core.below[top]
    return count, HALTED if halted(flag) else OUT_OF_WORK, work + node_work


@inner
def _locate(
    table: BoundTable, affordable: Ints, states: Ints, depth: int, funds: float, top: int
) -> tuple[int, int, int, bool]:
    """Return a node's cell, its budget, its top, and whether the table lets it be completed.

    Locating each node afresh keeps the rounding of its moves from adding up.
    """
    cell, columns, least, rounded = 0, states.shape[1], table.least, table.rounded
    for i in range(columns):
        cell += table.stride[i] * states[depth, i]
    for a in range(len(rounded)):
        units = rounded[a, columns]
        for i in range(columns):
            units += rounded[a, i] * states[depth, i]
        steps = math.floor(units)
        funds -= (units - steps) * rounded[a, columns + 1]
        cell += steps * int(rounded[a, columns + 2])
    cell, budget = cell & (least.shape[1] - 1), max(int(funds), 0)
    top = min(top, affordable[budget >> 6])
    return cell, budget, top, top >= len(least) or least[top, cell] <= funds


@inner
def _is_own(request: Request, path: Ints, depth: int) -> bool:
    """Whether a node belongs to this part of a listing that several workers share."""
    if depth != 3 or request.parts == 1:
        return True
    mixed = ((path[0, 0] * 7919 + path[1, 0]) * 7907 + path[2, 0]) % 1_000_003
    return mixed % request.parts == request.part


@inner
def _check_rows(
    states: Ints, depth: int, reach: Ints, top: int, budget: int, hopeful: bool
) -> tuple[bool, bool]:
    """Return whether a hopeful node obeys every row, and whether further moves could make it."""
    feasible = hopeful
    for i in range(states.shape[1] if hopeful else 0):
        feasible &= states[depth, i] >= 0
        hopeful &= states[depth, i] + reach[top, i, budget >> _BAND_BITS] >= 0
    return feasible, hopeful


@inner
def _store(found: Ints, row: int, states: Ints, path: Ints, depth: int, floor: Ints) -> None:
    """Write a node's point, and then its moves as bits."""
    for k in range(found.shape[1]):
        found[row, k] = states[depth, k] + floor[k] if k < len(floor) else 0
    for d in range(depth):
        found[row, len(floor) + (path[d, 0] >> 6)] |= 1 << (path[d, 0] & 63)


@inner
def _advance(
    core: CoreMoves,
    table: BoundTable,
    affordable: Ints,
    path: Ints,
    depth: int,
    node: tuple[int, int, int, int],
    lookups: tuple[float, float],
    work: float,
) -> tuple[int, int, float]:
    """Put the next move of this node, or else of the nearest above, on the path.

    Return its depth or -1, the move, and the work so far.
    """
    least, cost, shift, (top, stop, cell, budget) = table.least, table.cost, table.shift, node
    rows, mask = len(least) - 1, least.shape[1] - 1
    while True:
        left: Any = -1
        while top > max(stop, rows) and left < 0:  # moves too dear to have a row of the table
            top, work = top - 1, work + lookups[0]
            left = budget - cost[top]
            if left >= 0 and affordable[left >> 6] <= rows:
                left = left if least[rows, (cell + shift[top]) & mask] <= left else -1
        if left < 0 and top > stop and least[top, cell] <= budget:
            while top > stop and left < 0:
                top, work = top - 1, work + lookups[1]
                left = budget - cost[top]
                left = left if least[core.below[top], (cell + shift[top]) & mask] <= left else -1
        if left >= 0:
            path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3] = top, stop, cell, budget
            return depth, top, work
        if depth == 0:
            return -1, top, work
        depth -= 1
        top, stop, cell, budget = path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3]
