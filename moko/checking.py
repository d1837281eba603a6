"""Check solutions against a problem, in exact arithmetic wherever the variables are integers."""

from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bits, Bools, Ints
from moko.decimals import SUM_LIMIT, plain
from moko.errors import ModelError
from moko.kernels import kernel, lowest_bit
from moko.packing import pack, unpack
from moko.problem import UNLIMITED, Problem

#: How far a continuous variable, or a row that holds one, may pass a limit, relative to its size.
TOLERANCE = 1e-6
_BLOCK = 2**16  # terms to hold at once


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


class Checker:
    """Evaluates solutions of one problem."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        objective, item = np.nonzero(problem.profits)
        column = np.concatenate([item, problem.rows.column])
        row = np.concatenate([objective, len(problem.profits) + problem.rows.owners()])
        value = np.concatenate([problem.profits[objective, item], problem.rows.value])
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
        within = np.all(~self._outside_domain(solutions), axis=1)
        if problem.is_binary:
            checked = self.check_bits(pack(solutions))
            return checked._replace(feasible=checked.feasible & within)
        stored = np.where(within[:, None], solutions, 0)
        stored = stored.astype(np.int64 if problem.integer.all() else np.float64)
        sums, broken = self._evaluate(stored)
        return Checked(stored, sums, within & ~broken.any(axis=1))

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
        values = solutions.astype(float)
        give = np.where(problem.integer, 0, TOLERANCE * (1 + np.abs(np.nan_to_num(values))))
        inside = (values >= problem.lower - give) & (values <= problem.upper + give)
        return ~(inside & np.isfinite(values) & (~problem.integer | (values == np.rint(values))))

    def _evaluate(self, solutions: Array) -> tuple[Array, Bools]:
        """Return the objective sums, and for each solution the rows that it breaks."""
        problem, (start, row, value) = self._problem, self._columns
        count = len(problem.profits)
        shape = len(solutions), count + len(problem.constraints)
        whole = np.zeros(shape, np.int64)
        real, extent = np.zeros(shape), np.zeros(shape)
        column = np.repeat(np.arange(len(problem.integer)), np.diff(start))
        by_row = np.argsort(row, kind="stable")
        for integer in True, False:
            entries = by_row[problem.integer[column[by_row]] == integer]
            rows, firsts = np.unique(row[entries], return_index=True)
            step = max(1, _BLOCK // max(1, len(entries)))
            for block in (slice(i, i + step) for i in range(0, shape[0] * bool(len(rows)), step)):
                values = solutions[block].take(column[entries], axis=1)
                terms = values.astype(float) * value[entries]
                if integer:
                    extent[block, rows] = np.add.reduceat(np.abs(terms), firsts, axis=1)
                    terms = values.astype(np.int64) * value[entries]
                (whole if integer else real)[block, rows] = np.add.reduceat(terms, firsts, axis=1)
        if extent.max(initial=0) > SUM_LIMIT:
            raise ModelError("a solution's sums are too large for int64; bound the variables")
        continuous = np.repeat(~problem.integer, np.diff(start))
        size = np.bincount(row[continuous], np.abs(value[continuous].astype(float)), shape[1])
        give = np.where(size > 0, TOLERANCE * (size + np.abs(real)), 0)[:, count:]
        lower, upper = problem.rows.lower, problem.rows.upper
        over = (upper < UNLIMITED) & (whole[:, count:] - upper + real[:, count:] > give)
        under = (lower > -UNLIMITED) & (lower - whole[:, count:] - real[:, count:] > give)
        sums = whole if problem.has_whole_sums else whole + real
        return sums[:, :count], over | under


@kernel
def _check_bits(
    bits: Bits,
    columns: _Columns,
    lower: Ints,
    upper: Ints,
    required: Bits,
    allowed: Bits,
    sums: Ints,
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
