import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import moko
from tests.linear_models import fail_after, integer_models, linear_model, textbook_lp
from tests.truth import instance, published_front


def extreme(front, senses=None):
    """Return the points that no mixture of the others matches, by one LP each."""
    signed = np.array(front) * [-1 if sense == "min" else 1 for sense in senses or ["max"]]
    kept = []
    for i, point in enumerate(front):
        gains = np.delete(signed, i, axis=0) - signed[i]
        ones = np.ones((1, len(gains)))
        if not len(gains) or linprog(ones[0], -gains.T, 0 * signed[i], ones, [1]).status == 2:
            kept.append(point)
    return kept


@settings(max_examples=60)
@given(integer_models())
def test_random_integer_models(case):
    model, true = case
    front = moko.solve(model, moko.WeightedSum(), workers=2)
    assert front.points.tolist() == (extreme(true, front.senses) if true else [])
    assert front.proven.all()
    assert front.complete == (len(true) <= 1)


@pytest.mark.parametrize("name", ["2D/100_1.in", "3D/20_1.in", "4D/20_1.in"])
def test_published_fronts(name):
    front = moko.solve(instance(f"mobkp/random/{name}"), moko.WeightedSum())
    assert front.points.tolist() == extreme(published_front(f"mobkp/random/{name}"))
    assert (front.status, front.complete) == ("finished", False)


def test_points_on_an_edge_or_a_face_are_left_out():
    profits = [[2, 6, 0, 0, 3, 3], [2, 0, 6, 0, 3, 0], [2, 0, 0, 6, 0, 3]]
    front = moko.solve(moko.knapsack(profits, [1] * 6, 1), moko.WeightedSum())
    assert front.points.tolist() == [[0, 0, 6], [0, 6, 0], [6, 0, 0]]


def test_the_vertices_of_a_linear_program():
    assert np.allclose(moko.solve(textbook_lp(), "weighted-sum").points, [[8, 184], [20, 160]])
    rows = [(None, [3, 1], 7), (None, [1, 3], 7)]
    model = linear_model([[1, 0], [0, 1]], rows, [(0, None, False)] * 2)
    expected = [[0, 7 / 3], [1.75, 1.75], [7 / 3, 0]]
    assert np.allclose(moko.solve(model, "weighted-sum").points, expected)


@settings(max_examples=15)
@given(integer_models(10**12, objectives=(2, 3)))
def test_with_large_coefficients_every_point_is_on_the_front(case):
    model, true = case
    front = moko.solve(model, moko.WeightedSum())
    assert all(point in true for point in front.points.tolist())
    assert bool(true) == bool(len(front))


@pytest.mark.parametrize(
    ("weights", "points"),
    [
        ([1, 0], [[9, 0.7]]),  # not the tie (9, 0.8)
        ([0, 1], [[0, 0]]),
        ([1, 10], [[6, 0.2]]),
        (np.array([[1, 1], [0.1, 1], [2, 2]]), [[6, 0.2], [9, 0.7]]),
    ],
)
def test_given_weights_are_in_the_units_and_senses_of_the_model(weights, points):
    model = moko.knapsack([[9, 9, 6], [0.8, 0.7, 0.2]], [1, 1, 1], 1, senses=["max", "min"])
    front = moko.solve(model, moko.WeightedSum(weights))
    assert front.points.tolist() == points
    assert front.proven.all()


@pytest.mark.parametrize("weights", [[1, -1], [0, 0], [], "11", [1, float("nan")], [[1, 1], 2]])
def test_bad_weights(weights):
    with pytest.raises(moko.OptionError, match="weights"):
        moko.WeightedSum(weights)


def test_weights_must_fit_the_model():
    with pytest.raises(moko.MethodError, match="one weight for each of the 2 objectives"):
        moko.solve(textbook_lp(), moko.WeightedSum([1, 2, 3]))


@pytest.mark.parametrize("weights", [None, [[1, k, 9 - k] for k in range(10)]])
def test_a_failed_run_keeps_its_points_and_resumes(monkeypatch, tmp_path, weights):
    problem, method = instance("mobkp/random/3D/20_1.in"), moko.WeightedSum(weights)
    with monkeypatch.context() as patch:
        fail_after(patch, 6)
        first = moko.solve(problem, method, workers=1, checkpoint=tmp_path / "run")
    assert (first.status, len(first) > 0) == ("solver_failure", True)
    resumed = moko.solve(problem, method, workers=1, checkpoint=tmp_path / "run")
    fresh = moko.solve(problem, method, workers=1)
    assert resumed.points.tolist() == fresh.points.tolist()
    assert resumed.stats["milp_solves"] < fresh.stats["milp_solves"]
