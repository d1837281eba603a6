"""Turn a problem into the model that the reductions work on."""

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.presolve.forms import Forms, require_room
from moko.presolve.model import Model
from moko.problem import UNLIMITED, Problem, Rows
from moko.problem.activity import LARGEST_BOUND
from moko.problem.sparse_rows import from_entries, stacked
from moko.translation.rounding.meaning import exact


def to_model(problem: Problem, all_solutions: bool) -> Model:
    """Raise `Infeasible` if limits cross, and `TooLarge` if a bound has too many digits."""
    count, given = len(problem.variables), problem.rows
    rows = from_entries(len(given.lower), given.owners(), given.column, given.value)
    rows = rows._replace(lower=given.lower, upper=given.upper)
    objective, item = np.nonzero(problem.profits)
    objectives = from_entries(
        len(problem.profits), objective, item, problem.profits[objective, item]
    )
    lower, upper = _bounds(problem)
    source = np.arange(len(rows.lower))
    for sign, bounds in (-1, lower), (1, upper):
        if len(fractional := np.flatnonzero(bounds != np.floor(bounds))):
            rows = stacked(rows, _as_rows(fractional, sign, bounds[fractional]))
            source = np.append(source, -1 - fractional)
    model = Model(
        rows=rows,
        lower=np.floor(lower),
        upper=np.ceil(upper),
        integer=problem.integer,
        objectives=Forms.of(objectives),
        postsolve=Forms.identity(count),
        variable=np.arange(count),
        factor=np.ones(count, np.int64),
        source=source,
        all_solutions=all_solutions,
    )
    return model.with_rows(rows).with_bounds(model.lower, model.upper)


def _bounds(problem: Problem) -> tuple[Floats, Floats]:
    """Drop the bounds that no restored value can reach, and fix variables that mean nothing.

    Those appear nowhere and have endless values. Every method leaves them as near to 0 as it may.
    """
    lower = np.where(problem.lower < -LARGEST_BOUND, -np.inf, problem.lower)
    upper = np.where(problem.upper > LARGEST_BOUND, np.inf, problem.upper)
    rest = np.clip(0, lower, upper)
    require_room(rest, LARGEST_BOUND)
    idle = ~(problem.integer & np.isfinite(upper - lower)) & ~problem.profits.any(axis=0)
    idle[problem.rows.column] = False
    idle &= lower <= upper
    return np.where(idle, rest, lower), np.where(idle, rest, upper)


def _as_rows(variables: Ints, sign: int, bounds: Floats) -> Rows:
    """Return `sign * x <= sign * bound` in whole numbers."""
    fractions = [exact(bound, "a bound").as_integer_ratio() for bound in bounds.tolist()]
    require_room(np.array(fractions, object))
    numerator, denominator = sign * np.array(fractions, np.int64).T
    count = len(variables)
    return Rows(np.arange(count + 1), variables, denominator, np.full(count, -UNLIMITED), numerator)
