import itertools
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.methods.bounds.lp_frontier import lp_frontier


def extreme_points(profits, weights, capacity):
    """Return the upper right hull of every vertex of the relaxation, in exact arithmetic."""
    points = set()
    for packing in itertools.product((0, 1), repeat=len(weights)):
        room = capacity - int(np.dot(packing, weights))
        z = [int(np.dot(row, packing)) for row in profits]
        if room >= 0:
            points.add(tuple(z))
            for j, weight in enumerate(weights):
                if not packing[j] and weight > room:
                    share = Fraction(room, weight)
                    points.add((z[0] + share * profits[0][j], z[1] + share * profits[1][j]))
    hull = []
    for x, y in sorted(points):
        while hull and hull[-1][1] <= y:
            hull.pop()
        while len(hull) > 1:
            (ax, ay), (bx, by) = hull[-2:]
            if (bx - ax) * (y - ay) < (by - ay) * (x - ax):
                break
            hull.pop()
        hull.append((x, y))
    return np.array(hull, float)


@settings(max_examples=400)
@given(
    st.lists(st.tuples(st.integers(-2, 4), st.integers(-2, 4), st.integers(0, 3)), max_size=7),
    st.integers(0, 9),
)
def test_ties_neither_add_nor_skip_a_point(items, capacity):
    c1, c2, weights = np.array(items, int).reshape(-1, 3).T.tolist()
    frontier = lp_frontier([c1, c2], weights, capacity)
    assert frontier.points == pytest.approx(extreme_points([c1, c2], weights, capacity))
    assert frontier.solutions @ np.transpose([c1, c2]) == pytest.approx(frontier.points)
    assert np.all(frontier.solutions @ weights <= capacity + 1e-9)
    steps = np.diff(frontier.points, axis=0)
    inner = -steps[:, 1] / (steps[:, 0] - steps[:, 1])
    assert frontier.breakpoints == pytest.approx([0, *inner, 1])


def test_each_function_of_the_family_is_maximised_by_its_point():
    random = np.random.default_rng(1)
    profits, weights = random.integers(1, 101, (2, 300)), random.random(300)
    frontier = lp_frontier(profits, weights, 70.5)
    assert len(frontier) > 100
    for weight, point in zip(frontier.family, frontier.points, strict=True):
        values = [weight, 1 - weight] @ profits
        order = np.argsort(-values / weights)
        bound = np.interp(70.5, np.cumsum(weights[order]), np.cumsum(values[order]))
        assert point @ [weight, 1 - weight] == pytest.approx(bound, rel=1e-12)


def test_items_that_all_tie_give_one_edge():
    c1 = np.arange(1, 2001)
    frontier = lp_frontier([c1, 2001 - c1], np.ones(2000), 1000)
    assert frontier.points.tolist() == [[500500, 1500500], [1500500, 500500]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2]], [1, 1], 1), "two rows of profits"),
        (([[1], [np.nan]], [1], 1), "finite"),
        (([[1], [1]], [-1], 1), "not negative"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(moko.ModelError, match=message):
        lp_frontier(*arguments)
