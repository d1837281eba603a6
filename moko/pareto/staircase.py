"""The non-dominated points of two objectives, as kernels keep them while they search.

This takes one point at a time. For points that come all at once, sorting costs less: `dominance`
does that in numpy, which needs no kernel, and `corners.efficient_rows` within a kernel.
`corners.cut` holds only the zones that are still open, which are few beside the points.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernels import kernel, subroutine

_FAR = 2**62


class Staircase(NamedTuple):
    """Points in ascending order of z1, each with a tag, between two sentinels.

    A point not yet found is at least one of the corners `(z1[i] + 1, z2[i + 1] + 1)`.
    """

    z1: Ints
    z2: Ints
    tag: Ints
    size: Ints  # one number, which counts the sentinels

    @staticmethod
    def empty(capacity: int) -> "Staircase":
        """Return a staircase with room for `capacity` points."""
        z1, z2, tag = np.empty((3, capacity + 2), np.int64)
        stairs = Staircase(z1, z2, tag, np.array([2]))
        stairs.z1[:2], stairs.z2[:2] = (-_FAR, _FAR), (_FAR, -_FAR)
        return stairs

    def steps(self) -> Ints:
        """Return (z1, z2, tag) for each point."""
        return np.column_stack([column[1 : self.size[0] - 1] for column in self[:3]])

    def resized(self, capacity: int) -> "Staircase":
        """Return a copy with room for `capacity` points."""
        stairs = Staircase.empty(capacity)
        for new, old in zip(stairs, self, strict=True):
            new[: self.size[0]] = old[: self.size[0]]
        return stairs


@subroutine
def locate(stairs: Staircase, z1: int) -> int:
    """Return the first position whose z1 is at least this."""
    low, count = 0, stairs.size[0]
    while count > 1:
        half = count >> 1
        low += half if stairs.z1[low + half] < z1 else 0
        count -= half
    return low + 1


@kernel
def climb(stairs: Staircase, z1: int, z2: int, tag: int) -> bool:
    """Add a point unless one held is at least as good, and return whether it was added."""
    first = locate(stairs, z1)
    if stairs.z2[first] >= z2:
        return False
    kept = first + (stairs.z1[first] == z1)
    while stairs.z2[first - 1] <= z2:
        first -= 1
    size, shift = stairs.size[0], first + 1 - kept
    for column in stairs.z1, stairs.z2, stairs.tag:
        tail, moved = column[kept:size], column[first + 1 : size + shift]
        if shift > 0:
            for i in range(len(tail) - 1, -1, -1):
                moved[np.uint64(i)] = tail[np.uint64(i)]
        elif shift < 0:
            for i in range(len(tail)):
                moved[i] = tail[i]
    stairs.z1[first], stairs.z2[first], stairs.tag[first] = z1, z2, tag
    stairs.size[0] = size + shift
    return True
