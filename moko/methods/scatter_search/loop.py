"""The overall procedure (section 3.6 of the paper), whichever components fill it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from moko.base.arrays import Bits, Bools, Ints
from moko.base.bit_packing import pack, unpack
from moko.base.errors import MethodError
from moko.front.in_words import counted
from moko.methods.exact_core.local_search.local_archive import FEWEST_RIVALS
from moko.methods.exact_core.local_search.searches import Guide
from moko.methods.scatter_search.bounds import ceiling, guided_gap
from moko.methods.scatter_search.components import PairOfPoints, Pool, Subset
from moko.methods.scatter_search.workers import Workers
from moko.problem.items import Items
from moko.problem.knapsack import Knapsack

if TYPE_CHECKING:
    from moko.base.halt import Halt
    from moko.methods.scatter_search.method import ScatterSearch
    from moko.runtime.search import Search

#: How many iterations are run when neither they nor the time are limited.
USUAL_ITERATIONS = 30

_LEAST_PATIENCE = 10  # iterations without a new point before a search with no set length ends
_MOST_TASKS = 64
_MOST_RIVALS = 1024


class _Jobs(NamedTuple):
    """Trials or subsets for one task, each with the seed of its own random numbers."""

    component: Callable[..., Bools]
    inputs: Sequence[Any]
    seeds: Sequence[Sequence[int]]


def _apply(knapsack: Knapsack, jobs: _Jobs, halt: Halt) -> Bits:
    count = knapsack.profits.shape[1]
    found = []
    for given, seed in zip(jobs.inputs, jobs.seeds, strict=True):
        packings = np.asarray(jobs.component(knapsack, given, np.random.default_rng(seed), halt))
        if packings.shape[1:] != (count,):
            raise MethodError(
                f"{jobs.component!r} returned an array of shape {packings.shape}, "
                f"but must return one row of {count} zeros and ones for each packing"
            )
        found.append(pack(packings))
        if halt:
            break
    return np.concatenate(found)


class Loop:
    """One run of a `ScatterSearch`, which goes on from whatever `search` already holds."""

    def __init__(self, method: ScatterSearch, items: Items, search: Search) -> None:
        self._method = method
        self._items = items
        self._search = search
        self._workers = Workers(items, search, method.trace)
        count = len(items.profits)
        self._guides = [
            Guide(row[:count], row[count:-1], row[-1]) for row in search.recall("scatter guides")
        ]
        self._combined: set[PairOfPoints] = set(map(tuple, search.recall("scatter pairs").tolist()))

    def run(self) -> None:
        """Search until a limit is reached, or nothing is left to try."""
        search = self._search
        if len(self._items.profits) == 2:
            search.bound_missing(lambda: ceiling(self._items, self._guides, search.points()))
        try:
            if not self._guides:
                self._diversify()
            self._iterate()
        finally:
            if (gap := guided_gap(self._items, self._guides, search.points())) is not None:
                search.stats["lp_gap"] = gap

    def _diversify(self) -> None:
        method, workers = self._method, self._workers
        for number, trials in enumerate(method.diversification(workers.knapsack, workers)):
            self._guides += [trial.guide for trial in trials]
            self._search.count("trials", len(trials))
            if trials:
                made = counted(len(trials), "trial packing")
                self._search.step(f"Diversify: make {made}, and improve each.")
            points = self._spread(method.improvement, len(trials), trials.__getitem__, (0, number))
            workers.trace("improved", lambda: workers.to_points(points))  # noqa: B023
        if self._guides:
            self._search.record("scatter guides", [np.hstack(guide) for guide in self._guides])

    def _iterate(self) -> None:
        method, search, offset = self._method, self._search, self._items.offset
        most = method.iterations
        if most is None and math.isinf(search.halt.seconds_left):
            most = USUAL_ITERATIONS
        done = search.stats["iterations"] = len(search.recall("scatter iterations"))
        gained = done
        while len(before := search.points()) and self._guides and (most is None or done < most):
            if method.iterations is None and done - gained >= max(_LEAST_PATIENCE, 2 * gained):
                return
            bits = self._items.packings(search.stored())
            pool = Pool(before.astype(np.int64) - offset, bits, self._guides, self._combined)
            reference = method.reference_update(pool, np.random.default_rng([method.seed, 1, done]))
            pairs = method.subset_generation(pool, reference)
            if not len(pairs):
                return
            subsets = self._subsets(pool, pairs)
            if search.tracing:
                deed = f"combine {len(pairs):,} pairs from the reference set"
                search.step(f"Iteration {done + 1}: {deed}.", at=before[reference])
            self._spread(method.combination, len(pairs), subsets, (2, done))
            keys = [pool.pair(*pair) for pair in pairs]
            self._combined.update(keys)
            search.record("scatter pairs", keys)
            search.record("scatter iterations", [done])
            done = search.stats["iterations"] = done + 1
            after = search.points().astype(np.int64)
            self._workers.trace("iterations", lambda: self._workers.to_points(after - offset)[None])  # noqa: B023
            if not np.array_equal(after, before):
                gained = done

    def _subsets(self, pool: Pool, pairs: Sequence[tuple[int, int]]) -> Callable[[int], Subset]:
        """Return a function that makes the subset of each pair."""
        weights = np.array([guide.weights for guide in pool.guides])
        bounds = np.array([guide.bound for guide in pool.guides])
        points, spans = pool.points.astype(float), pool.spans()
        lengths = np.linalg.norm(weights * spans, axis=1)

        def subset(number: int) -> Subset:
            rows = list(pairs[number])
            middle = points[rows].mean(axis=0)
            guide = pool.guides[int(np.argmin((bounds - weights @ middle) / lengths))]
            scores = points @ guide.weights
            last = max(0, len(scores) - FEWEST_RIVALS)
            rivals = np.flatnonzero(scores >= min(*scores[rows], np.partition(scores, last)[last]))
            if len(rivals) > _MOST_RIVALS:
                distances = np.linalg.norm((points[rivals] - middle) / spans, axis=1)
                rivals = rivals[distances <= np.partition(distances, _MOST_RIVALS)[_MOST_RIVALS]]
            parents = unpack(pool.bits[rows], len(self._items.variable)).astype(bool)
            return Subset(parents, guide, pool.points[rivals])

        return subset

    def _spread(
        self,
        component: Callable[..., Bools],
        count: int,
        make: Callable[[int], Any],
        stage: tuple[int, int],
    ) -> Ints:
        """Apply a component to `make(0)`, `make(1)`, ..., report what it finds, and return that."""
        shares = [range(first, count, _MOST_TASKS) for first in range(min(count, _MOST_TASKS))]

        def jobs(numbers: range) -> _Jobs:
            seeds = [(self._method.seed, *stage, number) for number in numbers]
            return _Jobs(component, [make(number) for number in numbers], seeds)

        found = {-1: np.zeros((0, len(self._items.profits)), np.int64)}
        for number, bits in self._workers.each(_apply, map(jobs, shares)):
            if len(bits):
                found[number] = self._items.report(self._search, bits)
        return np.concatenate([found[number] for number in sorted(found)])
