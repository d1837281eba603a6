import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import moko
from moko.models.knapsack import knapsack_problem
from moko.presolve.dominated_items import dominated_items
from moko.presolve.items import ReducedItems
from moko.problem.items import to_items
from tests.truth import efficient_solutions


def reduced(profits, weights, capacity, every=False):
    return ReducedItems(to_items(knapsack_problem(profits, weights, capacity)), every).items


def test_seven_identical_items_become_three():
    model = [[3] * 7 + [1], [2] * 7 + [9]], [2] * 7 + [3], 12
    assert sorted(reduced(*model).profits[0]) == [1, 3, 6, 12]
    assert len(reduced(*model, every=True).variable) == 8


def test_an_item_goes_if_two_that_conflict_with_it_pay_more():
    items = reduced([[5, 3, 3], [5, 4, 2]], [[1, 1, 0], [1, 0, 1]], [1, 1])
    assert sorted(items.profits.T.tolist()) == [[3, 2], [3, 4]]


def test_a_budget_gets_the_limit_on_items_that_it_implies():
    weights = np.arange(11, 31)
    items = reduced([weights + 100, weights[::-1]], weights, 60)
    assert items.capacity.tolist() == [60, 4]  # 11 + 12 + 13 + 14 fit, and 15 more do not


@given(st.integers(0, 10**6))
def test_copies_and_conflicts_keep_the_front(seed):
    draw = np.random.default_rng(seed)
    kinds = draw.integers(0, 5, 10)
    profits, budget = draw.integers(0, 6, (2, 5))[:, kinds], draw.integers(1, 6, 5)[kinds]
    weights = np.vstack([budget, (draw.random((3, 5)) < 0.3)[:, kinds]])
    capacity = [budget.sum() // 2, 1, 1, 1]
    pairs = efficient_solutions(profits, weights, capacity, ["max"] * 2, [range(2)] * 10)
    front = moko.solve(moko.knapsack(profits, weights, capacity), moko.ExactCore())
    assert front.points.tolist() == np.unique([point for point, _ in pairs], axis=0).tolist()


def line_up(seed, clubs, players):
    """Two of the first half and two of the second, at most two of a club, within a budget."""
    draw = np.random.default_rng(seed)
    skill, club = draw.integers(0, 6, players), draw.integers(0, clubs, players)
    profits = skill + draw.integers(0, 2, (2, players))
    halves = np.eye(2, dtype=int)[np.arange(players) % 2].T
    weights = np.vstack([halves, -halves, np.eye(clubs, dtype=int)[club].T, 1 + skill % 2])
    return profits, weights, [2, 2, -2, -2, *[2] * clubs, 6]


def test_most_players_of_a_line_up_are_dominated():
    assert len(reduced(*line_up(0, clubs=8, players=200)).variable) < 40


@given(st.integers(0, 10**6), st.integers(2, 6))
def test_dominated_players_are_not_missed(seed, clubs):
    profits, weights, capacity = line_up(seed, clubs, players=24)
    teams = np.array(list(itertools.combinations(range(24), 4)))
    teams = teams[(capacity >= weights[:, teams].sum(axis=2).T).all(axis=1)]
    kept = ~dominated_items(profits, to_items(knapsack_problem(profits, weights, capacity)).rows)
    points = profits[:, teams].sum(axis=2).T
    left = np.unique(points[kept[teams].all(axis=1)], axis=0)
    assert (left[:, None] >= np.unique(points, axis=0)).all(axis=2).any(axis=0).all()
