"""Cardinality bounds that hold within one zone.

Where profits are close to weight plus a constant, or objectives add up to a constant, the LP gains
much by packing a fraction of an item. If it shows that a zone holds no packing of at most k items,
then "at least k + 1" is a valid row there, and takes that gain away. Likewise the other way round.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.duals import FROZEN
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, losses
from moko.methods.exact_core.core.tables.zone_weights import maximised


class Cut(NamedTuple):
    """The row `sign * items >= least`. A corner's loss under `proof` bounds `-sign * items`."""

    sign: int
    least: int
    proof: Pricing

    def holds(self, corners: Ints) -> Bools:
        """Return whether every packing in each zone obeys the row."""
        return losses(self.proof, corners) + self.proof.margin < 1 - self.least


def with_row(choices: Choices, sign: int, least: int) -> Choices:
    """Return the choices with the further row `sign * items >= least`."""
    packed = (choices.bits[choices.toggled >> 6] >> (choices.toggled & 63)) & 1
    added = np.concatenate([[0], np.cumsum(1 - 2 * packed)])
    gain = sign * (added[choices.span[:, 1]] - added[choices.span[:, 0]])
    room = sign * int(np.bitwise_count(choices.bits.view(np.uint64)).sum()) - least
    return choices._replace(
        gain=np.vstack([choices.gain, gain]),
        origin=np.append(choices.origin, room),
        extent=np.append(choices.extent, abs(room) + 64.0 * len(choices.bits)),
    )


def cut_for(choices: Choices, sign: int, corner: Ints, halt: Halt) -> Cut:
    """Return the tightest lower bound on `sign * items` that the LP gives in a zone."""
    proof = maximised(with_row(choices, -sign, 0), len(choices.origin), corner, FROZEN, halt)
    most = losses(proof, corner[None])[0] + proof.margin
    items = 64 * len(choices.bits)
    return Cut(sign, -math.floor(min(max(most, -items), items)), proof)
