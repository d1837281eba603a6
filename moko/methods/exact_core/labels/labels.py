"""Carry the non-dominated labels of each node from one end of a diagram towards the middle."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import halted, inner, kernel, leaf
from moko.methods.exact_core.labels.network import Side
from moko.pareto.dominance_index import DominanceIndex, keep_efficient, new_index, sorting_room

_COPY_WORK, _FILTER_WORK, _NODE_WORK = 8, 200, 15
_FEW = 20


class Layer(NamedTuple):
    """The labels after so many steps. Node v has the rows `first[v] .. first[v + 1] - 1`.

    After its columns, a row has a bit for each step.
    """

    steps: int
    first: Ints
    rows: IntMatrix


def first_layer(side: Side) -> Layer:
    """Return the one label at the end of a diagram."""
    return Layer(0, np.arange(2), np.zeros((1, side.gain.shape[1]), np.int64))


@kernel
def advance(side: Side, layer: Layer, last: int, most_labels: int, flag: Ints) -> tuple[Layer, int]:
    """Take steps up to `last`, or until there are too many labels."""
    columns, work = side.gain.shape[1], 0
    while layer.steps < last and len(layer.rows) <= most_labels:
        step = layer.steps
        start = side.start[side.layer[step] : side.layer[step + 1] + 1]
        (total, largest), width = _offers(side, layer, start), columns + 1 + (step >> 6)
        new = Layer(step + 1, filled(len(start), 0), np.empty((total, width), np.int64))
        index = new_index(np.empty((largest, width), np.int64), columns)
        work += _step(side, layer, start, new, index, sorting_room(largest), flag)
        if halted(flag):
            break
        layer = Layer(step + 1, new.first, new.rows[: new.first[-1]])
    return layer, work


@leaf
def _offers(side: Side, layer: Layer, start: Ints) -> tuple[int, int]:
    """Return how many labels the arcs bring to all nodes, and the most to a node with several."""
    total = largest = 0
    for v in range(len(start) - 1):
        count = 0
        for arc in side.arcs[start[v] : start[v + 1]]:
            count += layer.first[(arc >> 1) + 1] - layer.first[arc >> 1]
        total, largest = total + count, max(largest, count * (start[v + 1] - start[v] > 1))
    return total, largest


@leaf
def _step(
    side: Side, layer: Layer, start: Ints, new: Layer, index: DominanceIndex, room: Ints, flag: Ints
) -> int:
    """Fill the next layer, and return the work."""
    first, rows, work = new.first, new.rows, 2000
    for v in range(len(start) - 1):
        if halted(flag):
            break
        count = _extend(side, layer, side.arcs[start[v] : start[v + 1]], rows, first[v]) - first[v]
        work += _COPY_WORK * count + _NODE_WORK
        if start[v + 1] - start[v] > 1:
            own = rows[first[v] :]
            if count <= _FEW:
                work, count = work + 2 * count * count, _keep_few(own, count, len(index.low))
            else:
                keep_efficient(index, own, count, room)
                work, count = work + _FILTER_WORK * count, index.size[0]
                for i in range(count):
                    for k in range(rows.shape[1]):
                        own[i, k] = index.rows[i, k]
        first[v + 1] = first[v] + count
    return work


@inner
def _keep_few(rows: Ints, count: int, columns: int) -> int:
    """Move the non-dominated rows to the front by comparing all pairs, and count them."""
    beaten = kept = 0
    for i in range(count):
        for j in range(i):
            above = below = True
            for k in range(columns):
                above, below = (
                    above & (rows[j, k] >= rows[i, k]),
                    below & (rows[j, k] <= rows[i, k]),
                )
            beaten |= above << i | (below & (not above)) << j
    for i in range(count):
        for k in range(rows.shape[1]):
            rows[kept, k] = rows[i, k]
        kept += 1 - (beaten >> i & 1)
    return kept


@inner
def _extend(side: Side, layer: Layer, arcs: Ints, out: Ints, count: int) -> int:
    """Write the labels that these arcs bring, from row `count` on, and return the next row."""
    step, rows, columns = layer.steps, layer.rows, side.gain.shape[1]
    for arc in arcs:
        value = arc & 1
        for i in range(layer.first[arc >> 1], layer.first[(arc >> 1) + 1]):
            viable = True
            for k in range(columns):
                amount = rows[i, k] + value * side.gain[step, k]
                viable &= amount >= side.least[step, k]
                out[count, k] = min(amount, side.most[step, k])
            out[count, out.shape[1] - 1] = 0
            for k in range(columns, rows.shape[1]):
                out[count, k] = rows[i, k]
            out[count, out.shape[1] - 1] |= value << (step & 63)
            count += viable
    return count
