"""Keep the listed sets of items that pack, and give each item its bin."""

from dataclasses import dataclass

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.bit_packing import word_count
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, leaf, subroutine
from moko.methods.exact_core.bins.bin_completion import (
    PACKED,
    UNDECIDED,
    UNPACKABLE,
    Scratch,
    complete_bins,
)
from moko.methods.exact_core.bins.bins import Bins
from moko.methods.exact_core.bins.swapping import swap_until_packed
from moko.methods.exact_core.core.tables.rounds import Verdicts

_DOMINATED = 3  # beside the verdicts on a set: one that packs is at least as good
_FIRST_WORK = 100.0  # for each item and bin


@dataclass(frozen=True)
class PackingCheck:
    """The feasibility check of a multiple knapsack with this many variables."""

    bins: Bins
    variables: int

    def __call__(self, points: Ints, sets: Ints, most_work: float, halt: Halt) -> Verdicts:
        verdicts = np.full(len(sets), UNDECIDED)
        bits = np.zeros((len(sets), word_count(self.variables)), np.int64)
        work = _judge(self.bins, points, sets, verdicts, bits, most_work, halt.flag)
        rows = np.flatnonzero(verdicts == PACKED)
        undecided, refused = (np.flatnonzero(verdicts == v) for v in (UNDECIDED, UNPACKABLE))
        return Verdicts(rows, bits[rows].view(np.uint64), refused, undecided, work)


@kernel
def _judge(
    bins: Bins,
    points: IntMatrix,
    sets: IntMatrix,
    verdicts: Ints,
    bits: IntMatrix,
    most_work: float,
    flag: Ints,
) -> float:
    """Judge the sets in turn, until `most_work` has gone on sets that were not packed."""
    items, scratch = bins.order.copy(), _scratch(bins)
    packed, found = np.empty(len(sets), np.int64), 0
    work = wasted = 0.0
    for row in range(len(sets)):
        if wasted > most_work or halted(flag):
            break
        if _is_dominated(points, row, packed[:found]):
            verdicts[row] = _DOMINATED
            continue
        count = 0
        for item in bins.order:
            items[count] = item
            count += (sets[row, item >> 6] >> (item & 63)) & 1
        verdicts[row], spent = _pack(bins, items[:count], scratch, most_work / 4, flag)
        work += spent
        if verdicts[row] != PACKED:
            wasted += spent
            continue
        packed[found], found = row, found + 1
        for i in range(count):
            variable = bins.variable[items[i], scratch.place[i]]
            bits[row, variable >> 6] |= 1 << (variable & 63)
    return work


@subroutine
def _scratch(bins: Bins) -> Scratch:
    passed = np.empty((len(bins.order) + 1, bins.sizes.shape[1]), np.int64)
    return Scratch(
        bins.order.copy(), bins.capacity.copy(), bins.order.copy(), bins.twin.copy(), passed
    )


@leaf
def _is_dominated(points: Ints, row: int, others: Ints) -> bool:
    for i in range(len(others) - 1, -1, -1):
        k = 0
        while k < points.shape[1] and points[others[i], k] >= points[row, k]:
            k += 1
        if k == points.shape[1]:
            return True
    return False


@leaf
def _pack(
    bins: Bins, items: Ints, scratch: Scratch, most_work: float, flag: Ints
) -> tuple[int, float]:
    """Try three ways in turn, each time with more work. Return the verdict and the work done.

    The third leaves out the small items. If the large ones do not pack, that shows it far sooner.
    """
    work, share, largest = 0.0, _FIRST_WORK * (len(items) + 1) * len(bins.twin), 2
    while not halted(flag):
        verdict, spent = complete_bins(bins, items, scratch, share, flag)
        work += spent
        if verdict != UNDECIDED:
            return verdict, work
        packed, spent = swap_until_packed(bins, items, scratch, 2 * share, flag)
        work += spent
        if packed:
            return PACKED, work
        until = work + share
        while work < until and largest < len(items):
            verdict, spent = complete_bins(bins, items[:largest], scratch, until - work, flag)
            work, largest = work + spent + largest, largest + (verdict == PACKED)
            if verdict == UNPACKABLE:
                return verdict, work
        if work > most_work:
            break
        share *= 3
    return UNDECIDED, work
