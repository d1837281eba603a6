"""The supported solutions when only the number of items is limited (Model 1).

Every vertex of the relaxation is then whole, so the LP frontier is made of packings
(Proposition 4 of the geometry paper).
"""

import itertools
import math

import numpy as np

from moko.base.arrays import Array, Bools, Ints
from moko.base.halt import Halt, Stop
from moko.methods.bounds.lp_frontier import lp_frontier
from moko.problem.special_knapsacks import Counts

_EXACT_SWEEP = 10**7


def with_blanks(profits: Ints, counts: Counts) -> Ints:
    """Append an item of no profit for each place that may stay empty, so all places are filled."""
    return np.hstack([profits, np.zeros((len(profits), counts.most - counts.least), np.int64)])


def efficient_counts(profits: Ints, counts: Counts) -> Counts:
    """Proposition 1: an efficient solution leaves no place empty while a useful item is out."""
    useful = np.sum(np.all(profits >= 0, axis=0) & np.any(profits > 0, axis=0))
    return Counts(max(counts.least, min(counts.most, int(useful))), counts.most)


def weighted(profits: Ints, weights: tuple[int, ...]) -> Array:
    """Return each item's weighted sum exactly: in int64 where that holds it, else as objects."""
    sizes = np.abs(profits).max(axis=1, initial=1).tolist()
    fits = sum(abs(w) * size for w, size in zip(weights, sizes, strict=True)) < 2**62
    return np.array(weights, np.int64 if fits else object) @ profits


def normal(left: Ints, right: Ints) -> tuple[int, int]:
    """Return the least whole weights under which two points score the same."""
    fall, rise = int(left[1] - right[1]), int(right[0] - left[0])
    divisor = math.gcd(fall, rise)
    return (fall // divisor, rise // divisor) if divisor else (1, 1)


def edge_weights(hull: Ints) -> list[tuple[int, int]]:
    """Return the normal of each edge between extreme points. For a lone point any weights do."""
    return [normal(left, right) for left, right in itertools.pairwise(hull)] or [(1, 1)]


def greedy(profits: Ints, count: int, weights: tuple[int, int]) -> Bools:
    """Return the best `count` items for a weighted sum; ties go to z1, then to z2."""
    order = np.lexsort(-profits[::-1])
    order = order[np.argsort(-weighted(profits, weights)[order], kind="stable")]
    packing = np.zeros(profits.shape[1], bool)
    packing[order[:count]] = True
    return packing


def extreme_solutions(profits: Ints, count: int, halt: Halt) -> Bools:
    """Return a packing of exactly `count` items for each extreme supported point, by rising z1.

    Once `halt` is true this unwinds the task.
    """
    if not profits.size or max(np.ptp(profits, axis=1)) < _EXACT_SWEEP:
        # With positive profits the relaxation fills every place.
        positive = profits - profits.min(axis=1, keepdims=True, initial=2**62) + 1
        frontier = lp_frontier(positive, np.ones(profits.shape[1]), count, halt)
        if halt:
            raise Stop
        if 4 * len(frontier) * profits.shape[1] > halt.memory:
            raise MemoryError
        return frontier.packed
    # Floats cannot tell these ties apart, so split each edge until it stays an edge.
    found, ahead = [greedy(profits, count, (0, 1))], [greedy(profits, count, (1, 0))]
    while ahead:
        if halt:
            raise Stop
        left, right = profits @ found[-1], profits @ ahead[-1]
        between = greedy(profits, count, normal(left, right))
        if left[0] == right[0]:
            ahead.pop()
        elif np.array_equal(profits @ between, right):
            found.append(ahead.pop())
        else:
            ahead.append(between)
    return np.array(found)


def ties(profits: Ints, count: int, weights: tuple[int, int]) -> tuple[Bools, Ints, int]:
    """Return what the optima of a weighted sum share, the tied items, and how many they take."""
    scores = weighted(profits, weights)
    if not count:
        return np.zeros(len(scores), bool), np.zeros(0, np.int64), 0
    last = np.sort(scores)[-count]
    return scores > last, np.flatnonzero(scores == last), count - int(np.sum(scores > last))


def count_optima(profits: Ints, counts: Counts, weights: tuple[int, int]) -> int:
    """Return how many packings maximise a weighted sum."""
    _, tied, taken = ties(with_blanks(profits, counts), counts.most, weights)
    real = int(np.sum(tied < profits.shape[1]))
    return sum(math.comb(real, k) for k in range(max(0, taken - len(tied) + real), taken + 1))
