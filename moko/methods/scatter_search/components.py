"""The five components of a scatter search (Glover, 1999), and what they pass to each other.

Objectives are maximised, solutions are packings of a `Knapsack`'s items, and a point is
`knapsack.profits @ packing`. Improvement and combination run on the workers, so they must be
picklable and take their random numbers from the generator that they are given.

A component may also have `obstacle(items)`, which returns why it cannot work on a model, as the
end of a sentence that starts with the method's name, or None.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence, Set
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from moko.base.arrays import Bits, Bools, Floats, Ints
from moko.methods.exact_core.local_search.searches import Guide

if TYPE_CHECKING:
    from numpy.random import Generator

    from moko.base.halt import Halt
    from moko.methods.scatter_search.workers import Workers
    from moko.problem.knapsack import Knapsack

#: The points of two solutions, one after the other.
PairOfPoints: TypeAlias = tuple[int, ...]


class Trial(NamedTuple):
    """A starting point: how much of each item to pack, from 0 to 1. It need not be feasible."""

    shares: Floats
    guide: Guide


class Subset(NamedTuple):
    """Two feasible solutions to combine.

    Attributes:
        parents: (2, n) the packings.
        guide: the guide whose bound is nearest to the middle of their points.
        rivals: (k, p) the points found so far that score best under that guide, down to the
            parents. If those are very many, the nearest.
    """

    parents: Bools
    guide: Guide
    rivals: Ints


class Pool(NamedTuple):
    """The potentially non-dominated solutions at the start of an iteration.

    Attributes:
        points: (k, p) in ascending lexicographic order; k is at least 1.
        bits: (k, words) their packings. Item j is bit `j % 64` of word `j // 64`.
        guides: those of all the trials.
        combined: the pairs of points that earlier iterations combined.
    """

    points: Ints
    bits: Bits
    guides: Sequence[Guide]
    combined: Set[PairOfPoints]

    def spans(self) -> Floats:
        """Return the range of each objective, or 1 where that is 0."""
        return np.maximum(np.ptp(self.points, axis=0), 1.0)

    def pair(self, first: int, second: int) -> PairOfPoints:
        """Return the points of two members, in the form that `combined` holds."""
        return tuple(self.points[sorted((first, second))].ravel().tolist())


class Diversification(Protocol):
    def __call__(self, knapsack: Knapsack, workers: Workers) -> Iterable[Sequence[Trial]]:
        """Yield batches of trials. Each batch is improved before the next is asked for."""


class Improvement(Protocol):
    def __call__(self, knapsack: Knapsack, trial: Trial, rng: Generator, halt: Halt) -> Bools:
        """Return (k, n) feasible packings made from a trial; k may be 0."""


class ReferenceUpdate(Protocol):
    def __call__(self, pool: Pool, rng: Generator) -> Ints:
        """Return the reference set, as an ordered array of the pool's rows."""


class SubsetGeneration(Protocol):
    def __call__(self, pool: Pool, reference: Ints) -> Sequence[tuple[int, int]]:
        """Return the pairs of the pool's rows to combine. No pair ends the search."""


class Combination(Protocol):
    def __call__(self, knapsack: Knapsack, subset: Subset, rng: Generator, halt: Halt) -> Bools:
        """Return (k, n) feasible packings made from a subset; k may be 0."""
