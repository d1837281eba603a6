import io
import itertools
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.epsilon_constraint import closing
from moko.presolve import without_presolve
from moko.solvers import Solver, jobs, milp
from tests.linear_models import fail_after, integer_models, linear_model
from tests.toy_methods import Enumerate
from tests.truth import brute_front, case_model, instance, published_front, trap_cases

METHOD = moko.EpsilonConstraint()


def knapsack(objectives, items=12, seed=3):
    random = np.random.default_rng(seed)
    profits, weights = random.integers(1, 99, (objectives, items)), random.integers(9, 30, items)
    if objectives == 2:
        profits[1] = 120 - profits[0] + random.integers(-20, 20, items)
    arguments = profits.tolist(), weights.tolist(), int(weights.sum() // 2)
    return moko.knapsack(*arguments), brute_front(*arguments)


def solved(model, method=METHOD, **options):
    front = moko.solve(model, method, **{"workers": 1} | options)
    assert front.complete
    return front.points.tolist()


@pytest.mark.parametrize("case", trap_cases())
def test_trap_cases(case):
    if case["trap"].startswith("sums pass int64"):
        with pytest.raises(moko.ModelError, match="int64"):
            solved(case_model(case))
    else:
        assert solved(case_model(case)) == case["front"]


@pytest.mark.parametrize(
    "name",
    [
        *(f"voptlib/SPA/biosppnw{number}.txt" for number in ("08", "32", "40", "41")),
        "mavrotas/2kp50",
        "mobkp/random/3D/20_1.in",
        "mobkp/random/4D/20_1.in",
    ],
)
def test_published_fronts(name):
    assert solved(instance(name), workers=2) == published_front(name)


def test_three_objectives_take_at_most_three_solves_a_point():
    front = moko.solve(instance("mobkp/random/3D/20_1.in"), METHOD, workers=1)
    assert front.stats["milp_solves"] <= 3 * len(front)


@settings(max_examples=60)
@given(integer_models())
def test_random_integer_models(case):
    model, front = case
    assert solved(model) == front


@pytest.mark.parametrize("size", [3000, 10**7, 10**15])
@pytest.mark.parametrize("starts", [True, False])
@settings(max_examples=8)
@given(data=st.data())
def test_large_coefficients(size, starts, data):
    model, front = data.draw(integer_models(size, objectives=(2, 3)))
    with pytest.MonkeyPatch.context() as patch:
        if not starts:  # on small models, the starts alone would find every optimum
            patch.setattr(milp, "roundings", lambda *_: [])
        assert solved(model) == front


def test_large_coefficients_on_integers_without_bounds():
    profits, weights = [[70000001, 30000002, 1], [20000003, 50000001, 0]], [40000001, 30000007, 1]
    rows = [(None, weights, 140000016), (None, [0, 0, 1], 2)]
    front = brute_front(profits, weights, 140000016, domains=[range(5), range(5), range(3)])
    assert solved(linear_model(profits, rows, [(0, None, True)] * 3)) == front


def test_identical_items_with_large_coefficients():
    profits = [[90000001] * 20 + [10000003] * 20, [10000007] * 20 + [90000005] * 20]
    front = [
        [90000001 * k + 10000003 * (9 - k), 10000007 * k + 90000005 * (9 - k)] for k in range(10)
    ]
    assert solved(moko.knapsack(profits, [1] * 40, 9)) == front


def test_rows_on_which_presolve_loses_a_solution():
    profits = np.array([[6, 7, 3, 1, 4, 5, -8, 1], [1, 8, 3, 3, 9, 2, 3, 1]]) * 10**7
    profits += [[0, 8, 2, 0, 0, 7, -7, 8], [7, 9, 7, 4, 0, 8, 9, 2]]
    rows = np.array([[4, 8, 5, 5, 1, 4, 5, 5], [1, 2, 5, 6, -7, 6, 4, 2], [3, 9, 9, 3, 1, 5, 4, 6]])
    rows = rows * 10**7 + [
        [7, 6, 1, 2, 3, 4, 4, 3],
        [4, 3, 1, 5, -7, 1, 3, 8],
        [9, 4, 1, 4, 6, 8, 6, 1],
    ]
    weights = np.vstack([rows, -rows[2]]).tolist()
    arguments = profits.tolist(), weights, [290000023, 170000016, 310000034, -220000030]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(milp, "roundings", lambda *_: [])
        assert solved(moko.knapsack(*arguments)) == brute_front(*arguments)


def test_computed_floats():
    random = np.random.default_rng(5)
    model = moko.knapsack(random.random((2, 10)).tolist(), random.random(10).tolist(), 2.5)
    assert solved(model) == solved(model, Enumerate())


@pytest.mark.parametrize("workers", [2, 9])
@pytest.mark.parametrize("objectives", [2, 3])
def test_any_number_of_workers(objectives, workers):
    model, front = knapsack(objectives, 10)
    assert solved(model, workers=workers) == front


def test_tasks_run_in_other_processes():
    model, front = knapsack(2, 9)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert solved(model, executor=pool) == front


def test_integers_without_a_worst_value():
    model = linear_model([[1, 0], [0, 1]], [(2, [1, 1], None)], [(0, None, True)] * 2, ["min"] * 2)
    assert solved(model) == [[0, 2], [1, 1], [2, 0]]


def test_many_ties_in_the_leading_objective():
    profits = [[1000, 999, 0, 0, 0], [0, 1, 1, 2, 4]]
    domains = [(0, 1, True)] * 2 + [(0, 50, True)] * 3
    rows = [(None, [1, 1, 0, 0, 0], 1), (None, [0, 0, 1, 1, 1], 100)]
    front = moko.solve(linear_model(profits, rows, domains), METHOD, workers=1)
    assert front.points.tolist() == [[999, 301], [1000, 300]]
    assert front.stats["milp_solves"] < 15


def test_a_pyaugmecon_model_is_solved_and_left_unchanged():
    model, front = knapsack(2, 8)
    model.obj_list = pyo.ObjectiveList()
    for objective in model.profit.values():
        model.obj_list.add(expr=objective.expr, sense=pyo.maximize)
    model.del_component(model.profit)
    model.obj_list.deactivate()
    model.pprint(before := io.StringIO())
    assert solved(model) == front
    moko.solve(model, METHOD, time_limit=0)
    model.pprint(after := io.StringIO())
    assert before.getvalue() == after.getvalue()


def sites(big):
    """Open sites of capacity 4, 6 and 7 to meet a demand of 9.5, with a big-M link."""
    rows = [(9.5, [0, 0, 0, 1, 1, 1], None)]
    rows += [
        (None, [-big * (j == k) for j in range(3)] + [j == k for j in range(3)], 0)
        for k in range(3)
    ]
    domains = [(0, 1, True)] * 3 + [(0, size, False) for size in (4, 6, 7)]
    return [(low, list(map(int, w)), high) for low, w, high in rows], domains


@pytest.mark.parametrize("big", [10, 10**6])
def test_continuous_variables_in_constraints_only(big):
    model = linear_model([[1, 2, 4, 0, 0, 0], [5, 3, 1, 0, 0, 0]], *sites(big), ["min"] * 2)
    assert solved(model) == [[3, 8], [5, 6], [6, 4]]
    assert solved(without_presolve(moko.Problem.from_pyomo(model))) == [[3, 8], [5, 6], [6, 4]]


def test_one_continuous_objective_leaves_the_front_finite():
    model = linear_model([[1, 2, 4, 0, 0, 0], [0, 0, 0, 3, 2, 1.5]], *sites(10), ["min"] * 2)
    assert np.allclose(solved(model), [[3, 22.5], [5, 18], [6, 15.5]])


@pytest.mark.parametrize("sense", ["min", "max"])
def test_continuous_sums_beyond_int64(sense):
    sign = 1 if sense == "min" else -1
    rates = [sign * 1000 * math.sqrt(number) for number in (11, 5, 2)]  # steps of 1e-13
    rows, domains = sites(10**4)
    rows[0] = (9500, *rows[0][1:])
    domains[3:] = [(0, size, False) for size in (4000, 6000, 7000)]
    model = linear_model([[-1, -2, 4, 0, 0, 0], [0, 0, 0, *rates]], rows, domains, ["min", sense])
    cheapest = np.dot(rates, [0, 2500, 7000])  # with or without the first site
    assert np.allclose(solved(model), [[-3, np.dot(rates, [3500, 6000, 0])], [1, cheapest]])


@pytest.mark.parametrize("method", [METHOD, moko.EpsilonConstraint(sample=9), moko.WeightedSum()])
def test_a_continuous_variable_cannot_hide_an_overrun(method):
    rows = [(None, [10, 6, 2, 10, 10**6], 19), (None, [206, 3751, 6032, 989, -(10**4)], 9784)]
    profits = [[15, -34, -6, 39, 7], [10, 8, 10, 7, 0]]
    front = moko.solve(linear_model(profits, rows, [(0, 1, True)] * 4 + [(0, None, False)]), method)
    assert np.allclose(front.points, [[9.000049, 20], [33.000049, 17], [39.000063, 7]])


def test_coefficients_too_far_apart_are_not_called_complete():
    model = linear_model([[1, 2, 4, 0, 0, 0], [5, 3, 1, 0, 0, 0]], *sites(10**12), ["min"] * 2)
    assert solved(model) == [[3, 8], [5, 6], [6, 4]]
    front = moko.solve(without_presolve(moko.Problem.from_pyomo(model)), METHOD)
    assert not front.complete
    assert not front.proven.any()
    assert "constraint row[4] has continuous variables" in front.notes[0]


def test_huge_integers_are_not_called_complete():
    big = 10**12
    model = linear_model([[1, 0], [0, 1]], [(None, [1, 1], 2 * big + 2)], [(big, None, True)] * 2)
    front = moko.solve(without_presolve(moko.Problem.from_pyomo(model)), METHOD)
    assert not front.complete
    assert "with x[0] at 1e+12, the terms of a row add up to 2.0e+12" in front.notes[0]


@pytest.mark.parametrize("method", [METHOD, moko.EpsilonConstraint(sample=3), moko.WeightedSum()])
class TestBadModels:
    @pytest.mark.parametrize(
        ("rows", "domains"),
        [
            ([(3, [1, 1], None)], [(0, 1, True)] * 2),
            ([(3, [1, 1], None)], [(0, 1, False)] * 2),
            ([(1, [2, -2], 1)], [(0, None, True)] * 2),
            ([(0.2, [0, 1], 0.8)], [(0, None, False), (0, 1, True)]),
            ([(1, [3, 5], 2)], [(0, 1, True)] * 2),
        ],
    )
    def test_infeasible(self, method, rows, domains):
        front = moko.solve(linear_model([[1, 0], [0, 1]], rows, domains), method)
        assert (front.status, len(front), front.complete) == ("infeasible", 0, True)

    @pytest.mark.parametrize("integer", [True, False])
    def test_unbounded(self, method, integer):
        domains = [(0, 5, integer), (None, 5, integer)]
        model = linear_model([[1, 0], [0, 1]], [(None, [1, 1], 9)], domains, ["max", "min"])
        with pytest.raises(moko.ModelError, match=r"objective goal\[2\] is unbounded: it can fall"):
            moko.solve(model, method)

    def test_no_variables(self, method):
        model = pyo.ConcreteModel()
        model.a, model.b = pyo.Objective(expr=3), pyo.Objective(expr=4)
        assert solved(model, method) == [[3, 4]]
        model.nothing = pyo.Expression(expr=0)
        model.never = pyo.Constraint(expr=(1, model.nothing, 2))
        assert solved(model, method) == []


@pytest.mark.parametrize("objectives", [2, 3])
@pytest.mark.parametrize("solves", [0, 1, 4, 11])
def test_a_failing_solver_keeps_the_points_so_far(monkeypatch, tmp_path, objectives, solves):
    model, true = knapsack(objectives, 11)
    checkpoint = tmp_path / "run"
    with monkeypatch.context() as patch:
        fail_after(patch, solves)
        front = moko.solve(model, METHOD, workers=1, checkpoint=checkpoint)
    assert (front.status, front.complete) == ("solver_failure", False)
    assert "HiGHS ended a subproblem" in front.notes[-1]
    assert len(front) >= solves / 4
    assert all(point in true for point in front.points[front.proven].tolist())
    assert front.proven.any() or solves < 11 or objectives > 2
    for point in true:
        assert point in front.points.tolist() or np.all(front.ceiling >= point, axis=1).any()

    resumed = moko.solve(model, METHOD, workers=1, checkpoint=checkpoint)
    assert resumed.complete
    assert resumed.points.tolist() == true
    if solves == 11:
        fresh = moko.solve(model, METHOD, workers=1)
        assert resumed.stats["milp_solves"] < fresh.stats["milp_solves"]


def test_what_a_cut_short_solve_leaves_is_shown_but_not_resumed_from(monkeypatch, tmp_path):
    # The cheapest plan of the last two sites, a tolerance short of the demand, with the first
    # site open for nothing.
    model = linear_model([[1, 2, 4, 0, 0, 0], [0, 0, 0, 3, 2, 1.5]], *sites(10), ["min"] * 2)

    def cut_short(_probe, solver):
        x = np.array([1, 1, 1, 0, 2.5 - 1e-7, 7])
        solver.latest = milp.Solution(x, solver.setup.problem.profits @ x)
        raise moko.SolverFailure("stopped")

    with monkeypatch.context() as patch:
        patch.setattr(closing.Probe, "run", cut_short)
        front = moko.solve(model, METHOD, workers=1, checkpoint=tmp_path / "run")
    assert np.allclose(front.points, [[7, 15.5]])
    assert not front.proven.any()
    resumed = solved(model, checkpoint=tmp_path / "run")
    assert np.allclose(resumed, [[3, 22.5], [5, 18], [6, 15.5]])


def test_a_solver_that_overlooks_solutions_is_caught(monkeypatch):
    run, count = Solver._run, itertools.count()
    monkeypatch.setattr(
        Solver,
        "_run",
        lambda solver, *rest: (
            "kInfeasible" if solver._is_mip and next(count) > 3 else run(solver, *rest)
        ),
    )
    front = moko.solve(knapsack(2)[0], METHOD, workers=1)
    assert (front.status, front.complete) == ("solver_failure", False)


def test_lost_trust_survives_a_resume(monkeypatch, tmp_path):
    model, true = knapsack(2, 9)
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_LARGEST_SUM", 1)
        fail_after(patch, 2)
        moko.solve(model, METHOD, checkpoint=tmp_path / "run")
    front = moko.solve(model, METHOD, checkpoint=tmp_path / "run")
    assert (front.points.tolist(), front.complete) == (true, False)


def test_the_time_limit_stops_a_long_subproblem():
    random = np.random.default_rng(0)
    weights = random.integers(1, 1000, (30, 250))
    profits = weights.sum(axis=0) // 30 + random.integers(0, 500, (2, 250))
    front = moko.solve(
        moko.knapsack(profits, weights, weights.sum(axis=1) // 4), METHOD, time_limit=0.6
    )
    assert (front.status, front.complete, front.proven.any()) == ("time_limit", False, False)


class TestOptions:
    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"mip_rel_gapp": 0}, "no option 'mip_rel_gapp'"),
            ({"presolve": "of"}, "presolve cannot be 'of'"),
            ({"random_seed": 1.5}, "random_seed cannot be 1.5"),
            ({"time_limit": float("nan")}, "time_limit cannot be nan"),
            ({"output_flag": None}, "output_flag cannot be None"),
            (["presolve"], "must map names"),
        ],
    )
    def test_bad_ones_are_refused_by_name(self, options, message):
        with pytest.raises(moko.OptionError, match=message):
            moko.EpsilonConstraint(options=options)

    def test_harmless_ones_keep_the_proof(self):
        model, front = knapsack(2, 8)
        options = {"presolve": "off", "random_seed": np.int64(0), "threads": 2, "mip_rel_gap": 0}
        assert solved(model, moko.EpsilonConstraint(options=options | {"output_flag": 0})) == front

    def test_zero_is_passed_on(self):
        front = moko.solve(knapsack(2)[0], moko.EpsilonConstraint(options={"time_limit": 0}))
        assert (front.status, front.complete) == ("solver_failure", False)
        assert "Time limit reached" in front.notes[-1]

    def test_a_gap_voids_the_proof(self):
        front = moko.solve(knapsack(2)[0], moko.EpsilonConstraint(options={"mip_rel_gap": 0.1}))
        assert (front.status, front.complete, front.proven.any()) == ("finished", False, False)
        assert "mip_rel_gap=0.1" in front.notes[0]


