"""Whole runs on presolved models give what brute force does, in the user's variables."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.base.halt import Stop
from moko.methods import registry
from moko.models.knapsack import knapsack_problem
from moko.presolve import pipeline, presolve, without_presolve
from tests.generators.structured_models import structured_model
from tests.presolve.support import efficient, feasible_solutions, mixed_model, named_totals
from tests.runtime.support import assert_honest, solve_until
from tests.truth import brute_front

seeds = st.integers(0, 2**32)


def reducible(count):
    """Return structured problems that presolve changes, with fronts of several points."""
    models = (structured_model(seed, 11) for seed in range(10**4))
    pairs = ((model.problem(), model.front()) for model in models if (model.signs > 0).all())
    found = (pair for pair in pairs if len(pair[1]) > 4 and presolve(pair[0]))
    return [next(found) for _ in range(count)]


@settings(max_examples=120)
@given(seeds)
def test_all_solutions_are_those_of_the_users_model(seed):
    problem = structured_model(seed, 9).problem()
    front = moko.solve(problem, moko.ExactCore(all_solutions=True), workers=1)
    truth = efficient(problem, feasible_solutions(problem))
    assert front.complete
    assert sorted(front.solutions.tolist()) == sorted(x for tied in truth.values() for x in tied)


@settings(max_examples=25)
@given(seeds)
def test_highs_finds_the_front_of_a_presolved_model(seed):
    model = structured_model(seed, 7)
    front = moko.solve(model.problem(), moko.EpsilonConstraint(), workers=1)
    assert front.complete
    assert front.points.tolist() == model.front()


def test_continuous_variables_that_follow_from_integers_leave_a_complete_front():
    solved = 0
    for seed in range(120):
        problem, truth = mixed_model(seed)
        method = moko.ExactCore(all_solutions=seed % 4 == 0)
        if method.refusal(problem) is None:
            front, solved = moko.solve(problem, method, workers=1), solved + 1
            expected = truth if method.all_solutions else sorted(set(truth))
            assert front.complete
            assert front.points == pytest.approx(np.array(expected, float).reshape(-1, 2), 1e-12)
    assert solved > 80


@pytest.mark.parametrize("name", ["exact-core", "epsilon-constraint"])
def test_stopped_runs_are_honest_and_resume(name, monkeypatch, tmp_path):
    method, stops = registry.named_method(name), 0
    for number, (problem, truth) in enumerate([*reducible(3), named_totals()]):
        path = tmp_path / str(number)
        assert presolve(problem)  # until then, an unbounded total has no ceiling
        for calls in 1, 2, 3, 5, 8, 13:
            front = solve_until(monkeypatch, calls, problem, method, checkpoint=path, workers=1)
            stops += len(front) > 0 and not front.complete
            assert_honest(front, truth)
        front = moko.solve(problem, method, checkpoint=path)
        assert front.complete
        assert front.points.tolist() == truth
    assert stops > 3


def test_a_stop_in_presolve_is_honest(monkeypatch):
    problem, truth = named_totals()
    front = solve_until(monkeypatch, 1, problem, moko.EpsilonConstraint())
    assert (front.status, len(front)) == ("interrupted", 0)
    assert moko.solve(problem).points.tolist() == truth


def test_validate_does_not_rest_on_presolve(monkeypatch):
    def leave_out_an_item(model):
        return model.with_bounds(model.lower, model.upper * (model.variable != 0))

    profits, weights = [[9, 1, 7], [1, 9, 2]], [[1, 1, 0], [0, 1, 1]]
    problem = knapsack_problem(profits, weights, [1, 1])
    monkeypatch.setattr(pipeline, "ROUND", {leave_out_an_item: 1})
    front = moko.solve(problem)
    assert front.points.tolist() != brute_front(profits, weights, [1, 1])
    assert not moko.validate(problem, front).ok


def test_weighted_sums_and_scatter_search_report_in_the_users_variables():
    problem, truth = named_totals()
    best = moko.solve(problem, moko.WeightedSum([[1, 2]]))
    assert (best.points @ [1, 2]).max() == (np.array(truth) @ [1, 2]).max()
    for front in best, moko.solve(problem, moko.ScatterSearch()):
        assert front.stats["presolved_variables"] < len(front.variables)
        assert front.solutions[:, -2:].tolist() == front.points.tolist()


@pytest.mark.parametrize("calls", [5, 12])
def test_a_run_that_began_without_presolve_goes_on(calls, monkeypatch, tmp_path):
    """That is what an earlier version left, which also chose another method for this model."""
    (problem, truth), path = named_totals(), tmp_path / "run"
    method = moko.EpsilonConstraint()
    solve_until(monkeypatch, calls, without_presolve(problem), method, checkpoint=path, workers=1)
    front = moko.solve(problem, checkpoint=path)
    assert front.method == "epsilon-constraint"
    assert front.stats["resumed_points"] > 0
    assert "presolved_variables" not in front.stats
    assert front.points == pytest.approx(np.array(truth))


@pytest.mark.parametrize("calls", range(2, 12))
def test_a_solution_that_presolve_rules_out_hides_no_point(calls, monkeypatch, tmp_path):
    # The last item is free and worthless, so presolve packs it or leaves it, and not both.
    profits, weights = [[9, 1, 7, 3, 5, 8, 0], [1, 9, 2, 8, 6, 3, 0]], [4, 5, 3, 4, 5, 6, 0]
    problem = knapsack_problem(profits, weights, 13)
    method, path = moko.ExactCore(), tmp_path / "run"
    altered = moko.solve(problem, method).solutions[[0, -1]] ^ np.eye(7, dtype=np.int8)[6]

    def report_and_stop(_method, _problem, search):
        search.report(altered)
        raise Stop

    with monkeypatch.context() as patch:
        patch.setattr(moko.ExactCore, "run", report_and_stop)
        moko.solve(problem, method, checkpoint=path)
    solve_until(monkeypatch, calls, problem, method, checkpoint=path, workers=1)
    front = moko.solve(problem, method, checkpoint=path)
    assert front.points.tolist() == brute_front(profits, weights, 13)
