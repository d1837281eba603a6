"""The bound that lets a listing lower its level, against all the points of a small grid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.exact_core.core.tables.listing.deepest_point import deepest_point
from moko.methods.exact_core.core.tables.listing.pricing import Pricing
from moko.models.knapsack import knapsack_problem


@settings(max_examples=200)
@given(
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), min_size=1, max_size=4),
    st.sampled_from([0.5, 0.25, 1 / 3, 0.1, 0.7, 0.93]),
    st.integers(0, 60),
)
def test_no_whole_point_lies_between_the_bound_and_the_level(corners, share, tenths):
    corners, floor, level, none = np.array(corners), np.array([3, -2]), tenths / 10, np.zeros(0)
    prices, state = np.array([share, 1 - share]), np.array([12, 9])
    pricing = Pricing(prices, 1.0, 0.0, none, none, state, none, 0.3, 0.0)
    grid = np.indices((200, 200)).reshape(2, -1).T
    points = grid[(grid[:, None] >= corners).all(axis=2).any(axis=1)] + floor
    terms = prices * (state - points)
    losses = 0.3 + terms[:, 0] + terms[:, 1]
    deepest, bound = (
        losses[losses <= level].max(initial=0),
        deepest_point(pricing, corners, floor, level),
    )
    assert deepest <= bound <= level
    assert bound in (deepest, level)


def by_dynamic_programme(profits, weights, capacity):
    """Return the front, from the least weight that reaches each pair of profits."""
    lightest = np.full(profits.sum(axis=1) + 1, capacity + 1)
    lightest[0, 0] = 0
    for (first, second), weight in zip(profits.T, weights, strict=True):
        target = lightest[first:, second:]
        np.minimum(target, lightest[:-first, :-second] + weight, out=target)
    best = dict(np.argwhere(lightest <= capacity).tolist())
    front = []
    for first in sorted(best, reverse=True):
        if not front or best[first] > front[-1][1]:
            front.append([first, best[first]])
    return front[::-1]


@pytest.mark.parametrize("seed", range(8))
def test_many_small_items_match_a_dynamic_programme(seed):
    random = np.random.default_rng(seed)
    profits = random.integers(1, [[4 + seed], [11 - seed]], (2, 150))
    weights = random.integers(1, [8, 100][seed % 2], 150)
    capacity = int(weights.sum()) // 2
    front = moko.solve(knapsack_problem(profits, weights, capacity), moko.ExactCore())
    assert front.complete
    assert front.points.tolist() == by_dynamic_programme(profits, weights, capacity)
