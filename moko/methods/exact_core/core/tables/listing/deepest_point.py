"""The greatest loss that a point not yet found can have, given that objectives are whole numbers.

With small coefficients, few whole points lie within a level, and very many packings tie at each.
"""

import math

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernels import subroutine
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, loss

_MOST_LINES = 64  # of one zone; one with more has points at nearly every loss
_NEAR = 0.995  # a point at this share of the level leaves nothing worth saving


@subroutine
def deepest_point(pricing: Pricing, corners: Ints, floor: Ints, level: float) -> float:
    """Bound the loss of the whole points that lie in the zones and lose at most `level`.

    The corners are measured from `floor`. The bound is never negative.
    """
    cheap = int(pricing.prices[1] < pricing.prices[0])
    point, deepest = np.empty((1, 2), np.int64), 0.0
    for zone in range(len(corners)):
        for line in range(_MOST_LINES + 1):
            point[0, cheap] = corners[zone, cheap] + floor[cheap]
            point[0, 1 - cheap] = corners[zone, 1 - cheap] + floor[1 - cheap] + line
            lost = loss(pricing, point, 0, 2)
            if lost <= level:
                deepest = max(deepest, lost)
                break
            steps = (lost - level) / pricing.prices[cheap]
            if line == _MOST_LINES or not steps < 2.0**40:
                return max(level, 0.0)
            # The division may round either way, so both neighbours are checked.
            point[0, cheap] += math.ceil(steps) - 1
            before = loss(pricing, point, 0, 2)
            point[0, cheap] += 1
            deepest = max(deepest, loss(pricing, point, 0, 2))
            if before <= level or deepest > _NEAR * level:
                return max(level, 0.0)
    return deepest
