"""The frontier of a two-objective knapsack's linear relaxation, by parametric pivoting.

The relaxation is `max λ z1 + (1 - λ) z2` over `0 <= x <= 1` with `weights @ x <= capacity`. One
constraint means one basic variable, so a pivot is a scan of the items. The sweep raises λ from 0
to 1, as in section 3 of the core paper (Gomes da Silva, Clímaco and Figueira).
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Bools, Floats, Ints
from moko.base.errors import ModelError
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, subroutine

#: Stands for the unused capacity, which is the basic variable when the knapsack is not full.
SLACK = -1


@dataclass(frozen=True, eq=False)
class LPFrontier:
    """The q extreme non-dominated points of the relaxation, in ascending order of z1.

    Attributes:
        points: (q, 2) their objective values.
        breakpoints: (q + 1,) point k is optimal for λ from `breakpoints[k]` to the next.
        basic: (q,) the one item that may be fractional, or -1 where the capacity is not used up.
        fraction: (q,) how much of that item is packed, at least 0 and below 1.
    """

    points: Floats
    breakpoints: Floats
    basic: Ints
    fraction: Floats
    _items: int
    _flips: Ints  # the items that enter or leave the packed set, in order
    _flipped: Ints  # how many of those flips come before each point

    def __len__(self) -> int:
        return len(self.points)

    @property
    def family(self) -> Floats:
        """(q,) the middle λ of each interval: the weighted sums of Definition 2."""
        return (self.breakpoints[:-1] + self.breakpoints[1:]) / 2

    @cached_property
    def packed(self) -> Bools:
        """(q, n) the items that each extreme solution holds whole. The basic item is not one."""
        changes = np.zeros((len(self) + 1, self._items), bool)
        point = np.searchsorted(self._flipped, np.arange(len(self._flips)), side="right")
        np.logical_xor.at(changes, (point, self._flips), True)
        for before, row in pairwise(changes):  # many times faster than `accumulate` down columns
            row ^= before
        return changes[:-1]

    @property
    def solutions(self) -> Floats:
        """(q, n) the extreme solutions."""
        solutions = self.packed.astype(float)
        full = np.flatnonzero(self.basic != SLACK)
        solutions[full, self.basic[full]] = self.fraction[full]
        return solutions


def lp_frontier(
    profits: ArrayLike, weights: ArrayLike, capacity: float, halt: Halt | None = None
) -> LPFrontier:
    """Sweep the relaxation, for (2, n) profits of any sign and weights that are not negative.

    Ties are exact for whole numbers while each profit times each weight is below 1e7; past that,
    points within rounding error of an edge may be added or left out. Once `halt` is set, the
    sweep returns the part that it has.

    >>> frontier = lp_frontier([[4, 1, 3], [1, 5, 3]], [2, 2, 3], 4)
    >>> frontier.points.tolist(), frontier.breakpoints.round(2).tolist()
    ([[3.0, 7.0], [5.0, 6.0], [6.0, 3.0]], [0.0, 0.33, 0.75, 1.0])
    """
    values, sizes = np.array(profits, float), np.array(weights, float)
    if sizes.ndim != 1 or values.shape != (2, len(sizes)):
        raise ModelError("the LP frontier needs two rows of profits and one row of weights")
    if not (np.isfinite(values).all() and np.isfinite(sizes).all() and np.isfinite(capacity)):
        raise ModelError("the LP frontier needs finite numbers")
    if capacity < 0 or (sizes < 0).any():
        raise ModelError("the LP frontier needs weights and a capacity that are not negative")
    # The slack is one more item, of no profit and with no upper bound.
    c1, c2, w = np.append(values[0], 0), np.append(values[1], 0), np.append(sizes, 1)
    flag = (Halt() if halt is None else halt).flag
    vertices, flips = sweep(c1, c2, w, float(capacity), flag)
    start, z1, z2, basics, fraction, flipped = np.array(vertices).T
    full = basics < len(sizes)
    return LPFrontier(
        points=np.column_stack([z1, z2]),
        breakpoints=np.append(start, 1),
        basic=np.where(full, basics, SLACK).astype(np.int64),
        fraction=np.where(full, fraction, 0),
        _items=len(sizes),
        _flips=np.array(flips, np.int64),
        _flipped=flipped.astype(np.int64),
    )


@subroutine
def _entering(c1: Floats, c2: Floats, w: Floats, move: Floats, f: int) -> tuple[int, float, float]:
    """Return the item that trades the least z2 for z1, with that loss and gain, or item -1.

    `move` is 1 for an item that can only rise and -1 for one that can only fall. The loss and
    gain are the reduced costs against the basic item f, so the move pays from
    λ = loss / (loss + gain) on. Of tied items the steepest enters, which keeps pivots few.
    """
    best, best_loss, best_gain = -1, 1.0, 0.0
    for j in range(len(w)):
        gain = move[j] * (c1[j] * w[f] - c1[f] * w[j])
        loss = move[j] * (c2[f] * w[j] - c2[j] * w[f])
        ours, theirs = loss * best_gain, best_loss * gain
        if (gain > 0) & (ours <= theirs) and (ours < theirs or gain * w[best] > best_gain * w[j]):
            best, best_loss, best_gain = j, loss, gain
    return best, best_loss, best_gain


@kernel
def sweep(
    c1: Floats, c2: Floats, w: Floats, room: float, flag: Ints
) -> tuple[list[Any], list[int]]:
    """Pivot until no move raises z1; return the vertices and the items flipped on the way.

    The last item is the slack. A vertex is (its least λ, z1, z2, basic item, that item's share,
    flips so far), and is noted only when λ has to grow, so ties add no point.

    `room` is the capacity that whole items leave, and stays below the weight of the basic item f.
    That is the rule for a capacity larger by an infinitesimal, under which every pivot raises z1,
    so ties cannot cycle.
    """
    f = slack = len(w) - 1
    z1 = z2 = 0.0
    vertices = []
    flips: list[int] = []
    move, key = np.empty(len(w)), np.empty(len(w))
    for i in range(len(w)):
        move[i], key[i] = 1.0, -c2[i] / w[i] if c2[i] > 0 else 0.0
    for j in np.argsort(key):  # Dantzig's greedy solution for λ = 0
        if c2[j] <= 0 or w[j] > room:
            f = j if c2[j] > 0 else slack
            break
        z1, z2, room, move[j] = z1 + c1[j], z2 + c2[j], room - w[j], -1.0
        flips.append(j)
    weight, moved = 0.0, True
    while True:
        j, loss, gain = _entering(c1, c2, w, move, f)
        last = j < 0 or halted(flag)
        following = 1.0 if last else max(loss, 0.0) / (max(loss, 0.0) + gain)
        if moved and (last or following > weight):
            share = room / w[f]
            point = z1 + room * c1[f] / w[f], z2 + room * c2[f] / w[f]
            vertices.append((weight, *point, float(f), share, float(len(flips))))
            moved = False
        if last:
            return vertices, flips
        weight = max(weight, following)
        moved |= move[j] < 0 or room > 0 or w[j] == 0
        if move[j] > 0 and (j == slack or w[j] > room):  # f empties before j is whole
            f = j
            continue
        whole = f if move[j] < 0 and f != slack and room + w[j] >= w[f] else -1
        for item in j, whole:
            if item >= 0:
                z1, z2 = z1 + move[item] * c1[item], z2 + move[item] * c2[item]
                room -= move[item] * w[item]
                move[item] = -move[item]
                flips.append(item)
        if whole >= 0:  # f fills before j is gone
            f = j
