"""Helper variables: the columns that moko adds to make a model linear, and keeps out of sight.

Marks in their names tell them apart, so they stay helpers in an MPS file and in `to_pyomo()`.
Each helper has rows that define it. The least value that these allow, given the user's variables
and the earlier helpers, is always a right one. So a front need not keep the helpers' values.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from moko.base.arrays import Array, Bools, Ints
from moko.problem.matrices import Problem
from moko.problem.sparse_rows import Rows, take, upper_limits

#: In the name of each helper variable, and of each row that defines one.
HELPER = "_moko_helper"
#: In the name of each row that holds a helper at or above one part of a greatest.
PART = f"{HELPER}_part"
#: Follows the name of a user's rule, in the rows that enforce it.
LINEARISED = "(linearised)"

_CELLS = 2**22


def is_helper(names: Sequence[str]) -> Bools:
    """Mark the helpers among some variables, or their definitions among some rows."""
    return np.array([HELPER in name for name in names], bool)


def own_variables(problem: Problem) -> tuple[str, ...]:
    """Return the names of the user's variables."""
    return tuple(name for name in problem.variables if HELPER not in name)


def is_own_row(name: str) -> bool:
    """Whether a row has the sum and the limits that the user wrote."""
    return HELPER not in name and LINEARISED not in name


def has_slack_objective(problem: Problem) -> Bools:
    """Mark the objectives that count a helper which its own rows hold only from below.

    A solution that is not efficient may have such a helper too large, and so understate itself.
    """
    if not (slack := is_helper(problem.variables) & problem.profits.any(axis=0)).any():
        return np.zeros(len(problem.objectives), bool)
    rows = _definitions(problem)
    last = rows.start[1:][np.diff(rows.start) > 0] - 1  # a row defines the latest of its columns
    slack[rows.column[last][rows.value[last] > 0]] = False
    return np.asarray(problem.profits[:, slack].any(axis=1))


def _definitions(problem: Problem) -> Rows:
    return upper_limits(take(problem.rows, np.flatnonzero(is_helper(problem.constraints))))[0]


class HelperValues:
    """Extends (k, n) solutions in the user's variables to all columns of a problem.

    Attributes:
        helper: for each column, whether it is a helper.
    """

    def __init__(self, problem: Problem) -> None:
        self.helper = is_helper(problem.variables)
        self._problem = problem
        self._last: tuple[Array, Array] | None = None

    def __call__(self, solutions: Array) -> Array:
        if solutions.shape[1] == len(self.helper):
            return solutions
        if self._last is None or self._last[0] is not solutions:  # each limit asks in turn
            whole = self._problem.integer.all() and solutions.dtype.kind != "f"
            full = np.zeros((len(solutions), len(self.helper)), np.int64 if whole else float)
            full[:, ~self.helper] = solutions
            step = 1 + _CELLS // (1 + len(self._definitions.value))
            for first in range(0, len(full), step):
                self._fill(full[first : first + step])
            self._last = solutions, full
        return self._last[1]

    @cached_property
    def _definitions(self) -> Rows:
        return _definitions(self._problem)

    @cached_property
    def _entries(self) -> list[tuple[int, Ints]]:
        """Each helper, with its entries in the definitions."""
        order = np.argsort(self._definitions.column, kind="stable")
        start = np.searchsorted(self._definitions.column[order], np.arange(len(self.helper) + 1))
        return [(j, order[start[j] : start[j + 1]]) for j in np.flatnonzero(self.helper).tolist()]

    def _fill(self, x: Array) -> None:
        """Set the helpers in order. One that is not yet set counts as little as it can."""
        from moko.problem.solution_check import TOLERANCE  # loads numba

        problem, rows, owners = self._problem, self._definitions, self._definitions.owners()
        ends = np.where(rows.value > 0, problem.lower[rows.column], problem.upper[rows.column])
        ends = np.nan_to_num(ends, posinf=0, neginf=0).astype(x.dtype)
        terms = np.where(self.helper[rows.column], ends, x[:, rows.column]) * rows.value
        room = rows.upper - np.array([rows.totals(row) for row in terms])
        real = ~problem.integer[rows.column]
        give = np.zeros_like(room)
        if real.any():  # just inside what the check of a solution allows
            sums = np.abs([rows.totals(real * row) for row in terms])
            give = 0.99 * TOLERANCE * (sums + rows.totals(real * np.abs(rows.value)))
        for j, entries in self._entries:
            row, value, end = owners[entries], rows.value[entries], ends[entries]
            if problem.integer[j]:
                needed = (end - (room[:, row] + give[:, row]) // -value)[:, value < 0]
            else:
                needed = (end - room[:, row] / -value)[:, value < 0]
            least = needed.max(axis=1) if needed.size else problem.lower[j]
            x[:, j] = np.clip(least, problem.lower[j], problem.upper[j])
            room[:, row] -= (x[:, j, None] - end) * value
