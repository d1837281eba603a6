"""Search zones: the part of objective space where a point not yet found could lie.

A zone is every z with `z > bound`, for one local lower bound of the points found (Klamroth, Lacour
and Vanderpooten 2015). A new point splits each zone that holds it into up to p smaller ones; the
points that define a bound tell which of those lie inside another zone and can be dropped; where
points tie in an objective, some such zones remain. Split zones stay as the inner nodes of a tree,
so finding the zones that hold a point is a descent, not a scan.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, IntMatrix, Ints, runs, scattered
from moko.base.halt import Halt, Stop
from moko.base.kernels import kernel, leaf

#: The bound of a zone in an objective where it has none.
NO_BOUND = -(2**62)

_OPEN, _CLOSED, _SPLIT = 0, 1, 2


class ZoneTree(NamedTuple):
    """All zones ever made. The children of a split zone are `first .. last - 1`."""

    bound: IntMatrix
    definer: IntMatrix  # [zone, k] is the point whose objective k is the zone's bound there, or -1
    state: Ints
    first: Ints
    last: Ints


class Zones:
    """The zones left by the points added so far. Zones are numbered, and numbers never change.

    >>> zones = Zones(np.array([-1, -1]))
    >>> zones.add(np.array([[2, 5], [4, 3], [1, 1]])).tolist()
    [True, True, False]
    >>> sorted(zones.corners(zones.open()).tolist())
    [[0, 6], [3, 4], [5, 0]]
    """

    def __init__(self, bound: Ints) -> None:
        """Start with one zone, of every z above `bound`."""
        count = len(bound)
        self.tree = ZoneTree(
            np.array([bound], np.int64),
            np.full((1, count), -1, np.int64),
            *np.zeros((3, 1), np.int64),
        )
        self._size, self._known = 1, 0
        self._points = np.empty((0, count), np.int64)

    @staticmethod
    def above(bounds: Ints) -> "Zones":
        """Return one zone for each of these bounds. No point may be added to them."""
        zones = Zones(bounds[0])
        zones.tree, zones._size = Zones.flat_tree(bounds, len(bounds) + 1), len(bounds) + 1
        return zones

    @staticmethod
    def flat_tree(bounds: Ints, room: int) -> ZoneTree:
        """Return a tree whose zones from 1 on have these bounds, and the definers of `excerpt`."""
        size, count = len(bounds) + 1, bounds.shape[1]
        tree = ZoneTree(*np.empty((2, room, count), np.int64), *np.zeros((3, room), np.int64))
        tree.bound[0], tree.state[0], tree.first[0], tree.last[0] = -(2**63), _SPLIT, 1, size
        tree.bound[1:size], tree.definer[1:size] = bounds, np.arange(bounds.size).reshape(-1, count)
        return tree

    def excerpt(self, zones: Ints) -> tuple[Ints, Ints]:
        """Return the bounds of some zones, and in turn the point that defines each number of them.

        Where there is no bound, that point is beyond all others.
        """
        definers = self.tree.definer[zones].ravel()
        points = np.full((len(definers), self._points.shape[1]), -NO_BOUND)
        if self._known:
            points[definers >= 0] = self._points[definers[definers >= 0]]
        return self.tree.bound[zones], points

    def __len__(self) -> int:
        """Return how many zones have been made, split and closed ones included."""
        return self._size

    def add(self, points: Ints, memory: float = np.inf) -> Bools:
        """Remove what these points weakly dominate, and return which lay in an open zone.

        The tree stays shallow when points come in no particular order.
        """
        done = known = self._known
        self._known += len(points)
        if self._known > len(self._points):
            self._points = _grown(self._points, 2 * self._known)
        self._points[known : self._known] = points
        fresh = np.zeros(self._known, bool)
        while True:
            held = self._points[: self._known]
            done, self._size = _insert(self.tree, self._size, held, done, fresh)
            if done == self._known:
                return fresh[known:]
            if 2 * sum(part.nbytes for part in self.tree) > memory:
                raise MemoryError
            room = 2 * (len(self.tree.state) + self._known - done) + 64
            self.tree = ZoneTree(*(_grown(part, room) for part in self.tree))

    def add_shuffled(self, points: Ints, halt: Halt) -> None:
        """Add points that may be sorted, in a fixed order that keeps the tree shallow.

        With many objectives that takes long, so it then unwinds the method once `halt` is true.
        """
        points = points[scattered(len(points))]
        many = points.shape[1] > 2
        size = 2**14 >> min(points.shape[1] * 3 // 2, 14) if many else len(points) + 1
        for first in range(0, len(points), size):
            if many and halt:
                raise Stop
            self.add(points[first : first + size], halt.memory)

    def open(self, since: int = 0) -> Ints:
        """Return the open zones whose number is at least `since`."""
        return since + np.flatnonzero(self.tree.state[since : self._size] == _OPEN)

    def is_open(self, zones: Ints | int) -> Bools:
        """Return whether each zone is neither closed nor split."""
        return self.tree.state[zones] == _OPEN

    def corners(self, zones: Ints | int) -> Ints:
        """Return the least whole point of each zone."""
        return self.tree.bound[zones] + 1

    def open_parts(self, zones: Ints) -> Ints:
        """Return the open zones among these and among those that they have been split into."""
        parts = [zones[:0]]
        while len(zones):
            parts.append(zones[self.is_open(zones)])
            zones = zones[self.tree.state[zones] == _SPLIT]
            first, count = self.tree.first[zones], self.tree.last[zones] - self.tree.first[zones]
            zones = runs(first, count)
        return np.concatenate(parts)

    def close(self, zones: Ints | int) -> None:
        """Record that these zones hold no feasible point. Any that are split by now are skipped."""
        zones = np.atleast_1d(zones)
        self.tree.state[zones[self.is_open(zones)]] = _CLOSED


def _grown(array: Ints, length: int) -> Ints:
    larger = np.empty((length, *array.shape[1:]), np.int64)
    larger[: len(array)] = array
    return larger


@leaf
def is_open(tree: ZoneTree, zone: int) -> bool:
    """Whether a zone is neither closed nor split."""
    return bool(tree.state[zone] == _OPEN)


@leaf
def abandon(tree: ZoneTree, zone: int) -> None:
    """Take a zone out of the tree, as if it had been split into nothing."""
    tree.state[zone], tree.first[zone], tree.last[zone] = _SPLIT, 0, 0


@leaf
def holders(tree: ZoneTree, point: Ints, found: Ints, pending: Ints) -> int:
    """Put the open zones that hold `point` into `found`, and return how many there are."""
    count, depth = 0, 1
    pending[0] = 0
    while depth:
        depth -= 1
        zone = pending[depth]
        inside = tree.state[zone] != _CLOSED
        for k in range(len(point)):
            inside &= point[k] > tree.bound[zone, k]
        if inside and tree.state[zone] == _OPEN:
            found[count] = zone
            count += 1
        elif inside:
            for child in range(tree.first[zone], tree.last[zone]):
                pending[depth] = child
                depth += 1
    return count


@leaf
def split(tree: ZoneTree, size: int, zone: int, points: Ints, new: int) -> int:
    """Give `zone` its children for the point `new`, and return the new number of zones."""
    count = points.shape[1]
    tree.state[zone], tree.first[zone] = _SPLIT, size
    for j in range(count):
        needed = True
        for k in range(count):
            definer = tree.definer[zone, k]
            # On a tie the newer point counts as the smaller, as it does in `holders`.
            needed &= k == j or definer < 0 or points[new, j] <= points[definer, j]
        if needed:
            for k in range(count):
                tree.bound[size, k] = points[new, k] if k == j else tree.bound[zone, k]
                tree.definer[size, k] = new if k == j else tree.definer[zone, k]
            tree.state[size] = _OPEN
            size += 1
    tree.last[zone] = size
    return size


@kernel
def _insert(
    tree: ZoneTree, size: int, points: IntMatrix, start: int, fresh: Bools
) -> tuple[int, int]:
    """Add points from `start` on while the tree has room; return the next point and the size."""
    found, pending = np.empty(len(tree.state), np.int64), np.empty(len(tree.state), np.int64)
    for new in range(start, len(points)):
        count = holders(tree, points[new], found, pending)
        if size + count * points.shape[1] > len(tree.state):
            return new, size
        fresh[new] = count > 0
        for i in range(count):
            size = split(tree, size, found[i], points, new)
    return len(points), size
