"""List the feasible packings that lie in given zones and lose no more than a given level."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import Array, IntMatrix, Ints
from moko.base.kernels import kernel, lowest_bit
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.completion_bounds import build_table
from moko.methods.exact_core.core.tables.listing.core import CoreMoves, select_core
from moko.methods.exact_core.core.tables.listing.depth_first import BANDS, FINISHED, Request, walk
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, losses, toggle
from moko.methods.exact_core.core.tables.listing.table_shape import NODE_WORK, plan_table
from moko.pareto.zone_index import index_targets

_MOST_CELLS = 2**27


def table_space(memory: float) -> Array:
    """Return room for tables. Only what is used takes memory, and using it again is quicker."""
    return np.empty(int(min(max(memory / 8, 2**10), _MOST_CELLS)), np.int16)


class Listing(NamedTuple):
    """Each row of `found` holds a packing's objectives, then a bit for each move of the core."""

    found: IntMatrix
    core: CoreMoves
    outcome: int
    work: float
    leftover: float  # the further loss over which packings multiply by e


@kernel
def list_packings(
    choices: Choices,
    pricing: Pricing,
    corners: IntMatrix,
    request: Request,
    space: NDArray[np.int16],
    flag: Ints,
) -> Listing:
    """List the packings that qualify.

    A point that dominates one that qualifies does so too. So what no other point of a finished
    listing dominates is efficient.
    """
    level, every, cap, memory = request.level, request.every, request.cap, request.memory
    slack = max(level, 0.0) + pricing.margin + 1e-100
    core = select_core(choices, pricing, slack)
    objectives, (moves, columns) = corners.shape[1], core.change.shape
    if 8.0 * (moves + 2) * columns * (BANDS + 2) > memory / 4:
        raise MemoryError
    width = objectives + (moves + 63) // 64
    found = np.empty((int(min(cap / NODE_WORK, memory / 64 / width)) + 1, width), np.int64)
    if level + pricing.margin < 0:
        return Listing(found[:0], core, FINISHED, 0.0, 0.0)
    targets, spare = index_targets(corners), losses(pricing, corners)
    for zone in range(len(spare)):
        spare[zone] -= level
    cells = min(4 * cap, len(space) / 2)
    plan, leftover = plan_table(pricing, core, objectives, slack, spare, cells, not request.tied)
    table = build_table(pricing, core, plan, slack, targets.corners, spare, space, flag)
    slots = 1
    while not every and slots < min(cap / 2048, memory / 64 / (columns + 1)):
        slots *= 2
    seen = np.empty((slots, columns + 1), np.int64)
    for slot in range(slots):
        seen[slot, columns] = -1
    count, outcome, work = walk(pricing, core, table, targets, request, seen, found, flag)
    return Listing(found[:count], core, outcome, work, leftover)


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
