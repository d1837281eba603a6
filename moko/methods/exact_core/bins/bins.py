"""The bins and items in the order in which the kernels try them."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.methods.exact_core.bins.recognition import MultipleKnapsack
from moko.methods.exact_core.bins.surrogate import Measures


class Bins(NamedTuple):
    """The smallest bin comes first, and equal bins are adjacent.

    The rows of bin b are `start[b] .. start[b + 1] - 1`.
    """

    variable: IntMatrix  # [item, bin], or -1 if the item is barred from the bin
    weights: IntMatrix  # [item, row]
    capacity: Ints
    start: Ints
    twin: Ints  # for each bin, the first that is equal to it
    sizes: IntMatrix  # [item, measure]
    later: IntMatrix  # [bin, measure] is the most that the bins after it hold
    order: Ints  # the items, largest first
    kind: Ints  # items of one kind are alike in every bin
    last_bin: Ints  # that admits each item


def to_bins(model: MultipleKnapsack, measures: Measures) -> Bins:
    """Arrange a multiple knapsack for the kernels."""
    allowed, totals = model.variable >= 0, measures.holds.sum(axis=1).clip(1)[:, None]
    rows = [np.flatnonzero(model.bin == own) for own in range(len(allowed))]
    shapes = [
        (admits.tobytes(), model.weights[own].tobytes(), model.capacity[own].tobytes())
        for admits, own in zip(allowed, rows, strict=True)
    ]
    room = (measures.holds / totals).sum(axis=0)
    order = sorted(range(len(allowed)), key=lambda own: (room[own], shapes[own]))
    shapes, allowed = [shapes[own] for own in order], allowed[order]
    row, holds = np.concatenate([rows[own] for own in order]), measures.holds[:, order].T
    kind = np.unique(np.vstack([allowed, model.weights]), axis=1, return_inverse=True)[1].ravel()
    return Bins(
        variable=np.ascontiguousarray(model.variable[order].T),
        weights=np.ascontiguousarray(model.weights[row].T),
        capacity=model.capacity[row],
        start=np.cumsum([0] + [len(rows[own]) for own in order]),
        twin=np.array([shapes.index(shape) for shape in shapes]),
        sizes=np.ascontiguousarray(measures.sizes.T),
        later=np.ascontiguousarray(holds.sum(axis=0) - holds.cumsum(axis=0)),
        order=np.lexsort((kind, -(measures.sizes / totals).sum(axis=0))),
        kind=kind,
        last_bin=len(allowed) - 1 - allowed[::-1].argmax(axis=0),
    )
