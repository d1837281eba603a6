"""The non-dominated segments and points that a run has found, with two objectives."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools, Floats
from moko.pareto.dominance import uncovered
from moko.pareto.segments import (
    as_pieces,
    between,
    leads,
    not_positive,
    reaches,
    remainder,
    undominated_parts,
)

#: Values that differ by less than this share of the tolerance are the same.
NOISE = 0.01

_STRAIGHT = NOISE / 100
_DIVISIONS = 700  # of the range


class Stretches(NamedTuple):
    """Segments or points, a solution for each end or point, and which are proven."""

    ends: Floats
    solutions: Floats
    proven: Bools

    def take(self, which: Array) -> "Stretches":
        """Return some of the pieces."""
        return Stretches(self.ends[which], self.solutions[which], self.proven[which])


class SegmentArchive:
    """Pieces of slices, cut to where no other piece dominates them, from left to right.

    Both ends of a piece have the same integers, so every mix of their solutions is feasible. The
    state changes in one assignment, so it survives a `KeyboardInterrupt` anywhere.

    Attributes:
        tolerance: (2,) the amount of each objective that the search has to resolve.
        closed: the bytes of each zone that is proven empty at this tolerance.
    """

    def __init__(self, tolerance: Floats, ends: Floats, solutions: Floats) -> None:
        self.tolerance = tolerance
        self.closed: set[bytes] = set()
        self._held, self._is_divided = (ends, list(solutions)), False

    @property
    def ends(self) -> Floats:
        """(k, 2, 2) the pieces."""
        return self._held[0]

    @property
    def solutions(self) -> list[Floats]:
        """For each piece, the (2, n) solutions at its ends."""
        return self._held[1]

    def add(self, ends: Floats, solutions: Floats) -> None:
        """Take in what is new of one feasible piece. In a tie, the piece at hand stays."""
        unit = self.tolerance
        for shares in undominated_parts(ends / unit, self.ends / unit, NOISE):
            part, its_solutions = self._cut(ends, solutions, shares)
            is_segment = (part[0] != part[1]).any()
            if is_segment or undominated_parts(part / unit, self.ends / unit, NOISE):
                self._insert(part, its_solutions)

    def add_points(self, points: Floats, solutions: Floats) -> None:
        """Take in many non-dominated points at once, as a run ends.

        The segments are first divided into short ones. Where one of those and a point overlap, one
        of the two goes. So the ends alone show all that is known, to about that length.
        """
        ends, pool = self._divided(np.ptp(np.vstack([points, *self.ends]), axis=0) / _DIVISIONS)
        unit, self._is_divided = self.tolerance, True
        stays = uncovered(points, ends.max(axis=1) + unit)
        new = uncovered(ends[stays].max(axis=1) + unit, points)
        stays &= uncovered(points[new], ends.min(axis=1) - unit)
        pieces = np.concatenate([ends[stays], as_pieces(points[new])])
        pool = np.concatenate([pool[stays], as_pieces(solutions[new])])
        order = np.argsort(pieces.sum(axis=1) @ ([1, -1] / unit), kind="stable")
        self._held = pieces[order], list(pool[order])

    def _divided(self, longest: Floats) -> tuple[Floats, Floats]:
        lengths = np.abs(self.ends[:, 1] - self.ends[:, 0])
        counts = np.minimum(
            (lengths / longest.clip(1e-300)).max(axis=1), (lengths / self.tolerance).min(axis=1)
        )
        ends, pool = [], []
        for piece, solutions, count in zip(
            self.ends, self.solutions, counts.astype(int) + 1, strict=True
        ):
            shares = list(pairwise(np.linspace(0, 1, count + 1)))
            ends += [between(piece, share) if count > 1 else piece for share in shares]
            pool += [between(solutions, share) if count > 1 else solutions for share in shares]
            if piece.tobytes() in self.closed:
                self.closed.update(part.tobytes() for part in ends[-count:])
        return np.array(ends), np.array(pool)

    def zones(self) -> Floats:
        """Return a path along the edge of the dominated region, as pieces from left to right.

        It holds each segment, and each inner corner that is not the end of a segment. Any point
        that is not dominated lies diagonally beyond a spot of the path.
        """
        ends, unit = self.ends, self.tolerance
        before = np.vstack([[-np.inf, ends[0, 0, 1]], ends[:, 1]])
        after = np.vstack([ends[:, 0], [ends[-1, 1, 0], -np.inf]])
        corners, long = np.minimum(before, after), (ends[:, 0] != ends[:, 1]).any(axis=1)
        covered = np.zeros(len(corners), bool)
        covered[1:] |= long & np.all(ends[:, 1] - corners[1:] <= NOISE * unit, axis=1)
        covered[:-1] |= long & np.all(ends[:, 0] - corners[:-1] <= NOISE * unit, axis=1)
        path, kept = np.empty((2 * len(ends) + 1, 2, 2)), np.empty(2 * len(ends) + 1, bool)
        path[::2], path[1::2], kept[::2], kept[1::2] = as_pieces(corners), ends, ~covered, long
        return path[kept]

    def unproven_zones(self) -> Floats:
        """Return the zones that are not proven empty."""
        zones = self.zones()
        return zones[[zone.tobytes() not in self.closed for zone in zones]]

    def front(self, integer: Bools) -> tuple[Stretches, Stretches]:
        """Return the segments, and the attained ends and isolated points.

        Ends that differ by noise alone come back equal. So an end that a neighbour dominates is
        not among the points, and one that two segments share is there once.
        """
        zones, noise = self.unproven_zones(), NOISE * self.tolerance
        spots, solutions = self.ends.reshape(-1, 2).copy(), np.concatenate(self.solutions)
        for i in range(1, len(spots)):
            spots[i] = np.where(np.abs(spots[i] - spots[i - 1]) <= noise, spots[i - 1], spots[i])
        attained = np.append(True, np.diff(spots[:, 0]) != 0)
        attained[attained.copy()] = np.append(np.diff(spots[attained, 1]) != 0, True)

        ends = spots.reshape(-1, 2, 2)
        proven = ~reaches(ends.max(axis=1) - noise / 2, zones)
        long = np.flatnonzero((ends[:, 0] != ends[:, 1]).all(axis=1))
        parts = Stretches(ends, solutions.reshape(len(ends), 2, -1), proven).take(long)
        joints = long[:0] if self._is_divided else self._straight_joints(parts, integer)
        for i in joints:
            parts.ends[i, 0], parts.solutions[i, 0] = (
                parts.ends[i - 1, 0],
                parts.solutions[i - 1, 0],
            )
            parts.proven[i] &= parts.proven[i - 1]
        attained[2 * long[joints - 1] + 1] = False
        points = Stretches(spots, solutions, ~reaches(spots + noise, zones)).take(attained)
        return parts.take(np.delete(np.arange(len(long)), joints - 1)), points

    def _straight_joints(self, segments: Stretches, integer: Bools) -> Array:
        """Return the segments that only prolong the one before, with the same integers."""
        ends, whole = segments.ends / self.tolerance, segments.solutions[:, 0][:, integer]
        chords = np.stack([ends[:-1, 0], ends[1:, 1]], axis=1)
        straight = np.abs(leads(ends[1:], chords)[:, 2, 0]) <= _STRAIGHT
        joined = (ends[:-1, 1] == ends[1:, 0]).all(axis=1) & (whole[:-1] == whole[1:]).all(axis=1)
        return 1 + np.flatnonzero(straight & joined)

    def _cut(
        self, ends: Floats, solutions: Floats, shares: tuple[float, float]
    ) -> tuple[Floats, Floats]:
        """Return a part of a piece. One that is upright or flat shrinks to its better end."""
        extents = (shares[1] - shares[0]) * (ends[1] - ends[0]) * [1, -1]
        upright, flat = extents <= NOISE * self.tolerance
        if upright or flat:
            shares = (shares[0], shares[0]) if upright else (shares[1], shares[1])
        return between(ends, shares), between(solutions, shares)

    def _insert(self, ends: Floats, solutions: Floats) -> None:
        """Add a piece that nothing dominates. So nothing else can stay below its best values."""
        held, unit = self.ends, self.tolerance
        hidden = not_positive(leads(held / unit, ends / unit)[:, :2], NOISE)
        cut = np.flatnonzero(hidden[:, 0] < hidden[:, 1])
        added = [(ends, solutions)] + [
            self._cut(held[i], self.solutions[i], shares)
            for i in cut.tolist()
            for shares in remainder(hidden[[i]])
        ]
        pieces = np.concatenate([held, [piece for piece, _ in added]])
        pool = self.solutions + [its_solutions for _, its_solutions in added]
        kept = np.delete(np.arange(len(pieces)), cut)
        kept = kept[np.argsort(pieces[kept].sum(axis=1) @ ([1, -1] / unit), kind="stable")]
        self._held = pieces[kept], [pool[i] for i in kept.tolist()]
