"""How far a search may fall short of the front, and the few points that stand for the rest."""

from collections.abc import Callable
from typing import Self

import numpy as np

from moko.base.arrays import Array, scattered
from moko.pareto.dominance import uncovered

#: The share of the tolerance within which a point is left to a representative.
COVERED = 0.75

_CAUTION = 0.96  # a range shrinks a little when a point at its end is improved
_GROWN, _FEW = 1.3, 5


class StartAgain(Exception):
    """The ranges have changed so much that a search for a gap has to choose its tolerance again."""


class GapTolerance:
    """A search with a tolerance ends with every solution at most `steps` above a representative.

    Each piece of the search is closed against the representatives themselves, so errors do not add
    up. With a share of 0 the search is exact, and every point represents itself.

    Attributes:
        share: of each objective's range.
        steps: (p,) that share in units of the sums. It never falls.
        kept: the representatives so far, if there is a tolerance.
    """

    def __init__(self, found: Callable[[], Array], share: float = 0.0, gap: float = np.inf) -> None:
        """`found` returns the points so far. `refreshed` raises only if there is a `gap`."""
        self.share, self._found, self._gap = share, found, gap
        self.kept, self._handed = found()[:0], 0
        self.steps = self._steps_before = np.zeros(self.kept.shape[1], self.kept.dtype)

    @property
    def is_final(self) -> bool:
        """Whether the run ends with this search, rather than going on with a smaller tolerance."""
        return not self.share or bool(np.isfinite(self._gap))

    def refreshed(self) -> Self:
        """Fit `steps` to the ranges of the points so far, and return this tolerance."""
        if self.share and len(points := self._found()):
            ranges = np.array([np.ptp(values) for values in points.T], float)
            if np.isfinite(self._gap) and np.any(self.steps > self._gap * ranges):
                raise StartAgain
            wanted = (_CAUTION * self.share * ranges).astype(self.steps.dtype)
            self.steps = np.maximum(self.steps, wanted)
            if np.isfinite(self._gap) and self._is_crowded():
                raise StartAgain
        return self

    def _is_crowded(self) -> bool:
        """Whether the tolerance has grown so much that many representatives are needless."""
        if not np.any(self.steps > _GROWN * self._steps_before):
            return False
        self._steps_before, kept = self.steps, self.kept
        needless = len(kept) - np.count_nonzero(uncovered(kept[:0], kept - self.covered, kept))
        return bool(needless > _FEW + len(kept) / 4)

    @property
    def covered(self) -> Array:
        """(p,) how far above its representative a point that has been found may lie."""
        return (COVERED * self.steps).astype(self.steps.dtype)

    def points(self) -> Array:
        """Return representatives of all points so far. With a tolerance, new ones come last."""
        return self.take(self._found()) if self.share else self._found()

    def take(self, points: Array) -> Array:
        """Give these points representatives, and return all that there are."""
        points = points[scattered(len(points))]
        self.keep(points[uncovered(self.kept, points - self.covered, points)])
        return self.kept

    def take_new(self, points: Array) -> Array:
        """Like `take`, but return only the representatives that no earlier call has returned."""
        new = self.take(points)[self._handed :]
        self._handed += len(new)
        return new

    def keep(self, points: Array) -> None:
        """Make these points representatives."""
        self.kept = np.concatenate([self.kept, points])

    def ceiling(self) -> Array:
        """Return points that bound the solutions in whatever the search has closed."""
        return self.points() + self.steps if self.share else self.kept
