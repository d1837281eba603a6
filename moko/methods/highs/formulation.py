"""A problem and floors on its objectives, written so that HiGHS's tolerances cannot blur them.

HiGHS takes 0.999999 for 1, so it cannot tell 90,000,003 x from 90,000,002. A row with such
coefficients is therefore written digit by digit, as in long addition: with `a = low + BASE * high`,
`a x >= b` holds exactly when some integer `carry` has

    low x - BASE * carry >= b_low    and    high x + carry >= b_high.

The rows that HiGHS sees have small whole numbers only, and the same LP relaxation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bools, Floats, Ints
from moko.methods.highs.program import Program, shrinking
from moko.problem import UNLIMITED, Problem

#: The largest whole coefficient, of a row or of the costs, that HiGHS is trusted with.
LARGEST = 2**15

_BASE = 2**10
_MIXED_BITS = 4  # a row with continuous variables is scaled until theirs are this small
_WIDEST_RATIO = 1e7  # the tested ratio between the coefficients of such a row
_FLOAT_SUMS = 2**33  # beside a continuous objective, all sums are floats
_SMALLEST = 2e-9  # HiGHS drops an entry below half of this


class _Chain(NamedTuple):
    """The rows from `row` on that say `unit * (digits as one number) @ x[columns] >= limit`."""

    row: int
    columns: Ints
    digits: Ints
    unit: int
    carry: int  # the column of its first carry

    def limits(self, limit: int) -> list[int]:
        """Return the lower limit of each row."""
        rest, low = -(-limit // self.unit), []
        for _ in self.digits[1:]:
            rest, digit = divmod(rest, _BASE)
            low.append(digit)
        return [*low, rest]


class Formulation:
    """The program that HiGHS solves: the problem's variables come first, then the carries.

    Attributes:
        program: the constraints, and then rows for the objectives, as yet without limits.
        floor_rows: the rows for the objectives.
        whole: (p,) whether each objective counts integer variables only.
        doubt: why HiGHS cannot be trusted with the program, or None.
    """

    def __init__(self, problem: Problem) -> None:
        self.whole: Bools = np.count_nonzero(problem.profits[:, ~problem.integer], axis=1) == 0
        self.doubt: str | None = None
        self._problem = problem
        self._entries: list[tuple[Array, Array]] = []
        self._limits: list[tuple[float, float]] = []
        self._carries: list[tuple[float, float]] = []
        self._chains: list[_Chain] = []
        start, column, value, lower, upper = problem.rows
        for i, name in enumerate(problem.constraints):
            entries = slice(start[i], start[i + 1])
            self._add_constraint(
                name, column[entries], value[entries], int(lower[i]), int(upper[i])
            )
        first = len(self._limits)
        self._floors = [self._add_objective(k) for k in range(len(problem.profits))]
        self.floor_rows: Ints = np.arange(first, len(self._limits))

        columns, values = zip(*self._entries, strict=True)
        row_lower, row_upper = np.array(self._limits, float).T.copy()
        least, most = np.reshape(self._carries, (-1, 2)).T
        self.program = Program(
            np.cumsum([0, *map(len, columns)]),
            np.concatenate(columns).astype(np.int64),
            np.concatenate(values).astype(float),
            row_lower,
            row_upper,
            problem.lower,
            problem.upper,
            problem.integer,
        ).with_columns(least, most, integer=True)
        self._entries.clear()

    @property
    def tolerance(self) -> float:
        """The integrality tolerance that suits the coefficients. Below 1e-9, HiGHS goes wrong."""
        if not self._problem.integer.all():
            return 1e-8
        return float(np.clip(1e-3 / np.abs(self.program.value).max(initial=1), 1e-8, 1e-6))

    def floor_limits(self, floor: Array) -> Floats:
        """Return the lower limits of `floor_rows` that say `profits @ x >= floor`."""
        limits: list[float] = []
        for form, least in zip(self._floors, floor.tolist(), strict=True):
            if not isinstance(form, _Chain):
                limits.append(least * form if is_set(least) else -math.inf)
            elif is_set(least):
                limits += form.limits(math.ceil(least))
            else:
                limits += [-math.inf] * len(form.digits)
        return np.array(limits, float)

    def extended(self, x: Array, floor_limits: Floats) -> Floats:
        """Return a feasible solution of the problem with the carries that go with it."""
        full = np.append(x, [max(low, min(0, high)) for low, high in self._carries])
        limits = np.append(self.program.row_lower[: self.floor_rows[0]], floor_limits)
        for row, columns, digits, _, first in self._chains:
            if limits[row] > -math.inf:
                carry = 0
                for d, total in enumerate(digits[:-1] @ x[columns]):
                    full[first + d] = carry = (total + carry - limits[row + d]) // _BASE
        return full

    def _add_constraint(self, name: str, columns: Ints, values: Ints, low: int, high: int) -> None:
        lower = low if low > -UNLIMITED else -math.inf
        upper = high if high < UNLIMITED else math.inf
        if not self._problem.integer[columns].all():
            self._add_mixed(f"constraint {name}", columns, values, lower, upper)
            return
        unit = max(1, int(np.gcd.reduce(values)))
        if np.abs(values).max(initial=0) // unit <= LARGEST:
            lower = -(-low // unit) if low > -UNLIMITED else lower
            self._add(columns, values // unit, lower, high // unit if high < UNLIMITED else upper)
            return
        for sign, limit in (1, low), (-1, -high):
            if limit > -UNLIMITED:
                chain = self._add_chain(columns, sign * values)
                self._limits[chain.row :] = [(digit, math.inf) for digit in chain.limits(limit)]

    def _add_objective(self, k: int) -> _Chain | float:
        columns = np.flatnonzero(self._problem.profits[k])
        values = self._problem.profits[k, columns]
        name = f"objective {self._problem.objectives[k]}"
        if not self.whole[k]:
            return self._add_mixed(name, columns, values, -math.inf, math.inf)
        if not self.whole.all() and np.abs(values).sum() > _FLOAT_SUMS:
            self.doubt = f"{name} has too many digits to go beside continuous objectives"
        return self._add_chain(columns, values)

    def _add_mixed(
        self, name: str, columns: Ints, values: Ints, lower: float, upper: float
    ) -> float:
        """Add a row that holds a continuous variable, and return the factor that scaled it."""
        sizes, integer = np.abs(values).astype(float), self._problem.integer[columns]
        if sizes.max() > _WIDEST_RATIO * sizes.min():
            self.doubt = (
                f"{name} has continuous variables, and coefficients that differ by a factor of "
                f"{sizes.max() / sizes.min():.1e}; HiGHS is trusted up to {_WIDEST_RATIO:.0e}"
            )
        factor = float(shrinking(sizes[~integer].max(), _MIXED_BITS))
        kept = sizes * factor >= _SMALLEST
        self._add(columns[kept], values[kept] * factor, lower * factor, upper * factor)
        return factor

    def _add_chain(self, columns: Ints, values: Ints) -> _Chain:
        """Add a whole row in as many digits as it needs, without limits."""
        unit = max(1, int(np.gcd.reduce(values)))
        rest, digits = values // unit, []
        while np.abs(rest).max(initial=0) > LARGEST:
            digits.append(np.fmod(rest, _BASE))
            rest = (rest - digits[-1]) // _BASE
        carry = len(self._problem.variables) + len(self._carries)
        chain = _Chain(len(self._limits), columns, np.array([*digits, rest]), unit, carry)
        bounds = np.array([self._problem.lower[columns], self._problem.upper[columns]])
        least = most = 0.0
        for d, digit in enumerate(chain.digits):
            used = digit != 0
            links = {carry + d - 1: 1} if d else {}
            if d < len(digits):
                links[carry + d] = -_BASE
                terms = bounds[:, used] * digit[used]
                least = np.floor((least + terms.min(axis=0).sum()) / _BASE) - 1
                most = np.floor((most + terms.max(axis=0).sum()) / _BASE)
                self._carries.append((least, most))
            row = np.append(columns[used], [*links]), np.append(digit[used], [*links.values()])
            self._add(*row, -math.inf, math.inf)
        if digits:
            self._chains.append(chain)
        return chain

    def _add(self, columns: Array, values: Array, lower: float, upper: float) -> None:
        self._entries.append((columns, values))
        self._limits.append((lower, upper))


def is_set(floor: Array) -> Bools:
    """Return which entries of a floor are limits. Any of about `-UNLIMITED` stands for none."""
    return floor > 1 - UNLIMITED
