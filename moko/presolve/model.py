"""The model that the reductions pass to each other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.presolve.forms import Forms
from moko.problem import UNLIMITED, Rows
from moko.problem.activity import Activity
from moko.problem.sparse_rows import negated, stacked, take


class Infeasible(Exception):
    """The model has no solution."""


@dataclass(frozen=True, eq=False)
class Model:
    """A problem on its way through presolve. A reduction returns a new one.

    Attributes:
        rows: the constraints, which all have an upper limit.
        lower, upper: the bounds, which are whole or infinite, for continuous variables too.
        objectives: the user's sums `profits @ x`, in terms of this model's variables.
        postsolve: the user's variables in those terms. Each step is folded in as it is taken.
        variable, factor: variable j stands for `factor[j]` times the user's `variable[j]`.
        source: where each row comes from: the user's constraint i, or, as `-1 - j`, the bounds of
            the user's variable j.
        all_solutions: whether every efficient solution must survive, and not just one per point.
    """

    rows: Rows
    lower: Floats
    upper: Floats
    integer: Bools
    objectives: Forms
    postsolve: Forms
    variable: Ints
    factor: Ints
    source: Ints
    all_solutions: bool

    @property
    def size(self) -> int:
        """The numbers that one look at the whole model reads."""
        return len(self.rows.column) + len(self.lower)

    @property
    def has_only_items(self) -> bool:
        """Whether every variable is a bounded integer."""
        return bool((self.integer & np.isfinite(self.upper - self.lower)).all())

    @cached_property
    def profits(self) -> Ints:
        """(p, n) coefficients of the objectives."""
        return self.objectives.terms.dense(len(self.lower))

    @cached_property
    def binary(self) -> Bools:
        """Which variables are free to be 0 or 1, and nothing else."""
        return self.integer & (self.lower == 0) & (self.upper == 1)

    @cached_property
    def ranged(self) -> Ints:
        """The rows that have a lower limit too."""
        return np.flatnonzero(self.rows.lower > -UNLIMITED)

    @cached_property
    def sides(self) -> Activity:
        """Every limit as an upper limit: first `rows`, then those in `ranged`, negated."""
        rows = self.rows
        if len(self.ranged):
            rows = stacked(rows, negated(take(rows, self.ranged), np.ones(len(self.ranged), bool)))
        return Activity(rows, self.lower, self.upper, self.integer)

    @cached_property
    def one_sided(self) -> Bools:
        """Which of `sides` are a whole row, so that they may be replaced."""
        return self.sides.rows.lower == -UNLIMITED

    def pushed(self, sign: int) -> Bools:
        """Mark the variables that may as well move up, for a `sign` of 1, or down, for -1.

        No objective loses by that. With `all_solutions`, one must gain.
        """
        gains = sign * self.profits
        harmless = gains.min(axis=0) >= 0
        return harmless & gains.any(axis=0) if self.all_solutions else harmless

    def holding(self, sign: int) -> Ints:
        """Return the entries of `sides` that hold back the variables `pushed(sign)`."""
        rows = self.sides.rows
        return np.flatnonzero(self.pushed(sign)[rows.column] & (sign * rows.value > 0))

    @cached_property
    def sole_holds(self) -> Ints:
        """For each pushed variable that only one row holds back, that entry of `sides`."""
        column, sole = self.sides.rows.column, np.full(len(self.lower), -1)
        for entries in self.holding(-1), self.holding(1):
            entries = entries[np.bincount(column[entries])[column[entries]] == 1]
            sole[column[entries]] = entries
        return sole[sole >= 0]

    def with_bounds(self, lower: Floats, upper: Floats) -> Model:
        """Return the model with these bounds, which is itself if none has changed."""
        if (lower > upper).any():
            raise Infeasible
        if (lower == self.lower).all() and (upper == self.upper).all():
            return self
        return replace(self, lower=lower, upper=upper)

    def with_implied_bounds(self) -> Model:
        """Bound each variable by its rows: 3x + 5y <= 16 and x >= 0 give y <= 3.

        The bounds of continuous variables are rounded outwards to whole numbers.
        """
        return self.with_bounds(*self.sides.implied_bounds(self.lower, self.upper))

    def with_rows(self, rows: Rows, source: Ints | None = None) -> Model:
        """Return the model with other rows. Those without any limit are dropped."""
        source = self.source if source is None else source
        if (rows.lower > rows.upper).any():
            raise Infeasible
        if (no_upper := rows.upper == UNLIMITED).any():
            rows = negated(rows, no_upper)
            kept = np.flatnonzero(rows.upper < UNLIMITED)
            rows, source = take(rows, kept), source[kept]
        return replace(self, rows=rows, source=source)

    def replacing(self, dropped: Ints, added: Rows, source: Ints) -> Model:
        """Return the model without the rows `dropped`, and with the rows `added`."""
        kept = np.delete(np.arange(len(self.source)), dropped)
        rows = stacked(take(self.rows, kept), added)
        return self.with_rows(rows, np.concatenate([self.source[kept], source]))
