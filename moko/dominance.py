"""The dominance filter."""

import numpy as np

from moko.arrays import Array, Bools


def is_nondominated(points: Array) -> Bools:
    """Mark the rows that no other row dominates, when maximising. Equal rows are all kept.

    >>> is_nondominated(np.array([[1, 5], [1, 4], [2, 2], [1, 5]])).tolist()
    [True, False, True, True]
    """
    import moocore

    if len(points) < 2 or points.shape[1] == 1:
        return np.all(points == points.max(axis=0, initial=points.min(initial=0)), axis=1)
    if points.dtype.kind == "i" and np.abs(points).max() >= 2**53:
        # moocore works in float64. Ranks keep the order, and are small.
        points = np.column_stack([np.unique(c, return_inverse=True)[1] for c in points.T])
    return moocore.is_nondominated(points, maximise=True, keep_weakly=True)