@pytest.mark.parametrize("integer", [True, False])
@pytest.mark.parametrize("gain", [1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("large", [1, 1e3, 1e6])
def test_a_small_continuous_gain_beside_a_large_term(large, gain, integer):
    """One of three plans sets the room for c. The large term is free to be taken."""
    rooms = [5 + 2 * gain, 5 + gain, 5]
    profits = [[large, 1, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 1]]
    rows = [(1, [0, 0, 1, 1, 1], 1), (None, [0, 1, *(-room for room in rooms)], 0)]
    model = linear_model(profits, rows, [(0, 1, integer), (0, 10, False), *[(0, 1, True)] * 3])
    problem = without_presolve(moko.Problem.from_pyomo(model))
    front = moko.solve(problem, moko.EpsilonConstraint(), workers=1)
    assert front.points[:, 1:].tolist() == [[1, 1], [0, 1], [0, 0]]
    assert front.complete or "objective goal[1]" in front.notes[-1]
    assert front.complete or (not integer and gain < 1e-7 * large)


def test_computed_floats_beside_a_continuous_objective_come_to_an_end():
    roots = [2**0.5, 3**0.5, 5**0.5]
    domains = [*[(0, 1, True)] * 3, (0, 0.5, False)]
    model = linear_model([[3, 2, 1, 1], [*roots, 0]], [(None, [1, 1, 1, 0], 1)], domains)
    front = moko.solve(model, moko.EpsilonConstraint(), workers=1, time_limit=20)
    assert front.status == "finished"
    assert front.points == pytest.approx(np.transpose([[1.5, 2.5, 3.5], roots[::-1]]))
