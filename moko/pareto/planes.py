"""Bound the missing points by weighted sums that no solution exceeds."""

import numpy as np

from moko.base.arrays import Array, Floats, Ints, blocks

_MOST_PAIRS = 5 * 10**6  # of boxes and planes, which keeps this to a fraction of a second
_CUTS = 1024  # of the whole range, so that a wide box gets several points
_ROUNDING = 1e-12


def ceiling_under(planes: Floats, corners: Ints, peaks: Ints) -> Ints:
    """Return points such that one of them is at least as good as each that the boxes can hold.

    A row of `planes` is two weights and a bound. Box i goes from `corners[i]` up to `peaks[i]`,
    and the boxes follow each other in z1.

    >>> ceiling_under(np.array([[1.0, 1.0, 2.0]]), np.array([[0, 0]]), np.array([[5, 5]])).tolist()
    [[0, 2], [1, 1], [2, 0]]
    """
    planes = planes[np.argsort(np.arctan2(planes[:, 0], planes[:, 1]))]
    planes = planes[:: 1 + len(planes) * len(corners) // _MOST_PAIRS]
    corners, peaks = _trimmed(planes, corners, peaks)
    if not len(corners):
        return peaks
    first, last = int(corners[0, 0]), int(peaks[-1, 0])
    cuts = np.array([first + (last + 1 - first) * k // _CUTS for k in range(_CUTS)])
    lows = np.union1d(corners[:, 0], cuts)
    box = np.searchsorted(corners[:, 0], lows, "right") - 1
    corners, peaks = corners[box], peaks[box]
    corners[:, 0], peaks[:, 0] = lows, np.minimum(peaks[:, 0], np.append(lows[1:] - 1, last))
    return _trimmed(planes, corners, peaks)[1]


def peaks_under(planes: Floats, corners: Ints, highest: Ints, *, each: bool = False) -> Ints:
    """Return the most that each objective can be in the zones that are not empty.

    Zone i is bounded by row i of `planes`, or with `each` by all of them.

    >>> peaks_under(np.array([[1.0, 2.0, 9.0]]), np.array([[1, 2]]), np.array([4, 9])).tolist()
    [[4, 4]]
    """
    weights, bounds = planes[:, :-1], planes[:, -1:]
    terms = weights * corners
    room = bounds - terms.sum(axis=1, keepdims=True)
    room += _ROUNDING * (np.abs(bounds) + np.abs(terms).sum(axis=1, keepdims=True)) + 1e-50
    with np.errstate(over="ignore"):
        rises = np.floor((room / weights.clip(1e-100)).clip(-1, 2.0**62)).astype(np.int64)
    rises = rises.min(axis=0, keepdims=True, initial=2**62) if each else rises
    peaks = corners + np.minimum(rises, highest - corners)
    return peaks[np.all(peaks >= corners, axis=1)]


def least_rise(planes: Floats, corners: Ints, lowest: Ints, step: Array) -> tuple[float, Ints]:
    """Return how many steps lift every corner above some plane, and the best plane for each.

    A corner stays at `lowest` in the objectives where it is there.
    """
    planes = planes[: 1 + len(step) + 2 * _MOST_PAIRS // (len(corners) + 1)]
    weights, most, best = planes[:, :-1].T, 0.0, np.zeros(len(corners), np.int64)
    bounds = planes[:, -1] + _ROUNDING * (np.abs(planes[:, -1]) + np.abs(lowest) @ weights) + 1e-100
    for block in blocks(len(corners), len(planes)):
        speeds = ((corners[block] > lowest) * step) @ weights
        with np.errstate(over="ignore"):
            rises = (bounds - corners[block] @ weights) / speeds.clip(1e-200)
        most, best[block] = max(most, rises.min(axis=1).max()), rises.argmin(axis=1)
    return min(most, 1e30), best


def _trimmed(planes: Floats, corners: Ints, peaks: Ints) -> tuple[Ints, Ints]:
    """Lower each peak to what the planes allow above its corner, and drop the empty boxes."""
    peaks = peaks.copy()
    for *weights, bound in planes:
        for k in np.flatnonzero(weights):
            most = _most(bound, weights[1 - k] * corners[:, 1 - k], weights[k])
            peaks[:, k] = np.minimum(peaks[:, k], most)
    kept = np.all(peaks >= corners, axis=1)
    return corners[kept], peaks[kept]


def _most(bound: float, used: Array, weight: float) -> Ints:
    room = bound - used + _ROUNDING * (abs(bound) + np.abs(used))
    with np.errstate(over="ignore"):
        return np.floor((room / weight).clip(-(2.0**62), 2.0**62)).astype(np.int64)
