"""Keep as few points as a gap allows."""

import numpy as np

from moko.base.arrays import Array, Ints, scattered
from moko.pareto.dominance import reached_by, uncovered

_CAUTION = 1 - 1e-9


def thinned(points: Array, ceiling: Array, gap: float) -> Ints:
    """Return the rows to keep, so that `ceiling` and all points stay within `gap` of them.

    The best and the worst point of each objective stay, and with them the ranges.

    >>> points = np.array([[0, 100], [48, 52], [50, 50], [52, 48], [100, 0]])
    >>> len(thinned(points, points[:0], 0.05))
    3
    """
    ends = np.union1d(points.argmin(axis=0), points.argmax(axis=0))
    span = np.vstack([points, ceiling]).max(axis=0) - points.min(axis=0)
    room = (_CAUTION * gap * span).astype(points.dtype)
    wanted = np.vstack([ceiling.astype(points.dtype), points]) - room
    offers = np.append(reached_by(points, wanted[: len(ceiling)]), np.arange(len(points)))
    if offers.min() < 0:  # the ceiling is at the very edge of the gap
        return np.arange(len(points))
    order = scattered(len(wanted))
    order = order[np.argsort(order >= len(ceiling), kind="stable")]
    taken = uncovered(points[ends], wanted[order], points[offers[order]])
    return np.union1d(ends, offers[order[taken]])


def covering_rows(points: Ints, steps: Ints) -> list[int]:
    """Return the fewest rows of an ascending front of two objectives that cover it, given `steps`.

    >>> covering_rows(np.array([[0, 9], [1, 8], [2, 7], [6, 1]]), np.array([1, 1]))
    [1, 3]
    """
    rising, falling, rows, first = points[:, 0].copy(), -points[:, 1], list[int](), 0
    while first < len(points):
        rows.append(int(falling.searchsorted(falling[first] + steps[1], "right")) - 1)
        first = int(rising.searchsorted(rising[rows[-1]] + steps[0], "right"))
    return rows
