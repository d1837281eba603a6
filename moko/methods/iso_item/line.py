"""Find the packings of one iso-item line that lie in given stretches.

A stretch is a row (low, high) of the values wanted. The search comes from the high end of the
line, where the capacity binds; the other end is searched by negating the values.
"""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bits, Bools, Ints
from moko.base.bit_packing import word_count
from moko.base.halt import Halt
from moko.methods.bounds.cardinality import StateFloor, recursion
from moko.methods.bounds.equal_weights import extreme_solutions, normal, weighted
from moko.methods.iso_item.swap_walk import step_of, walk_up
from moko.problem.special_knapsacks import Counts
from moko.runtime.limits.solution_count import most_solutions, too_many


class Line(NamedTuple):
    """The packings of exactly `items` items whose weights fit the capacity."""

    values: Ints
    weights: Ints
    capacity: int
    items: int


class LineEnd(NamedTuple):
    """The linear relaxation at the high end of a line."""

    packing: Bools  # the feasible vertex of most value
    weights: tuple[int, int]  # of the value, and of the weight saved, on the edge that is cut
    bound: int  # no packing of the line has more value
    bound_below: int  # nor any packing of this many items or fewer


def high_end(line: Line, halt: Halt) -> LineEnd:
    """Relax a line that has a packing. Value against weight at one count is itself a Model 1."""
    plane = np.array([line.values, -line.weights])
    vertices = extreme_solutions(plane, line.items, halt)
    last = bisect_right(vertices, line.capacity, key=lambda vertex: line.weights @ vertex) - 1
    weights = normal(*(vertices[last : last + 2] @ plane.T)) if last + 1 < len(vertices) else (1, 0)
    best = np.sort(weighted(plane, weights))[len(line.values) - line.items :].tolist()
    room = weights[1] * line.capacity
    bounds = sum(best) + room, sum(score for score in best if score > 0) + room
    return LineEnd(vertices[last], weights, bounds[0] // weights[0], bounds[1] // weights[0])


def search_line(
    line: Line, end: LineEnd, centre: Bools, stretches: Ints, every: bool, halt: Halt
) -> Bits:
    """Return a packing for each value in the stretches that has one, or `every` packing."""
    found = [np.zeros((0, word_count(len(line.values))), np.uint64)]
    stretches = _clip(stretches, end.bound)
    # Values are densest at the centre, but a tight capacity is best approached from the end.
    for start, sign in () if every else ((centre, 1), (end.packing, -1), (end.packing, 1)):
        stretches = _walk(line, start, sign, stretches, found, halt)
    spread = np.ptp(line.values) if len(line.values) else 0
    apart = np.flatnonzero(stretches[1:, 0] - stretches[:-1, 1] > spread) + 1
    for near in np.split(stretches, apart) if len(stretches) else ():
        if halt:
            break
        low, high = int(near[0, 0]), int(near[-1, 1])
        gain, saving = end.weights
        goals = [
            StateFloor(gain, -saving, gain * low - saving * line.capacity),
            StateFloor(0, -1, -line.capacity),
            StateFloor(1, 0, low),
            StateFloor(-1, 0, -high),
        ]
        table = recursion(line.values, line.weights, Counts(line.items, line.items), goals, halt)
        stretch = np.searchsorted(near[:, 0], table.value, side="right") - 1
        inside = (stretch >= 0) & (table.value <= near[stretch, 1])
        states = np.flatnonzero(inside & (table.weight <= line.capacity))
        if every:
            capacities = np.full(len(states), line.capacity)
            limit = most_solutions(len(line.values), halt)
            if (count := table.count_packings(states, capacities, limit, halt)) > limit:
                raise too_many("IsoItem", count, limit)
            found.append(table.packings(states, capacities, count, halt))
        else:
            found.append(table.lightest(states, halt))
    return np.vstack(found)


def _walk(
    line: Line, start: Bools, sign: int, stretches: Ints, found: list[Bits], halt: Halt
) -> Ints:
    """Walk one way through the stretch beside a packing; add to `found`, and return the rest."""
    value, step = int(line.values @ start), step_of(line.values)
    beside = (stretches[:, 0] <= value + step) & (value <= stretches[:, 1] + step)
    for low, high in stretches[beside].tolist():
        last = high if sign > 0 else -low
        sums, packings = walk_up(sign * line.values, line.weights, line.capacity, start, last, halt)
        inside = (low <= sign * sums) & (sign * sums <= high)
        found.append(packings[inside])
        if halt:
            return stretches[:0]
        stretches = _without(stretches, sign * sums[inside], step, value)
    return stretches


def centre_of(line: Line) -> Bools:
    """Return the packing at which a line's halves meet: a lightest one, of middling value."""
    order = np.lexsort((line.values, line.weights))
    packing = np.zeros(len(order), bool)
    if line.items:
        heaviest = line.weights[order[line.items - 1]]
        packing[line.weights < heaviest] = True
        tied, left = order[line.weights[order] == heaviest], line.items - packing.sum()
        packing[tied[(2 * np.arange(left) + 1) * len(tied) // (2 * left)]] = True
    return packing


def subset_sums(values: Ints, count: int, halt: Halt) -> Bits:
    """Return a choice of `count` values for each sum that they can have (Model 3)."""
    line, found = Line(values, np.zeros_like(values), 0, count), []
    centre = centre_of(line)
    for sign, skipped in (1, 1), (-1, 0):
        half = line._replace(values=sign * values)
        stretch = np.array([[half.values @ centre + skipped, 2**62]])
        found.append(search_line(half, high_end(half, halt), centre, stretch, False, halt))
    return np.vstack(found)


def _clip(stretches: Ints, most: int) -> Ints:
    clipped = np.column_stack([stretches[:, 0], stretches[:, 1].clip(None, min(most, 2**62))])
    return clipped[clipped[:, 0] <= clipped[:, 1]]


def _without(stretches: Ints, values: Ints, step: int, one_value: int) -> Ints:
    """Cut values out of the stretches, and shrink those to the values `step` apart."""
    low, high = np.sort(np.hstack([stretches.T, [values + 1, values - 1]]))
    low, high = low + (one_value - low) % step, high - (high - one_value) % step
    return np.column_stack([low, high])[low <= high]
