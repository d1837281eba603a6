"""One limit of a model, and the problem at each value of it."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moko.analysis.decisions.carried_limits import carried_limit
from moko.base.decimals import Exact
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.front.choosing import position_of
from moko.problem import UNLIMITED, Problem, Rows, Unit
from moko.problem.activity import Activity
from moko.problem.helpers import is_own_row
from moko.problem.sparse_rows import take, upper_limits
from moko.translation.convert import as_problem
from moko.translation.linear import Constraint
from moko.translation.reformulation.bounding_rows import rows_behind_helpers
from moko.translation.rounding.problems import from_problem, to_problem

_log = logging.getLogger("moko")
_SIGNS = {"upper": 1, "lower": -1}


class MovingLimit:
    """A limit that can take each of some values.

    Attributes:
        problem: the model, in a form that holds for all the values.
        label: the constraint, as a person reads it.
        sign: 1 for an upper limit, -1 for a lower one, and 0 for both sides of an equality.
    """

    def __init__(self, model: Any, limit: Any, side: str | None, values: Sequence[Exact]) -> None:
        if side is not None and side not in _SIGNS:
            raise OptionError(f"side must be 'upper' or 'lower', not {side!r}")
        self.problem = problem = as_problem(model)
        own = [i for i, name in enumerate(problem.constraints) if is_own_row(name)]
        names = [problem.constraints[i] for i in own]
        typed = str(getattr(limit, "name", limit))
        if carried := None if side == "lower" else carried_limit(model, names, typed):
            self.label, offsets = carried
        else:
            k = position_of(typed, names, "the model has no constraint")
            self.label, offsets = labels(names)[k], {names[k]: 0}
        self._offsets = {own[names.index(name)]: offset for name, offset in offsets.items()}
        self._row = min(self._offsets)
        low, high = problem.rows.lower[self._row], problem.rows.upper[self._row]
        usual = (
            1
            if carried
            else 0
            if low == high
            else -1
            if high == UNLIMITED and low > -UNLIMITED
            else 1
        )
        self.sign = _SIGNS.get(side or "", usual)
        if model is problem:
            self._check_loosening(values)
        else:
            # Bounds and big-Ms may come from the limit, so they must come from its loosest value.
            from moko.translation.pyomo.reading import translate_model

            def loosest(row: Constraint) -> Constraint:
                if (offset := offsets.get(row.name)) is None:
                    return row
                return self._moved(row, min(values) + offset, max(values) + offset)

            self.problem = translate_model(model, edit=loosest)

    def at(self, value: Exact) -> Problem:
        """Return the problem with the limit at this value."""
        other = self.problem._other
        other = other and (self._at(other[0], value), other[1])
        return replace(self._at(self.problem, value), _notes=self.problem._notes, _other=other)

    def _at(self, problem: Problem, value: Exact) -> Problem:
        for i, offset in self._offsets.items():
            problem = self._row_at(problem, i, value + offset)
        return problem

    def _row_at(self, problem: Problem, i: int, value: Exact) -> Problem:
        columns = take(problem.rows, np.array([i])).column
        ends = problem.lower[columns], problem.upper[columns]
        if problem.row_units[i].given or not (problem.integer[columns] & np.isfinite(ends)).all():
            model = from_problem(problem)
            rows = list(model.constraints)
            rows[i] = self._moved(rows[i], value, value)
            return to_problem(model._replace(constraints=rows))
        lower, upper, steps = (
            problem.rows.lower.copy(),
            problem.rows.upper.copy(),
            _steps(value, problem.row_units[i]),
        )
        if self.sign <= 0:
            lower[i] = math.ceil(steps)
        if self.sign >= 0:
            upper[i] = math.floor(steps)
        return replace(problem, rows=problem.rows._replace(lower=lower, upper=upper))

    def follows_an_objective(self) -> bool:
        """Whether every solution that an objective prefers also uses less of the limit."""
        uses = self.sign * self._side().dense(len(self.problem.variables))
        rows = np.vstack([-uses, self.problem.profits])
        rows //= np.gcd.reduce(rows, axis=1, keepdims=True).clip(1)
        is_alone = len(self._offsets) == 1
        return bool(self.sign and is_alone and np.all(rows[1:] == rows[0], axis=1).any())

    def _side(self) -> Rows:
        return take(self.problem.rows, np.array([self._row]))

    def _moved(self, row: Constraint, lower: Exact, upper: Exact) -> Constraint:
        return row._replace(
            lower=lower if self.sign <= 0 else row.lower,
            upper=upper if self.sign >= 0 else row.upper,
        )

    def _check_loosening(self, values: Sequence[Exact]) -> None:
        """A finished problem may hold bounds that were drawn from the limit as it stood."""
        problem, row = self.problem, self._side()
        if all(
            int(row.lower[0]) <= _steps(value, problem.row_units[self._row]) <= int(row.upper[0])
            for value in values
        ):
            return
        if self._row in rows_behind_helpers(problem, range(len(problem.constraints))):
            raise OptionError(
                f"{self.label} cannot be loosened here, since it may have given a bound by which "
                "the model was made linear. Give its variables bounds of at most 1,000, or state "
                "the loosest value in the model itself."
            )
        sides = upper_limits(row)[0]
        loads = Activity(sides, problem.lower, problem.upper, problem.integer).possible_load
        far = np.where(sides.value > 0, problem.upper[sides.column], -problem.lower[sides.column])
        for j in sides.column[(far > 1) & (loads <= far) & (far <= loads + 1)][:1]:
            _log.warning(
                "The bound of %s is just what the present %s allows. The sweep does not move it.",
                problem.variables[j],
                self.label,
            )


def _steps(value: Exact, unit: Unit) -> Exact:
    steps = (value - unit.offset) / unit.step
    return steps if abs(steps) < UNLIMITED else UNLIMITED if steps > 0 else -UNLIMITED
