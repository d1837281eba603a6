"""Check solutions against a problem, in exact arithmetic wherever the variables are integers."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, BitMatrix, Bits, Bools, Floats, IntMatrix, Ints, blocks
from moko.base.bit_packing import pack, unpack
from moko.base.decimals import SUM_LIMIT, plain
from moko.base.errors import ModelError
from moko.base.kernels import kernel, lowest_bit
from moko.problem.matrices import Problem
from moko.problem.sparse_rows import UNLIMITED

#: How far a continuous variable, or a row that holds one, may pass a limit, relative to its size.
TOLERANCE = 1e-6
_ROUNDING = 2.0**-52  # of a float, relative to its size


class Checked(NamedTuple):
    """Solutions as stored, their sums `profits @ x`, and which of them are feasible."""

    stored: Array
    sums: Array
    feasible: Bools


class _Columns(NamedTuple):
    """Objectives, then constraints, by column."""

    start: Ints
    row: Ints
    value: Ints


class _Terms(NamedTuple):
    """Entries by row, with the number and the total magnitude of each row's coefficients."""

    column: Ints
    value: Ints
    length: Ints
    size: Array

    @staticmethod
    def of(rows: int, row: Ints, column: Ints, value: Ints) -> "_Terms":
        size = np.bincount(row, np.abs(value.astype(float)), rows)
        return _Terms(column, value, np.bincount(row, minlength=rows), size)

    def sums(self, solutions: Array, dtype: type) -> tuple[Array, Floats]:
        """Return the sum of each row for each solution, and the sum of its terms' magnitudes."""
        shape = len(solutions), len(self.length)
        sums: Array = np.zeros(shape, dtype)
        extent = np.zeros(shape)
        if len(rows := np.flatnonzero(self.length)):
            firsts = (self.length.cumsum() - self.length)[rows]
            values = solutions.take(self.column, axis=1)
            extent[:, rows] = np.add.reduceat(np.abs(values.astype(float) * self.value), firsts, 1)
            sums[:, rows] = np.add.reduceat(values.astype(dtype) * self.value, firsts, 1)
        return sums, extent


