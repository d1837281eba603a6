"""Search triangles of a two-objective front, in rounds that go deeper until each is closed.

A triangle is given by its ends: the objectives of a point on its left and of one on its right,
neither of which any point beats in both. The ends `(a - 1, high, a, b - 1)`, where a and b are
the lowest values, stand for the search for the best second objective; likewise for the first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import Array, FloatMatrix, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import with_room
from moko.base.kernels import kernel, leaf, subroutine
from moko.methods.exact_core.core.tables.deepening import (
    Schedule,
    expects_ties,
    first_schedule,
    next_level,
    next_schedule,
    whole_level,
)
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.depth_first import (
    FINISHED,
    HALTED,
    OUT_OF_WORK,
    Request,
)
from moko.methods.exact_core.core.tables.listing.packings import list_packings, packings
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, ceiling, loss, price
from moko.pareto.corners import cut, efficient_rows

_FLAT = 5.0  # in temperatures: a triangle is split if a point stands this far above its edge
_FINE_MARGIN = 0.01  # with more, floats cannot tell the whole values of an objective apart
_ZONE_WORK = 1e7
_PAUSE_WORK = 2e7  # a triangle reports back after this much


class TriangleState(NamedTuple):
    """How far the search of one triangle has come. It can be split only until it finds a point."""

    corners: IntMatrix
    schedule: Schedule
    splittable: bool


class WorkLimits(NamedTuple):
    """The work for the whole call, the most for a round, and bytes."""

    quota: float
    round: float
    memory: float


@kernel
def search_triangles(
    choices: Choices,
    ends: IntMatrix,
    hints: FloatMatrix,
    paused: TriangleState,
    limits: WorkLimits,
    space: NDArray[np.int16],
    flag: Ints,
) -> tuple[Ints, Ints, Floats, TriangleState, float]:
    """Work on a stack of triangles, from its end, until the quota is used or one has to pause.

    A row of `hints` is a temperature and prices to start from, and the `ceiling` of those. If
    `paused` has corners, it is the progress of the last triangle. Return the points found, the same
    three as they are now, and the work done.
    A row of those found holds the point, 1 if it is proven, and its bits.
    """
    found, count = np.empty((0, 3 + len(choices.bits)), np.int64), 0
    size, work, state = len(ends), 0.0, paused
    while size and work < limits.quota:
        last = size - 1
        pricing = _price_triangle(choices, ends[last], hints[last], flag)
        if not len(state.corners):
            state = _first_state(choices, pricing, ends[last])
        found, count, state, split, spent = _deepen(
            choices, pricing, ends[last : last + 1], state, found, count, limits, space, flag
        )
        work += spent + 10 * choices.gain.size
        if split:
            ends, hints = with_room(ends, size, size + 1), with_room(hints, size, size + 1)
            size = _split(ends, hints, last, found[count - 1, 0], found[count - 1, 1])
        elif len(state.corners):
            break
        else:
            size = last
    return found[:count], ends[:size], hints[:size], state, work


@subroutine
def _has_whole_losses(choices: Choices, pricing: Pricing, ends: Ints) -> bool:
    return bool(ends[0] < choices.lowest[0]) and pricing.margin < _FINE_MARGIN


@subroutine
def _first_state(choices: Choices, pricing: Pricing, ends: Ints) -> TriangleState:
    corners, schedule = (
        np.empty((1, 2), np.int64),
        first_schedule(pricing.temperature, pricing.mean_loss),
    )
    corners[0, 0], corners[0, 1] = ends[0] + 1, ends[3] + 1
    if _has_whole_losses(choices, pricing, ends):  # skip no level: the next is a whole unit deeper
        schedule = Schedule(-2 * pricing.margin, schedule.listed + schedule.step, *schedule[2:])
    return TriangleState(corners, schedule, ends[0] >= choices.lowest[0])


@subroutine
def _deepen(
    choices: Choices,
    pricing: Pricing,
    ends: Ints,
    state: TriangleState,
    found: Ints,
    count: int,
    limits: WorkLimits,
    space: Array,
    flag: Ints,
) -> tuple[Ints, int, TriangleState, bool, float]:
    """Do rounds on the triangle `ends[0]`. The flag says whether the last find splits it."""
    corners, schedule, splittable = state
    edge = loss(pricing, ends, 0, 2) - _FLAT * pricing.temperature - pricing.margin
    whole, spent, split = _has_whole_losses(choices, pricing, ends[0]), 0.0, False
    while spent < min(_PAUSE_WORK, limits.quota) and is_light(schedule, len(corners), limits.round):
        needed = -np.inf
        for i in range(len(corners)):
            needed = max(needed, loss(pricing, corners, i, 2))
        level = next_level(schedule, needed)
        level = whole_level(schedule, level, needed, pricing.margin) if whole else level
        tied = expects_ties(schedule, level, min(pricing.prices[0], pricing.prices[1]))
        request = Request(level, False, schedule.cap, limits.memory, 0, 1, tied)
        listing = list_packings(choices, pricing, corners, request, space, flag)
        finished, spent = listing.outcome == FINISHED, spent + listing.work
        schedule = next_schedule(schedule, level, finished, listing.work, listing.leftover)
        rows = efficient_rows(listing.found)
        best = _least_loss(pricing, listing.found, rows)
        if splittable and len(rows) and loss(pricing, listing.found, rows[best], 2) < edge:
            if listing.outcome == OUT_OF_WORK:  # only an efficient point may be an end
                continue
            split, rows = finished, rows[best : best + 1] if finished else rows
        splittable &= not len(rows)
        found = with_room(found, count, count + len(rows))
        new, count = found[count : count + len(rows)], count + len(rows)
        _store(new, listing.found, rows, finished, packings(choices, pricing, listing, rows))
        corners = _still_open(pricing, cut(corners, new), level if finished else -np.inf, ends[0])
        if split or listing.outcome == HALTED:
            break
    state = TriangleState(corners[: 0 if split else len(corners)], schedule, splittable)
    return found, count, state, split, spent


@subroutine
def is_light(schedule: Schedule, zones: int, most_work: float) -> bool:
    """Whether to do the next round here. A few stubborn zones need weights of their own."""
    if not schedule.cut_short:  # as a rule ties cut a round short, and no weights help with those
        most_work = min(most_work, _ZONE_WORK * zones)
    return zones > 0 and schedule.expected <= most_work


@subroutine
def _price_triangle(choices: Choices, ends: Ints, hint: Floats, flag: Ints) -> Pricing:
    """Weight the objectives by the normal of the edge, and leave the prices as a hint."""
    first, second = float(ends[1] - ends[3]), float(ends[2] - ends[0])
    if ends[0] < choices.lowest[0]:  # an optimum: of the one objective that its ends leave open
        first, second = (0.0, 1.0) if second == 1 and first > 1 else (1.0, 0.0)
    prices = np.empty(len(hint) - 2, np.float64)
    free, floor = np.empty(len(prices), np.bool_), np.empty(len(prices), np.int64)
    for i in range(len(prices)):
        prices[i], free[i], floor[i] = hint[i + 1], i >= 2, 0
    prices[0], prices[1] = first / (first + second), second / (first + second)
    pricing = price(choices, prices, free, floor, hint[0], flag)
    hint[0], hint[-1] = pricing.temperature, ceiling(pricing, 2)
    for i in range(len(prices)):
        hint[i + 1] = prices[i]
    return pricing


@leaf
def _least_loss(pricing: Pricing, points: Ints, rows: Ints) -> int:
    best, least = 0, np.inf
    for i in range(len(rows)):
        lost = loss(pricing, points, rows[i], 2)
        best, least = (i, lost) if lost < least else (best, least)
    return best


@leaf
def _store(new: Ints, points: Ints, rows: Ints, proven: bool, bits: Ints) -> None:
    for i in range(len(rows)):
        new[i, 0], new[i, 1], new[i, 2] = points[rows[i], 0], points[rows[i], 1], proven
        for w in range(bits.shape[1]):
            new[i, 3 + w] = bits[i, w]


@subroutine
def _still_open(pricing: Pricing, corners: Ints, level: float, ends: Ints) -> Ints:
    """Drop the zones that a listing to `level` has covered, and those that would beat an end."""
    kept = 0
    for i in range(len(corners)):
        inside = corners[i, 0] <= ends[2] and corners[i, 1] <= ends[1]
        corners[kept, 0], corners[kept, 1] = corners[i, 0], corners[i, 1]
        kept += inside and loss(pricing, corners, i, 2) > level
    return corners[:kept]


@leaf
def _split(ends: Ints, hints: Floats, size: int, first: int, second: int) -> int:
    """Replace triangle `size` by its parts on each side of a point; return the stack's height."""
    left1, left2, right1, right2 = ends[size, 0], ends[size, 1], ends[size, 2], ends[size, 3]
    for i in range(hints.shape[1]):
        hints[size + 1, i] = hints[size, i]
    for part in (first, second, right1, right2), (left1, left2, first, second):
        ends[size, 0], ends[size, 1], ends[size, 2], ends[size, 3] = part
        size += part[0] < part[2] and part[1] > part[3]
    return size
