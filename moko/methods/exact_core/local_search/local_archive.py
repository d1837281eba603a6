"""The non-dominated points that one local search has met."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import BoolMatrix, Bools, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import rows_below
from moko.base.kernels import inner, leaf

#: With this many rivals, a search wants only what scores about as well as the last of them.
FEWEST_RIVALS = 64

_DEPTH = 0.02  # how far below the last rival a point may score, as a share of the largest score
_NEW_POINTS = 128, 32  # room for new points; less beyond two objectives, where most last


class LocalArchive(NamedTuple):
    """Points that dominate none of each other, relative to the start of the walk.

    Unlike a `Staircase`, it takes any number of objectives and drops its worst point when full.

    Attributes:
        points, scores, slots: a row for each, in ascending order of the first objective. The first
            `used[0]` rows are in use.
        new, packings: by slot, whether the walk found the point, and how. The others are rivals.
        floor: one number. A point that scores less is not wanted.
    """

    points: IntMatrix
    scores: Floats
    slots: Ints
    new: Bools
    packings: BoolMatrix
    used: Ints
    floor: Floats


def local_archive(rivals: Ints, weights: Floats, size: int) -> LocalArchive:
    """Return a list that holds only the rivals, for packings of this size."""
    room = len(rivals) + _NEW_POINTS[len(weights) > 2]
    points, scores = np.zeros((room, len(weights)), np.int64), np.zeros(room)
    points[: len(rivals)] = rivals[np.argsort(rivals[:, 0], kind="stable")]
    scores[: len(rivals)] = points[: len(rivals)] @ weights
    floor = scores[: len(rivals)].min() - _DEPTH if len(rivals) >= FEWEST_RIVALS else -1e30
    new, packings = np.zeros(room, bool), np.zeros((room, size), bool)
    counters = np.array([len(rivals)]), np.array([floor])
    return LocalArchive(points, scores, np.arange(room), new, packings, *counters)


def new_packings(archive: LocalArchive) -> Bools:
    """Return the packings of the points that are no rivals."""
    slots = archive.slots[: archive.used[0]]
    return archive.packings[slots[archive.new[slots]]]


@inner
def cover(points: Ints, first: int, count: int, point: Ints) -> int:
    """Return a row from `first` on that is as good as `point` in the other objectives, or count."""
    for row in range(first, count):
        covers = True
        for k in range(1, len(point)):
            covers &= points[row, k] >= point[k]
        if covers:
            return row
    return count


@leaf
def keep(
    archive: LocalArchive, point: Ints, score: float, packed: Bools, out: int, into: int
) -> None:
    """Add the packing one move away. Drop what it dominates, and the worst if there is no room."""
    points, scores, slots = archive.points, archive.scores, archive.slots
    packings = archive.packings
    count, worst = archive.used[0], -1
    if count == len(scores):
        worst = 0
        for row in range(count):
            worst = row if scores[row] < scores[worst] else worst
        archive.floor[0] = scores[worst]
    kept = 0
    for row in range(count):
        dominated = True
        for k in range(len(point)):
            dominated &= points[row, k] <= point[k]
        if not dominated and row != worst:
            scores[kept], slots[kept], slots[row] = scores[row], slots[row], slots[kept]
            for k in range(len(point)):
                points[kept, k] = points[row, k]
            kept += 1
    place, slot = rows_below(points, kept, point[0]), slots[kept]
    for row in range(kept, place, -1):
        scores[row], slots[row] = scores[row - 1], slots[row - 1]
        for k in range(len(point)):
            points[row, k] = points[row - 1, k]
    archive.used[0], scores[place], slots[place], archive.new[slot] = kept + 1, score, slot, True
    for k in range(len(point)):
        points[place, k] = point[k]
    for j in range(len(packed)):
        packings[slot, j] = (packed[j] and j != out) or j == into
