"""A problem and floors on its objectives, written so that HiGHS's tolerances cannot blur them."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.problem import UNLIMITED, Problem
from moko.problem.activity import Activity
from moko.problem.sparse_rows import upper_limits
from moko.solvers.digits import LARGEST, Digits, Ranges
from moko.solvers.program import SMALLEST, Program, shrinking

MIXED_BITS = 4  # a row with continuous variables is scaled until theirs are this small
PRESOLVED = 2**11
WIDEST_RATIO = 1e6  # the tested ratio between the coefficients of such a row
_NOISE, _NARROWEST = 1e-12, 1e-6  # as a share of a sum, and as the range of a variable
_FLOAT_SUMS = 2**40  # beside a continuous objective, all sums are floats


class Formulation:
    """The program that HiGHS solves. Whole rows lose their common factors.

    Attributes:
        program: the plain constraints, then `loose_rows`.
        loose_rows: the rows whose limits change: large constraints in digits, then objectives.
        large: each side of a large constraint, as `a x >= least`.
        objectives: the digits of each whole objective, or the factor that scaled a continuous one.
        whole: (p,) whether each objective counts integer variables only.
        doubt: why HiGHS cannot be trusted with the program, or None.
    """

    def __init__(self, problem: Problem) -> None:
        self.whole: Bools = np.count_nonzero(problem.profits[:, ~problem.integer], axis=1) == 0
        self.doubt: str | None = None
        self._problem = problem
        self._bounds = problem.lower, problem.upper
        self._entries: list[tuple[Array, Array]] = []
        self._limits: list[tuple[float, float]] = []
        sides = [side for i in range(len(problem.constraints)) for side in self._add_constraint(i)]
        first = len(self._limits)
        if sides:
            self._bounds = _implied_bounds(problem)
        self.large = [(self._add_digits(*row), least) for *row, least in sides]
        self.objectives = [self._add_objective(k) for k in range(len(problem.profits))]
        self.loose_rows: Ints = np.arange(first, len(self._limits))

        columns, values = zip(*self._entries, strict=True)
        row_lower, row_upper = np.array(self._limits, float).T.copy()
        self.program = Program(
            np.cumsum([0, *map(len, columns)]),
            np.concatenate(columns),
            np.concatenate(values).astype(float),
            row_lower,
            row_upper,
            *self._bounds,
            problem.integer,
        )
        row_lower[:], row_upper[:] = _tamed(
            row_lower, row_upper, *self.program.reach(*self._bounds)
        )
        self._entries.clear()
        self._limits.clear()

    @property
    def options(self) -> dict[str, Any]:
        """The HiGHS options that suit the coefficients."""
        sizes, mixed = self.program.row_sizes(), self.program.mixed_rows()
        # Below 1e-9, HiGHS loses solutions. So does its presolve, when it subtracts whole rows
        # that are large and nearly parallel.
        tolerance = float(np.clip(1e-2 / sizes.max(initial=1), 1e-8, 1e-6))
        presolve = "off" if sizes[~mixed].max(initial=0) > PRESOLVED else "choose"
        return {"mip_feasibility_tolerance": tolerance, "presolve": presolve}

    def magnitude(self, x: Array) -> float:
        """Return the largest sum of magnitudes that HiGHS meets in a row, at x."""
        program = self.program
        terms = np.abs(program.value * x[program.column])
        return float(np.bincount(program.owners(), terms).max(initial=0))

    def lost_in_noise(self, x: Array) -> str | None:
        """Return a variable whose whole range is lost in the noise of a continuous objective."""
        if self.whole.all():
            return None
        sizes = np.abs(self._problem.profits[~self.whole]).astype(float)
        ranges, real = self._ranges, ~self._problem.integer
        lost = sizes * np.minimum(ranges, 1e100) < _NOISE * (sizes @ (real * np.abs(x)))[:, None]
        lost = np.any((lost | (ranges < _NARROWEST)) & (sizes > 0), axis=0) & (ranges > 0)
        return self._problem.variables[int(lost.argmax())] if lost.any() else None

    @cached_property
    def _ranges(self) -> Floats:
        """How far apart each variable's bounds are, or those that a single row implies."""
        program = Program.from_problem(self._problem)
        ranges = program.upper - program.lower
        owners, spans = program.owners(), np.abs(program.value) * ranges[program.column]
        real = ~program.integer[program.column]
        least, most = program.reach(program.lower, program.upper)
        with np.errstate(invalid="ignore"):
            room = np.fmin(program.row_upper - least, most - program.row_lower)
        allowed = np.nan_to_num(room[owners] / np.abs(program.value), nan=np.inf, posinf=np.inf)
        real &= (allowed > _NOISE * np.abs(least[owners] / program.value)) & (spans > 0)
        np.minimum.at(ranges, program.column[real], allowed[real])
        return ranges

    def whole_rows(self, floor: Array) -> list[tuple[Digits, int]]:
        """Return the large constraints and the floors of whole objectives, as `a x >= least`."""
        pairs = zip(self.objectives, floor.tolist(), strict=True)
        floors = [(d, math.ceil(z)) for d, z in pairs if isinstance(d, Digits) and is_set(z)]
        return self.large + floors

    def limits(self, floor: Array, ranges: Ranges, lower: Floats, upper: Floats) -> Floats:
        """Return the lower and the upper limits of `loose_rows`, for `profits @ x >= floor`."""
        limits = []
        for digits, limit in self.large:
            limits += digits.limits(limit, ranges, lower, upper)
        for form, z in zip(self.objectives, floor.tolist(), strict=True):
            if isinstance(form, Digits):
                limits += form.limits(
                    math.ceil(z) if is_set(z) else -math.inf, ranges, lower, upper
                )
            else:
                limits.append((z * form if is_set(z) else -math.inf, math.inf))
        least, most = (ends[self.loose_rows] for ends in self.program.reach(lower, upper))
        low, high = np.array(limits, float).T
        return np.array(_tamed(low, high, least, most))

    def _add_constraint(self, i: int) -> list[tuple[Ints, Ints, int]]:
        """Add a constraint, or return its sides if it is too large to add as it is."""
        rows = self._problem.rows
        entries = slice(rows.start[i], rows.start[i + 1])
        columns, values = rows.column[entries], rows.value[entries]
        low, high = int(rows.lower[i]), int(rows.upper[i])
        lower = low if low > -UNLIMITED else -math.inf
        upper = high if high < UNLIMITED else math.inf
        unit = max(1, int(np.gcd.reduce(values)))
        if not self._problem.integer[columns].all():
            name = f"constraint {self._problem.constraints[i]}"
            self._add_mixed(name, columns, values, lower, upper)
        elif np.abs(values).max(initial=0) // unit <= LARGEST:
            lower = -(-low // unit) if low > -UNLIMITED else lower
            self._add(columns, values // unit, lower, high // unit if high < UNLIMITED else upper)
        else:
            sides = (columns, values, low), (columns, -values, -high)
            return [side for side in sides if side[2] > -UNLIMITED]
        return []

    def _add_objective(self, k: int) -> Digits | float:
        columns = np.flatnonzero(self._problem.profits[k])
        values = self._problem.profits[k, columns]
        name = f"objective {self._problem.objectives[k]}"
        if not self.whole[k]:
            return self._add_mixed(name, columns, values, -math.inf, math.inf)
        if not self.whole.all() and np.abs(values).sum() > _FLOAT_SUMS:
            self.doubt = f"{name} has too many digits to go beside a continuous objective"
        return self._add_digits(columns, values)

    def _add_mixed(
        self, name: str, columns: Ints, values: Ints, lower: float, upper: float
    ) -> float:
        """Add a row that holds a continuous variable, and return the factor that scaled it."""
        sizes, integer = np.abs(values).astype(float), self._problem.integer[columns]
        if sizes.max() > WIDEST_RATIO * sizes.min():
            self.doubt = (
                f"{name} has continuous variables, and coefficients that differ by a factor of "
                f"{sizes.max() / sizes.min():.1e}; HiGHS is trusted up to {WIDEST_RATIO:.0e}"
            )
        factor = float(shrinking(sizes[~integer].max(), MIXED_BITS))
        kept = sizes * factor >= SMALLEST
        self._add(columns[kept], values[kept] * factor, lower * factor, upper * factor)
        return factor

    def _add_digits(self, columns: Ints, values: Ints) -> Digits:
        digits = Digits.of(len(self._limits), columns, values, *self._bounds)
        for digit in digits.digits:
            self._add(columns[digit != 0], digit[digit != 0], -math.inf, math.inf)
        return digits

    def _add(self, columns: Array, values: Array, lower: float, upper: float) -> None:
        self._entries.append((columns, values))
        self._limits.append((lower, upper))


def is_set(floor: ArrayLike) -> Bools:
    """Return which entries of a floor are limits.

    Among whole numbers, about `-UNLIMITED` stands for none. Continuous sums can be lower than that,
    so among floats only minus infinity does.
    """
    floor = np.asarray(floor)
    return floor > (-math.inf if floor.dtype.kind == "f" else -UNLIMITED + 1024)


def _tamed(low: Floats, high: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Drop limits far from any sum that a row can have, since they upset HiGHS's presolve.

    A row that cannot keep its limits gets crossed ones.
    """
    margin = 0.5 + 1e-9 * np.nan_to_num(np.maximum(np.abs(least), np.abs(most)), posinf=0)
    impossible = (low > most + margin) | (high < least - margin) | (low > high)
    low = np.where(low < least - margin, -np.inf, low)
    high = np.where(high > most + margin, np.inf, high)
    return np.where(impossible, 1.0, low), np.where(impossible, 0.0, high)


def _implied_bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Give unbounded integers the bounds that single rows imply. Digits would lose them."""
    given, whole = np.array([problem.lower, problem.upper]), problem.integer
    outer = np.floor(problem.lower), np.ceil(problem.upper)
    implied = Activity(upper_limits(problem.rows)[0], *outer, whole).implied_bounds(*outer)
    lower, upper = np.where(whole & np.isinf(given), implied, given)
    return lower, upper
