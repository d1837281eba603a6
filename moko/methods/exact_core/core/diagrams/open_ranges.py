"""The record of the z1 at which a point may still be missing, kept in the journal of the run."""

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.core.diagrams.strips import (
    FLOOR,
    HIGH,
    LOW,
    above_points,
    between,
    meets,
    overlap,
    union,
    within,
)
from moko.pareto.dominance import nondominated_rows
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

#: The kinds in the journal: ranges with no point missing, and ranges with no packing missing.
CLOSED, LISTED = "closed ranges", "listed ranges"


def as_pairs(points: Ints) -> Ints:
    """Return points with two objectives, of which the second is 0 if they had only one."""
    return points if points.shape[1] == 2 else np.column_stack([points, 0 * points])


class OpenRanges:
    """A z1 is closed once no packing reaches it and beats the points found that do.

    With `every`, the front is complete, and the z1 of a point is closed once all its packings are
    reported.

    Attributes:
        ranges: ascending rows `low, high`.
    """

    def __init__(self, items: Items, search: Search, leeway: Leeway, every: bool) -> None:
        self._leeway = leeway
        self._search, self._offset, self._every = search, items.offset, every
        self._whole = np.array([[items.lowest[0], items.highest[0], items.lowest[1]]])
        self._kind = LISTED if every else CLOSED
        self.ranges = self._outside(union(search.recall(self._kind)))
        if every:
            self.ranges = union(self.strips())

    def points(self) -> Ints:
        """Return the points found as sums of items, or their representatives plus the leeway."""
        points = self._leeway.points() + self._leeway.steps - self._offset
        if self._leeway.share:
            points = points[nondominated_rows(points)]
        return as_pairs(points)

    def staircase(self) -> Ints:
        """Return the strips above all points, the closed ones too."""
        return above_points(self._whole, self.points())

    def strips(self) -> Ints:
        """Return the strips that are open."""
        if self._every:
            points = np.unique(self.points(), axis=0)
            return within(np.ascontiguousarray(points[:, [0, 0, 1]]), self.ranges)
        return within(self.staircase(), self.ranges)

    def boxes(self, highest: int) -> tuple[Ints, Ints]:
        """Return the corner and the peak of each open strip, given a bound on z2.

        Nothing reaches the floor of a closed z1, so nothing to the right of it does either.
        """
        stairs = self.staircase()
        strips, closed = within(stairs, self.ranges), within(stairs, self._outside(self.ranges))
        tops = np.append(highest, closed[:, FLOOR] - 1)[closed[:, LOW].searchsorted(strips[:, LOW])]
        return strips[:, [LOW, FLOOR]], np.column_stack([strips[:, HIGH], tops])

    def close_all_but(self, ranges: Ints) -> None:
        """Close every z1 outside these ranges, and prove the points that this settles."""
        closed = overlap(self.ranges, self._outside(union(ranges)))
        if not len(closed):
            return
        self.ranges = overlap(self.ranges, self._outside(closed))
        if self._leeway.share:  # these ranges may still hold points, within the leeway
            return
        self._search.record(self._kind, closed)
        if len(self.ranges) and not self._every:
            points = self.points()
            beside = points[:, :1] + (0, 1)  # where a point that dominates it would have to reach
            proven = ~meets(self.ranges, beside)
            new = points[proven & meets(closed, beside), : len(self._offset)]
            self._search.prove(new + self._offset)
            self._search.closed = max(self._search.closed or 0, proven.sum() / (len(points) + 1))

    def _outside(self, ranges: Ints) -> Ints:
        return between(ranges, *self._whole[0, :2])
