import itertools
import subprocess
import sys

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import moko
from moko import models
from tests.truth import brute_front

NAMES = ["Depot", "Fleet", "Roof (east)", "Web"]
PROFITS, WEIGHTS = [[9, 7, 4, 2], [1, 5, 6, 8]], [4, 3, 3, 2]


def front_of(model):
    front = moko.solve(model, "epsilon-constraint", workers=1)
    assert front.complete
    return front.points.tolist()


def front_among(allowed, copies=1):
    """Enumerate the amounts of each item that `allowed` accepts."""
    amounts = [x for x in itertools.product(range(copies + 1), repeat=4) if allowed(np.array(x))]
    points = {tuple(np.dot(PROFITS, x).tolist()) for x in amounts}
    return sorted(
        [*p] for p in points if not any(q != p and min(np.subtract(q, p)) >= 0 for q in points)
    )


def fits_two(x):
    """Whether the items fit knapsacks of 5 and 4."""
    splits = (np.array(y) for y in itertools.product((0, 1), repeat=4))
    return any((x * y) @ WEIGHTS <= 5 and (x * (1 - y)) @ WEIGHTS <= 4 for y in splits)


def test_names_reach_the_front():
    model = models.multidimensional_knapsack(
        {"value": PROFITS[0], "risk": PROFITS[1]},
        {"cost": [0.1, 0.2, 0.3, 0.1], "staff": WEIGHTS},
        {"staff": 7, "cost": 0.3},
        items=NAMES,
        senses={"risk": "min"},
    )
    weights = [[0.1, 0.2, 0.3, 0.1], WEIGHTS]
    assert front_of(model) == brute_front(PROFITS, weights, [0.3, 7], ["max", "min"])
    front = moko.solve(model, "epsilon-constraint")
    assert (front.objectives, front.item_names) == (("profit[value]", "profit[risk]"), tuple(NAMES))
    model.rule = pyo.Constraint(expr=model.x["Depot"] == 0)
    assert front_of(model) == [[0, 0], [7, 5], [9, 13]]


def test_rows_by_item_name_and_data_frames():
    frame = pd.DataFrame({"a": PROFITS[0], "b": PROFITS[1], "w": WEIGHTS}, index=NAMES)
    for profits, weights in (
        (frame[["a", "b"]], frame["w"][::-1]),
        (frame[["a", "b"]].to_dict(), frame["w"][::-1].to_dict()),
    ):
        model = models.multidimensional_knapsack(profits, weights, 7)
        assert list(model.ITEMS) == NAMES
        assert front_of(model) == brute_front(PROFITS, WEIGHTS, 7)


@pytest.mark.parametrize(
    ("bounds", "most"),
    [(2, 2), ([1, 0, 2, 3], [1, 0, 2, 3]), (None, 9), ([1, 1, 1, None], [1, 1, 1, 9])],
)
def test_bounded(bounds, most):
    model = models.bounded_knapsack(PROFITS, WEIGHTS, 10, bounds)
    assert front_of(model) == front_among(lambda x: x @ WEIGHTS <= 10 and all(x <= most), 5)


@pytest.mark.parametrize("optional", [False, True])
def test_multiple_choice(optional):
    model = models.multiple_choice_knapsack(
        PROFITS, WEIGHTS, 6, ["a", "a", "b", None], optional=optional
    )
    counts = {0, 1} if optional else {1}
    assert front_of(model) == front_among(
        lambda x: x @ WEIGHTS <= 6 and {x[0] + x[1], x[2]} <= counts
    )


def test_multiple():
    model = models.multiple_knapsack(PROFITS, WEIGHTS, {"van": 5, "car": 4}, items=NAMES)
    assert front_of(model) == front_among(fits_two)
    assert model.capacity["van", 0].upper == 5


