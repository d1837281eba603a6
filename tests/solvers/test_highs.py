import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.solvers import Outcome, Program, Relaxation, Solver
from moko.solvers.digits import LARGEST, Digits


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


def test_a_coefficient_that_highs_would_refuse_or_drop_is_a_failure():
    for weight in 1e15, 1e-10:
        with pytest.raises(moko.SolverFailure, match="too far apart"):
            Solver(Program.from_arrays([[weight, 1]], [1]))
    with pytest.raises(moko.SolverFailure, match="not a finite number"):
        Solver(Program.from_arrays([[1]], [1])).maximise(np.array([np.nan]))


def hard_program():
    """A market split problem, which takes HiGHS far longer than any test."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))
    program = Program.from_arrays(weights, weights.sum(axis=1) // 2)
    return program._replace(row_lower=program.row_upper, integer=np.ones(50, bool))


def test_a_halt_stops_a_solve_and_leaves_no_false_solution():
    solver, halt = Solver(hard_program()), moko.Halt()
    assert solver.maximise(np.ones(50), moko.Halt(0.05)) is Outcome.HALTED
    assert solver.solution() is None
    threading.Timer(0.1, halt.flag.fill, [1]).start()
    assert solver.maximise(np.ones(50), halt) is Outcome.HALTED


def test_a_long_solve_after_a_quick_one_still_heeds_the_halt():
    program = hard_program()
    solver, halt = Solver(program), moko.Halt()
    solver.set_bounds(program.lower, program.lower)
    assert solver.maximise(np.ones(50), halt) is Outcome.INFEASIBLE
    solver.set_bounds(program.lower, program.upper)
    threading.Timer(0.6, halt.flag.fill, [1]).start()
    assert solver.maximise(np.ones(50), halt) is Outcome.HALTED


def test_earlier_linear_programs_do_not_count_against_the_time_limit():
    random = np.random.default_rng(0)
    solver = Solver(Program.from_arrays(random.random((5, 99)), [9] * 5), {"time_limit": 0.2})
    while solver._highs.getRunTime() < 0.3:
        assert solver.maximise(random.random(99)) is Outcome.OPTIMAL


def test_the_callers_own_threads_setting_is_respected():
    def own_solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 3)
        highs.maximize(highs.addVariable(0, 1))
        return highs.getObjectiveValue()

    def alternate():
        lp = Relaxation(Program.from_arrays([[1]], [1]))
        return [lp.maximise([1]).value, own_solve(), lp.maximise([2]).value]

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(alternate).result() == [1, 1, 2]


@settings(max_examples=40)
@given(st.lists(st.integers(-(10**17), 10**17), min_size=1, max_size=5), st.randoms())
def test_splitting_on_digits_shuts_out_one_solution_and_no_feasible_one(values, random):
    count = len(values)
    bounds = np.full(count, -1.0), np.ones(count)
    digits = Digits.of(0, np.arange(count), np.array(values), *bounds)
    assert np.abs(digits.digits).max() <= LARGEST
    solutions = np.array(list(itertools.product((-1, 0, 1), repeat=count)))
    culprit = random.choice(solutions)
    least = int(culprit @ values) + 1

    def admitted(parts):
        sums, inside = solutions @ digits.digits.T, np.zeros(len(solutions), bool)
        for ranges in parts:
            low, high = np.array(digits.limits(least, ranges, *bounds), float).T
            inside |= np.all((low <= sums) & (sums <= high), axis=1)
        return inside

    after = admitted(digits.without(culprit, least, {}))
    assert np.all((admitted([{}]) & after)[solutions @ values >= least])
    assert not after[np.all(solutions == culprit, axis=1)].any()
