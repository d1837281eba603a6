"""The non-dominated sums of two fronts of two objectives."""

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.kernel_arrays import filled, with_room
from moko.base.kernels import halted, kernel

_BUCKETS_PER_POINT = 8


@kernel
def promising_pairs(short: IntMatrix, long: IntMatrix, flag: Ints) -> tuple[Ints, int]:
    """Return pairs of rows of two ascending fronts, the non-dominated among them, and the work.

    `floor[b]` is the best z2 of the sums so far whose z1 lies beyond bucket b.
    A run of rows is skipped if even its best values together do not rise above that.
    """
    low, shift, size = short[0, 0] + long[0, 0], 0, len(short) + len(long)
    while (short[-1, 0] + long[-1, 0] - low) >> shift > _BUCKETS_PER_POINT * size:
        shift += 1
    floor = filled(_BUCKETS_PER_POINT * size + 1, -(2**63))
    pairs, count, work, stride = np.empty((size, 2), np.int64), 0, 0, 1
    while stride < len(short):
        stride *= 2
    for turn in range(stride):
        i = turn * (int(0.618 * stride) | 1) & (stride - 1)  # spread out, so that floors rise early
        j, run = 0 if i < len(short) and not halted(flag) else len(long), 1
        while j < len(long):
            bucket = (short[i, 0] + long[min(j + run, len(long)) - 1, 0] - low) >> shift
            second, work = short[i, 1] + long[j, 1], work + 5
            if second <= floor[bucket]:
                j, run = j + run, run + 1 + run // 2
            elif run > 1:
                run //= 2
            else:
                if count == len(pairs):
                    pairs = with_room(pairs, count, count + 1)
                pairs[count, 0], pairs[count, 1], count, j = i, j, count + 1, j + 1
                while bucket and floor[bucket - 1] < second:
                    floor[bucket - 1], bucket = second, bucket - 1
    return pairs[:count], work + 100 * count
