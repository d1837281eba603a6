"""The zones in which a search has yet to look, given its tolerance."""

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.state import State
from moko.pareto.dominance import in_zones, is_nondominated
from moko.pareto.gap_tolerance import GapTolerance
from moko.pareto.zones import NO_BOUND, Zones

_ZONE_WORK = 100  # for each objective of a zone that is made


class OpenZones:
    """Follows a `State`. A zone's *target* is its corner, lifted by the tolerance.

    With a tolerance, the zones are those of the representatives, which the journal then keeps too.

    Attributes:
        closed: how many zones have been closed.
        finished: whether none is left.
    """

    def __init__(self, state: State, tolerance: GapTolerance) -> None:
        self.state, self.tolerance = state, tolerance
        self.closed = 0
        self._lowest, self._label = state.items.lowest, f" at {tolerance.share:.6g}"
        self._zones = Zones(np.full(len(self._lowest), NO_BOUND))
        if state.every and len(points := np.unique(state.points(), axis=0)):
            self._zones = Zones.above(points - 1)
        self._open: Ints | None = None
        self._batches, self._empties = len(state.found), 0
        self._waiting = [] if state.every else [state.points()]
        self._recorded = 0
        self._steps = tolerance.steps
        if tolerance.share and len(steps := state.search.recall("steps" + self._label)):
            tolerance.steps = steps[-1]
            tolerance.keep(state.search.recall("kept" + self._label).reshape(-1, len(self._lowest)))
            self._recorded = len(tolerance.kept)
        self.finished = bool(len(state.search.recall(self._end))) and not state.every

    @property
    def closed_share(self) -> float:
        """The share of the zones that are closed."""
        return (
            1.0 if self.finished else self.closed / (self.closed + len(self._zones.open()) + 1e-9)
        )

    @property
    def backlog(self) -> float:
        """About the work of taking in the points that have come. Each may make many zones."""
        count, batches = len(self._lowest), self._waiting + self.state.found[self._batches :]
        return (
            0
            if self.tolerance.share
            else _ZONE_WORK * count * 3 ** (count - 2) * sum(map(len, batches))
        )

    @property
    def lift(self) -> Ints:
        """The tolerance, how far a representative covers, and the least that a target can be."""
        return np.array([self.tolerance.steps, self.tolerance.covered, self._lowest])

    def open(self) -> Ints:
        """Take in all that the state knows, and return the numbers of the open zones."""
        self.tolerance.refreshed()
        self._split()
        if self._open is None:
            self._open = self._zones.open()
        new = [rows for rows, source in self.state.empty[self._empties :] if source is not self]
        self._empties = len(self.state.empty)
        if new and len(self._open):
            empty = in_zones(np.concatenate(new), self.targets(self._open))
            self._zones.close(self._open[empty])
            self.closed, self._open = self.closed + int(empty.sum()), self._open[~empty]
        self.finished |= not len(self._open)
        return self._open

    def parts(self, numbers: Ints) -> Ints:
        """Return the open zones that these have been split into by now."""
        self._split()
        return self._zones.open_parts(numbers)

    def corners(self) -> Ints:
        """Return corners such that each missing point reaches one, or is within the tolerance."""
        return self._zones.corners(self._zones.open()).clip(self._lowest)

    def targets(self, numbers: Ints) -> Ints:
        """Return what a missing point would have to reach in each of these zones."""
        return np.maximum(self._zones.corners(numbers) + self.tolerance.steps, self._lowest)

    def excerpt(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Return what it takes to split some zones elsewhere, as `Zones.excerpt` does."""
        return self._zones.excerpt(numbers)

    def keep(self, points: Ints) -> None:
        """Make these points representatives, since a task has closed zones against them."""
        if self.tolerance.share:
            self.tolerance.keep(points + self.state.offset)

    def close(self, numbers: Ints) -> None:
        """Record that no solution reaches the targets of these open zones."""
        self._zones.close(numbers)
        self.closed, self._open = self.closed + len(numbers), None
        self.state.close(self.targets(numbers), self)

    def finish(self) -> None:
        """Record that every solution is known, or within the tolerance of a representative."""
        self._record(self.tolerance.points() if self.tolerance.share else self.tolerance.kept)
        self.finished = True
        if not (self.tolerance.share or self.state.every):
            search, everywhere = self.state.search, [-np.inf] * len(self.state.given.offset)
            search.step(f"The engine '{search.engine}' closes all that is left.", closed=everywhere)
        if not self.state.every:
            self.state.search.record(self._end, [1])

    @property
    def _end(self) -> str:
        return "finished" + self._label

    def _split(self) -> None:
        state = self.state
        self._waiting += [] if state.every else state.found[self._batches :]
        self._batches = len(state.found)
        if self._waiting:
            points = np.concatenate(self._waiting)
            if self.tolerance.share:
                points = self.tolerance.take_new(points + state.offset) - state.offset
                self._record(self.tolerance.kept)
            elif len(points) > 1:
                points = points[is_nondominated(points)]
            self._open, made = None, len(self._zones)
            self._zones.add_shuffled(points, state.search.halt)
            state.spend(_ZONE_WORK * points.shape[1] * (len(self._zones) - made))
            self._waiting = []

    def _record(self, kept: Ints) -> None:
        if self.tolerance.share:
            if len(kept) > self._recorded:
                self.state.search.record("kept" + self._label, kept[self._recorded :])
            if np.any(self.tolerance.steps != self._steps) or not self._recorded:
                self.state.search.record("steps" + self._label, self.tolerance.steps)
            self._recorded, self._steps = len(kept), self.tolerance.steps
