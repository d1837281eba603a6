"""List the feasible packings that lie in given zones and lose no more than a given level."""

from typing import Any, NamedTuple

import numpy as np

from moko.arrays import Ints
from moko.kernels import halted, kernel, lowest_bit
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.core import Core, select_core
from moko.methods.exact_core.pricing import Pricing, loss, toggle
from moko.methods.exact_core.seen import state_hash, visit
from moko.methods.exact_core.table import BUDGET, NODE_WORK, Table, build_table
from moko.methods.exact_core.targets import Targets, index_targets, is_target

#: How a listing ends.
FINISHED, OUT_OF_WORK, OUT_OF_MEMORY, HALTED = range(4)

_SETUP_WORK = 1e4
_BAND_BITS = 10  # budgets that differ only in this many low bits share a band
_BANDS = (BUDGET >> _BAND_BITS) + 1
_SAMPLE = 16  # until ties prove common, only one state in this many is remembered


class Listing(NamedTuple):
    """Each row of `found` holds a packing's objectives, then a bit for each move of the core."""

    found: Ints
    core: Core
    outcome: int
    work: float


@kernel
def list_packings(
    choices: Choices,
    pricing: Pricing,
    corners: Ints,
    level: float,
    every: bool,
    cap: float,
    memory: float,
    flag: Ints,
) -> Listing:
    """List a packing for each point that qualifies, or with `every` all of them.

    A point that dominates one that qualifies does so too. So what no other point of a finished
    listing dominates is efficient. `cap` limits the work, and `memory` the bytes.
    """
    slack = max(level, 0.0) + pricing.margin + 1e-100
    core = select_core(choices, pricing, slack)
    objectives, (moves, columns) = corners.shape[1], core.change.shape
    if 8.0 * (moves + 2) * columns * (_BANDS + 2) > memory / 4:
        raise MemoryError
    width = objectives + (moves + 63) // 64
    found = np.empty((int(min(cap / NODE_WORK, memory / 64 / width)) + 1, width), np.int64)
    if level + pricing.margin < 0:
        return Listing(found[:0], core, FINISHED, 0.0)
    table = build_table(pricing, core, objectives, slack, min(4 * cap, memory / 8), flag)
    slots = 1
    while not every and slots < min(cap / 2048, memory / 64 / (columns + 1)):
        slots *= 2
    seen = np.empty((slots, columns + 1), np.int64)
    for slot in range(slots):
        seen[slot, columns] = -1
    count, outcome, work = _walk(
        pricing, core, table, index_targets(corners), level, seen, found, cap, flag
    )
    return Listing(found[:count], core, outcome, work)


@kernel
def packings(choices: Choices, pricing: Pricing, listing: Listing, rows: Ints) -> Ints:
    """Return the items of these rows of a listing, as bits."""
    bits = np.empty((len(rows), len(pricing.bits)), np.int64)
    core, objectives = listing.core, len(choices.lowest)
    for i in range(len(rows)):
        packing = bits[i]
        for w in range(len(packing)):
            packing[w] = pricing.bits[w]
        for w in range(listing.found.shape[1] - objectives):
            word = listing.found[rows[i], objectives + w]
            while word:
                j = 64 * w + lowest_bit(np.uint64(word))
                word &= word - 1
                if core.undo[j] >= 0:
                    toggle(choices, core.undo[j], packing)
                if core.move[j] != core.undo[j]:
                    toggle(choices, core.move[j], packing)
    return bits


@kernel
def _reach(core: Core, cost: Ints) -> Ints:
    """Return `reach[j, i, band]`: the most that moves before j add to column i on that budget."""
    moves, columns = core.change.shape
    reach = np.empty((moves + 1, columns, _BANDS), np.int64)
    for i in range(columns):
        for band in range(_BANDS):
            reach[0, i, band] = 0
    for j in range(moves):
        bands, below = cost[j] >> _BAND_BITS, core.below[j]
        for i in range(columns):
            change = core.change[j, i]
            for band in range(_BANDS):
                reach[j + 1, i, band] = reach[j, i, band]
            for band in range(bands, _BANDS if change > 0 else 0):
                reach[j + 1, i, band] = max(
                    reach[j, i, band], reach[below, i, band - bands] + change
                )
    return reach


