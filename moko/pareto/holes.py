"""How far the front can still lie beyond the points found, place by place.

A *hole* is a search zone of some of the points. Raise its corner by the same share of each
objective's range: its *depth* is the share at which some bound rules out all that lies above. The
gap of the points is the depth of the deepest hole.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, FloatMatrix, Floats, Ints, scattered
from moko.base.kernels import kernel
from moko.pareto.dominance import uncovered
from moko.pareto.zones import NO_BOUND, Zones

_GRID = 2.0**40
_ROUNDING = 1e-12


class Bounds(NamedTuple):
    """No solution lies above `floors[i]` in every objective, and above the plane `planes[i]` too.

    A row of `planes` is weights that are not negative, and then a value of that weighted sum.
    Floors may be minus infinity. A plane with no weights and a negative value lies below all.
    """

    floors: Floats
    planes: Floats

    @staticmethod
    def of_planes(planes: Floats) -> Bounds:
        """Return the bounds that hold everywhere."""
        return Bounds(np.full((len(planes), planes.shape[1] - 1), -np.inf), planes)

    @staticmethod
    def of_floors(floors: Array) -> Bounds:
        """Return the bounds that leave nothing above these floors."""
        return Bounds(
            1.0 * floors, np.column_stack([np.zeros(floors.shape), -np.ones(len(floors))])
        )

    def joined(self, *others: Bounds) -> Bounds:
        """Return all these bounds."""
        return Bounds(*map(np.concatenate, zip(self, *others, strict=True)))

    def depths(self, corners: Floats, spans: Floats, lowest: Floats) -> tuple[Floats, Ints]:
        """Return the depth at each corner, and the bound that gives it, or -1.

        Where a corner is minus infinity, it stays below `lowest`, which every solution passes.
        """
        weights, values = self.planes[:, :-1] * spans, self.planes[:, -1:]
        planes = np.column_stack([weights, values + _ROUNDING * np.abs(values)])
        return _depths(corners / spans, lowest / spans, self.floors / spans, planes)


@kernel
def _depths(
    corners: FloatMatrix, lowest: Floats, floors: FloatMatrix, planes: FloatMatrix
) -> tuple[Floats, Ints]:
    depths, givers = np.empty(len(corners), np.float64), np.empty(len(corners), np.int64)
    for h in range(len(corners)):
        depths[h], givers[h] = np.inf, -1
        for b in range(len(floors)):
            depth, room, speed = -np.inf, planes[b, -1], 0.0
            for k in range(len(lowest)):
                rises, weight = corners[h, k] > -np.inf, planes[b, k]
                if rises:
                    depth = max(depth, floors[b, k] - corners[h, k])
                elif floors[b, k] > lowest[k]:
                    depth = np.inf
                if weight > 0:
                    term = weight * (corners[h, k] if rises else lowest[k])
                    room, speed = room - term + _ROUNDING * abs(term), speed + weight * rises
            if speed > 0 or room >= 0:
                depth = max(depth, room / speed if speed > 0 else np.inf)
            if depth < depths[h]:
                depths[h], givers[h] = depth, b
    return depths, givers


@kernel
def heights(corners: FloatMatrix, points: FloatMatrix) -> Floats:
    """Return how far each corner can be raised in all objectives, and stay below some point."""
    found = np.empty(len(corners), np.float64)
    for h in range(len(corners)):
        found[h] = 0.0
        for i in range(len(points)):
            height = np.inf
            for k in range(points.shape[1]):
                height = min(height, points[i, k] - corners[h, k])
            found[h] = max(found[h], height)
    return found


def representatives(points: Floats, spans: Floats, share: float) -> Ints:
    """Return rows such that each point is at most this share of the ranges above one of them."""
    grid = ((points - points.min(axis=0)) / spans * _GRID).astype(np.int64)
    ends = np.union1d(grid.argmin(axis=0), grid.argmax(axis=0))
    order = scattered(len(grid))
    kept = uncovered(grid[ends], grid[order] - int(share * _GRID), grid[order])
    return np.union1d(ends, order[kept])


def corners_of(points: Floats) -> tuple[Floats, Ints]:
    """Return the corners of the zones of non-dominated points, and the row that sets each number.

    Where a zone has no bound, those are minus infinity and -1.

    >>> corners, definers = corners_of(np.array([[1.0, 5.0], [4.0, 2.0]]))
    >>> sorted(zip(corners.tolist(), definers.tolist()))
    [([-inf, 5.0], [-1, 0]), ([1.0, 2.0], [0, 1]), ([4.0, -inf], [1, -1])]
    """
    order = scattered(len(points))
    ranks = points[order].argsort(axis=0, kind="stable").argsort(axis=0)  # which breaks all ties
    zones = Zones(np.full(points.shape[1], NO_BOUND))
    zones.add(np.ascontiguousarray(ranks))
    definers = np.append(order, -1)[zones.tree.definer[zones.open()]]
    padded = np.vstack([points, np.full(points.shape[1], -np.inf)])
    return padded[definers, np.arange(points.shape[1])], definers
