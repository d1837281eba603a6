"""Search one triangle of a two-objective front, in rounds that go deeper until it is closed."""

from typing import NamedTuple

import numpy as np

from moko.arrays import Ints
from moko.kernels import kernel
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.core import sorted_order
from moko.methods.exact_core.listing import FINISHED, HALTED, OUT_OF_WORK, list_packings, packings
from moko.methods.exact_core.pace import Pace, next_pace
from moko.methods.exact_core.pricing import Pricing, loss


class Searched(NamedTuple):
    """Each row of `found` is a point, 1 if it is proven, and its bits.

    With `split`, the one point found divides the triangle in two, and nothing else was done.
    """

    found: Ints
    corners: Ints
    pace: Pace
    work: float
    split: bool


@kernel
def search_triangle(
    choices: Choices,
    pricing: Pricing,
    corners: Ints,
    ceiling: Ints,
    split_below: float,
    pace: Pace,
    allowance: float,
    quota: float,
    memory: float,
    flag: Ints,
) -> Searched:
    """Search the zones of a staircase of `corners`; those that begin past `ceiling` are empty.

    It splits if its first points lose less than `split_below`. It pauses once it has done `quota`
    work, or when the next round may take more than `allowance` for each open zone.
    """
    found, count, work = np.empty((0, 3 + len(pricing.bits)), np.int64), 0, 0.0
    while len(corners) and work < quota and pace.cap <= allowance * len(corners):
        needed = -np.inf
        for i in range(len(corners)):
            needed = max(needed, loss(pricing, corners, i, corners.shape[1]))
        level = min(needed, pace.listed + pace.step)
        listing = list_packings(
            choices, pricing, corners, level, len(flag) < 0, pace.cap, memory, flag
        )
        finished = listing.outcome == FINISHED
        pace, work = next_pace(pace, level, listing.work, finished), work + listing.work
        rows = _efficient(listing.found)
        best, least = 0, np.inf
        for i in range(len(rows)):
            lost = loss(pricing, listing.found, rows[i], corners.shape[1])
            best, least = (i, lost) if lost < least else (best, least)
        split = least < split_below
        if split and listing.outcome == OUT_OF_WORK:
            continue
        split &= finished
        rows = rows[best : best + 1] if split else rows
        split_below = -np.inf if len(rows) else split_below

        bits = packings(choices, pricing, listing, rows)
        found = _with_room(found, count, len(rows))
        for i in range(len(rows)):
            found[count, 0], found[count, 1] = listing.found[rows[i], 0], listing.found[rows[i], 1]
            found[count, 2] = finished
            for w in range(bits.shape[1]):
                found[count, 3 + w] = bits[i, w]
            count += 1
        if split:
            return Searched(found[:count], corners, pace, work, split)
        corners = _cut(corners, found[count - len(rows) : count])
        kept = 0
        for i in range(len(corners)):
            closed = finished and loss(pricing, corners, i, corners.shape[1]) <= level
            corners[kept, 0], corners[kept, 1] = corners[i, 0], corners[i, 1]
            kept += not closed and corners[i, 0] <= ceiling[0] and corners[i, 1] <= ceiling[1]
        corners = corners[:kept]
        if listing.outcome == HALTED:
            break
    return Searched(found[:count], corners, pace, work, len(flag) < 0)


@kernel
def _efficient(found: Ints) -> Ints:
    """Return a row for each non-dominated point, in ascending order of the first objective."""
    first = np.empty(len(found), np.int64)
    for i in range(len(found)):
        first[i] = found[i, 0]
    rows, count = sorted_order(first), 0
    for row in rows:
        if (
            count
            and first[rows[count - 1]] == first[row]
            and found[rows[count - 1], 1] >= found[row, 1]
        ):
            continue
        while count and found[rows[count - 1], 1] <= found[row, 1]:
            count -= 1
        rows[count] = row
        count += 1
    return rows[:count]


@kernel
def _cut(corners: Ints, points: Ints) -> Ints:
    """Return the staircase that is left when what the ascending `points` dominate is removed."""
    stairs = np.empty((len(corners) + len(points), 2), np.int64)
    count = taken = len(stairs[:0])
    for p in range(len(points) + 1):
        while taken < len(corners) and (p == len(points) or corners[taken, 0] <= points[p, 0]):
            count = _add_stair(stairs, count, corners[taken, 0], corners[taken, 1])
            taken += 1
        if p < len(points) and count and stairs[count - 1, 1] <= points[p, 1]:
            bottom = stairs[count - 1, 1]
            while count and stairs[count - 1, 1] <= points[p, 1]:
                count -= 1
            count = _add_stair(stairs, count, stairs[count, 0], points[p, 1] + 1)
            count = _add_stair(stairs, count, points[p, 0] + 1, bottom)
    return stairs[:count]


@kernel
def _add_stair(stairs: Ints, count: int, first: int, second: int) -> int:
    if count and stairs[count - 1, 1] <= second:
        return count
    count -= count > 0 and stairs[count - 1, 0] == first
    stairs[count, 0], stairs[count, 1] = first, second
    return count + 1


@kernel
def _with_room(rows: Ints, count: int, more: int) -> Ints:
    if count + more <= len(rows):
        return rows
    larger = np.empty((2 * count + more, rows.shape[1]), np.int64)
    for i in range(count):
        for w in range(rows.shape[1]):
            larger[i, w] = rows[i, w]
    return larger
