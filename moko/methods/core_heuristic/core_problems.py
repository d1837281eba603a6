"""Solve a run of core problems exactly, keeping only what no other of them dominates.

Neighbouring cores share nearly all their packings, so each is searched only where it differs from
the one before, and only for points above the corners of the staircase that they all share. A first
pass samples the cores, so that the staircase is nearly final by the time that they are solved.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bits, Floats, IntMatrix, Ints
from moko.base.halt import Halt
from moko.base.kernels import kernel, subroutine
from moko.methods.bounds.lp_frontier import sweep
from moko.methods.core_heuristic.listing import (
    CRAMPED,
    FLIPS,
    LOADED,
    STORED,
    WORK,
    CoreProblem,
    Found,
    deepen,
    holds,
    stopped,
    toggle,
)
from moko.methods.core_heuristic.partitions import Partitions, SingleKnapsack
from moko.pareto.staircase import Staircase, climb, locate

SAMPLE_EVERY = 3
_SAMPLE_WORK = 60_000
_WORK_PER_LOOK = 300_000  # before the corners are looked at again
_KNOWN = -1  # the tag of a point whose solution has been reported
_ROUNDING = 1e-11
_FREE = 2


class CoreRun(NamedTuple):
    """The cores from `first` up to `last`, to sample or to solve, and the points known so far."""

    first: int
    last: int
    exactly: bool
    known: IntMatrix


def solve_cores(shared: tuple[SingleKnapsack, Partitions], run: CoreRun, halt: Halt) -> Bits:
    """Return the solutions that this run adds to the points known."""
    knapsack, parts = shared
    words, counts = parts.high.shape[1], np.zeros(4, np.int64)
    stairs, held = Staircase.empty(0), np.empty((0, words), np.uint64)
    k, rows, sets = run.first, 256 * (run.last - run.first), 1 << 15
    while k < run.last and not halt:
        if 16 * rows * (words + 3) + sets * (3 * FLIPS.itemsize + 64) > halt.memory:
            raise MemoryError
        stairs, solutions = (
            stairs.resized(rows + len(run.known)),
            np.empty((rows, words), np.uint64),
        )
        solutions[: len(held)], counts[STORED], counts[CRAMPED] = held, len(held), 0
        scratch = np.empty((3, sets), FLIPS), np.empty((4 * sets, 2), np.int64)
        found = Found(stairs, solutions, counts, *scratch, halt.flag)
        k = _search_cores(knapsack, parts, run._replace(first=k), found)
        tags = stairs.tag[1 : stairs.size[0] - 1]
        held = solutions[tags[tags >= 0]]
        tags[tags >= 0] = np.arange(len(held))
        rows, sets = (rows, 2 * sets) if counts[CRAMPED] else (2 * rows, sets)
    return held


@subroutine
def _core_problem(knapsack: SingleKnapsack, parts: Partitions, k: int, values: Ints) -> CoreProblem:
    """Return core problem k, with each core item fixed at its entry of `values` or left free."""
    rows, count = np.empty((4, len(values)), np.int64), 0
    packed, z1, z2 = parts.high[k].copy(), parts.sums[k, 0], parts.sums[k, 1]
    room = knapsack.capacity - parts.sums[k, 2]
    for i, item in enumerate(parts.core[k]):
        if item < 0 or not values[i]:
            continue
        c1, c2, weight = knapsack.c1[item], knapsack.c2[item], knapsack.weights[item]
        if values[i] == _FREE:
            rows[0, count], rows[1, count], rows[2, count], rows[3, count] = item, c1, c2, weight
            count += 1
        else:
            toggle(packed, item)
            z1, z2, room = z1 + c1, z2 + c2, room - weight
    return CoreProblem(
        rows[0, :count], rows[1, :count], rows[2, :count], rows[3, :count], packed, z1, z2, room
    )


@subroutine
def _directions(core: CoreProblem, found: Found) -> tuple[Floats, float]:
    """Return a row for each edge of the core's LP frontier, and the rounding error of a score.

    A row is λ, the price of room, the bound, and the z1 - z2 at which the edge ends. The first
    and last rows are for λ = 0 and λ = 1. Sums count the free items alone.
    """
    count = len(core.items)
    c1, c2, w = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    w[count] = 1
    size = 1.0
    for j in range(count):
        c1[j], c2[j], w[j] = core.c1[j], core.c2[j], core.weights[j]
        size += abs(c1[j]) + abs(c2[j])
    vertices, _ = sweep(c1, c2, w, float(core.room), found.flag)
    edges = np.empty((len(vertices) + 1, 4))
    for d in range(len(edges)):
        share, z1, z2, basic, _, _ = vertices[min(d, len(vertices) - 1)]
        share, end = (share, z1 - z2) if d < len(vertices) else (1.0, np.inf)
        f = int(basic)
        price = max(0.0, (share * c1[f] + (1 - share) * c2[f]) / w[f])
        bound = price * core.room
        for j in range(count):
            bound += max(0.0, share * c1[j] + (1 - share) * c2[j] - price * w[j])
        edges[d, 0], edges[d, 1], edges[d, 2], edges[d, 3] = share, price, bound, end
        size = max(size, bound)
    return edges, _ROUNDING * size


@subroutine
def _deepest_corner(
    core: CoreProblem, edges: Floats, error: float, listed: Floats, stairs: Staircase
) -> tuple[int, float]:
    """Return the edge above the open corner that lies furthest below its edge, and how far.

    A corner is closed when it lies above its edge, or within the depth `listed` of any edge.
    """
    least1 = least2 = most1 = 0
    for j in range(len(core.items)):
        least1, least2 = least1 + min(0, core.c1[j]), least2 + min(0, core.c2[j])
        most1 += max(0, core.c1[j])
    most1 = int(min(float(most1), edges[-1, 2]) + error + 1)
    d, deepest, depth = len(edges) - 1, -1, 0.0
    for i in range(min(locate(stairs, core.z1 + most1), stairs.size[0] - 1) - 1, -1, -1):
        z1 = float(max(stairs.z1[i] + 1 - core.z1, least1))
        z2 = float(max(stairs.z2[i + 1] + 1 - core.z2, least2))
        if z2 > edges[0, 2] + error:
            break
        while d and z1 - z2 <= edges[d - 1, 3]:
            d -= 1
        below = edges[d, 2] + error - edges[d, 0] * z1 - (1 - edges[d, 0]) * z2
        if below > depth and below > listed[d]:
            closed = False
            for e in range(len(edges)):
                short = edges[e, 2] + error - edges[e, 0] * z1 - (1 - edges[e, 0]) * z2
                closed |= listed[e] > 0 and short <= listed[e]
            if not closed:
                deepest, depth = d, below
    return deepest, depth


@subroutine
def _solve(core: CoreProblem, known: Ints, found: Found) -> None:
    """List packings below one edge after another, until no corner of the staircase is open."""
    if core.room < 0:
        return
    edges, error = _directions(core, found)
    # Known points join only as the cores come near them, so that insertions shift a short tail.
    reach, counts = core.z1 + edges[-1, 2] + error, found.counts
    while counts[LOADED] < len(known) and (
        not counts[LOADED] or known[counts[LOADED] - 1, 0] <= reach
    ):
        climb(found.stairs, known[counts[LOADED], 0], known[counts[LOADED], 1], _KNOWN)
        counts[LOADED] += 1
    listed, limit = np.zeros(len(edges)), _WORK_PER_LOOK
    while not stopped(found):
        d, depth = _deepest_corner(core, edges, error, listed, found.stairs)
        if d < 0:
            return
        listed[d] = deepen(core, edges[d, 0], edges[d, 1], (listed[d], depth), limit, found)
        limit += limit // 2 if listed[d] < depth else 0


@subroutine
def _new_pieces(
    knapsack: SingleKnapsack, parts: Partitions, k: int, free: Ints
) -> list[CoreProblem]:
    """Split the packings that core k has and core k - 1 has not into smaller core problems.

    Each of them gives some item that was fixed until now its other value.
    """
    values = free.copy()
    pieces = [_core_problem(knapsack, parts, k, values)]
    if k and _overlap(parts, k):
        pieces.pop()
        for i, item in enumerate(parts.core[k]):
            if item >= 0 and not _in_core(parts, k - 1, item):
                values[i] = 1 - holds(parts.high[k - 1], item)
                pieces.append(_core_problem(knapsack, parts, k, values))
                values[i] = 1 - values[i]
    return pieces


@kernel
def _search_cores(knapsack: SingleKnapsack, parts: Partitions, run: CoreRun, found: Found) -> int:
    """Search the cores of a run in turn, and return the first that is not done."""
    free = np.full(parts.core.shape[1], _FREE)
    depth = 0.0
    for k in range(run.first, run.last):
        if run.exactly:
            for piece in _new_pieces(knapsack, parts, k, free):
                _solve(piece, run.known, found)
        elif k % SAMPLE_EVERY == 0:
            core, work = _core_problem(knapsack, parts, k, free), found.counts[WORK]
            share, price = parts.share[k], parts.price[k]
            if not depth:
                depth = 1 + price * core.weights.sum() / 32
            depth = deepen(core, share, price, (0.0, depth), 2 * _SAMPLE_WORK, found)
            depth *= min(1.5, (_SAMPLE_WORK / (found.counts[WORK] - work + 1)) ** 0.2)
        if stopped(found):
            return k
    return run.last


@subroutine
def _in_core(parts: Partitions, k: int, item: int) -> bool:
    inside = False
    for member in parts.core[k]:
        inside |= member == item
    return inside


@subroutine
def _overlap(parts: Partitions, k: int) -> bool:
    """Whether partitions k - 1 and k agree on every item that is in neither core."""
    free = np.zeros(parts.high.shape[1], np.uint64)
    for row in range(k - 1, k + 1):
        for item in parts.core[row]:
            if item >= 0:
                free[item >> 6] |= np.uint64(1) << np.uint64(item & 63)
    for word in range(len(free)):
        if (parts.high[k - 1, word] ^ parts.high[k, word]) & ~free[word]:
            return False
    return True
