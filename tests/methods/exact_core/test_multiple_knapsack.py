import itertools
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.base.bit_packing import pack, unpack
from moko.base.halt import Halt
from moko.methods.exact_core.bins import packing_check
from moko.methods.exact_core.bins.bins import to_bins
from moko.methods.exact_core.bins.recognition import as_multiple_knapsack
from moko.methods.exact_core.bins.surrogate import choose_measures
from moko.methods.exact_core.method import tuned
from moko.methods.exact_core.settings import Settings
from moko.models.knapsack import knapsack_problem
from moko.problem.items import to_items
from tests.runtime.support import assert_honest, solve_until
from tests.truth import rows_of


class Model(NamedTuple):
    """Rows `weights @ x <= capacity` over variables that put `item[v]` into one bin each."""

    profits: np.ndarray
    weights: np.ndarray
    capacity: np.ndarray
    item: np.ndarray

    def problem(self):
        return knapsack_problem(self.profits, self.weights, self.capacity)

    def feasible(self):
        ways = [[-1, *np.flatnonzero(self.item == j)] for j in np.unique(self.item)]
        picks = np.array(list(itertools.product(*ways)))
        solutions = np.zeros((len(picks), len(self.item) + 1), np.int64)
        np.put_along_axis(solutions, picks, 1, axis=1)
        solutions = solutions[:, :-1]
        return solutions[np.all(solutions @ self.weights.T <= self.capacity, axis=1)]

    def front(self):
        best = []
        for point in np.unique(self.feasible() @ self.profits.T, axis=0)[::-1]:
            if not best or not np.all(np.array(best) >= point, axis=1).any():
                best.append(point.tolist())
        return best[::-1]


