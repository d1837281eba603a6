"""Balances with computed coefficients, and the least of several sums, against brute force."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.exact_core.method import tuned
from moko.pareto.dominance import is_nondominated
from moko.presolve import reduced
from moko.problem.items import to_items
from moko.translation.rounding.meaning import exact
from tests.generators import programmes
from tests.generators.engine_models import WAYS

CHOICES = np.array([*itertools.product((0, 1), repeat=9)])


def front_of(points):
    points = np.unique(points, axis=0)
    return points[is_nondominated(points)]


def total(model, row):
    return sum(value * model.x[j] for j, value in enumerate(row.tolist()) if value)


@settings(max_examples=25)
@given(
    st.integers(0, 10**6), st.booleans(), st.sampled_from([1, 1.02]), st.sampled_from([None, 90])
)
def test_a_carry_over_with_computed_costs_is_solved_natively(seed, equal, interest, most):
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    costs = rng.integers(0, 90, (4, 9)) / 1.035 ** np.arange(1, 5)[:, None]
    budgets, profits = rng.integers(60, 200, 4).tolist(), rng.integers(1, 50, (2, 9))
    most = most if equal else None
    m.x, m.left = pyo.Var(range(9), domain=pyo.Binary), pyo.Var(range(4), bounds=(0, most))
    m.year = pyo.ConstraintList()
    for y in range(4):
        balance = total(m, costs[y]) + m.left[y] - (interest * m.left[y - 1] if y else 0)
        m.year.add(balance == budgets[y] if equal else balance <= budgets[y])
    m.goal = pyo.Objective(range(2), rule=lambda m, k: total(m, profits[k]), sense=pyo.maximize)

    left, fits = 0, np.ones(len(CHOICES), bool)
    for y in range(4):
        row = np.array([exact(cost, "a cost") for cost in costs[y].tolist()], object)
        left = exact(interest, "") * left + budgets[y] - CHOICES.astype(object) @ row
        fits &= (left >= 0) & (left <= (most or np.inf))
    front = moko.solve(m)
    assert (front.method, front.complete) == ("exact-core", True)
    assert front.points.tolist() == front_of(CHOICES[fits] @ profits.T).tolist()


def test_a_budget_that_is_met_exactly_still_fits():
    m, third = pyo.ConcreteModel(), 1000 / 1.035**3
    m.x, m.left = pyo.Var(range(3), domain=pyo.Binary), pyo.Var(range(2), bounds=(0, None))
    m.first = pyo.Constraint(expr=third * m.x[0] + m.left[0] == third)
    m.second = pyo.Constraint(expr=third / 2 * (m.x[1] + m.x[2]) + m.left[1] == m.left[0])
    m.goal = pyo.Objective([0, 1], rule=lambda m, k: m.x[1] + m.x[2] if k else m.x[0], sense=-1)
    front = moko.solve(m)
    assert front.method == "exact-core"
    assert front.points.tolist()[-1] == [1, 0]


@pytest.mark.parametrize("name", ["carry_over", "carry_over_carbon_fairness", "max_min_per_head"])
def test_programmes_keep_no_continuous_variable(name):
    problem = moko.Problem.from_pyomo(getattr(programmes, name)(programmes.Data.of(1, 60)))
    assert reduced(problem).integer.all()


@pytest.mark.parametrize("way", ["tree", "tree in small tasks", "all at once"])
@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([1, -1]), st.booleans())
def test_the_least_of_several_sums_follows_the_items(way, seed, sign, every):
    rng, m, heads = np.random.default_rng(seed), pyo.ConcreteModel(), ["2.6", "2.1", "1.7"]
    (profit, cost), sums = rng.integers(1, 60, (2, 9)), rng.integers(0, 60, (3, 9))
    m.x, m.z = pyo.Var(range(9), domain=pyo.Binary), pyo.Var()
    m.budget = pyo.Constraint(expr=total(m, cost) <= 150)
    m.worst = pyo.Constraint(
        range(3), rule=lambda m, r: sign * float(heads[r]) * m.z <= sign * total(m, sums[r])
    )
    m.value = pyo.Objective(expr=total(m, profit), sense=pyo.maximize)
    m.fair = pyo.Objective(expr=sign * m.z, sense=pyo.maximize)

    choices = CHOICES[CHOICES @ cost <= 150]
    shares = [
        [sign * int(s) / Fraction(h) for s, h in zip(row, heads, strict=True)]
        for row in choices @ sums.T
    ]
    truth = front_of(np.column_stack([choices @ profit, [float(min(row)) for row in shares]]))
    problem = moko.Problem.from_pyomo(m)
    front = moko.solve(problem, tuned(WAYS[way].settings, every))
    assert to_items(reduced(problem, every)).follows.any()
    assert front.complete
    assert np.allclose(np.unique(front.points, axis=0), truth, rtol=1e-12)
