import numpy as np
import pytest

import moko
from moko.methods.highs import Outcome, Program, Relaxation, Solver


@pytest.mark.parametrize("size", [1e3, 1e9, 1e17])
def test_the_duals_prove_each_optimum(size):
    random = np.random.default_rng(1)
    weights = np.ceil(size * random.random((3, 40)))
    capacity = weights.sum(axis=1) / 2
    lp = Relaxation(Program.from_arrays(weights, capacity))
    for costs in size * random.random((20, 40)):
        value, x, duals, reduced_costs = lp.maximise(costs)
        assert np.all(weights @ x <= capacity * (1 + 1e-9))
        assert duals.min() >= 0
        assert reduced_costs == pytest.approx(costs - duals @ weights, abs=1e-7 * size)
        assert value == pytest.approx(duals @ capacity + reduced_costs.clip(0).sum())


def test_bounds_and_limits_can_change():
    lp = Relaxation(Program.from_arrays([[2, 2, 4]], [5]))
    lp.set_bounds([0, 0, 1], [1, 1, 1])
    assert lp.maximise([6, 4, 4]).x.tolist() == [0.5, 0, 1]
    lp.set_row_limits(np.array([0]), [-np.inf], [3])
    assert lp.maximise([6, 4, 4]) is None


def test_a_problem_is_solved_whole_or_relaxed():
    program = Program.from_problem(
        moko.Problem.from_pyomo(moko.knapsack([[6, 4, 4]], [2, 2, 4], 5))
    )
    assert Relaxation(program).maximise([6, 4, 4]).value == 11
    solver = Solver(program)
    assert solver.maximise(np.array([6.0, 4, 4]), start=np.array([0.0, 0, 1])) is Outcome.OPTIMAL
    assert solver.solution().round().tolist() == [1, 1, 0]


def test_programs_without_rows_or_columns():
    assert Relaxation(Program.from_arrays(np.zeros((0, 2)), [])).maximise([1, -1]).value == 1
    assert Relaxation(Program.from_arrays(np.zeros((1, 2)), [0])).maximise([0, 0]).value == 0
    assert Relaxation(Program.from_arrays(np.zeros((1, 0)), [0])).maximise([]).value == 0
    assert Relaxation(Program.from_arrays(np.zeros((1, 0)), [-1])).maximise([]) is None
