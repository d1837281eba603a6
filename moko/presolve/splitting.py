"""Split items into parts that share no row."""

import numpy as np

from moko.base.arrays import Ints
from moko.presolve.components import components
from moko.problem import Rows


def independent_parts(rows: Rows, count: int, least: int) -> list[Ints]:
    """Return the columns of each part. Those with fewer than `least` are joined into one.

    >>> rows = Rows(np.array([0, 2, 4]), np.array([0, 3, 1, 4]), np.ones(4), *np.ones((2, 2)))
    >>> [part.tolist() for part in independent_parts(rows, 5, 2)]
    [[2], [0, 3], [1, 4]]
    """
    root = components(count, rows.column[rows.start[rows.owners()]], rows.column)
    root[np.bincount(root, minlength=count)[root] < least] = -1
    order = np.argsort(root, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(root[order])) + 1)
