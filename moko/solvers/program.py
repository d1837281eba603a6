"""Constraints in the floating-point form that HiGHS reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.problem import UNLIMITED, Problem, Rows

#: HiGHS drops an entry below half of this.
SMALLEST = 2e-9


class Program(NamedTuple):
    """`row_lower <= A x <= row_upper` and `lower <= x <= upper`, with A in compressed rows."""

    start: Ints
    column: Ints
    value: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    @staticmethod
    def from_problem(problem: Problem) -> Program:
        """Return the constraints of a problem, in their order."""
        program = Program.from_rows(problem.rows, len(problem.variables))
        return program._replace(lower=problem.lower, upper=problem.upper, integer=problem.integer)

    @staticmethod
    def from_rows(rows: Rows, count: int) -> Program:
        """Return these constraints on `count` continuous variables from 0 to 1."""
        row_lower = np.where(rows.lower > -UNLIMITED, rows.lower, -np.inf)
        row_upper = np.where(rows.upper < UNLIMITED, rows.upper, np.inf)
        matrix = rows.start, rows.column, rows.value.astype(float)
        bounds = np.zeros(count), np.ones(count)
        return Program(*matrix, row_lower, row_upper, *bounds, np.zeros(count, bool))

    @staticmethod
    def from_arrays(
        weights: ArrayLike, capacity: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> Program:
        """Return `weights @ x <= capacity` over continuous variables; `weights` is (m, n)."""
        matrix = np.asarray(weights, float)
        rows, columns = matrix.shape
        bounds = np.full(columns, lower, float), np.full(columns, upper, float)
        empty = np.zeros(0)
        start, column = np.zeros(1, np.int64), np.zeros(0, np.int64)
        bare = Program(start, column, empty, empty, empty, *bounds, np.zeros(columns, bool))
        return bare.with_rows(matrix)._replace(row_upper=np.full(rows, capacity, float))

    def with_rows(self, matrix: Floats) -> Program:
        """Return the program with these dense rows added, and no limits on them."""
        row, column = np.nonzero(matrix)
        ends = self.start[-1] + np.searchsorted(row, np.arange(1, len(matrix) + 1))
        return self._replace(
            start=np.append(self.start, ends),
            column=np.append(self.column, column),
            value=np.append(self.value, matrix[row, column]),
            row_lower=np.append(self.row_lower, np.full(len(matrix), -np.inf)),
            row_upper=np.append(self.row_upper, np.full(len(matrix), np.inf)),
        )

    def with_column(self) -> Program:
        """Return the program with one more variable, continuous and free."""
        return self._replace(
            lower=np.append(self.lower, -np.inf),
            upper=np.append(self.upper, np.inf),
            integer=np.append(self.integer, False),
        )

    def visible(self) -> Program:
        """Return the program with no entry so small that HiGHS would drop it."""
        return self._replace(value=np.copysign(np.abs(self.value).clip(SMALLEST), self.value))

    @property
    def size(self) -> int:
        """What the work of a solve grows with: the variables and rows, and less so the entries."""
        return 2 * (len(self.lower) + len(self.row_lower)) + len(self.value) // 3

    def owners(self) -> Ints:
        """Return the row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.start))

    def mixed_rows(self) -> Bools:
        """Mark the rows that hold a continuous variable."""
        return np.bincount(self.owners(), ~self.integer[self.column], len(self.row_lower)) > 0

    def row_sizes(self) -> Floats:
        """Return the largest magnitude in each row."""
        sizes = np.zeros(len(self.row_lower))
        np.maximum.at(sizes, self.owners(), np.abs(self.value))
        return sizes

    def reach(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return the least and the greatest sum of each row, within these bounds."""
        ends = self.value * lower[self.column], self.value * upper[self.column]
        owners, rows = self.owners(), len(self.row_lower)
        least, most = (np.bincount(owners, pick(*ends), rows) for pick in (np.minimum, np.maximum))
        return least.astype(float), most.astype(float)

    def scaled(self, factors: Floats) -> Program:
        """Return the program with each row multiplied by a positive factor."""
        return self._replace(
            value=self.value * factors[self.owners()],
            row_lower=self.row_lower * factors,
            row_upper=self.row_upper * factors,
        )


def shrinking(sizes: Array | float, bits: int) -> Floats:
    """Return powers of two, at most 1, that bring `sizes` below `2**bits` without rounding."""
    return np.ldexp(1.0, np.minimum(0, bits - np.frexp(sizes)[1]))


def normalised(costs: Floats, bits: int) -> tuple[Floats, float]:
    """Scale costs by a power of two to just below `2**bits`; return them and the factor."""
    factor = float(np.ldexp(1.0, bits - np.frexp(np.abs(costs).max(initial=0))[1]))
    return costs * factor, factor
