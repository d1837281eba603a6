"""The part of the plane in which a point may still be missing.

A *strip* is a row `low, high, floor`. It asks, for each z1 from `low` to `high`, whether a packing
reaches z1 in the first objective and `floor` in the second. Strips are in ascending order, they do
not overlap, and their floors never rise. The *corner* of a strip is `(low, floor)`. This is
how a task sees the zones of two objectives.
"""

import numpy as np

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import rows_below
from moko.base.kernels import inner, kernel
from moko.methods.exact_core.core.prices import score

LOW, HIGH, FLOOR = range(3)


@inner
def strip_at(strips: Ints, first: int) -> int:
    """Return the last strip that begins at or before this z1, or -1."""
    return rows_below(strips, len(strips), first + 1) - 1


@inner
def is_wanted(strips: Ints, first: int, second: int) -> bool:
    """Whether a point reaches the corner of a strip."""
    strip = strip_at(strips, first)
    return strip >= 0 and second >= strips[strip, FLOOR]


@inner
def _append(strips: Ints, count: int, low: int, high: int, floor: int) -> int:
    if count and strips[count - 1, FLOOR] == floor and strips[count - 1, HIGH] + 1 == low:
        strips[count - 1, HIGH] = high
        return count
    strips[count, LOW], strips[count, HIGH], strips[count, FLOOR] = low, high, floor
    return count + 1


@kernel
def above_points(strips: IntMatrix, points: IntMatrix) -> Ints:
    """Raise the floors above these points, which are non-dominated and ascending in z1."""
    raised, count, p = np.empty((len(strips) + len(points), 3), np.int64), 0, 0
    for s in range(len(strips)):
        low, high, floor = strips[s, LOW], strips[s, HIGH], strips[s, FLOOR]
        while low <= high:
            while p < len(points) and points[p, 0] < low:
                p += 1
            covered = p < len(points) and points[p, 1] >= floor
            end = min(high, points[p, 0]) if covered else high
            count = _append(raised, count, low, end, points[p, 1] + 1 if covered else floor)
            low = end + 1
    return raised[:count]


@kernel
def below_level(strips: IntMatrix, prices: Floats, level: int) -> Ints:
    """Drop what scores at least `level`."""
    kept, count = np.empty((len(strips), 3), np.int64), 0
    for s in range(len(strips)):
        low, high, floor = strips[s, LOW], strips[s, HIGH], strips[s, FLOOR]
        short = level - score(prices, low, floor)
        if short > 0:
            if short < prices[-2] * (high - low):
                last = min(high, low + int(short / prices[-2] * (1 + 1e-9)))
                high = last if score(prices, last + 1, floor) >= level else high
            count = _append(kept, count, low, high, floor)
    return kept[:count]


@kernel
def within(strips: IntMatrix, ranges: IntMatrix) -> Ints:
    """Return the parts of the strips that lie in these ranges of z1, with the strips' floors."""
    if not len(ranges):
        return strips[:0]
    s, end = max(0, strip_at(strips, ranges[0, LOW])), strip_at(strips, ranges[-1, HIGH]) + 1
    parts, count, r = np.empty((end - s + len(ranges), 3), np.int64), 0, 0
    while s < end and r < len(ranges):
        low, high = max(strips[s, LOW], ranges[r, LOW]), min(strips[s, HIGH], ranges[r, HIGH])
        if low <= high:
            count = _append(parts, count, low, high, strips[s, FLOOR])
        s, r = (s + 1, r) if strips[s, HIGH] == high else (s, r + 1)
    return parts[:count]


@inner
def corner_score(strips: Ints, strip: int, prices: Floats) -> int:
    """Return the score of a strip's corner."""
    return score(prices, strips[strip, LOW], strips[strip, FLOOR])


@kernel
def lowest_score(strips: IntMatrix, prices: Floats) -> int:
    """Return the level to which a listing must go to close all these strips."""
    level = corner_score(strips, 0, prices)
    for s in range(1, len(strips)):
        level = min(level, corner_score(strips, s, prices))
    return level


@kernel
def neighbours(
    strips: IntMatrix, prices: Floats, strip: int, bound: int, ratio: float
) -> tuple[int, int]:
    """Return the run of strips around one whose corners lose at most `ratio` times as much."""
    level = bound - int(min(ratio * (bound - corner_score(strips, strip, prices)), 2.0**60))
    low, high = strip, strip + 1
    while low and corner_score(strips, low - 1, prices) >= level:
        low -= 1
    while high < len(strips) and corner_score(strips, high, prices) >= level:
        high += 1
    return low, high


def covers(ranges: Ints, values: Ints) -> Bools:
    """Return whether each z1 lies in one of these ascending ranges."""
    return ranges[:, LOW].searchsorted(values, "right") > ranges[:, HIGH].searchsorted(values)
