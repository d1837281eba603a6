import math

import pytest

import moko
from tests.linear_models import linear_model
from tests.truth import brute_front

METHOD = "epsilon-constraint"
EACH = [[1, 0], [0, 1]]
WEIGHTS = [math.sqrt(2), math.pi / 3]


@pytest.mark.parametrize("bound", [10**6, 10**9, 10**12, 10**15])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_generous_bound_does_not_widen_a_constraint(bound, sign):
    row = (None, WEIGHTS, 3) if sign > 0 else (-3, WEIGHTS, None)
    domain, senses = (*sorted([0, sign * bound]), True), ["max" if sign > 0 else "min"] * 2
    front = moko.solve(linear_model(EACH, [row], [domain] * 2, senses), METHOD)
    assert sorted((sign * front.points).tolist()) == [[0, 2], [1, 1], [2, 0]]


def test_a_generous_bound_does_not_merge_points():
    profits = [[1.00001, 1.00002], [2.00002, 2.00001]]
    front = moko.solve(linear_model(profits, [(None, [1, 1], 3)], [(0, 10**15, True)] * 2), METHOD)
    assert front.points.tolist() == brute_front(profits, [1, 1], 3, domains=[range(4)] * 2)


def test_a_bound_that_leaves_too_few_digits_is_refused():
    model = linear_model(EACH, [(None, [WEIGHTS[0], -WEIGHTS[1]], 3)], [(0, 10**10, True)] * 2)
    with pytest.raises(moko.ModelError, match=r"constraint row\[1\].*of 1e\+10. Tighten"):
        moko.solve(model)


def test_a_limit_that_leaves_too_few_digits_is_refused():
    model = linear_model(EACH, [(1, [0.4, 0.4], 10**18)], [(0, None, True)] * 2, ["min"] * 2)
    with pytest.raises(moko.ModelError, match=r"limit of 1e\+18"):
        moko.solve(model)
