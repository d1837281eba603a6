"""Find the non-dominated points between two supported ones, when the weights are equal."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bits, Bools, Ints
from moko.base.bit_packing import pack, unpack
from moko.base.halt import Halt
from moko.methods.bounds.cardinality import StateFloor, StateTable, recursion
from moko.methods.bounds.equal_weights import normal, ties, weighted, with_blanks
from moko.methods.iso_item.line import subset_sums
from moko.methods.murty_ranking.swaps import Z1, RankedItems, packings_of, rank_until_closed
from moko.pareto.dominance import is_nondominated
from moko.pareto.staircase import Staircase, climb
from moko.problem.special_knapsacks import Counts
from moko.runtime.limits.solution_count import most_solutions, too_many

#: A triangle that needs more nodes than this is full of ties, and goes to the recursion.
_NODES = 1 << 16
NODE_BYTES = 120


class EqualWeights(NamedTuple):
    """Choose `counts` of the items. `twins` labels identical ones, with the blanks."""

    profits: Ints
    counts: Counts
    twins: Ints
    single_ranking: bool
    every: bool


class Triangle(NamedTuple):
    """Two non-dominated points, and the triangle's number."""

    number: int
    left: Ints
    right: Ints


class TriangleResult(NamedTuple):
    """The packings found, how many were ranked, and whether ties needed the recursion."""

    packings: Bits
    ranked: int
    tied: bool


def search_triangle(model: EqualWeights, triangle: Triangle, halt: Halt) -> TriangleResult:
    """Return a packing for each point strictly between the two ends, or every efficient one."""
    ends = np.array([triangle.left, triangle.right])
    weights = (0, 1) if model.single_ranking else normal(*ends)
    most = halt.memory // NODE_BYTES + 1
    nodes = min(_NODES, most)
    while True:
        closed, ranked, packings = _rank(model, ends, weights, nodes, halt)
        if closed or halt or not model.single_ranking:
            break
        if nodes >= most:
            raise MemoryError
        nodes = min(4 * nodes, most)
    if not closed and not halt:
        packings = _close_by_recursion(model, ends, packings, halt)
    if model.every and not halt:
        points = np.vstack([ends, points_of(model, packings)])
        packings = _every_packing(model, np.unique(points, axis=0), weights, halt)
    return TriangleResult(packings, ranked, not closed)


