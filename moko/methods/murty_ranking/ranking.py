"""The best packings of a weighted sum, one at a time, where all weights are equal."""

import heapq
import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools
from moko.base.decimals import plain
from moko.methods.murty_ranking.swaps import RankedItems, children
from moko.problem.items import Items
from moko.problem.special_knapsacks import Counts, count_limits


class Ranked(NamedTuple):
    """A packing in a ranking.

    Attributes:
        value: its weighted sum, in which minimised objectives count as negative.
        point: (p,) its objective values.
        solution: (n,) its variables.
    """

    value: int | float
    point: Array
    solution: Array


def rank_items(items: Items, weights: list[Fraction]) -> Iterator[Ranked]:
    """Yield every packing of items whose rows only limit their number, the best first."""
    problem, units = items.problem, items.problem.objective_units
    factors = [weight * abs(unit.step) for weight, unit in zip(weights, units, strict=True)]
    scale = math.lcm(*(factor.denominator for factor in factors))
    whole = np.array([int(factor * scale) for factor in factors], object)
    constant = Fraction(whole @ items.offset.astype(object), scale)
    for weight, unit in zip(weights, units, strict=True):
        constant += weight * unit.offset * (1 if unit.step > 0 else -1)
    for score, packing in best_first((whole @ items.profits).tolist(), count_limits(items)):
        solution = items.base.copy()
        solution[items.variable[packing]] += 1
        point = problem.to_points(items.profits @ packing + items.offset)[0]
        yield Ranked(plain(constant + Fraction(score, scale)), point, solution)


def best_first(scores: list[int], counts: Counts) -> Iterator[tuple[int, Bools]]:
    """Run one ranking for each number of items, all on one heap."""
    order = np.array(sorted(range(len(scores)), key=lambda j: -scores[j]), np.int64)
    scores, size = [scores[j] for j in order], len(scores)
    row, moves = RankedItems.of(np.arange(size)), np.empty((3, 4), np.int64)
    best, serial = [0, *itertools.accumulate(scores)], itertools.count()
    heap = [
        (-best[count], next(serial), (count, size, size), (1 << count) - 1)
        for count in range(counts.least, counts.most + 1)
    ]
    heapq.heapify(heap)
    while heap:
        loss, _, node, positions = heapq.heappop(heap)
        octets = np.frombuffer(positions.to_bytes(size // 8 + 1, "little"), np.uint8)
        packing = np.zeros(size, bool)
        packing[order] = np.unpackbits(octets, count=size, bitorder="little")
        yield -loss, packing
        for mover, place, limit, origin in moves[: children(row, *node, moves)].tolist():
            swapped = positions ^ (1 << origin | 1 << place)
            child = (
                loss + scores[origin] - scores[place],
                next(serial),
                (mover, place, limit),
                swapped,
            )
            heapq.heappush(heap, child)
