"""Apply the reductions until none finds anything, once for each problem."""

from __future__ import annotations

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np

from moko.presolve.bookkeeping import with_balances_solved
from moko.presolve.forms import Forms, TooLarge
from moko.presolve.loading import to_model
from moko.presolve.model import Infeasible, Model
from moko.presolve.reductions.big_m import split_big_m_rows
from moko.presolve.reductions.cliques import merge_cliques
from moko.presolve.reductions.coefficients import tighten_coefficients
from moko.presolve.reductions.common_factors import divide_common_factors
from moko.presolve.reductions.covering_columns import drop_covered_columns
from moko.presolve.reductions.dominated_columns import bind_dominated_columns
from moko.presolve.reductions.dual_fixing import fix_by_duality
from moko.presolve.reductions.duplicate_rows import merge_duplicate_rows
from moko.presolve.reductions.equalities import merge_equal_binaries, substitute_defined_variables
from moko.presolve.reductions.fixed_variables import remove_fixed_variables
from moko.presolve.reductions.implied_integers import imply_integers
from moko.presolve.reductions.parallel_columns import merge_parallel_columns
from moko.presolve.reductions.redundant_rows import drop_redundant_rows
from moko.presolve.reductions.subsumed_rows import drop_subsumed_rows
from moko.problem import UNLIMITED, Problem
from moko.problem.sparse_rows import from_entries

if TYPE_CHECKING:
    from moko.presolve.postsolve import Postsolve

Reduction = Callable[[Model], Model]


def _probe(model: Model) -> Model:
    from moko.presolve.reductions.probing import probe  # loads numba

    return probe(model)


#: One round: each reduction, and how often in a row it may follow a chain.
ROUND: dict[Reduction, int] = {
    substitute_defined_variables: 12,
    Model.with_implied_bounds: 4,
    fix_by_duality: 1,
    bind_dominated_columns: 1,
    merge_equal_binaries: 1,
    remove_fixed_variables: 1,
    drop_redundant_rows: 1,
    imply_integers: 1,
    tighten_coefficients: 1,
    divide_common_factors: 1,
    split_big_m_rows: 1,
    merge_duplicate_rows: 1,
    merge_parallel_columns: 1,
    drop_covered_columns: 1,
}

#: These cost more, so each is applied once, after rounds that have found all that they can.
LAST: tuple[Reduction, ...] = _probe, drop_subsumed_rows, merge_cliques, drop_redundant_rows

# Work counts the size of the model at each call of a reduction. No new round starts beyond it.
_WORK_PER_SIZE, _SPARE_WORK, _WORK_PER_CALL = 25, 6 * 10**6, 5000

_known: WeakKeyDictionary[Problem, dict[bool, Postsolve | None]] = WeakKeyDictionary()


def presolve(
    problem: Problem, all_solutions: bool = False, check: Callable[[], None] = lambda: None
) -> Postsolve | None:
    """Return the reduced problem with the way back, or None if `problem` is best left as it is.

    A reduced problem has only bounded integers. It has the same front and, with `all_solutions`,
    the same efficient solutions. `check` is called between reductions, and may raise to stop.
    """
    found = _remembered(problem, all_solutions, check)
    return found if found and found.is_exact else None


def partly_presolved(problem: Problem, check: Callable[[], None]) -> Postsolve | None:
    """Like `presolve`, where continuous and unbounded variables may stay.

    A solution of that problem may then miss the user's rows by the tolerances of a solver.
    """
    return _remembered(problem, False, check)


def _remembered(
    problem: Problem, all_solutions: bool, check: Callable[[], None]
) -> Postsolve | None:
    known = _known.setdefault(problem, {})
    if all_solutions not in known:
        found = None
        if problem.variables and not _is_plain_knapsack(problem):
            found = _presolve(problem, all_solutions, check)
            if not (found and found.is_exact) and not problem.integer.all():
                solved = with_balances_solved(problem, all_solutions)
                found = (solved and _presolve(solved, all_solutions, check)) or found
        known[all_solutions] = found
    return known[all_solutions]


