"""The variables that are 0 in every solution, whatever the objectives are."""

import numpy as np

from moko.base.arrays import Ints
from moko.presolve.forms import TooLarge
from moko.presolve.loading import to_model
from moko.presolve.model import Infeasible
from moko.problem import Problem

_ROUNDS = 4


def barred(problem: Problem) -> Ints:
    """Return those that implied bounds and probing show. With no solution at all, return none."""
    rows, count = problem.rows, len(problem.variables)
    # Only a row that asks for something lets one item bring in another.
    forces = (rows.value < 0).any() or (rows.lower > 0).any()
    try:
        model = to_model(problem, all_solutions=True)
        for _ in range(_ROUNDS):
            before, model = model, model.with_implied_bounds()
            if forces:
                from moko.presolve.reductions.probing import fix_by_probing  # loads numba

                model = fix_by_probing(model)
            if model is before:
                break
    except (Infeasible, TooLarge):
        return np.zeros(0, np.int64)
    used = problem.profits.any(axis=0) | (np.bincount(rows.column, minlength=count) > 0)
    return np.flatnonzero((model.lower == 0) & (model.upper == 0) & used)
