"""Linear models beyond the knapsack, and a HiGHS that fails."""

import itertools

import numpy as np
import pyomo.environ as pyo
from hypothesis import strategies as st

from moko.solvers import Solver
from tests.truth import brute_front


def linear_model(profits, rows, domains, senses=None):
    """Return a model with rows (lower, weights, upper) and domains (lower, upper, is integer)."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(domains)))
    for x, (lower, upper, integer) in zip(model.x.values(), domains, strict=True):
        x.domain = pyo.Integers if integer else pyo.Reals
        x.bounds = lower, upper

    def total(numbers):
        terms = [number * x for number, x in zip(numbers, model.x.values(), strict=True)]
        return pyo.quicksum(terms)

    model.goal, model.row = pyo.ObjectiveList(), pyo.ConstraintList()
    for row, sense in zip(profits, senses or ["max"] * len(profits), strict=True):
        model.goal.add(total(row), sense=pyo.maximize if sense == "max" else pyo.minimize)
    for lower, weights, upper in rows:
        model.row.add((lower, total(weights), upper))
    return model


@st.composite
def integer_models(draw, size=1, objectives=(1, 4)):
    """Draw a model with ranges and equalities, and its front by enumeration.

    With a large `size`, coefficients differ in their last digit, which HiGHS alone cannot see.
    """
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, binary = draw(st.integers(*objectives)), draw(st.booleans())
    n = random.integers(4, 9) if binary else random.integers(2, 5)
    lows = np.zeros(n, int) if binary else random.integers(-2, 2, n)
    ranges = [range(low, low + (2 if binary else random.integers(1, 6))) for low in lows.tolist()]

    def numbers():
        return (size * random.integers(-3, 10, n) + random.integers(0, 10, n)).tolist()

    inside, rows = [random.choice(values) for values in ranges], []
    for _ in range(random.integers(1, 4)):
        weights = numbers()
        limit = int(np.dot(weights, inside) + random.choice([0, 0, 0, -1, 1]))
        lower, upper = [(None, limit), (limit, None), (limit - 9 * size, limit), (limit, limit)][
            random.choice(4, p=[0.55, 0.2, 0.15, 0.1])
        ]
        rows.append((lower, weights, upper))
    profits, senses = [numbers() for _ in range(count)], random.choice(["max", "min"], count)
    sides = [(w, high) for _, w, high in rows if high is not None]
    sides += [([-v for v in w], -low) for low, w, _ in rows if low is not None]
    front = brute_front(profits, *zip(*sides, strict=True), senses.tolist(), ranges)
    domains = [(values[0], values[-1], True) for values in ranges]
    return linear_model(profits, rows, domains, senses.tolist()), front


def textbook_lp():
    """The first example of pyaugmecon. Its front is the segment from (8, 184) to (20, 160)."""
    model = linear_model([[1, 0], [3, 4]], [(None, [5, 4], 200)], [(0, 20, False), (0, 40, False)])
    model.goal.deactivate()
    return model


def fail_after(monkeypatch, solves):
    """Make HiGHS end every MILP in an error, once it has solved this many."""
    run, count = Solver._run, itertools.count()

    def failing(solver, *arguments):
        if solver._is_mip and next(count) >= solves:
            solver._highs.clearSolver()
            return "kSolveError"
        return run(solver, *arguments)

    monkeypatch.setattr(Solver, "_run", failing)
