"""A problem as conditions that can be dropped one by one: the user's constraints and bounds."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moko.base.decimals import plain
from moko.problem import UNLIMITED, Problem, Unit
from moko.problem.helpers import HELPER, LINEARISED, is_helper
from moko.problem.sparse_rows import take
from moko.translation.rounding.meaning import exact


class VariableBound(NamedTuple):
    """The upper bound of a column if `sign` is 1, and its lower bound if it is -1."""

    column: int
    sign: int


#: A constraint, by its name, or a bound.
Condition = str | VariableBound


class RowSide(NamedTuple):
    """`values @ x[columns] <= limit`, which is one side of a row, times `sign`."""

    row: int
    sign: int
    columns: list[int]
    values: list[int]
    limit: int


class Conditions:
    """What the user asks of a solution.

    A variable's kind is no condition: it stays an integer, a binary, or at least 0. Nor is the
    definition of a helper, which comes with each constraint that uses the helper.

    Attributes:
        constraints: the rows of each of the user's constraints.
        integer, helper: for each column, whether it is one.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.integer: list[bool] = problem.integer.tolist()
        self.helper: list[bool] = is_helper(problem.variables).tolist()
        self.constraints: dict[str, list[int]] = defaultdict(list)
        self._ends = {-1: problem.lower.tolist(), 1: problem.upper.tolist()}
        self._sides: dict[int, list[RowSide]] = {}
        self._definitions: dict[int, list[int]] = defaultdict(list)
        for i, name in enumerate(problem.constraints):
            if HELPER in name:  # a helper is defined by the columns before it
                self._definitions[max(self.columns([i]), default=-1)].append(i)
            else:
                self.constraints[self.owner(i)].append(i)

    def owner(self, row: int) -> str:
        """Return the constraint that a row belongs to."""
        return self.problem.constraints[row].removesuffix(LINEARISED)

    def name(self, condition: Condition) -> str:
        """Return a constraint's name, or a bound as in `x[Roof] >= 1`."""
        if isinstance(condition, str):
            return condition
        relation = "<=" if condition.sign > 0 else ">="
        end = plain(exact(self.end(condition), "a bound"))
        return f"{self.problem.variables[condition.column]} {relation} {end}"

    def is_binary(self, j: int) -> bool:
        """Whether a column is an integer whose bounds are each 0 or 1."""
        return self.integer[j] and self._ends[-1][j] in (0, 1) and self._ends[1][j] in (0, 1)

    def end(self, bound: VariableBound, kept: bool = True) -> float:
        """Return a bound's value, or what is left in its place if it is not `kept`."""
        j, sign = bound
        end = self._ends[sign][j]
        if not (kept or self.helper[j] or (sign < 0 and end == 0)):
            return int(sign > 0) if self.is_binary(j) else sign * math.inf
        return int(end) if self.integer[j] and math.isfinite(end) else end

    def bounds(self, columns: Iterable[int]) -> list[VariableBound]:
        """Return the bounds of these columns that are conditions."""
        both = (VariableBound(j, sign) for j in columns for sign in (-1, 1))
        return [bound for bound in both if self.end(bound) != self.end(bound, False)]

    def rows(self, constraints: Iterable[str]) -> list[int]:
        """Return the rows of these constraints, then the definitions of their helpers."""
        rows = [i for name in constraints for i in self.constraints[name]]
        seen: set[int] = set()
        for i in rows if self._definitions else ():  # the list grows as it is read
            for j in self.columns([i]):
                if self.helper[j] and j not in seen:
                    seen.add(j)
                    rows += self._definitions.get(j, ())
        return rows

    def columns(self, rows: Iterable[int]) -> list[int]:
        """Return the columns in these rows."""
        return sorted({j for i in rows for side in self.sides(i)[:1] for j in side.columns})

    def sides(self, i: int) -> list[RowSide]:
        """Return a side for each limit of a row, with the numbers as given if they were rounded."""
        if i not in self._sides:
            columns, values, ends = self._whole(i)
            self._sides[i] = [
                RowSide(i, sign, columns, [sign * value for value in values], sign * end)
                for sign, end in zip((-1, 1), ends, strict=True)
                if end is not None
            ]
        return self._sides[i]

    def step(self, i: int) -> Fraction:
        """Return what 1 in the sides of a row stands for, in the model's units."""
        unit = self.problem.row_units[i]
        if unit.given is None:
            return unit.step
        numbers = [*unit.given.terms.values(), unit.given.lower or 0, unit.given.upper or 0]
        return Fraction(1, math.lcm(*{number.denominator for number in numbers}))

    def _whole(self, i: int) -> tuple[list[int], list[int], list[int | None]]:
        rows, given = self.problem.rows, self.problem.row_units[i].given
        if given is not None:
            step = self.step(i)
            ends = [None if end is None else int(end / step) for end in (given.lower, given.upper)]
            return list(given.terms), [int(value / step) for value in given.terms.values()], ends
        entries, low, high = slice(*rows.start[i : i + 2]), int(rows.lower[i]), int(rows.upper[i])
        ends = [None if low == -UNLIMITED else low, None if high == UNLIMITED else high]
        return rows.column[entries].tolist(), rows.value[entries].tolist(), ends

    def problem_of(self, rows: list[int], ends: dict[VariableBound, float]) -> Problem:
        """Return the problem of meeting these rows within these bounds."""
        problem = self.problem
        bounds = {sign: np.zeros(len(self.integer)) for sign in (-1, 1)}
        for (j, sign), end in ends.items():
            bounds[sign][j] = end
        return replace(
            problem,
            profits=np.zeros((1, len(self.integer)), np.int64),
            rows=take(problem.rows, np.array(rows, np.int64)),
            lower=bounds[-1],
            upper=bounds[1],
            objectives=("nothing",),
            constraints=tuple(problem.constraints[i] for i in rows),
            objective_units=(Unit(Fraction(1), Fraction(0), False),),
            row_units=tuple(problem.row_units[i] for i in rows),
        )
