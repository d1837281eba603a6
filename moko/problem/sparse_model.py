"""The sparse 0-1 model that the kernels read, and what is left of it once items are fixed."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.bit_packing import word_count
from moko.base.kernel_arrays import filled
from moko.base.kernels import kernel, subroutine
from moko.problem import Rows
from moko.problem.items import Items

#: The value of an item that is not fixed at 0 or 1.
FREE = -1


class Sparse(NamedTuple):
    """A matrix by rows or by columns: line i has the entries `start[i] .. start[i + 1] - 1`."""

    start: Ints
    member: Ints  # the column of an entry in a row, or the row of one in a column
    weight: Ints


class SparseModel(NamedTuple):
    """Maximise `offset + profits @ x` over binary x, subject to `rows @ x <= capacity`."""

    profits: IntMatrix
    offset: Ints
    rows: Sparse
    columns: Sparse
    capacity: Ints
    extent: Floats  # no sum or limit is larger, for each row and then each objective
    item: Ints  # each item's number in the whole model
    packed: Ints  # the items of the whole model that are fixed at 1, as bits
    follows: Bools  # for each item of the whole model, as in `Items`


def whole_model(items: Items) -> SparseModel:
    """Return the model of some items."""
    return sparse_model(items.profits, items.rows)._replace(follows=items.follows)


def sparse_model(profits: Ints, given: Rows) -> SparseModel:
    """Return the model with these profits, and rows that have upper limits only."""
    count, rows = profits.shape[1], Sparse(*(np.array(part, np.int64) for part in given[:3]))
    sizes = given.totals(np.abs(given.value)) + np.abs(given.upper).astype(float)
    return SparseModel(
        profits=np.array(profits, order="C"),
        offset=np.zeros(len(profits), np.int64),
        rows=rows,
        columns=transposed(rows, count),
        capacity=given.upper.copy(),
        extent=np.append(sizes, np.abs(profits).sum(axis=1)) + 2.0,
        item=np.arange(count),
        packed=np.zeros(word_count(count), np.int64),
        follows=np.zeros(count, bool),
    )


@kernel
def transposed(matrix: Sparse, count: int) -> Sparse:
    """Return a matrix by its other `count` lines, each in ascending order."""
    start = filled(count + 2, 0)
    for j in matrix.member:
        start[j + 2] += 1
    for j in range(count):
        start[j + 2] += start[j + 1]
    index, weight = np.empty(len(matrix.member), np.int64), np.empty(len(matrix.member), np.int64)
    for i in range(len(matrix.start) - 1):
        for e in range(matrix.start[i], matrix.start[i + 1]):
            at = start[matrix.member[e] + 1]
            index[at], weight[at], start[matrix.member[e] + 1] = i, matrix.weight[e], at + 1
    return Sparse(start[: count + 1], index, weight)


@subroutine
def residual(model: SparseModel, value: Ints, free: Ints, live: Ints) -> SparseModel:
    """Return the model of the `free` items and the `live` rows, both in the order given."""
    objectives, item = len(model.offset), np.empty(len(free), np.int64)
    profits = np.empty((objectives, len(free)), np.int64)
    extent = np.empty(len(live) + objectives, np.float64)
    offset, packed, position = model.offset.copy(), model.packed.copy(), filled(len(value), -1)
    for k, j in enumerate(free):
        item[k], position[j] = model.item[j], k
    for j in range(len(value)):
        if value[j] == 1:
            packed[model.item[j] >> 6] |= 1 << (model.item[j] & 63)
    for z in range(objectives):
        extent[z - objectives] = model.extent[z - objectives]
        for k, j in enumerate(free):
            profits[z, k] = model.profits[z, j]
        for j in range(len(value)):
            offset[z] += model.profits[z, j] * (value[j] == 1)

    rows, count = model.rows, 0
    start, capacity = filled(len(live) + 1, 0), np.empty(len(live), np.int64)
    index, weight = np.empty(len(rows.member), np.int64), np.empty(len(rows.member), np.int64)
    for k, i in enumerate(live):
        capacity[k], extent[k] = model.capacity[i], model.extent[i]
        for e in range(rows.start[i], rows.start[i + 1]):
            if position[rows.member[e]] >= 0:
                index[count], weight[count] = position[rows.member[e]], rows.weight[e]
                count += 1
            elif value[rows.member[e]] == 1:
                capacity[k] -= rows.weight[e]
        start[k + 1] = count
    columns = transposed(Sparse(start, index[:count], weight[:count]), len(free))
    rows = transposed(columns, len(live))
    return SparseModel(
        profits, offset, rows, columns, capacity, extent, item, packed, model.follows
    )
