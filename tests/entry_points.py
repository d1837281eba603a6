"""A call of each entry point whose work is far beyond any limit, for a benchmark and a test."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

import moko
from moko.models.knapsack import knapsack_problem


@cache
def _many() -> tuple[moko.Problem, moko.Front]:
    problem = moko.generate("random", 30, objectives=8, seed=1)
    return problem, moko.solve(problem).take(range(700))


@cache
def _line() -> tuple[moko.Problem, np.ndarray]:
    powers = 2 ** np.arange(16)
    problem = knapsack_problem([powers, -powers], powers, 50_000)
    return problem, moko.solve(problem).points - [1, 0]


def _hard() -> moko.Problem:
    return moko.generate("random", 300, objectives=4, seed=1)


def _ties() -> moko.Problem:
    return knapsack_problem([[1] * 60] * 2, [1] * 60, 30)


def _sweep() -> Callable[..., Any]:
    problem = moko.generate("random", 5000)
    return partial(moko.sweep, problem, problem.constraints[0], range(500_000, 500_900))


def _rank(time_limit: float, **_: Any) -> list[Any]:
    return list(moko.rank(_hard(), time_limit=time_limit))


#: Each makes a call that takes `time_limit`, `memory_limit` and `workers`.
CALLS: dict[str, Callable[[], Callable[..., Any]]] = {
    "solve, four objectives": lambda: partial(moko.solve, _hard()),
    "solve, endless ties": lambda: partial(moko.solve, _ties(), moko.ExactCore(all_solutions=True)),
    "validate, eight objectives": lambda: partial(moko.validate, *_many()),
    "validate, a sample": lambda: partial(moko.validate, *_many(), sample=10**6),
    "validate, 50,000 wrong points": lambda: partial(moko.validate, *_line()),
    "compare": lambda: partial(moko.compare, _hard(), ["exact-core"]),
    "sweep, 900 values": _sweep,
    "why": lambda: partial(moko.why, _hard(), "x[0]"),
    "stability": lambda: partial(moko.stability, _hard()),
    "analyze": lambda: partial(moko.analyze, _hard()),
    "rank": lambda: _rank,
}