@kernel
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


@kernel
def _walk(
    pricing: Pricing,
    core: Core,
    table: Table,
    targets: Targets,
    level: float,
    seen: Ints,
    found: Ints,
    cap: float,
    flag: Ints,
) -> tuple[int, int, float]:
    """Search sets of moves depth first. Return how many were found, the outcome and the work.

    A node has a state, a cell, a budget, and the moves `stop .. top - 1` that are left to try.
    States are measured from the zones' floor, so no column of a wanted packing is negative.
    """
    least, cost, shift, below, change = (
        table.least,
        table.cost,
        table.shift,
        core.below,
        core.change,
    )
    corners, floor, slice_bits, reaching = targets
    (moves, columns), objectives = change.shape, len(floor)
    rows, mask = len(least) - 1, least.shape[1] - 1
    reach, affordable = _reach(core, cost), _affordable(cost)
    states = np.empty((moves + 2, columns), np.int64)
    path = np.empty((moves + 2, 4), np.int64)
    for i in range(columns):
        states[0, i] = pricing.state[core.column[i]] - (floor[i] if i < objectives else 0)
    work, node_work = _SETUP_WORK + table.work + reach.size, NODE_WORK + 2 * columns
    depth, cell, budget, top = 0, table.cell, BUDGET, moves
    count = visits = repeats = 0
    while True:
        work += node_work
        if halted(flag) or work > cap:
            return count, OUT_OF_WORK if work > cap else HALTED, work
        top = min(top, affordable[budget >> 6])
        hopeful = feasible = True
        for i in range(columns):
            hopeful &= states[depth, i] + reach[top, i, budget >> _BAND_BITS] >= 0
            feasible &= states[depth, i] >= 0
        stop = 0 if hopeful else top
        if hopeful and len(seen) > 1:
            mixed = state_hash(states, depth, objectives)
            sampled = mixed % _SAMPLE == 0
            if sampled or 4 * repeats > visits:
                covered = visit(seen, mixed // _SAMPLE, states, depth, objectives, top)
                stop, feasible = max(covered, 0), feasible and covered < 0
                visits, repeats = visits + sampled, repeats + (sampled and covered >= 0)
                work += node_work
        if feasible and is_target(corners, slice_bits, reaching, states, depth):
            if count == len(found):
                return count, OUT_OF_MEMORY, work
            for k in range(found.shape[1]):
                found[count, k] = states[depth, k] + floor[k] if k < objectives else 0
            for d in range(depth):
                found[count, objectives + (path[d, 0] >> 6)] |= 1 << (path[d, 0] & 63)
            count += loss(pricing, found, count, objectives) <= level

        while True:  # find the next move of this node, or else of the nearest node above
            left: Any = -1
            while top > max(stop, rows) and left < 0:
                top -= 1
                left = budget - cost[top]
                if left >= 0 and affordable[left >> 6] <= rows:
                    left = left if least[rows, (cell + shift[top]) & mask] <= left else -1
            if left < 0 and top > stop and least[top, cell] <= budget:
                while top > stop and left < 0:
                    top -= 1
                    left = budget - cost[top]
                    left = left if least[below[top], (cell + shift[top]) & mask] <= left else -1
            if left >= 0:
                break
            if depth == 0:
                return count, FINISHED, work
            depth -= 1
            top, stop, cell, budget = path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3]
        path[depth, 0], path[depth, 1], path[depth, 2], path[depth, 3] = top, stop, cell, budget
        for i in range(columns):
            states[depth + 1, i] = states[depth, i] + change[top, i]
        depth, cell, budget, top = depth + 1, (cell + shift[top]) & mask, left, below[top]
