"""Look for a packing by local search: overfill the bins, then move and swap items until they fit.

This proves nothing when it fails. It finds tight packings into many bins, or under several
resources, far sooner than a depth-first search does.
"""

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernels import halted, inner, leaf
from moko.methods.exact_core.bins.bin_completion import Scratch, load
from moko.methods.exact_core.bins.bins import Bins

_TRIAL_WORK = 6.0


@leaf
def swap_until_packed(
    bins: Bins, items: Ints, scratch: Scratch, most_work: float, flag: Ints
) -> tuple[bool, float]:
    """Return whether a packing is left in `scratch`, and the work done."""
    count, place, room = len(items), scratch.place, scratch.room
    resting = scratch.marks  # an item that has moved stays until this step
    for row in range(len(room)):
        room[row] = bins.capacity[row]
    for i in range(count):
        place[i], resting[i] = _roomiest(bins, room, items[i]), 0
        load(bins, room, items[i], place[i], 1)
    work, draw, step = _TRIAL_WORK * count * len(bins.twin), int(most_work), 0
    while _is_overfilled(room):
        if work > most_work or halted(flag):
            return False, work
        draw, step = (draw * 1103515245 + 12345) & (2**31 - 1), step + 1
        i, target, other, trials = _best_swap(bins, items, place, room, resting, step, draw >> 8)
        work += _TRIAL_WORK * (trials + count)
        if i >= 0:
            for moved, into in (other, place[i]), (i, target):
                if moved >= 0:
                    load(bins, room, items[moved], place[moved], -1)
                    load(bins, room, items[moved], into, 1)
                    place[moved], resting[moved] = into, step + 2 + (draw >> 20) % 4
    return True, work


@leaf
def _is_overfilled(room: Ints) -> bool:
    least = 0
    for left in room:
        least = min(least, left)
    return least < 0


@leaf
def _roomiest(bins: Bins, room: Ints, item: int) -> int:
    """Return the bin that admits an item and is then left with the largest share of its room."""
    best, most = -1, -np.inf
    for into in range(len(bins.twin)):
        share = 1.0
        for row in range(bins.start[into], bins.start[into + 1]):
            share = min(share, (room[row] - bins.weights[item, row]) / (bins.capacity[row] + 1.0))
        if bins.variable[item, into] >= 0 and share > most:
            best, most = into, share
    return best


@inner
def _excess(bins: Bins, room: Ints, own: int, coming: int, going: int) -> float:
    """Return by what share a bin is overfilled once one item comes and one goes; -1 is no item."""
    excess = 0.0
    for row in range(bins.start[own], bins.start[own + 1]):
        over = bins.weights[coming, row] * (coming >= 0) - bins.weights[going, row] * (going >= 0)
        if over > room[row]:
            excess += (over - room[row]) / (bins.capacity[row] + 1.0)
    return excess


@leaf
def _best_swap(
    bins: Bins, items: Ints, place: Ints, room: Ints, resting: Ints, step: int, draw: int
) -> tuple[int, int, int, int]:
    """Return an item of an overfilled bin, its new bin, the item that it displaces, and the trials.

    The first item that can lower the excess is taken, and otherwise the one that raises it least.
    """
    count = len(items)
    best, least, trials = (-1, -1, -1), np.inf, 0
    for turn in range(count):
        i = (draw + turn) % count
        item, own = items[i], place[i]
        before = _excess(bins, room, own, -1, -1)
        if before == 0 or resting[i] > step:
            continue
        for other in range(-len(bins.twin), count):  # below 0, a move into a bin with no swap
            target, swapped = (place[other], items[other]) if other >= 0 else (-1 - other, -1)
            if target == own or bins.variable[item, target] < 0:
                continue
            if other >= 0 and (
                resting[other] > step
                or bins.variable[swapped, own] < 0
                or bins.kind[swapped] == bins.kind[item]
            ):
                continue
            change = _excess(bins, room, own, swapped, item) - before
            change += _excess(bins, room, target, item, swapped)
            change -= _excess(bins, room, target, -1, -1)
            if change < least:
                best, least = (i, target, max(other, -1)), change
        trials += count + len(bins.twin)
        if least < -1e-15:
            break
    return best[0], best[1], best[2], trials