def reduced(problem: Problem, all_solutions: bool = False) -> Problem:
    """Return the problem that presolve hands on."""
    postsolve = presolve(problem, all_solutions)
    return problem if postsolve is None else postsolve.problem


def without_presolve(problem: Problem) -> Problem:
    """Return a copy that presolve leaves as it is."""
    problem = copy.copy(problem)
    _known[problem] = {False: None, True: None}
    return problem


def _presolve(problem: Problem, all_solutions: bool, check: Callable[[], None]) -> Postsolve | None:
    from moko.presolve.postsolve import Postsolve  # loads numba

    with suppress(TooLarge):
        try:
            start = divide_common_factors(to_model(problem, all_solutions))
            model = _reduce(start, ROUND, check)
            implied = model.integer & ~problem.integer[model.variable]
            if not model.has_only_items and implied.any():  # HiGHS prefers them continuous
                model = _reduce(
                    start, {r: n for r, n in ROUND.items() if r is not imply_integers}, check
                )
            if model is start:
                return None
        except Infeasible:
            model = _without_solutions(problem)
        postsolve = Postsolve(problem, model if len(model.lower) else _with_a_variable(model))
        _known[postsolve.problem] = {all_solutions: None}
        return postsolve
    return None


def _reduce(model: Model, steps: dict[Reduction, int], check: Callable[[], None]) -> Model:
    work = _WORK_PER_SIZE * model.size + _SPARE_WORK
    fruitless: set[Reduction] = set()  # on the model as it now is

    def apply(reduction: Reduction) -> None:
        nonlocal model, work
        if reduction not in fruitless:
            check()
            before, work = model, work - model.size - _WORK_PER_CALL
            with suppress(TooLarge):
                model = reduction(model)
            if model is before:
                fruitless.add(reduction)
            else:
                fruitless.clear()

    for last in LAST:
        while work > 0 and not fruitless.issuperset(steps):
            for reduction, repeats in steps.items():
                for _ in range(repeats if work > 0 else 1):
                    apply(reduction)
        apply(last)
        if last is _probe:  # which leaves fixed variables and empty rows
            apply(remove_fixed_variables)
    return model


def _is_plain_knapsack(problem: Problem) -> bool:
    """Whether all items pay and weigh in all rows, and no item is large against its rows."""
    rows, count = problem.rows, len(problem.variables)
    if not (0 < len(rows.value) == len(rows.lower) * count and problem.is_binary):
        return False
    weights = rows.value.reshape(-1, count)
    heaviest = weights.max(axis=1)
    loose = (2 * heaviest <= rows.upper) & (rows.upper <= weights.sum(axis=1) - heaviest)
    return bool(
        weights.min() > 0
        and (loose & (rows.lower == -UNLIMITED)).all()
        and (problem.lower < problem.upper).all()
        and problem.profits.max(axis=0).min() > 0
    )


def _without_solutions(problem: Problem) -> Model:
    """Return the model with no variable and the one row 0 <= -1."""
    none, count = np.zeros(0, np.int64), len(problem.variables)
    return Model(
        rows=from_entries(1, none, none, none)._replace(upper=np.array([-1])),
        lower=np.zeros(0),
        upper=np.zeros(0),
        integer=np.zeros(0, bool),
        objectives=Forms.of(from_entries(len(problem.objectives), none, none, none)),
        postsolve=Forms.of(from_entries(count, none, none, none)),
        variable=none,
        factor=none,
        source=np.array([0 if problem.constraints else -1]),
        all_solutions=False,
    )


def _with_a_variable(model: Model) -> Model:
    """Methods expect at least one variable, so add one that is fixed at 0 and stands for none."""
    zero, bound, integer = np.zeros(1, np.int64), np.zeros(1), np.ones(1, bool)
    return replace(model, lower=bound, upper=bound, integer=integer, variable=zero, factor=zero)
