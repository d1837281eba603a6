"""Rank packings of a fixed number of items by Murty's rule: the next best adjoins an earlier one.

Items stand in a row, best first, and the best packing holds the first of them. Every other packing
has one parent that is a single swap away and no worse, so a heap of children ranks them all, each
once. Items move right one at a time, from the last packed one to the first. Identical items form
a group, and which of them are packed makes no new packing.
"""

import heapq
from typing import NamedTuple

import numpy as np

from moko.base.arrays import BoolMatrix, Floats, IntMatrix, Ints
from moko.base.kernels import halted, kernel, subroutine
from moko.pareto.staircase import Staircase, climb

#: The columns of a node. The item from position MOVER is now at PLACE, and must stay before LIMIT.
#: It came from the group at ORIGIN, and Z1 and Z2 are the packing's point.
MOVER, PLACE, LIMIT, ORIGIN, PARENT, Z1, Z2 = range(7)


class RankedItems(NamedTuple):
    """For each position, the first position of its group and the first of the next group."""

    start: Ints
    end: Ints

    @staticmethod
    def of(groups: Ints) -> "RankedItems":
        """Lay out items by the labels of their groups, which stand together."""
        first = np.append(True, groups[1:] != groups[:-1])[: len(groups)]
        starts, group = np.append(np.flatnonzero(first), len(groups)), np.cumsum(first) - 1
        return RankedItems(starts[group], starts[group + 1])


@kernel
def children(row: RankedItems, mover: int, place: int, limit: int, moves: IntMatrix) -> int:
    """Fill `moves` with (mover, place, limit, origin) for each child; return how many there are.

    The best packing has `mover` equal to its number of items, and `place` and `limit` past the end.
    """
    count = 0
    for kind in range(3):
        item, origin, bound = mover, place, limit  # the mover moves on
        if kind == 1:  # it stays, and the item before it starts to move
            item, origin, bound = mover - 1, mover - 1, place
        elif kind == 2 and mover:  # so does the rest of that item's group, which another joins
            first = row.start[mover - 1]
            item = origin = first - 1
            bound = min(place, row.end[mover - 1]) - (mover - first)
        elif kind == 2:
            break
        if 0 <= origin < len(row.end) and row.end[origin] < bound:
            to = min(bound, row.end[row.end[origin]]) - 1
            moves[count, 0], moves[count, 1], moves[count, 2] = item, to, bound
            moves[count, 3] = origin
            count += 1
    return count


@subroutine
def _deepest(stairs: Staircase, best: Ints, weights: tuple[float, float]) -> float:
    """Return how far the lowest corner falls short of the best packing, plus rounding error."""
    depth = -np.inf
    for i in range(1, stairs.size[0] - 2):
        across = weights[0] * (best[0] - stairs.z1[i] - 1)
        down = weights[1] * (best[1] - stairs.z2[i + 1] - 1)
        depth = max(depth, across + down + 1e-9 * (abs(across) + abs(down)))
    return depth


@kernel
def rank_until_closed(
    row: RankedItems,
    profits: IntMatrix,
    falls: Floats,
    weights: tuple[float, float],
    stairs: Staircase,
    nodes: IntMatrix,
    flag: Ints,
) -> tuple[bool, int]:
    """Rank from node 0 until the score is below every corner between the ends of `stairs`.

    `falls[i]` is the score lost from position i to the next group. Points between the ends join
    the staircase, tagged with their node. Return whether that was achieved before `nodes` ran
    out, and how many packings were ranked.
    """
    left, bottom = stairs.z1[1], stairs.z2[stairs.size[0] - 2]
    best, moves = nodes[0, Z1:].copy(), np.empty((3, 4), np.int64)
    heap, size, ranked = [(0.0, 0)], 1, 0
    depth, stale = _deepest(stairs, best, weights), 0
    while heap:
        shortfall, parent = heapq.heappop(heap)
        if shortfall > depth:
            break
        if size + 3 > len(nodes) or halted(flag):
            return False, ranked
        node, ranked = nodes[parent], ranked + 1
        if node[Z1] > left and node[Z2] > bottom and climb(stairs, node[Z1], node[Z2], parent):
            stale = stale or ranked
        if stale and 16 * (ranked - stale) >= stairs.size[0]:
            depth, stale = _deepest(stairs, best, weights), 0
        for m in range(children(row, node[MOVER], node[PLACE], node[LIMIT], moves)):
            place, origin = moves[m, PLACE], moves[m, ORIGIN]
            if shortfall + falls[origin] <= depth:
                child = nodes[size]
                for column in range(4):
                    child[column] = moves[m, column]
                child[PARENT] = parent
                child[Z1] = node[Z1] + profits[0, place] - profits[0, origin]
                child[Z2] = node[Z2] + profits[1, place] - profits[1, origin]
                heapq.heappush(heap, (shortfall + falls[origin], size))
                size += 1
    return True, ranked


@kernel
def packings_of(
    row: RankedItems, items: Ints, nodes: IntMatrix, chosen: Ints, packings: BoolMatrix
) -> None:
    """Turn rows that hold the best packing into those of the chosen nodes, by their swaps."""
    for i in range(len(chosen)):
        for packed in False, True:  # first take every mover out, then put each in its group
            node, mover = chosen[i], -1
            while node:
                if nodes[node, MOVER] != mover:  # a mover's last move is met first
                    mover = nodes[node, MOVER]
                    place = row.start[nodes[node, PLACE]] if packed else mover
                    while packed and packings[i, items[place]]:
                        place += 1
                    packings[i, items[place]] = packed
                node = nodes[node, PARENT]
