"""Substitute balances whose computed coefficients are too long for int64, such as a carry-over.

The substitution is done in fractions, and the result is rounded once. Each new row is widened by
its rounding, so no solution is lost. The rounding has to be well within the tolerance that any row
with a continuous variable has, or else the problem stays as it is.
"""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from moko.base.arrays import Ints
from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.presolve.forms import TooLarge
from moko.problem import Problem
from moko.problem.sparse_rows import stacked, take
from moko.translation.linear import Constraint, LinearModel, Objective, Terms
from moko.translation.rounding.problems import from_problem, to_problem

_LONG = 10**6  # int64 is room enough for rows without a coefficient of this size
_MOST_WORK = 300_000  # in operations on fractions
_MOST_ERROR = 4e-7
_DEFINITION_BITS = 59


def with_balances_solved(problem: Problem, all_solutions: bool) -> Problem | None:
    """Return the same model, where a balance's variable is only in the row that defines it."""
    rows, real = problem.rows, ~problem.integer
    mixed = np.flatnonzero(rows.totals(real[rows.column].astype(int)))
    part = _with_rows(problem, mixed)
    if np.abs(part.rows.value).max(initial=0) < _LONG or len(part.rows.value) > _MOST_WORK / 10:
        return None
    with suppress(TooLarge, ModelError):
        if (solved := _Elimination(part, all_solutions).run()) is not None:
            rest = _with_rows(problem, np.delete(np.arange(len(rows.lower)), mixed))
            return replace(
                problem,
                rows=stacked(rest.rows, solved.rows),
                constraints=rest.constraints + solved.constraints,
                row_units=rest.row_units + solved.row_units,
                lower=np.where(real, solved.lower, problem.lower),
                upper=np.where(real, solved.upper, problem.upper),
            )
    return None


def _with_rows(problem: Problem, kept: Ints) -> Problem:
    return replace(
        problem,
        rows=take(problem.rows, kept),
        constraints=tuple(problem.constraints[i] for i in kept),
        row_units=tuple(problem.row_units[i] for i in kept),
    )


class _Elimination:
    """Gaussian elimination of the continuous variables that count in no objective."""

    def __init__(self, problem: Problem, all_solutions: bool) -> None:
        self._spare = ~problem.integer & ~problem.profits.any(axis=0)
        self._reach = np.abs([problem.lower, problem.upper]).max(axis=0)
        model, self._work = from_problem(replace(problem, profits=0 * problem.profits)), 0
        self._variables = list(model.variables)
        self._rows = [self._normalised(row) for row in model.constraints]
        for j in [] if all_solutions else np.flatnonzero(self._spare).tolist():
            self._bind(j)

    def run(self) -> Problem | None:
        definitions: dict[int, Constraint] = {}
        while pivot := self._pivot():
            j, row = pivot[1], self._rows.pop(pivot[0])
            row = _times(row, 1 / Fraction(row.terms[j]))
            name, lower, upper, _ = self._variables[j]
            self._variables[j] = self._variables[j]._replace(lower=None, upper=None)
            self._rows.append(Constraint(f"the bounds of {name}", {j: 1}, lower, upper))
            self._rows = [self._without(other, j, row) for other in self._rows]
            definitions = {k: self._without(own, j, row) for k, own in definitions.items()}
            definitions[j] = row
        if not definitions:
            return None
        rows = self._rows + [self._rounded(j, row) for j, row in definitions.items()]
        problem = to_problem(LinearModel(self._variables, [Objective("none", {})], rows))
        for row, unit in zip(rows, problem.row_units, strict=True):
            error = unit.rounded and float(unit.step) * (self._reach[list(row.terms)].sum() + 2)
            if error > _MOST_ERROR:
                raise TooLarge
        return problem

    def _normalised(self, row: Constraint) -> Constraint:
        """Drop the constant, and let the coefficients of continuous variables add up to 1."""
        size = sum(abs(Fraction(a)) for j, a in row.terms.items() if not self._variables[j].integer)
        return _times(_shifted(row, -row.constant)._replace(constant=0), 1 / Fraction(size))

    def _bind(self, j: int) -> None:
        """If one row alone stops a variable from moving one way, let it fill that row."""
        self._count(len(self._rows) // 20)
        own = [(i, row) for i, row in enumerate(self._rows) if j in row.terms]
        for sign, bound in (1, self._variables[j].upper), (-1, self._variables[j].lower):
            limits = [(i, r.upper if sign * r.terms[j] > 0 else r.lower) for i, r in own]
            limits = [(i, limit) for i, limit in limits if limit is not None]
            if bound is None and len(limits) == 1:
                ((i, limit),) = limits
                self._rows[i] = self._rows[i]._replace(lower=limit, upper=limit)
                return

    def _pivot(self) -> tuple[int, int] | None:
        for i, row in enumerate(self._rows):
            if row.lower is not None and row.lower == row.upper:
                self._count(len(row.terms) // 20)
                if spare := [j for j in row.terms if self._spare[j]]:
                    return i, max(spare, key=lambda j: abs(float(row.terms[j])))
        return None

    def _without(self, row: Constraint, j: int, definition: Constraint) -> Constraint:
        self._count(1 + (j in row.terms) * len(definition.terms))
        if j not in row.terms:
            return row
        terms, factor = dict(row.terms), row.terms[j]
        for k, value in definition.terms.items():
            terms[k] = terms.get(k, 0) - factor * value
        row = row._replace(terms={k: value for k, value in terms.items() if value})
        return _shifted(row, -factor * (definition.upper or 0))

    def _rounded(self, j: int, row: Constraint) -> Constraint:
        reach = {k: self._reach[k] for k in row.terms if k != j}
        size = sum(abs(float(row.terms[k])) * far for k, far in reach.items())
        if not math.isfinite(size := size + abs(float(row.upper or 0)) + 1):
            return row
        scale = 10 ** int(math.log10(2**_DEFINITION_BITS / size))
        if (sum(reach.values()) + 1) / 2 > _MOST_ERROR * scale:
            return row
        terms: Terms = {k: Fraction(round(value * scale), scale) for k, value in row.terms.items()}
        limit = Fraction(round((row.upper or 0) * scale), scale)
        return Constraint(row.name, terms, limit, limit)

    def _count(self, work: int) -> None:
        self._work += work
        if self._work > _MOST_WORK:
            raise TooLarge


def _shifted(row: Constraint, amount: Exact) -> Constraint:
    lower, upper = (None if end is None else end + amount for end in (row.lower, row.upper))
    return row._replace(lower=lower, upper=upper)


def _times(row: Constraint, factor: Exact) -> Constraint:
    ends = [None if end is None else end * factor for end in (row.lower, row.upper)]
    lower, upper = ends if factor > 0 else ends[::-1]
    terms = {j: value * factor for j, value in row.terms.items()}
    return Constraint(row.name, terms, lower, upper)