def random_model(seed, objectives=2):
    """Bins that hold few items, so that many sets fit their total capacity and do not pack."""
    rng = np.random.default_rng(seed)
    bins, items = [(2, 9), (3, 7), (3, 7), (4, 6), (2, 5)][rng.integers(5)]
    top, worth = rng.choice([4, 12, 100, 10**6, 10**16]), rng.choice([2, 5, 100, 10**15])
    sizes = rng.integers(rng.choice([0, 1, top // 3]), top + 1, (rng.choice([1, 1, 2]), items))
    profits = rng.integers(rng.choice([1, 1, 0, -worth // 2]), worth + 1, (objectives, items))
    if rng.random() < 0.3:
        profits[0] = sizes[0]
    if rng.random() < 0.2:
        copies = rng.integers(0, 3, items)
        profits, sizes = profits[:, copies], sizes[:, copies]
    shares = rng.integers(3, 13, (1 if rng.random() < 0.4 else bins, 1))
    room = np.broadcast_to(shares * sizes.sum(axis=1) // (10 * bins), (bins, len(sizes)))
    item, own = np.nonzero(rng.random((items, bins)) >= rng.choice([0, 0, 0.25]))
    rows = [(item == j, 1) for j in range(items)]
    for b in range(bins):
        factor = rng.choice([1, 1, 1, 3])
        noise = rng.integers(0, 2, items) * (rng.random() < 0.1)
        for size, limit in zip(sizes, room[b], strict=True):
            rows.append(((own == b) * (factor * size + noise)[item], factor * limit))
        if rng.random() < 0.15:
            rows.append(((own == b) & (rng.random(items) < 0.6)[item], rng.integers(3)))
    for _ in range(rng.choice([0, 0, 1, 3])):
        rule = rng.integers(-1, 2, items) * (rng.random(items) < 0.5)
        rows.append((rule[item], rng.integers(-1, 2)))
    weights, capacity = (np.array(part, np.int64) for part in zip(*rows, strict=True))
    order = rng.permutation(len(item))
    return Model(profits[:, item[order]], weights[:, order], capacity, item[order])


def large_items(seed, items=8):
    rng = np.random.default_rng(seed)
    sizes, (item, own) = rng.integers(25, 70, items), np.indices((items, 3)).reshape(2, -1)
    weights = [item == j for j in range(items)] + [(own == b) * sizes[item] for b in range(3)]
    profits = sizes + rng.integers(-20, 20, (2, items))
    return Model(profits[:, item], np.array(weights), np.array([1] * items + [100] * 3), item)


def built(items, bins, seed=0):
    rng = np.random.default_rng(seed)
    profits, weights = rng.integers(1, 101, (2, items)), rng.integers(1, 101, items)
    capacity = [int(weights.sum()) * (b + 4) // (11 * bins) for b in range(bins)]
    return profits, weights, capacity


def check_front(model):
    front = moko.solve(model.problem(), moko.ExactCore(), workers=1)
    assert front.complete
    assert front.points.tolist() == model.front()


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([2, 2, 2, 3, 1, 5]))
def test_the_front_matches_brute_force(seed, objectives):
    check_front(random_model(seed, objectives))


@pytest.mark.parametrize("chosen", [Settings(forced=("bins",)), Settings(turn=1e4, setup=0)])
@pytest.mark.parametrize("seed", range(4))
def test_few_large_items_match_brute_force(chosen, seed):
    front = moko.solve((model := large_items(seed)).problem(), tuned(chosen))
    assert (front.complete, front.points.tolist()) == (True, model.front())
    assert front.stats["engines"]["bins"]["work"] > 0


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_a_set_is_refused_only_if_it_does_not_pack(seed):
    items = to_items((model := random_model(seed)).problem())
    if (found := as_multiple_knapsack(items)) is None:
        return
    member = np.zeros((len(model.item), found.profits.shape[1]), np.int64)
    member[found.variable[found.variable >= 0], np.nonzero(found.variable >= 0)[1]] = 1
    feasible = model.feasible()
    feasible = feasible[feasible.sum(axis=1) == (feasible @ member).sum(axis=1)]
    sets = np.array(list(itertools.product((0, 1), repeat=member.shape[1])))
    sets = sets[np.all(sets @ found.rules.T <= found.limits, axis=1)]
    bins = to_bins(found, choose_measures(found, lambda: None))
    points = np.arange(len(sets))[:, None] * [1, -1]
    verdicts = packing_check.PackingCheck(bins, len(member))(
        points, pack(sets).view(np.int64), 1e9, Halt()
    )
    solutions = unpack(verdicts.bits, len(member))
    assert sets[verdicts.rows].tolist() == np.unique(feasible @ member, axis=0).tolist()
    assert (solutions @ member).tolist() == sets[verdicts.rows].tolist()
    assert np.all(solutions @ model.weights.T <= model.capacity)


def test_a_set_that_does_not_pack_hides_no_tie():
    # Three items of 6 fit the 20 of both bins, and are worth as much as 6, 4 and 10.
    model = moko.models.multiple_knapsack(
        [[2, 2, 2, 1, 3], [2, 2, 2, 1, 3]], [6, 6, 6, 4, 10], [10, 10]
    )
    assert moko.solve(model, moko.ExactCore()).points.tolist() == [[6, 6]]


@pytest.mark.parametrize(("items", "bins"), [(50, 4), (120, 12)])
def test_with_many_small_items_the_front_is_that_of_one_large_bin(items, bins):
    profits, weights, capacity = built(items, bins)
    front = moko.solve(moko.models.multiple_knapsack(profits, weights, capacity), time_limit=60)
    relaxed = moko.solve(knapsack_problem(profits, weights, sum(capacity)))
    assert front.complete
    assert front.points.tolist() == relaxed.points.tolist()


def test_all_solutions_tell_the_bins_apart():
    model = large_items(0, items=6)
    front, truth = model.front(), model.feasible()
    pairs = zip((truth @ model.profits.T).tolist(), truth.tolist(), strict=True)
    expected = sorted(pair for pair in pairs if pair[0] in front)
    assert rows_of(moko.solve(model.problem(), moko.ExactCore(all_solutions=True))) == expected


def test_stopped_runs_are_honest_and_resume(monkeypatch, tmp_path):
    model = large_items(2)
    problem, truth = model.problem(), model.front()
    for calls in range(1, 200, 2):
        front = solve_until(
            monkeypatch, calls, problem, moko.ExactCore(), checkpoint=tmp_path / "a"
        )
        assert_honest(front, truth)
        if front.complete:
            break
    assert front.complete
    assert calls > 1


def test_the_result_does_not_depend_on_workers():
    problem = large_items(1, items=30).problem()
    one, many = (moko.solve(problem, moko.ExactCore(), workers=n) for n in (1, 4))
    assert rows_of(one) == rows_of(many)


def test_other_models_are_not_taken_for_one():
    rng, model = np.random.default_rng(0), large_items(0)
    worth_by_bin = model._replace(profits=rng.integers(1, 1000, model.profits.shape))
    weights = model.weights.copy()
    weights[-3:] += (weights[-3:] > 0) * rng.integers(0, 30, weights.shape[1])
    assert as_multiple_knapsack(to_items(model.problem()))
    for other in (
        worth_by_bin.problem(),
        model._replace(weights=weights).problem(),
        moko.generate(),
    ):
        assert as_multiple_knapsack(to_items(other)) is None