class Checker:
    """Evaluates solutions of one problem.

    Attributes:
        denominators: for sums that are floats, None or a number for each objective. A sum within
            rounding error of a fraction with that denominator is taken for it, so that solutions
            with the same exact sum tie.
    """

    def __init__(self, problem: Problem) -> None:
        self.denominators: Ints | None = None
        self._problem = problem
        row, column, value = _entries(problem)
        order = np.argsort(column, kind="stable")
        start = np.searchsorted(column[order], np.arange(len(problem.variables) + 1))
        self._columns = _Columns(start, row[order], value[order])
        self._required, self._allowed = pack(np.array([problem.lower > 0, problem.upper > 0]))

    def nothing(self) -> Checked:
        """Check no solution, which gives the form of the arrays and loads the kernel."""
        if self._problem.is_binary:
            return self.check_bits(np.zeros((0, len(self._allowed)), np.uint64))
        return self.check(np.zeros((0, len(self._problem.variables))))

    def check(self, solutions: Array) -> Checked:
        """Check a (k, n) array of numbers."""
        problem = self._problem
        within = np.empty(len(solutions), bool)
        for block in blocks(len(solutions), len(problem.variables)):
            within[block] = ~self._outside_domain(solutions[block]).any(axis=1)
        if problem.is_binary:
            checked = self.check_bits(pack(solutions))
            return checked._replace(feasible=checked.feasible & within)
        stored = np.where(within[:, None], solutions, 0)
        stored = stored.astype(np.int64 if problem.integer.all() else np.float64, copy=False)
        sums = np.empty((len(stored), len(problem.profits)), np.int64)
        sums = sums if problem.has_whole_sums else sums.astype(float)
        for block in blocks(len(stored), len(self._columns.row) + len(problem.constraints)):
            sums[block], broken = self._evaluate(stored[block])
            within[block] &= ~broken.any(axis=1)
        return Checked(stored, sums, within)

    def check_stored(self, stored: Array) -> Checked:
        """Check solutions that are given as bits or as numbers."""
        return self.check_bits(stored) if stored.dtype == np.uint64 else self.check(stored)

    def check_bits(self, bits: Bits) -> Checked:
        """Check solutions of a binary problem that are stored as bits."""
        sums = np.empty((len(bits), len(self._problem.profits)), np.int64)
        feasible = np.empty(len(bits), bool)
        limits = self._problem.rows.lower.copy(), self._problem.rows.upper.copy()
        bits = np.require(bits, np.uint64, ["C", "W"])
        _check_bits(bits, self._columns, *limits, self._required, self._allowed, sums, feasible)
        return Checked(bits, sums, feasible)

    def fault(self, solution: Array) -> str:
        """Say why one solution, given as n numbers, is infeasible."""
        problem = self._problem
        for j in np.flatnonzero(self._outside_domain(solution)):
            return f"{problem.variables[j]} is {solution[j]}, outside its domain or its bounds"
        for i in np.flatnonzero(self._evaluate(solution[None].astype(float))[1][0]):
            entries = slice(*problem.rows.start[i : i + 2])
            total = problem.rows.value[entries] @ solution[problem.rows.column[entries]]
            unit = problem.row_units[i]
            value = plain(unit.offset + unit.step * total.item())
            return f"it breaks constraint {problem.constraints[i]}, whose sum is then {value}"
        return "it sets a variable that the model does not have"

    def bits_fault(self, bits: Bits) -> str:
        """Say why one solution, given as bits, is infeasible."""
        return self.fault(unpack(bits[None], len(self._problem.variables))[0])

    def _outside_domain(self, solutions: Array) -> Bools:
        problem = self._problem
        values, real = np.asarray(solutions, float), ~problem.integer
        inside = (values >= problem.lower) & (values <= problem.upper) & (values == np.rint(values))
        if real.any():
            reals = values[..., real]
            give = TOLERANCE * (1 + np.abs(np.nan_to_num(reals)))
            lower, upper = problem.lower[real] - give, problem.upper[real] + give
            inside[..., real] = (reals >= lower) & (reals <= upper)
        return ~(inside & np.isfinite(values))

    @cached_property
    def _parts(self) -> tuple[_Terms, _Terms]:
        """The terms of the integer variables, and those of the continuous ones."""
        row, column, value = _entries(self._problem)
        integer = self._problem.integer[column]
        count = len(self._problem.profits) + len(self._problem.constraints)
        whole, real = (_Terms.of(count, row[e], column[e], value[e]) for e in (integer, ~integer))
        return whole, real

    def _evaluate(self, solutions: Array) -> tuple[Array, Bools]:
        """Return the objective sums, and for each solution the rows that it breaks."""
        problem, count = self._problem, len(self._problem.profits)
        integers, reals = self._parts
        whole, whole_extent = integers.sums(solutions, np.int64)
        if whole_extent.max(initial=0) > SUM_LIMIT:
            raise ModelError("a solution's sums are too large for int64; bound the variables")
        real, extent = reals.sums(solutions, np.float64)
        rounding = _ROUNDING * (reals.length + 3)
        give = np.maximum(TOLERANCE * (reals.size + np.abs(real)), rounding * extent)[:, count:]
        lower, upper = problem.rows.lower, problem.rows.upper
        over = (upper < UNLIMITED) & (whole[:, count:] - upper + real[:, count:] > give)
        under = (lower > -UNLIMITED) & (lower - whole[:, count:] - real[:, count:] > give)
        if problem.has_whole_sums:
            return whole[:, :count], over | under
        sums = whole[:, :count] + real[:, :count]
        if self.denominators is not None:
            exact = np.rint(sums * self.denominators) / self.denominators + 0.0
            noise = rounding[:count] * (extent[:, :count] + whole_extent[:, :count])
            sums = np.where(np.abs(exact - sums) <= noise, exact, sums)
        return sums, over | under


def _entries(problem: Problem) -> tuple[Ints, Ints, Ints]:
    """Return the row, column and value of each entry of the objectives, then the constraints."""
    objective, item = np.nonzero(problem.profits)
    return (
        np.concatenate([objective, len(problem.profits) + problem.rows.owners()]),
        np.concatenate([item, problem.rows.column]),
        np.concatenate([problem.profits[objective, item], problem.rows.value]),
    )


@kernel
def _check_bits(
    bits: BitMatrix,
    columns: _Columns,
    lower: Ints,
    upper: Ints,
    required: Bits,
    allowed: Bits,
    sums: IntMatrix,
    feasible: Bools,
) -> None:
    """Fill `sums` and `feasible`. Neighbours on a front differ little, so add only changes."""
    count = sums.shape[1]
    totals = np.zeros(count + len(lower), np.int64)
    previous = np.zeros(len(allowed), np.uint64)
    for s in range(len(bits)):
        fits = True
        for w in range(len(allowed)):
            word = bits[s, w] & allowed[w]
            fits &= word == bits[s, w] and word & required[w] == required[w]
            changed, previous[w] = word ^ previous[w], word
            while changed:
                bit = lowest_bit(changed)
                changed &= changed - np.uint64(1)
                sign = 1 if (word >> np.uint64(bit)) & np.uint64(1) else -1
                for e in range(columns.start[64 * w + bit], columns.start[64 * w + bit + 1]):
                    totals[columns.row[e]] += sign * columns.value[e]
        for i in range(len(lower)):
            fits &= lower[i] <= totals[count + i] <= upper[i]
        for k in range(count):
            sums[s, k] = totals[k]
        feasible[s] = fits
