"""Decide whether a set of items packs, by filling one bin after another (Korf's bin completion).

The search goes depth first, and tries to put an item in before it tries to leave it out. So the
packing that it looks for is the first in that order. In that one no bin has room for an item of a
later bin, items of one kind are used in turn, and equal bins begin with ever smaller items.
"""

from typing import NamedTuple

from moko.base.arrays import Ints
from moko.base.kernels import halted, inner, leaf
from moko.methods.exact_core.bins.bins import Bins

#: What is known of a set.
PACKED, UNPACKABLE, UNDECIDED = range(3)

_STEP_WORK = 8.0


class Scratch(NamedTuple):
    """The working arrays of a search for a packing."""

    place: Ints  # the bin of each item of the set
    room: Ints  # in each row
    marks: Ints  # a number for each item
    opener: Ints  # the first item in each bin
    passed: Ints  # row d is the size of what a bin has passed over while d items are placed


@leaf
def complete_bins(
    bins: Bins, items: Ints, scratch: Scratch, most_work: float, flag: Ints
) -> tuple[int, float]:
    """Return what is known of `items` and the work done. A packing is left in `scratch`."""
    count, last = len(items), len(bins.twin) - 1
    place, room, taken, opener, passed = scratch
    for row in range(len(room)):
        room[row] = bins.capacity[row]
    for i in range(count):
        place[i] = -1
    depth = current = i = 0
    work, opener[0] = 0.0, count
    for k in range(passed.shape[1]):
        passed[0, k] = 0
    while depth < count:
        work += _STEP_WORK
        if work > most_work or halted(flag):
            return UNDECIDED, work
        if i == count:
            work += _STEP_WORK * count / 4
            alive = _is_full(bins, items, place, room, current)
            if alive:  # an item was passed over, so there is a later bin
                current, i = current + 1, 0
                opener[current] = count
                for k in range(passed.shape[1]):
                    passed[depth, k] = 0
                continue
        elif place[i] >= 0:
            alive = True
        elif fits(bins, room, items[i], current) and _in_turn(
            bins, items, place, opener, i, current
        ):
            load(bins, room, items[i], current, 1)
            place[i], taken[depth], opener[current] = current, i, min(opener[current], i)
            depth, alive = depth + 1, True
            for k in range(passed.shape[1]):
                passed[depth, k] = passed[depth - 1, k]
        else:
            alive = _pass_over(bins, passed, depth, items[i], current)
        while not alive:
            if depth == 0:
                return UNPACKABLE, work
            depth -= 1
            i = taken[depth]
            current, place[i] = place[i], -1
            load(bins, room, items[i], current, -1)
            alive = _pass_over(bins, passed, depth, items[i], current)
            if opener[current] == i:  # if the bins left are all equal, no other need begin with it
                opener[current] = count
                alive &= bins.twin[last] > current
        i += 1
    return PACKED, work


@inner
def fits(bins: Bins, room: Ints, item: int, into: int) -> bool:
    """Whether a bin admits an item and has room for it."""
    inside = bins.variable[item, into] >= 0
    for row in range(bins.start[into], bins.start[into + 1]):
        inside &= bins.weights[item, row] <= room[row]
    return bool(inside)


@inner
def load(bins: Bins, room: Ints, item: int, into: int, sign: int) -> None:
    """Put an item into a bin, or with a sign of -1 take it out."""
    for row in range(bins.start[into], bins.start[into + 1]):
        room[row] -= sign * bins.weights[item, row]


@inner
def _in_turn(bins: Bins, items: Ints, place: Ints, opener: Ints, i: int, current: int) -> bool:
    if i and place[i - 1] < 0 and bins.kind[items[i - 1]] == bins.kind[items[i]]:
        return False
    return bool(bins.twin[current] == current or opener[current - 1] < i)


@inner
def _pass_over(bins: Bins, passed: Ints, depth: int, item: int, current: int) -> bool:
    """Leave an item to the later bins, and return whether they may still hold all that is left."""
    possible = bins.last_bin[item] > current
    for k in range(passed.shape[1]):
        passed[depth, k] += bins.sizes[item, k]
        possible &= passed[depth, k] <= bins.later[current, k]
    return bool(possible)


@inner
def _is_full(bins: Bins, items: Ints, place: Ints, room: Ints, current: int) -> bool:
    i = len(items) - 1
    while i >= 0 and (place[i] >= 0 or not fits(bins, room, items[i], current)):
        i -= 1
    return i < 0