@pytest.mark.parametrize(
    ("build", "fits", "copies"),
    [
        (lambda: moko.knapsack(PROFITS, WEIGHTS, 9), lambda x: x @ WEIGHTS <= 9, 1),
        (lambda: models.bounded_knapsack(PROFITS, WEIGHTS, 11, 2), lambda x: x @ WEIGHTS <= 11, 2),
        (lambda: models.multiple_knapsack(PROFITS, WEIGHTS, [5, 4]), fits_two, 1),
    ],
)
@pytest.mark.parametrize(
    ("add", "holds"),
    [
        (
            lambda m: models.add_conflicts(m, [(0, 1), {1, 2, 3}]),
            lambda t: max(t[0] + t[1], sum(t[1:])) <= 1,
        ),
        (lambda m: models.add_precedences(m, [(2, 3), (3, 0)]), lambda t: t[0] <= t[3] <= t[2]),
        (lambda m: models.add_cardinality(m, exactly=2), lambda t: sum(t) == 2),
        (lambda m: models.add_cardinality(m, [0, 3], at_least=2), lambda t: t[0] + t[3] == 2),
        (lambda m: models.add_cardinality(m, at_most=1), lambda t: sum(t) <= 1),
    ],
)
def test_side_rules_on_each_kind(build, fits, copies, add, holds):
    model = build()
    add(model)
    add(model)
    assert front_of(model) == front_among(lambda x: fits(x) and holds(np.sign(x)), copies)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"items": ["a", "b", "a", "c"]}, "items has the name 'a' 2 times"),
        ({"items": ["a", "b"]}, r"profits\[0\] needs one entry per item: 2, not 4"),
        ({"weights": {"cost": [1, 2, np.nan, 4]}}, r"weights\['cost'\]\[2\] is nan"),
        ({"weights": {"cost": WEIGHTS}, "capacity": {"cots": 3}}, "Did you mean 'cost'"),
        ({"capacity": [1, 2]}, "capacity needs one entry per resource: 1, not 2"),
        ({"senses": ["max", "low"]}, r"senses\[1\] is 'low'"),
        ({"profits": {}}, "profits is empty"),
        ({"bounds": 1.5}, r"bounds\[0\] is 1.5, but must be a whole number"),
    ],
)
def test_bad_data(arguments, message):
    usual = {"profits": PROFITS, "weights": WEIGHTS, "capacity": 7, "bounds": 1}
    with pytest.raises(moko.ModelError, match=message):
        models.bounded_knapsack(**usual | arguments)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (lambda m: models.add_conflicts(m, [NAMES[:2], ["Depot", "Flet"]]), "Did you mean 'Fleet'"),
        (lambda m: models.add_conflicts(m, ["Depot", "Fleet"]), "must be a list of names"),
        (lambda m: models.add_conflicts(m, [["Web"]]), "two items or more"),
        (lambda m: models.add_precedences(m, [NAMES]), "is a pair"),
        (lambda m: models.add_cardinality(m), "takes at_least, at_most or both"),
        (lambda m: models.add_cardinality(m, at_least=3, at_most=2), "more than at_most"),
        (lambda m: models.add_cardinality(moko.Problem.from_pyomo(m), at_most=2), "to_pyomo"),
    ],
)
def test_a_bad_rule_leaves_the_model_unchanged(add, message):
    model = models.multidimensional_knapsack(PROFITS, WEIGHTS, 7, items=NAMES)
    with pytest.raises(moko.ModelError, match=message):
        add(model)
    assert model.nconstraints() == 1


def test_the_package_loads_without_pyomo():
    code = "import sys, moko.translation.convert; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


ROOFS = {"profits": {"value": [4, 1, 3], "risk": [2, 1, 1]}, "weights": [1, 1, 1], "capacity": 2}
MATRIX = [[0, 2, 0], [3, 0, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    "synergies",
    [
        {("a", "b"): {"value": 5}},
        {("b", "a"): [5, 0], ("a", "b", "c"): [9, -9]},
        {"value": {("a", "b"): 2, ("b", "a"): 3}},
        [MATRIX, None],
        np.array([MATRIX, np.zeros((3, 3))]),
        {"value": pd.DataFrame(MATRIX, list("abc"), list("abc")).loc[::-1, list("bca")]},
    ],
)
def test_each_form_of_synergies(synergies):
    options = {"synergies": synergies, "items": list("abc"), "senses": {"risk": "min"}}
    front = moko.solve(moko.models.quadratic_knapsack(**ROOFS, **options), workers=1)
    assert front.points.tolist() == [[0, 0], [3, 1], [4, 2], [10, 3]]


@pytest.mark.parametrize(
    ("synergies", "message"),
    [
        ({(0, 7): [1, 1]}, "7, which is no item"),
        ({(0, 1): 5}, "one entry per objective"),
        ({(0, 1): {"valeu": 5}}, "Did you mean 'value'"),
        ({(0, 1): [1, "x"]}, "must be a number"),
        ({"value": {0: 1}}, "needs a pair of items"),
        ({"value": [1, 2, 3]}, "square matrix"),
        ({"value": 3}, "square matrix"),
        (MATRIX, "one entry per objective: 2, not 3"),
    ],
)
def test_bad_synergies_are_refused(synergies, message):
    with pytest.raises(moko.ModelError, match=message):
        moko.models.quadratic_knapsack(**ROOFS, synergies=synergies)
