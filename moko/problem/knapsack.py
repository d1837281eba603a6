"""The model as local searches, and the components of scatter search, read it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.kernels import kernel, subroutine
from moko.problem import Rows
from moko.problem.items import Items
from moko.problem.sparse_rows import from_entries


class _Arrays(NamedTuple):
    profits: IntMatrix
    capacity: Ints
    unit: Floats
    # The weights by row, and by column: item j has the entries `start[j]` to `start[j + 1]`.
    rows: Rows
    start: Ints
    row: Ints
    value: Ints


class Knapsack(_Arrays):
    """Maximise `profits @ y` over binary y, subject to `weights @ y <= capacity`.

    Attributes:
        profits, weights, capacity: (p, n), (m, n) and (m,) whole numbers of any sign. The matrix
            `weights` is built on first use; no built-in component needs it.
        unit: (p,) what 1 of each row of `profits` is worth in the model's own units, unsigned.
    """

    @staticmethod
    def of(items: Items) -> Knapsack:
        """Return the arrays of `items`."""
        unit = np.array([float(abs(unit.step)) for unit in items.problem.objective_units])
        rows = items.rows
        columns = from_entries(len(items.variable), rows.column, rows.owners(), rows.value)
        return Knapsack(items.profits, items.capacity, unit, rows, *columns[:3])

    @cached_property
    def weights(self) -> Ints:
        return self.rows.dense(self.profits.shape[1])


@subroutine
def flip(knapsack: Knapsack, packed: Bools, slack: Ints, j: int) -> None:
    """Pack or unpack item j, and keep the slacks up to date."""
    sign = 1 if packed[j] else -1
    packed[j] = not packed[j]
    for e in range(knapsack.start[j], knapsack.start[j + 1]):
        slack[knapsack.row[e]] += sign * knapsack.value[e]


@subroutine
def may_flip(knapsack: Knapsack, packed: Bools, slack: Ints, j: int) -> bool:
    """Return whether the rows that hold item j are kept once it is flipped."""
    sign = 1 if packed[j] else -1
    for e in range(knapsack.start[j], knapsack.start[j + 1]):
        if slack[knapsack.row[e]] + sign * knapsack.value[e] < 0:
            return False
    return True


@kernel
def slacks(knapsack: Knapsack, packed: Bools) -> Ints:
    """Return `capacity - weights @ packed`."""
    slack = knapsack.capacity.copy()
    for j in range(len(packed)):
        if packed[j]:
            for e in range(knapsack.start[j], knapsack.start[j + 1]):
                slack[knapsack.row[e]] -= knapsack.value[e]
    return slack


@kernel
def surrogate_weights(knapsack: Knapsack, multipliers: Floats) -> Floats:
    """Return `multipliers @ weights`."""
    total = np.empty(len(knapsack.start) - 1)
    for j in range(len(total)):
        weight = 0.0
        for e in range(knapsack.start[j], knapsack.start[j + 1]):
            weight += multipliers[knapsack.row[e]] * knapsack.value[e]
        total[j] = weight
    return total