def points_of(model: EqualWeights, packings: Bits) -> Ints:
    """Return the sums of the items of each packing."""
    items = model.profits.shape[1]
    blocks = np.array_split(packings, 1 + len(packings) * items // 2**20)
    return np.vstack([unpack(block, items) @ model.profits.T for block in blocks])


def _rank(
    model: EqualWeights, ends: Ints, weights: tuple[int, int], size: int, halt: Halt
) -> tuple[bool, int, Bits]:
    profits, count = with_blanks(model.profits, model.counts), model.counts.most
    scores = weighted(profits, weights)
    items = model.twins[0][np.argsort(-scores[model.twins[0]], kind="stable")]
    row, scores, profits = (
        RankedItems.of(model.twins[1][items]),
        scores[items],
        profits.take(items, 1),
    )
    falls = (scores - np.append(scores, scores[-1:])[row.end]).astype(float)

    nodes, stairs = np.empty((size, Z1 + 2), np.int64), Staircase.empty(size + 2)
    nodes[0] = count, len(items), len(items), 0, 0, *profits[:, :count].sum(axis=1)
    for z1, z2 in ends.tolist():
        climb(stairs, z1, z2, 0)
    scale = float(weights[0]), float(weights[1])
    closed, ranked = rank_until_closed(row, profits, falls, scale, stairs, nodes, halt.flag)

    chosen = stairs.steps()[1:-1, 2].copy()
    if 2 * len(chosen) * len(items) > halt.memory:
        raise MemoryError
    packings = np.zeros((len(chosen), len(items)), bool)
    packings[:, items[:count]] = True
    packings_of(row, items, nodes, chosen, packings)
    return closed, ranked, pack(packings[:, : model.profits.shape[1]])


def _close_by_recursion(model: EqualWeights, ends: Ints, packings: Bits, halt: Halt) -> Bits:
    """Finish a triangle whose packings tie in droves, by merging those that share a point."""
    weights, count = normal(*ends), model.counts.most
    profits = with_blanks(model.profits, model.counts)
    scores = weighted(profits, weights)
    packings = np.vstack([packings, _along_edge(model, *ties(profits, count, weights), halt)])
    if halt:
        return packings
    points = points_of(model, packings)
    # No packing falls short of the edge by less than the least step between scores.
    steps = np.diff(np.unique(scores))
    least, best = int(steps.min()) if len(steps) else None, _scores(ends, weights)[0]
    listed = 0
    while True:
        inside = np.all(points > ends.min(axis=0), axis=1) & is_nondominated(points)
        points, first = np.unique(points[inside], axis=0, return_index=True)
        packings = packings[np.flatnonzero(inside)[first]]
        stairs = np.vstack([ends[0], points, ends[1]])
        corners = np.column_stack([stairs[:-1, 0], stairs[1:, 1]]) + 1
        depths = best - _scores(corners, weights)
        if halt or least is None or depths.max() < max(least, listed + 1):
            return packings
        corners = corners[depths >= max(least, listed + 1)]
        listed = min(depths.max(), max(least, 2 * listed, depths.max() // 8))
        apart = np.flatnonzero(np.diff(corners[:, 0]) > np.ptp(profits[0])) + 1
        for near in np.split(corners, apart):
            if halt:
                break
            floor = max(best - listed, _scores(near, weights).min())
            table = _tabulate(model, weights, floor, near.min(axis=0), halt)
            reached = np.column_stack([table.value, -table.weight])
            states = np.flatnonzero(is_nondominated(reached))
            packings = np.vstack([packings, table.lightest(states, halt)])
            points = np.vstack([points, reached[states]])[: len(packings)]


def _along_edge(model: EqualWeights, shared: Bools, tied: Ints, taken: int, halt: Halt) -> Bits:
    """Return a packing for each supported point of an edge. Its tied items form a Model 3."""
    items = model.profits.shape[1]
    choices = subset_sums(with_blanks(model.profits, model.counts)[0, tied], taken, halt)
    packings = []
    for block in np.array_split(choices, 1 + len(choices) * len(shared) // 2**20):
        rows = np.tile(shared, (len(block), 1))
        rows[:, tied] = unpack(block, len(tied))
        packings.append(pack(rows[:, :items]))
    return np.vstack(packings)


def _scores(points: Ints, weights: tuple[int, int]) -> Array:
    return weighted(points.T, weights)


def _tabulate(
    model: EqualWeights, weights: tuple[int, int], floor: int, least: Ints, halt: Halt
) -> StateTable:
    """Run the recursion with z1 as the value and the loss of z2 as the weight."""
    goals = [
        StateFloor(weights[0], -weights[1], floor),
        StateFloor(1, 0, least[0]),
        StateFloor(0, -1, least[1]),
    ]
    return recursion(model.profits[0], -model.profits[1], model.counts, goals, halt)


def _every_packing(model: EqualWeights, points: Ints, weights: tuple[int, int], halt: Halt) -> Bits:
    table = _tabulate(model, weights, _scores(points, weights).min(), points.min(axis=0), halt)
    nearest = points[np.searchsorted(points[:, 0], table.value).clip(None, len(points) - 1)]
    states = np.flatnonzero((nearest[:, 0] == table.value) & (nearest[:, 1] == -table.weight))
    limit = most_solutions(model.profits.shape[1], halt)
    count = table.count_packings(states, table.weight[states], limit, halt)
    if count > limit:
        raise too_many("MurtyRanking", count, limit)
    return table.packings(states, table.weight[states], count, halt)
