"""Sort points into nested boxes, each halved where it is widest."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, IntMatrix, Ints
from moko.base.kernels import halted, kernel, leaf

_EXTENT = 2.0**20


class Boxes(NamedTuple):
    """A box is a range of `rows`, which splits at its middle. `best[middle]` describes it.

    The last column of `best` is the box's size.
    """

    rows: IntMatrix
    best: IntMatrix


@kernel
def to_boxes(rows: IntMatrix, first: Ints, scale: Floats, flag: Ints) -> Boxes:
    """Reorder the rows of each node in place. `scale` makes the columns comparable."""
    best, stack = np.empty((len(rows), len(scale) + 1), np.int64), np.empty((70, 2), np.int64)
    for v in range(len(first) - 1):
        stack[0, 0], stack[0, 1], size = first[v], first[v + 1], 1
        while size and not halted(flag):
            size -= 1
            low, high = stack[size, 0], stack[size, 1]
            if high - low > 1:
                middle = (low + high) >> 1
                widest = _describe(rows[low:high], scale, best[middle])
                _select(rows[low:high], middle - low, widest)
                stack[size, 1], stack[size + 1, 0], stack[size + 1, 1] = middle, middle, high
                size += 2
    return Boxes(rows, best)


@leaf
def _describe(rows: Ints, scale: Floats, best: Ints) -> int:
    """Fill in a row of `Boxes.best`, and return the column in which the box is widest."""
    widest, most, size = 0, -1.0, 0.0
    for k in range(len(scale)):
        low = high = rows[0, k]
        for i in range(len(rows)):
            low, high = min(low, rows[i, k]), max(high, rows[i, k])
        best[k], width = high, (high - low) * scale[k]
        widest, most, size = k if width > most else widest, max(most, width), size + width
    best[-1] = 1 + int(min(size * _EXTENT, 2.0**60))
    return widest


@leaf
def _select(rows: Ints, middle: int, column: int) -> None:
    """Move the rows that are best in a column before `middle`, by Hoare's selection."""
    low, high = 0, len(rows) - 1
    while low < high:
        pivot, i, j = rows[middle, column], low, high
        while i <= j:
            while rows[i, column] > pivot:
                i += 1
            while rows[j, column] < pivot:
                j -= 1
            if i <= j:
                for k in range(rows.shape[1]):
                    rows[i, k], rows[j, k] = rows[j, k], rows[i, k]
                i, j = i + 1, j - 1
        low, high = i if j < middle else low, j if middle < i else high
