import itertools
import threading

import numpy as np
import pytest

import moko
from tests.toy_methods import Enumerate, Scripted, wait_for_halt
from tests.truth import brute_front, efficient_solutions, rows_of

PROFITS, WEIGHTS, CAPACITY = [[5, 4, 2, 4], [6, 2, 3, 2]], [2, 2, 2, 2], 4


@pytest.fixture
def model():
    return moko.knapsack(PROFITS, WEIGHTS, CAPACITY)


@pytest.mark.parametrize("senses", list(itertools.product(["max", "min"], repeat=2)))
def test_a_users_method_gets_signs_filtering_and_order(senses):
    model = moko.knapsack(PROFITS, WEIGHTS, CAPACITY, senses=senses)
    front = moko.solve(model, Enumerate())
    assert front.points.tolist() == brute_front(PROFITS, WEIGHTS, CAPACITY, senses)
    assert front.points.dtype == np.int64
    assert (front.solutions @ np.transpose(PROFITS) == front.points).all()
    assert (front.complete, front.status, front.method) == (True, "finished", "Enumerate")
    assert front.proven.all()
    everything = moko.solve(model, Enumerate(all_solutions=True))
    assert rows_of(everything) == efficient_solutions(PROFITS, WEIGHTS, CAPACITY, senses)


def test_a_method_that_claims_nothing_proves_nothing(model):
    front = moko.solve(model, Scripted(lambda _, search: search.report([1, 0, 0, 0])))
    assert (front.points.tolist(), front.complete, front.proven.any()) == ([[5, 6]], False, False)


def test_an_infeasible_model_has_an_empty_front():
    front = moko.solve(moko.knapsack(PROFITS, WEIGHTS, -1), Enumerate())
    assert (front.status, front.points.shape, front.solutions.shape) == (
        "infeasible",
        (0, 2),
        (0, 4),
    )


@pytest.mark.parametrize(
    ("solution", "message"),
    [
        ([1, 1, 1, 0], r"breaks constraint capacity\[0\], whose sum is then 6"),
        ([0, 0.5, 0, 0], r"x\[1\] is 0.5, outside its domain"),
        ([0, 0, 2, 0], r"x\[2\] is 2, outside its domain"),
        ([0, 0, 0, np.nan], r"x\[3\] is nan"),
        ([1, 0], "a solution has 4 numbers"),
    ],
)
def test_a_wrong_solution_is_refused(model, solution, message):
    with pytest.raises(moko.MethodError, match=message):
        moko.solve(model, Scripted(lambda _, search: search.report(solution)))


def test_a_false_proof_is_not_passed_on(model):
    def script(_, search):
        search.report([0, 0, 1, 0], proven=True)
        search.report([1, 0, 0, 0], proven=True)
        return True

    front = moko.solve(model, Scripted(script))
    assert (front.complete, front.status, front.proven.any()) == (False, "solver_failure", False)


def test_the_time_limit_ends_an_endless_method(model):
    def script(_, search):
        while True:
            search.report([1, 1, 0, 0])

    front = moko.solve(model, Scripted(script), time_limit=0.05)
    assert (front.points.tolist(), front.status, front.complete) == ([[9, 8]], "time_limit", False)


def test_tasks_that_are_cut_short_still_report_but_prove_nothing(model):
    def script(_, search):
        for _, solution in search.map(wait_for_halt, None, [[1, 1, 0, 0], [1, 0, 1, 0]]):
            search.report(solution)
        return True

    threads = threading.active_count()
    front = moko.solve(model, Scripted(script), time_limit=1, workers=2)
    assert (front.points.tolist(), front.complete) == ([[7, 9], [9, 8]], False)
    assert threading.active_count() == threads


@pytest.mark.parametrize(
    ("error", "status"),
    [(moko.SolverFailure("it broke"), "solver_failure"), (MemoryError(), "memory_limit")],
)
def test_a_failing_task_keeps_the_points(model, error, status):
    def fail(*_):
        raise error

    def script(_, search):
        search.report([1, 1, 0, 0], proven=True)
        list(search.map(fail, None, [0]))
        return True

    front = moko.solve(model, Scripted(script))
    assert (front.status, front.complete, front.proven.tolist()) == (status, False, [True])


def test_ctrl_c_carries_the_front(model):
    def script(_, search):
        search.report([1, 1, 0, 0])
        raise KeyboardInterrupt

    with pytest.raises(moko.Interrupted) as interrupt:
        moko.solve(model, Scripted(script))
    front = interrupt.value.front
    assert (front.points.tolist(), front.status) == ([[9, 8]], "interrupted")


def test_progress_ends_with_the_whole_front(model):
    seen = []
    moko.solve(model, Enumerate(), progress=seen.append)
    assert (seen[-1].points, seen[-1].closed) == (2, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "workers must be a whole number of at least 1, not 0"),
        ({"time_limit": float("nan")}, "time_limit must be a number of seconds"),
        ({"memory_limit": "1GB"}, "memory_limit must be a number of bytes"),
        ({"method": "exact"}, "there is no method 'exact'; choose from exact-core"),
        ({"method": Enumerate}, r"write Enumerate\(\)"),
        ({"method": 3}, "must have a run"),
        ({"method": Enumerate(), "checkpoint": 3}, "checkpoint must be the path of a file"),
        ({"method": Enumerate(), "executor": "tcp://127.0.0.1:1"}, "must be a Dask client or"),
    ],
)
def test_bad_arguments_are_named(model, options, message):
    with pytest.raises(moko.OptionError, match=message):
        moko.solve(model, **options)


def test_load_writes_a_solution_and_nothing_else_does(model):
    front = moko.solve(model, Enumerate())
    assert [x.value for x in model.x.values()] == [None] * 4
    front.load(0)
    assert [objective() for objective in model.profit.values()] == [7, 9]
    with pytest.raises(moko.OptionError, match="no solution 2: the front has 2"):
        front.load(2)


def test_the_front_of_a_problem_loads_into_a_given_model(model):
    problem = moko.Problem.from_pyomo(model)
    front, copy = moko.solve(problem, Enumerate()), problem.to_pyomo()
    with pytest.raises(moko.OptionError, match="no Pyomo model"):
        front.load(0)
    front.load(0, copy)
    assert [x.value for x in copy.x.values()] == [1, 0, 1, 0]
