"""Find the resources that the bins share, from rows that may be scaled, cut down or tightened."""

import numpy as np

from moko.base.arrays import Floats, Ints

_MOST_RESOURCES = 8
_LARGEST_TOTAL = 2.0**52


def shared_resources(weights: Ints, capacity: Ints, bin_of_row: Ints) -> list[Ints] | None:
    """Join rows of different bins that are mostly proportional, into sizes of the items.

    Return None if the bins weigh the same items and no two agree, as in generalised assignment.
    """
    lengths = np.count_nonzero(weights, axis=1)
    exclusive = np.all((weights == 0) | (weights > capacity[:, None] // 2), axis=1)
    resources: list[tuple[Floats, set[int]]] = []
    agreed = disagreed = False
    for row in np.lexsort((-lengths, exclusive)):
        loads, own = weights[row].astype(float), int(bin_of_row[row])
        for sizes, bins in resources:
            if own in bins or not (shared := (sizes > 0) & (loads > 0)).any():
                continue
            if ratio := _majority(sizes[shared] / loads[shared]):
                sizes += (sizes == 0) * ratio * loads
                bins.add(own)
                agreed |= not exclusive[row]
                break
            disagreed |= not exclusive[row]
        else:
            if lengths[row] and len(resources) < (1 if exclusive[row] else _MOST_RESOURCES):
                resources.append((loads, {own}))
    if disagreed and not agreed:
        return None
    return [
        np.rint(sizes * min(1.0, _LARGEST_TOTAL / sizes.sum())).astype(np.int64)
        for sizes, _ in resources
    ]


def _majority(ratios: Floats) -> float:
    """Return the value that more than half of the ratios have, or 0 if there is none."""
    middle = np.sort(ratios)[len(ratios) // 2]
    return middle * (2 * np.count_nonzero(np.abs(ratios - middle) <= 1e-12 * middle) > len(ratios))
