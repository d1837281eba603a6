"""The dominance filter."""

from collections.abc import Sequence

import numpy as np

from moko.base.arrays import Array, Bools, Ints

_MOOCORE_ROWS = 2000  # up to here moocore is as quick as the index, and needs no kernel
_MOOCORE_OBJECTIVES, _MANY_PAIRS = 32, 10**7


def signs(senses: Sequence[str]) -> Ints:
    """Return what to multiply points by, so that more is better in every objective."""
    return np.where(np.array(senses) == "min", -1, 1)


def is_nondominated(points: Array) -> Bools:
    """Mark the rows that no other row dominates, when maximising. Equal rows are all kept.

    >>> is_nondominated(np.array([[1, 5], [1, 4], [2, 2], [1, 5]])).tolist()
    [True, False, True, True]
    """
    if len(points) < 2 or points.shape[1] == 1:
        return np.all(points == points.max(axis=0, initial=points.min(initial=0)), axis=1)
    if points.shape[1] == 2:
        marks = np.zeros(len(points), bool)
        marks[_staircase(points)] = True
        return marks
    if len(points) > _MOOCORE_ROWS or points.shape[1] > _MOOCORE_OBJECTIVES:
        from moko.pareto.dominance_index import efficient_marks

        return efficient_marks(*_whole(points))
    import moocore

    if points.dtype.kind == "i" and np.abs(points).max() >= 2**53:  # moocore works in float64
        (points,) = _ranks(points)
    return moocore.is_nondominated(points, maximise=True, keep_weakly=True)


def uncovered(known: Array, targets: Array, offers: Array | None = None) -> Bools:
    """Mark the targets that no known point reaches. The offer of each becomes known in turn.

    >>> points = np.array([[5, 5], [6, 4], [1, 9]])
    >>> uncovered(np.array([[0, 9]]), points - 1, points).tolist()
    [True, False, False]
    """
    return reached_by(known, targets, offers) < 0


def reached_by(known: Array, targets: Array, offers: Array | None = None) -> Ints:
    """Return for each target a row of `known` that is at least as good, or -1."""
    from moko.pareto.dominance_index import cover

    known, targets, offers = _whole(known, targets, targets[:0] if offers is None else offers)
    if len(known) * len(targets) > _MANY_PAIRS and max(map(_largest, (known, targets))) > 2**60:
        known, targets, offers = _ranks(known, targets, offers)  # or all keys would be the same
    known, offers = (np.column_stack([rows, np.arange(len(rows))]) for rows in (known, offers))
    return cover(np.ascontiguousarray(known), targets, np.ascontiguousarray(offers))


def in_zones(corners: Array, points: Array) -> Bools:
    """Return whether each point is at least as good as one of the corners."""
    return ~uncovered(-corners, -points) if len(corners) else np.zeros(len(points), bool)


def _largest(values: Ints) -> int:
    return max(int(values.max()), -int(values.min()))


def _whole(*arrays: Array) -> list[Ints]:
    if all(array.dtype.kind == "i" for array in arrays):
        return [np.require(array, np.int64, ["C", "W"]) for array in arrays]
    return _ranks(*arrays)


def _ranks(*arrays: Array) -> list[Ints]:
    """Return small whole numbers that are in the same order, column by column."""
    columns = np.concatenate(arrays).T
    ranks = np.column_stack([np.unique(values, return_inverse=True)[1] for values in columns])
    return np.split(ranks, np.cumsum([len(array) for array in arrays[:-1]], dtype=int))


def nondominated_rows(points: Array) -> Ints:
    """Return the rows that `is_nondominated` marks, in ascending lexicographic order.

    >>> nondominated_rows(np.array([[2, 2], [1, 4], [1, 5]])).tolist()
    [2, 0]
    """
    if len(points) and points.shape[1] == 2:
        return _staircase(points)
    rows = np.flatnonzero(is_nondominated(points))
    return rows[np.lexsort(points[rows].T[::-1])]


def differs_from_previous(rows: Array) -> Bools:
    """Mark the first row, and each that differs from the one before it."""
    differs = np.ones(len(rows), bool)
    if rows.shape[1] == 2:  # numpy reduces a short axis slowly
        differs[1:] = (rows[1:, 0] != rows[:-1, 0]) | (rows[1:, 1] != rows[:-1, 1])
    else:
        differs[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return differs


def _staircase(points: Array) -> Ints:
    """A point stays if it tops those with its first value, and beats all with a larger one."""
    order = np.argsort(points[:, 0])
    first, second = points[order, 0], points[order, 1]
    starts = np.flatnonzero(np.concatenate([[True], first[1:] != first[:-1]]))
    top = np.maximum.reduceat(second, starts)
    stays = np.ones(len(top), bool)
    stays[:-1] = top[:-1] > np.maximum.accumulate(top[::-1])[-2::-1]
    if len(starts) == len(order):
        return order[stays]
    sizes = np.diff(starts, append=len(order))
    return order[np.repeat(stays, sizes) & (second == np.repeat(top, sizes))]
