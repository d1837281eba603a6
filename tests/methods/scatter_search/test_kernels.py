"""The default's kernels, on cases worked out here and against plain versions."""

import itertools

import numba
import numpy as np
import pytest

import moko
from moko.methods.exact_core.local_search.repair import fill, flip_costs, repair
from moko.methods.exact_core.local_search.vector_loop import LANES, price_excess
from moko.models.knapsack import knapsack_problem
from moko.problem.items import to_items
from moko.scatter import (
    CoreCombination,
    Guide,
    Knapsack,
    Pool,
    SpreadReference,
    Subset,
)
from tests.truth import brute_front

FLAG = moko.Halt().flag


def start(weights, capacity, packed):
    """Return a knapsack with these rows, the packing and its slacks."""
    profits = np.ones((2, len(packed)), int)
    model = Knapsack.of(to_items(knapsack_problem(profits, weights, capacity)))
    return model, np.array(packed, bool), model.capacity - model.weights @ packed


@numba.njit
def priced(weights, first, rows, count, room, price, out):
    price_excess(weights, first, rows, count, room, price, out)


@pytest.mark.parametrize("count", [0, 1, 5])
def test_price_excess(count):
    rng = np.random.default_rng(count)
    weights = rng.integers(-9, 10, (8, 3 * LANES)).astype(np.float32)
    rows = rng.permutation(8).astype(np.intp)
    room, price = rng.integers([[-5], [1]], 6, (2, 8)).astype(np.float32)
    out = np.full(3 * LANES, -1, np.float32)
    priced(weights, LANES, rows, count, room, price, out)
    plain = price[:count] @ (weights[rows[:count]] - room[:count, None]).clip(0)
    assert out.tolist() == [-1] * LANES + plain[LANES:-LANES].tolist() + [-1] * LANES


def test_repair_takes_the_most_relief_for_the_cost():
    # The row is 4 over. Relief for cost is 2/1, 4/3 and 4/1.5.
    model, packed, slack = start([[2, 5, 6]], [9], [1, 1, 1])
    assert repair(model, packed, slack, np.array([1, 3, 1.5]), 10, FLAG)
    assert (packed.tolist(), slack.tolist()) == ([True, True, False], [2])


def test_repair_follows_a_chain_of_rules():
    # Item 0 is required, needs item 1, and that one conflicts with item 2.
    model, packed, slack = start([[-1, 0, 0], [1, -1, 0], [0, 1, 1]], [-1, 0, 1], [0, 0, 1])
    assert repair(model, packed, slack, np.ones(3), 50, FLAG)
    assert packed.tolist() == [True, True, False]


def test_repair_gives_up():
    model, packed, slack = start([[2, 3], [-2, -3]], [4, -4], [0, 0])
    assert not repair(model, packed, slack, np.ones(2), 50, FLAG)


def test_fill_drops_losses_and_packs_gains_that_fit():
    model, packed, slack = start([[4, 5, 3, 1]], [7], [1, 0, 0, 0])
    fill(model, packed, slack, np.array([-1.0, 2, 2, 2]), np.arange(4))
    assert (packed.tolist(), slack.tolist()) == ([False, True, False, True], [1])


def test_flip_costs_count_the_partner_in_a_group():
    # Exactly one of items 0 to 2. Item 0 can only leave for item 1, at a cost of 1 + 5.
    model, packed, slack = start([[1, 1, 1, 0], [-1, -1, -1, 0]], [1, -1], [1, 0, 0, 0])
    costs = flip_costs(model, packed, slack, np.array([1.0, 5, 9, 2]), np.zeros(2))
    assert costs.tolist() == [6, 6, 10, 2]


def test_a_walk_returns_the_efficient_points_that_no_rival_covers():
    problem = moko.generate("multidimensional", 12, constraints=3, seed=3)
    model = Knapsack.of(to_items(problem))
    front = brute_front(model.profits, model.weights, model.capacity)
    guide = Guide(np.ones(2), np.full(3, 0.5), np.inf)
    subset = Subset(np.zeros((2, 12), bool), guide, np.array(front[::2]))
    found = CoreCombination()(model, subset, np.random.default_rng(0), moko.Halt())
    assert len(front) > 3
    assert (found @ model.profits.T).tolist() == front[1::2]


def test_the_reference_set_goes_by_length_and_holds_both_ends():
    # Half of the front's length has 1,000 points and the other half has 10.
    z1 = np.concatenate([np.arange(1000), np.arange(1100, 2001, 100)])
    pool = Pool(np.column_stack([z1, -z1]), None, [], set())
    chosen = z1[SpreadReference(size=12)(pool, np.random.default_rng(0))]
    assert (chosen[0], chosen[-1]) == (0, 2000)
    assert all(0 <= b - a <= 300 for a, b in itertools.pairwise(chosen))
