"""What a search knows: the points found, the corners that no solution reaches, and planes above."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Bits, Floats, Ints
from moko.methods.exact_core.old_journals import EMPTY, LISTED, empty_corners
from moko.methods.exact_core.settings import Settings
from moko.presolve.items import ReducedItems
from moko.problem.items import Items
from moko.problem.sparse_model import SparseModel, whole_model
from moko.runtime.effort import Effort
from moko.runtime.search import Search

_HERE = 3  # tasks; less work than that is done sooner than a thread is woken


class State(Effort):
    """Engines talk to each other only through this. Points and corners are sums of items.

    A single objective gets a second that is always 0. With `every`, the front is complete, and a
    corner counts as empty once all the solutions at it are reported.

    Attributes:
        given, items: the items of the problem, and what presolve has left of them.
        own_rows: those of `items` that presolve has not added.
        found, empty: all points and empty corners so far, in the order of their batches. With each
            batch of corners goes whoever has already taken it in.
        uncut_work: that of all trees, or minus infinity once cuts have been looked for.
        planes: rows of weights and then a bound on that weighted sum of every solution.
    """

    def __init__(
        self, items: ReducedItems, search: Search, settings: Settings, every: bool = False
    ) -> None:
        super().__init__(search, _HERE * settings.task)
        self.settings, self.every = settings, every
        self.given, self._reduced = items.given, items
        self.items = replace(items.items, profits=_paired(items.items.profits.T).T.copy())
        self.own_rows = np.arange(len(self.given.capacity))
        self.offset = _paired(self.given.offset[None])[0]
        self.uncut_work = 0.0
        self.found = [self.points()]
        recalled = search.recall(LISTED) if every else empty_corners(search, self.given)
        self.empty: list[tuple[Ints, object]] = [(_paired(recalled), None)] * bool(len(recalled))
        self.planes: list[Floats] = [np.empty((0, len(self.offset) + 1))]

    @cached_property
    def model(self) -> SparseModel:
        """The items as the kernels of `core` read them."""
        return whole_model(self.items)

    def sums(self) -> Ints:
        """Return the non-dominated points so far, with the offset, in ascending order."""
        return _paired(self.search.points())

    def points(self) -> Ints:
        """Return `sums` without the offset."""
        return self.sums() - self.offset

    def to_sums(self, points: Ints) -> Ints:
        """Return points as the search knows them."""
        return (points + self.offset)[:, : len(self.given.offset)]

    def report(self, bits: Bits, proven: ArrayLike = False, given: Items | None = None) -> None:
        """Hand in packings of `items`, or else of the `given` items."""
        if len(bits):
            bits = self._reduced.restored(bits) if given is None else bits
            self.take(self.given.report(self.search, bits, proven))

    def take(self, points: Ints) -> None:
        """Note the points of solutions that have been reported to the search."""
        self.found.append(_paired(points))
        self.credit("points", len(points))

    def close(self, corners: Ints, source: object = None) -> None:
        """Record that no solution reaches these corners. `source` knows that already."""
        if len(corners):
            self.empty.append((corners, source))
            self.credit("zones", len(corners))
            if self.search.tracing and not self.every:
                unbounded = (corners <= self.items.lowest)[:, : len(self.given.offset)]
                self.search.step("", closed=np.where(unbounded, -np.inf, self.to_sums(corners)))
            self.search.record(
                LISTED if self.every else EMPTY, corners[:, : len(self.given.offset)]
            )

    def bound(self, planes: ArrayLike) -> None:
        """Add to `planes`."""
        self.planes.append(np.reshape(planes, (-1, len(self.offset) + 1)))

    def bound_given(self, planes: list[Floats]) -> None:
        """Like `bound`, for planes with a weight for each objective of the given items."""
        if planes:
            self.bound(np.insert(planes, [1] * (len(self.given.offset) == 1), 0, axis=1))


def _paired(points: Ints) -> Ints:
    return np.column_stack([points, 0 * points]) if points.shape[1] == 1 else points
