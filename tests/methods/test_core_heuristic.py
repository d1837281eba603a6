import itertools

import numpy as np
import pytest
from hypothesis import given, settings

import moko
from moko.methods.bounds.lp_frontier import lp_frontier
from moko.methods.core_heuristic import method
from moko.pareto.dominance import is_nondominated
from tests.paper_examples import TEN_ITEMS, TEN_ITEMS_FRONT, instances, problem_of
from tests.truth import brute_front


def as_in_the_paper(problem, size, extra):
    """Return the points and the number of partitions of section 4, by enumerating each core."""
    profits, (weights,), (capacity,) = problem.profits, problem.weights, problem.capacity
    points, partitions = [], set()
    for share in lp_frontier(profits, weights, capacity).family:
        order = np.argsort(-([share, 1 - share] @ profits) / weights).tolist()
        b = int(np.sum(np.cumsum(weights[order]) <= capacity))
        high, core, low = (
            order[: b - size // 2],
            order[b - size // 2 :][:size],
            order[b + size // 2 + 1 :],
        )
        for side in high, low:
            core += sorted(side, key=lambda j: (weights[j], j))[: extra // 2]
        high = sorted(set(high) - set(core))
        partitions.add((tuple(high), frozenset(core)))
        choices = np.array(list(itertools.product((0, 1), repeat=len(core))))
        choices = choices[choices @ weights[core] <= capacity - weights[high].sum()]
        points.append(choices @ profits[:, core].T + profits[:, high].sum(axis=1))
    points = np.unique(np.vstack(points), axis=0)
    return points[is_nondominated(points)].tolist(), len(partitions)


@pytest.mark.parametrize(("size", "extra"), [(1, 0), (3, 2), (5, 4), (9, 2)])
@pytest.mark.parametrize(("items", "high"), [(40, 10**4), (90, 10**9)])
def test_the_result_is_that_of_solving_every_core_in_full(items, high, size, extra, monkeypatch):
    monkeypatch.setattr(method, "_CORES_PER_TASK", 7)
    problem = moko.generate("random", items, seed=size, high=high)
    front = moko.solve(problem, moko.CoreHeuristic(size, extra))
    points, partitions = as_in_the_paper(problem, size, extra)
    assert front.points.tolist() == points
    assert front.stats["core_problems"] == partitions
    assert not front.complete
    assert not front.proven.any()


@settings(max_examples=200)
@given(instances(counted=False) | instances(constant_sum=True, counted=False))
def test_a_core_of_every_item_gives_the_complete_front(instance):
    front = moko.solve(problem_of(instance), moko.CoreHeuristic(), workers=1)
    assert front.complete
    assert front.points.tolist() == brute_front(*instance)


@pytest.mark.parametrize(
    ("kind", "items", "high"), [("random", 80, 1000), ("model3", 24, 50), ("random", 70, 2)]
)
def test_large_cores_and_cores_full_of_ties_are_solved_exactly(kind, items, high):
    problem = moko.generate(kind, items, high=high)
    front = moko.solve(problem, moko.CoreHeuristic(size=items))
    assert front.points.tolist() == moko.solve(problem, "exact-core").points.tolist()


def test_the_ten_item_example():
    assert moko.solve(problem_of(TEN_ITEMS), "core-heuristic").points.tolist() == TEN_ITEMS_FRONT


@pytest.mark.parametrize("items", [100, 500])
def test_it_finds_the_share_of_the_front_that_the_paper_reports(items):
    shares = []
    for seed in range(3):
        problem = moko.generate("random", items, seed=seed)
        found, exact = (
            set(map(tuple, moko.solve(problem, name).points.tolist()))
            for name in ("core-heuristic", "exact-core")
        )
        shares.append(len(found & exact) / len(exact))
    assert np.mean(shares) >= 0.77


def test_an_impossible_capacity_is_infeasible():
    model = moko.knapsack([[1, 2], [2, 1]], [1, 1], -1)
    assert moko.solve(model, "core-heuristic").status == "infeasible"


def test_refusals_name_the_cause_and_another_method():
    with pytest.raises(moko.MethodError, match=r"needs one capacity, but both .* ExactCore solves"):
        moko.solve(moko.generate("random", 9, constraints=2), "core-heuristic")
    with pytest.raises(moko.MethodError, match=r"packing x\[1\] frees room in capacity\[0\]"):
        moko.solve(moko.knapsack([[1, 2], [2, 1]], [3, -1], 2), "core-heuristic")
    for options in {"size": 0}, {"size": 2.5}, {"extra": -1}:
        with pytest.raises(moko.OptionError, match="must be a whole number"):
            moko.CoreHeuristic(**options)
