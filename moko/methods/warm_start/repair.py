"""Begin a run from old solutions: check each, and repair those that no longer fit."""

from contextlib import suppress
from typing import Any

import numpy as np

from moko.base.arrays import Array, Bools, Floats
from moko.base.bit_packing import unpack
from moko.base.errors import ModelError
from moko.base.halt import Halt
from moko.front.in_words import counted
from moko.methods.anytime.provisional import ProvisionalSearch
from moko.methods.exact_core.local_search.searches import Guide, Site, repaired
from moko.methods.registry import method_name
from moko.methods.warm_start.old_solutions import OldSolutions
from moko.presolve.pipeline import partly_presolved, presolve
from moko.presolve.search import presolved
from moko.problem import Problem
from moko.problem.items import integer_part, items_obstacle
from moko.problem.knapsack import Knapsack
from moko.problem.solution_check import Checker
from moko.runtime.search import Search
from moko.solvers.floats import FloatModel, LiftLp

_WORK = 3e7  # for all repairs, in entries of the model
_LEAST_SIZE = 10**4  # what each repair costs at least
_LP_SIZE = 5  # an LP costs so many repairs


def take_start(old: OldSolutions, method: Any, problem: Problem, search: Search) -> None:
    """Hand the solutions to the search, and say in a note how many still fit.

    They are set aside if the method cannot build on them, or if their sums may carry noise.
    """
    postsolve = presolve(problem, search.all_solutions, search.check)
    builds = getattr(method, "_takes_start", False)
    inner, target = presolved(problem, search, items_obstacle)
    if not builds or items_obstacle(inner):
        postsolve, target = partly_presolved(problem, search.check), ProvisionalSearch(search)
        inner = target.problem
    postsolve = None if inner is problem else postsolve
    values = np.where(problem.integer, np.rint(old.values), old.values)
    fit = _fitting(problem, values)
    search.step("Begin with the solutions of the start.")
    search.set_aside(values[fit])
    values = values.clip(problem.lower, problem.upper)
    projected = postsolve.project_values(values) if postsolve else values
    kept, solutions = _mended(inner, projected.clip(inner.lower, inner.upper), search.halt)
    if len(solutions) and not problem.integer.all():  # continuous variables only follow
        stored = Checker(inner).check(solutions).stored
        restored = postsolve.restore(stored) if postsolve else stored
        fit[kept] |= (restored == old.values[kept])[:, problem.integer].all(axis=1)
    mended = np.count_nonzero(kept & ~fit)
    note = f"{fit.sum():,} of the start's {counted(len(fit), 'solution')} still fit"
    note += f", and {mended:,} more were repaired." if mended else "."
    unused = f"{method_name(method)} does not build on them, so they count only if it is stopped."
    search.note(" ".join([note, *old.remarks, *[unused] * (not builds)]))
    search.stats.update(start_fitting=int(fit.sum()), start_repaired=int(mended))
    target.report_feasible(solutions)
    search.step("")


def _fitting(problem: Problem, values: Floats) -> Bools:
    with suppress(ModelError):  # sums beyond int64
        return Checker(problem).check(values).feasible
    return np.zeros(len(values), bool)


def _mended(problem: Problem, values: Floats, halt: Halt) -> tuple[Bools, Array]:
    """Return which solutions fit or could be made to, and what has become of those."""
    values, is_mixed = values.copy(), not problem.integer.all()
    todo = np.flatnonzero(~_fitting(problem, values) | is_mixed)
    size = max(len(problem.rows.value) + problem.profits.size, _LEAST_SIZE)
    todo = todo[:: 1 + int(len(todo) * size * (1 + _LP_SIZE * is_mixed) / _WORK)]
    if len(todo):
        items, points = integer_part(problem), values @ problem.profits.T
        knapsack, rng = Knapsack.of(items), np.random.default_rng(0)
        sizes = np.abs(problem.profits).max(axis=1, initial=1)
        spans = np.where(np.ptp(points, axis=0) > 0, np.ptp(points, axis=0), sizes)
        lp = LiftLp(FloatModel(problem), spans, halt) if is_mixed else None
        counts = np.isin(np.arange(values.shape[1]), items.variable)
        for i in todo[: len(todo) * (not halt)]:
            packed = unpack(items.packings(values[[i]]), len(items.variable))[0].astype(bool)
            weights = ((points[i] - points.min(axis=0)) / spans + 0.05) / spans
            site = Site(
                packed,
                packed & False,
                Guide(weights, np.zeros(len(items.capacity)), np.inf),
                items.profits.T[:0],
            )
            x = lp.completed(values[i], points[i]) if lp else None
            if x is None:
                x = items.to_solutions(repaired(knapsack, site, rng, halt)[None])[0]
                x = np.where(counts, x, values[i])
                x = lp.completed(x, points[i]) if lp else x
            values[i] = values[i] if x is None else x
            if halt:
                break
    kept = _fitting(problem, values)
    return kept, values[kept]
