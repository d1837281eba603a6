"""Constraints in the floating-point form that HiGHS reads."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from moko.arrays import Array, Bools, Floats, Ints
from moko.problem import UNLIMITED, Problem, Rows

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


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
    def from_rows(rows: Rows, lower: Floats, upper: Floats, integer: Bools) -> Program:
        """Return whole-number rows, and the domains of their variables, as a program."""
        row_lower = np.where(rows.lower > -UNLIMITED, rows.lower, -np.inf)
        row_upper = np.where(rows.upper < UNLIMITED, rows.upper, np.inf)
        value = rows.value.astype(float)
        return Program(rows.start, rows.column, value, row_lower, row_upper, lower, upper, integer)

    @staticmethod
    def from_problem(problem: Problem) -> Program:
        """Return the constraints of a problem, in their order."""
        return Program.from_rows(problem.rows, problem.lower, problem.upper, problem.integer)

    @staticmethod
    def from_arrays(
        weights: ArrayLike, capacity: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> Program:
        """Return `weights @ x <= capacity` over continuous variables; `weights` is (m, n)."""
        matrix = np.asarray(weights, float)
        rows, columns = matrix.shape
        row, column = np.nonzero(matrix)
        return Program(
            np.searchsorted(row, np.arange(rows + 1)),
            column,
            matrix[row, column],
            np.full(rows, -np.inf),
            np.full(rows, capacity, float),
            np.full(columns, lower, float),
            np.full(columns, upper, float),
            np.zeros(columns, bool),
        )

    def owners(self) -> Ints:
        """Return the row of each entry."""
        return np.repeat(np.arange(len(self.row_lower)), np.diff(self.start))

    def row_sizes(self) -> Floats:
        """Return the largest magnitude in each row."""
        sizes = np.zeros(len(self.row_lower))
        np.maximum.at(sizes, self.owners(), np.abs(self.value))
        return sizes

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
