import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import moko
from moko.methods.iso_item.stretches import fewest_items, open_stretches
from tests.paper_examples import LONE_POINT, NO_PRECEDENCE, REMARK_9, instances, problem_of
from tests.truth import brute_front, efficient_solutions, rows_of


@settings(max_examples=200)
@given(instances(constant_sum=True) | instances(constant_sum=True, equal_weights=True))
def test_fronts_match_brute_force(instance):
    problem, truth = problem_of(instance), efficient_solutions(*instance)
    front = moko.solve(problem, moko.IsoItem(), workers=1)
    assert front.complete
    assert front.points.tolist() == sorted(map(list, {tuple(point) for point, _ in truth}))
    assert rows_of(moko.solve(problem, moko.IsoItem(all_solutions=True))) == truth


@pytest.mark.parametrize(
    ("kind", "items", "options"),
    [
        ("model2", 40, {}),
        ("model2", 40, {"high": 5}),
        ("model2", 30, {"high": 1000, "tightness": 0.2}),
        ("model2", 20, {"high": 10**9}),
        ("model3", 40, {}),
    ],
)
def test_larger_fronts_match_the_exact_core_method(kind, items, options):
    problem = moko.generate(kind, items, seed=3, **options)
    front = moko.solve(problem, "iso-item")
    assert front.points.tolist() == moko.solve(problem, "exact-core").points.tolist()


@given(instances(constant_sum=True, counted=False))
def test_propositions_9_to_11_and_corollary_1(instance):
    profits, (weights,), (capacity,) = map(np.array, instance)
    alpha, front = int(profits[:, 0].sum()), np.array(brute_front(*instance))
    every = np.array(list(itertools.product((0, 1), repeat=len(weights))))
    feasible = every[every @ weights <= capacity]
    counts = feasible.sum(axis=1)
    efficient = set(front[:, 0][front.sum(axis=1) == alpha * counts.max()].tolist())
    assert set((feasible[counts == counts.max()] @ profits[0]).tolist()) == efficient
    for step in range(1, len(front) + 1):
        known = np.zeros(len(front), bool)
        known[::step] = known[-1] = True
        assert np.all(front[~known].sum(axis=1) >= alpha * fewest_items(front[known], alpha))
    for count in range(counts.max()):
        stretches = open_stretches(front[front.sum(axis=1) > alpha * count], alpha * count)
        values = set((feasible[counts == count] @ profits[0]).tolist())
        inside = {z1 for z1 in values if any(low <= z1 <= high for low, high in stretches)}
        assert inside == set(front[front.sum(axis=1) == alpha * count, 0].tolist())


def test_proposition_10_as_printed_would_lose_a_lone_point():
    front = moko.solve(problem_of(LONE_POINT), "iso-item")
    assert rows_of(front) == [([10, 10], [0, 1, 1])]
    assert front.solutions.sum() == (10 + 10) // 10 == fewest_items(front.points, 10)


def test_proposition_12_is_false():
    front = moko.solve(problem_of(NO_PRECEDENCE), moko.IsoItem(all_solutions=True))
    assert rows_of(front) == efficient_solutions(*NO_PRECEDENCE)
    assert [0, 1, 1, 0] in front.solutions.tolist()


def test_model_3_lists_every_combination():
    assert len(moko.solve(problem_of(REMARK_9), moko.IsoItem(all_solutions=True))) == 10
    assert len(moko.solve(moko.generate("model3", 20), moko.IsoItem(all_solutions=True))) == 184_756


def test_a_line_with_holes_to_fill_holds_every_sum():
    problem = moko.generate("model3", 40, high=3000)
    sums = [1] + [0] * 20  # bit s of sums[k] says that k items can add up to s
    for value in problem.profits[0].tolist():
        sums = [1, *(more | fewer << value for fewer, more in itertools.pairwise(sums))]
    expected = [s for s, bit in enumerate(f"{sums[20]:b}"[::-1]) if bit == "1"]
    assert moko.solve(problem, "iso-item").points[:, 0].tolist() == expected


def test_low_lines_are_skipped():
    front = moko.solve(moko.generate("model2", 60), "iso-item")
    assert front.stats["lines"] <= len(np.unique(front.solutions.sum(axis=1))) + 2


def test_objectives_with_different_decimals():
    instance = [[1, 2, 3, 6], [9.5, 8.5, 7.5, 4.5]], [3, 4, 5, 6], 10
    assert moko.solve(problem_of(instance), "iso-item").points.tolist() == brute_front(*instance)


@pytest.mark.parametrize(
    ("kind", "items", "size"),
    [("model3", 50, "126,410,606,437,752"), ("model2", 2000, r"at least [\d,.e+]+")],
)
def test_a_listing_too_large_for_memory_is_refused_with_its_size(kind, items, size):
    with pytest.raises(moko.MethodError, match=f"IsoItem would list {size} solutions"):
        moko.solve(moko.generate(kind, items), moko.IsoItem(all_solutions=True), memory_limit=1e9)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (
            moko.knapsack([[1, 2], [4, 4]], [1, 2], 2),
            r"those of x\[1\] add up to 6 and those of x\[0\] to 5\. ExactCore solves this model",
        ),
        (
            moko.knapsack([[1, 2], [4, 3]], [1, 2], 2, senses=["min", "min"]),
            "a positive sum, but they add up to -5",
        ),
        (
            moko.knapsack([[1, 2], [4, 3]], [[1, 2], [2, 1]], [2, 2]),
            r"both capacity\[0\] and capacity\[1\] limit the packing",
        ),
    ],
)
def test_refusals_name_the_cause_and_another_method(model, message):
    with pytest.raises(moko.MethodError, match=message):
        moko.solve(model, moko.IsoItem())
