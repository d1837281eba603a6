"""A run that leaves a helper too large still returns each solution's true point."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MinExpression

import moko

VALUES, COSTS = np.array([[5, 0, 2, 0], [0, 3, 0, 4]]), np.array([3, 1, 2, 2])
EVERY = np.array(list(itertools.product((0, 1), repeat=4)))
POINTS = np.column_stack([(EVERY @ VALUES.T).min(axis=1), EVERY @ COSTS])
TRUE = [[0, 0], [2, 3], [3, 4], [4, 5], [5, 6], [7, 8]]


def fair(domain=pyo.Binary):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=domain, bounds=(0, 1))
    sums = [pyo.sum_product(row.tolist(), m.x, index=range(4)) for row in (*VALUES, COSTS)]
    m.worst = pyo.Objective(expr=MinExpression(sums[:2]), sense=pyo.maximize)
    m.cost = pyo.Objective(expr=sums[2])
    return m


class Careless:
    """Reports some packings with the helper at a value that only just counts."""

    def run(self, problem, search):
        search.report([[1, 1, 1, 1, -2], [1, 1, 0, 0, -1], [1, 0, 0, 1, 0], [0, 0, 0, 0, 0]])


@pytest.mark.parametrize("domain", [pyo.Binary, pyo.Reals])
def test_points_are_corrected_and_filtered_again(domain, tmp_path):
    front = moko.solve(model := fair(domain), Careless())
    assert front.points.tolist() == [[0, 0], [3, 4], [7, 8]]
    assert front.solutions.tolist() == [[0, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 1]]
    front.save(tmp_path / "front.json")
    assert moko.load_front(tmp_path / "front.json").points.tolist() == front.points.tolist()
    if domain is pyo.Binary:
        assert not len(moko.validate(model, front, workers=1).invalid)
        assert moko.solve(model, start=front, workers=1).points.tolist() == TRUE


def test_max_min_is_one_integer_helper_and_runs_natively():
    assert moko.Problem.from_pyomo(fair()).integer.tolist() == [True] * 5
    front = moko.solve(fair(), workers=1)
    assert (front.method, front.points.tolist()) == ("exact-core", TRUE)
    assert [
        z
        for z in np.unique(POINTS, axis=0).tolist()
        if not np.any((POINTS[:, 0] >= z[0]) & (POINTS[:, 1] <= z[1]) & (z != POINTS).any(axis=1))
    ] == TRUE


def test_usage_shows_the_true_value_of_a_greatest():
    m = fair()
    m.even = pyo.Constraint(expr=abs(5 * m.x[0] - 3 * m.x[1]) <= 4)
    front = moko.solve(m, workers=1)
    used = [front.usage(i)[0].used for i in range(len(front))]
    assert used == np.abs(front.solutions[:, :2] @ [5, -3]).tolist()
