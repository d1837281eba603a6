import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components

import moko
from moko import analysis
from moko.analysis.papers import geometry
from tests.paper_examples import REMARK_9, TEN_ITEMS, instances, problem_of
from tests.truth import efficient_solutions, rows_of

EVERY = moko.ExactCore(all_solutions=True)


def supported_by_lp(points):
    """A point is supported if weights of at least 1 put it level with or above all others."""
    points = np.array(points)
    tests = (linprog(0 * z, points - z, 0 * points[:, 0], bounds=(1, None)) for z in points)
    return [test.status == 0 for test in tests]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("random", (None, None)),
        ("model1", (6, None)),
        ("model2", (None, 101)),
        ("model3", (6, 101)),
    ],
)
def test_the_models_are_recognised(kind, expected):
    found = analysis.structure(moko.generate(kind, 12))
    assert (found.room, found.alpha) == expected
    assert found.model == (None if kind == "random" else int(kind[-1]))


def test_recognition_sees_through_decimals_fixed_items_and_idle_rows():
    profits = [[0.5, 1, 9, 2], [2, 1.5, 9, 0.5]]
    model = moko.knapsack(profits, [[0.3, 0.3, 1, 0.3], [1, 2, 3, 4]], [1.6, 99])
    assert analysis.structure(model).model is None
    model.x[2].fix(1)
    assert analysis.structure(model) == analysis.Structure(2, 2.5)


@given(instances(equal_weights=True, most_items=8))
def test_propositions_1_to_4(instance):
    problem, truth = problem_of(instance), efficient_solutions(*instance)
    solutions = np.array([x for _, x in truth]).reshape(len(truth), len(problem.variables))
    if problem.profits.min() > 0:
        assert np.all(solutions.sum(axis=1) == analysis.structure(problem).room)
    for j, k in np.argwhere(analysis.item_dominance(problem)):
        assert np.all(solutions[:, j] >= solutions[:, k])
    fixed = analysis.fixings(problem)
    packed, left_out = fixed.packed, fixed.left_out
    assert solutions[:, packed].all()
    assert not solutions[:, left_out].any()
    if truth and problem.profits.max() <= 100:
        marks = supported_by_lp([point for point, _ in truth])
        front = analysis.supported_solutions(problem)
        assert rows_of(front) == list(itertools.compress(truth, marks))
        assert front.proven.all()


def test_proposition_3_sets_aside_all_that_the_front_layer_dominates():
    model = moko.knapsack([[9, 7, 5, 4, 2, 1], [5, 7, 9, 1, 4, 1]], [1] * 6, 2)
    assert analysis.fixings(model).left_out.tolist() == [3, 4, 5]
    expected = [[j, k] for j in range(3) for k in (3, 4)] + [[3, 5], [4, 5]]
    assert analysis.precedences(model).tolist() == expected


def test_remark_3_the_supported_solutions_are_connected():
    assert analysis.is_connected(analysis.supported_solutions(moko.generate("model1", 60, high=9)))


def test_too_many_supported_solutions_are_refused_with_their_number():
    with pytest.raises(moko.MethodError, match="would list 126,410,606,437,752 solutions"):
        analysis.supported_solutions(moko.generate("model3", 50))


@pytest.mark.parametrize(("objectives", "high"), [(2, 100), (2, 6), (3, 100), (3, 3), (4, 4)])
def test_supported_points_match_a_linear_programme(objectives, high):
    problem = moko.generate("conflicting", 11, objectives=objectives, high=high)
    senses = ["min", *["max"] * (objectives - 1)]
    signs = np.where(np.array(senses) == "min", -1, 1)
    profits = problem.profits * signs[:, None]
    front = moko.solve(moko.knapsack(profits, problem.weights, problem.capacity, senses=senses))
    assert analysis.is_supported(front).tolist() == supported_by_lp(front.points * signs)


@given(instances(equal_weights=True, constant_sum=True, most_items=8))
def test_proposition_13_and_remark_11(instance):
    problem = problem_of(instance)
    if problem.profits.min() >= 0:
        assert analysis.count_efficient(problem) == len(efficient_solutions(*instance))
        assert analysis.is_connected(moko.solve(problem, moko.IsoItem(all_solutions=True)))


def test_the_count_peaks_at_half_the_items():
    counts = [
        analysis.count_efficient(moko.generate("model3", 20, tightness=k / 20)) for k in range(21)
    ]
    assert (np.argmax(counts), max(counts)) == (10, 184_756)
    assert analysis.count_efficient(problem_of(REMARK_9)) == 10
    assert analysis.count_efficient(moko.generate("model3", 2000)) == math.comb(2000, 1000)
    with pytest.raises(moko.MethodError, match="count_efficient needs equal weights"):
        analysis.count_efficient(problem_of(TEN_ITEMS))


@pytest.mark.parametrize("keys", [2**22, 500])
def test_components_match_a_comparison_of_all_pairs(keys, monkeypatch):
    monkeypatch.setattr(geometry, "_KEYS_AT_ONCE", keys)
    front = moko.solve(moko.generate("random", 100, seed=2), EVERY)
    added = np.sum(front.solutions[:, None] > front.solutions, axis=2)
    count, expected = connected_components((added <= 1) & (added.T <= 1))
    labels = analysis.components(front)
    assert count > 1
    assert np.array_equal(labels[:, None] == labels, expected[:, None] == expected)
    assert np.all(np.diff(np.bincount(labels)) <= 0)
    assert not analysis.is_connected(front)


def test_iso_item_lines_of_model_2_have_slope_minus_one():
    front = moko.solve(moko.generate("model2", 30), "iso-item")
    lines = analysis.iso_item_lines(front)
    assert list(lines) == sorted(set(front.solutions.sum(axis=1).tolist()), reverse=True)
    assert sum(map(len, lines.values())) == len(front)
    assert all(np.all(points.sum(axis=1) == 101 * count) for count, points in lines.items())
    assert analysis.cardinalities(front).tolist() == front.solutions.sum(axis=1).tolist()


def test_the_fictitious_criterion_makes_a_model_2_with_more_efficient_solutions():
    extended = analysis.with_fictitious_criterion(problem_of(TEN_ITEMS))
    assert analysis.structure(extended).alpha == 93 + 55
    front = moko.solve(extended, EVERY)
    assert np.all(front.points.sum(axis=1) == 148 * analysis.cardinalities(front))
    before = [solution for _, solution in efficient_solutions(*TEN_ITEMS)]
    assert all(solution in front.solutions.tolist() for solution in before)
    assert len(front) > len(before)
