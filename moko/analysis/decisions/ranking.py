"""`moko.rank`: the best solutions of a weighted sum, one at a time, and each unlike the others."""

import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from moko.base.arrays import Array, blocks
from moko.base.decimals import plain
from moko.base.errors import MethodError, ModelError, OptionError, SolverFailure
from moko.base.halt import Halt, Stop, deadline
from moko.base.options import require_count
from moko.front.choosing import PerObjective, numbers_of
from moko.front.in_words import counted
from moko.infeasibility.clashes import LEAST_SECONDS, find_clash
from moko.methods.murty_ranking.ranking import Ranked, rank_items
from moko.methods.registry import exact_method_for
from moko.models.knapsack import number_list
from moko.problem import Problem, Unit
from moko.problem.editing import with_row
from moko.problem.helpers import HelperValues, has_slack_objective, is_helper
from moko.problem.items import to_items
from moko.problem.solution_check import Checker
from moko.problem.special_knapsacks import equal_weights_obstacle
from moko.translation.convert import as_problem
from moko.translation.rounding.as_given import broken_rows
from moko.translation.rounding.scaling import to_whole

_log = logging.getLogger("moko")
_MOST_LISTED = 16  # free variables, whose solutions are all listed sooner than HiGHS finds a few


def rank(
    model: Any,
    weights: PerObjective | None = None,
    *,
    differ: int = 1,
    time_limit: float | None = None,
) -> Iterator[Ranked]:
    """Yield the solutions of a 0-1 model, from the best weighted sum down.

    Each is found only when it is asked for, so take as many as are needed.

    Args:
        model: a Pyomo model or a `Problem`, whose variables are binary.
        weights: a number for each objective, in the model's own units, or for some by name. By
            default, all 1. A minimised objective counts against the sum.
        differ: each solution is the best of those that differ from every earlier one in at least
            this many variables. With 1, every solution comes once.
        time_limit: seconds for all the solutions together, not counting the caller's time between
            them. When they are over, the ranking ends with a warning to the logger `moko`.

    >>> from itertools import islice
    >>> from moko import knapsack
    >>> model = knapsack([[4, 1, 3, 1], [1, 6, 1, 1]], [2, 3, 2, 1], 5)
    >>> [(value, x.tolist()) for value, _, x in islice(rank(model, [2, 1]), 2)]
    [(19, [1, 0, 1, 1]), (17, [1, 1, 0, 0])]
    >>> [value for value, _, _ in rank(model, [2, 1], differ=3)]
    [19, 17]
    """
    halt, problem = deadline(time_limit), as_problem(model)
    ranked = _until_stopped(ranking(problem, weights, differ, halt), problem, halt)
    halt._pause()
    return ranked


def _until_stopped(ranked: Iterator[Ranked], problem: Problem, halt: Halt) -> Iterator[Ranked]:
    count = 0
    halt._resume()
    try:
        for solution in ranked:
            count += 1
            halt._pause()
            yield solution
            halt._resume()
    except Stop:
        _log.warning("The time limit stopped the ranking after %s.", counted(count, "solution"))
        return
    if not count:
        found = find_clash(problem, Halt(min(LEAST_SECONDS, halt.seconds_left)), infeasible=True)
        _log.warning("There is no solution to rank. %s", found)


def ranking(
    problem: Problem, weights: PerObjective | None, differ: int, halt: Halt
) -> Iterator[Ranked]:
    """Like `rank`. Once the halt is true, the next step raises `Stop`."""
    require_count("differ", differ)
    given, helper = _weights(problem, weights), is_helper(problem.variables)
    free = ~helper & (problem.lower < problem.upper)
    for j in np.flatnonzero(free & ~(problem.integer & (problem.upper - problem.lower == 1))):
        raise MethodError(
            f"rank needs binary variables, but {problem.variables[j]} is not binary. "
            f"{exact_method_for(problem)}"
        )
    if np.any(problem.lower > problem.upper):
        return iter(())
    is_plain = problem.integer.all() and not (helper.any() or problem.resolution)
    if differ == 1 and is_plain and equal_weights_obstacle(problem) is None:
        return _halting(rank_items(to_items(problem), given), halt)
    ranker = _Ranker(problem, given, int(differ), halt)
    if free.sum() <= _MOST_LISTED:
        return _halting(ranker.by_listing(), halt)
    for k in np.flatnonzero(has_slack_objective(problem) & [weight < 0 for weight in given]):
        raise MethodError(
            f"rank cannot give a negative weight to {problem.objectives[k]}, which has abs, max "
            "or min. Reverse that objective's sense instead."
        )
    return _halting(ranker.by_highs(), halt)


def _halting(ranked: Iterator[Ranked], halt: Halt) -> Iterator[Ranked]:
    for solution in ranked:
        yield solution
        if halt:
            raise Stop


