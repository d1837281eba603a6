"""An index that tells a listing whether a point lies in any of its zones.

`dominance_index` suits many points. This one costs less for the few zones of one listing, and with
two objectives it lets the listing cut them as it goes.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernels import leaf, lowest_bit, subroutine

_SLICES = 64


class ZoneIndex(NamedTuple):
    """Zones by their corners, measured from `floor`, the least corner in each objective.

    With two objectives the corners form a staircase, in ascending order of the first. With any
    other number, `reaching[k, s]` has a bit for each zone that begins by slice s of objective k.
    """

    corners: Ints
    floor: Ints
    slice_bits: Ints
    reaching: Ints


@subroutine
def index_targets(corners: Ints) -> ZoneIndex:
    """Index at least one zone. With two objectives, they must be sorted by the first."""
    zones, count = corners.shape
    floor, slice_bits = np.empty(count, np.int64), np.empty(count, np.int64)
    above = np.empty((zones, count), np.int64)
    words = 0 if count == 2 else (zones + 63) // 64
    reaching = np.empty((count, _SLICES, words), np.int64)
    for k in range(count):
        low = high = corners[0, k]
        for zone in range(zones):
            low, high = min(low, corners[zone, k]), max(high, corners[zone, k])
        floor[k], slice_bits[k] = low, 0
        while (high - low) >> slice_bits[k] >= _SLICES:
            slice_bits[k] += 1
        for zone in range(zones):
            above[zone, k] = corners[zone, k] - low
            if count == 2 and k and zone:  # after a tie, a zone may lie inside an earlier one
                above[zone, k] = min(above[zone, k], above[zone - 1, k])
        if words:
            for s in range(_SLICES):
                for w in range(words):
                    reaching[k, s, w] = 0
            for zone in range(zones):
                reaching[k, above[zone, k] >> slice_bits[k], zone >> 6] |= 1 << (zone & 63)
            for s in range(1, _SLICES):
                for w in range(words):
                    reaching[k, s, w] |= reaching[k, s - 1, w]
    return ZoneIndex(above, floor, slice_bits, reaching)


@leaf
def is_target(
    corners: Ints, zones: int, slice_bits: Ints, reaching: Ints, states: Ints, row: int
) -> bool:
    """Whether the objectives in `states[row]`, which are not negative, lie in one of the zones."""
    count = corners.shape[1]
    if count == 2:
        last = 0
        while zones > 1:
            half = zones >> 1
            last += half * (corners[last + half, 0] <= states[row, 0])
            zones -= half
        return corners[last, 1] <= states[row, 1]
    for w in range(reaching.shape[2]):
        word = -1
        for k in range(count):
            word &= reaching[k, min(states[row, k] >> slice_bits[k], _SLICES - 1), w]
        while word:
            zone, inside = 64 * w + lowest_bit(np.uint64(word)), True
            word &= word - 1
            for k in range(count):
                inside &= corners[zone, k] <= states[row, k]
            if inside:
                return True
    return False