def _weights(problem: Problem, weights: PerObjective | None) -> list[Fraction]:
    count = len(problem.objectives)
    listed: Sequence[float] | None = None if isinstance(weights, Mapping) else weights
    if isinstance(weights, Mapping):
        named = numbers_of(problem, weights, "weights")
        listed = [named.get(k, 0) for k in range(count)]
    try:
        given = [1] * count if listed is None else number_list(listed, "weights")
    except ModelError as error:
        raise OptionError(str(error)) from None
    if len(given) != count:
        raise OptionError(f"weights needs one number per objective: {count}, not {len(given)}")
    return [Fraction(weight) for weight in given]


class _Ranker:
    def __init__(self, problem: Problem, weights: list[Fraction], differ: int, halt: Halt) -> None:
        self._problem, self._differ, self._halt = problem, differ, halt
        self._own = ~is_helper(problem.variables)
        self._free = np.flatnonzero(self._own & (problem.lower < problem.upper))
        pairs = list(zip(weights, problem.objective_units, strict=True))
        factors = [weight * abs(unit.step) for weight, unit in pairs]
        self._scale = math.lcm(*(factor.denominator for factor in factors))
        self._factors = np.array([int(factor * self._scale) for factor in factors], object)
        self._constant = sum(w * unit.offset * (1 if unit.step > 0 else -1) for w, unit in pairs)
        self._checker, self._helped = Checker(problem), HelperValues(problem)

    def by_listing(self) -> Iterator[Ranked]:
        """List every solution as a word of bits, sort them, and strike out those that are near."""
        words = np.arange(2 ** len(self._free))
        size = len(self._own) + len(self._problem.constraints)
        parts: list[tuple[Array, Array]] = []
        for part in blocks(len(words), size):
            if parts and self._halt:
                raise Stop
            parts.append(self._checked(self._unpacked(words[part])))
        sums, fits = map(np.concatenate, zip(*parts, strict=True))
        struck = np.zeros(len(words), bool)
        near = np.flatnonzero(np.bitwise_count(words) < self._differ)
        words, sums = words[fits], sums[fits]
        for i in np.argsort(-(sums.astype(object) @ self._factors), kind="stable"):
            if not struck[words[i]]:
                struck[near ^ words[i]] = True
                yield self._ranked(self._unpacked(words[[i]])[0], sums[i])

    def by_highs(self) -> Iterator[Ranked]:
        """Solve a MILP for each solution, with a row that keeps it away from each earlier one."""
        from moko.solvers.jobs import no_floor, objective
        from moko.solvers.milp import Milp, Setup

        problem, free = self._weighted(), self._free
        while True:
            milp = Milp(Setup.of(problem))
            milp.halt = self._halt
            if milp.setup.doubt:
                raise SolverFailure(f"the ranking cannot be proven: {milp.setup.doubt}")
            if (found := milp.maximise(objective(problem, 0), no_floor(problem))) is None:
                return
            x = np.where(problem.lower == problem.upper, problem.lower, found.x)[self._own]
            (sums,), (fits,) = self._checked(x[None])
            if fits:
                yield self._ranked(x, sums)
            signs = np.where(found.x[free] > problem.lower[free], -1, 1)
            least = int(signs @ found.x[free]) + min(self._differ if fits else 1, len(free) + 1)
            problem = with_row(problem, "differ", free, signs, lower=least)

    def _weighted(self) -> Problem:
        """Return the problem with the weighted sum as its one objective."""
        problem = self._problem
        costs = self._factors @ problem.profits.astype(object)
        sizes = np.maximum(np.abs(problem.lower), np.abs(problem.upper))
        reach = np.where(problem.integer & np.isfinite(sizes), sizes, 1).clip(1)
        numbers = [Fraction(cost, self._scale) for cost in costs]
        whole = to_whole(numbers, [int(size) for size in reach], "the weighted sum")
        return replace(
            problem,
            profits=np.array([whole.multiples], np.int64),
            objectives=("the weighted sum",),
            objective_units=(Unit(Fraction(1), Fraction(0), False),),
        )

    def _unpacked(self, words: Array) -> Array:
        """Return the user's variables, given a bit for each free one."""
        x = np.tile(self._problem.lower, (len(words), 1))
        x[:, self._free] += words[:, None] >> np.arange(len(self._free)) & 1
        return x[:, self._own]

    def _checked(self, solutions: Array) -> tuple[Array, Array]:
        """Return the sums of solutions, and which are feasible by the numbers as given."""
        whole = self._problem.integer.all()
        x = self._helped(solutions.astype(np.int64) if whole else solutions)
        _, sums, fits = self._checker.check(x)
        for _, broken in broken_rows(self._problem, x):
            fits[broken] = False
        return sums, fits

    def _ranked(self, x: Array, sums: Array) -> Ranked:
        score = Fraction(sums.astype(object) @ self._factors) / self._scale
        solution = x.astype(np.int64) if self._problem.integer[self._own].all() else x
        return Ranked(plain(self._constant + score), self._problem.to_points(sums)[0], solution)
