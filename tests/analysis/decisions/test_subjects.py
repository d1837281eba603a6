"""`why` and `frequency` of projects and named expressions, against brute force."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko

ITEMS = ["Bridge: Repair", "Bridge: Rebuild", "Depot: Small", "Depot: Large", "Web"]
GROUPS = {"Bridge": [0, 1], "Depot": [2, 3], "Web": [4]}


def plan(profits, costs=(2, 4, 1, 3, 1), budget=5):
    m = moko.models.multidimensional_knapsack(profits, list(costs), budget, items=ITEMS)
    m.take = pyo.Expression(list(GROUPS), rule=lambda m, p: sum(m.x[ITEMS[j]] for j in GROUPS[p]))
    m.project = pyo.Constraint(list(GROUPS), rule=lambda m, p: m.take[p] <= 1)
    m.skip = pyo.Expression(expr=0.5 - 0.5 * m.take["Web"])
    return m


@settings(max_examples=10)
@given(seed=st.integers(0, 2**32))
def test_shares_and_costs_agree_with_brute_force(seed):
    draw = np.random.default_rng(seed)
    profits, costs = draw.integers(-2, 9, (2, 5)), draw.integers(1, 5, 5)
    m, x = plan(profits, costs.tolist()), np.array(list(itertools.product((0, 1), repeat=5)))
    x = x[(x @ costs <= 5) & (x[:, 0] + x[:, 1] <= 1) & (x[:, 2] + x[:, 3] <= 1)]
    points, depot = x @ profits.T, x[:, 2] + x[:, 3] > 0
    questions = (
        ("Depot", depot),
        ("take[Depot]", depot),
        (m.take["Depot"], depot),
        (m.skip, x[:, 4] == 0),
    )
    asked, has = questions[seed % 4]
    answer = moko.why(m, asked, workers=1)
    front = answer.front
    assert answer.share == np.mean([z in points[has].tolist() for z in front.points.tolist()])
    assert list(answer.cost_in.values()) == (points.max(0) - points[has].max(0)).tolist()
    assert list(answer.cost_out.values()) == (points.max(0) - points[~has].max(0)).tolist()
    shares = {p: front.solutions[:, columns].any(axis=1).mean() for p, columns in GROUPS.items()}
    assert front.frequency("take") == front.frequency(m.take) == shares
    assert front.frequency() == shares | dict(zip(ITEMS, front.solutions.mean(axis=0), strict=True))
    assert front.frequency("skip") == {"skip": pytest.approx(1 - shares["Web"])}


def test_the_answer_speaks_of_projects_and_options():
    m = plan([[5, 9, 1, 2, 1]])
    answer = moko.why(m, "Depot: Large", workers=1)
    assert answer.switches == {"Bridge": ("Rebuild", "Repair"), "Depot": ("Small", "Large")}
    assert "changes Bridge from Rebuild to Repair and Depot from Small to Large." in str(answer)
    answer = moko.why(plan([[5, 9, 1, 20, 2]], (3, 4, 1, 3, 1)), "depot", workers=1)
    assert answer.options == {"Small": 0, "Large": 1}
    assert "Its option is Small in 0 and Large in 1." in str(answer)
    assert "Between those two, Depot (Large) displaces Bridge (Rebuild)." in str(answer)


def test_a_saved_front_has_its_projects_and_takes_an_expression(tmp_path, command):
    m = plan([[5, 9, 1, 2, 2], [9, 1, 1, 5, 1]])
    moko.solve(m, workers=1).save(path := tmp_path / "front.json")
    front = moko.load_front(path)
    assert list(front.frequency("bridge")) == ["Bridge", *ITEMS[:2]]
    assert front.frequency(m.take["Web"]) == front.frequency("Web") == front.frequency(m.x["Web"])
    with pytest.raises(moko.OptionError, match="pass the expression itself"):
        front.frequency("take")
    lines = command("choose", path, "--frequency")[1].splitlines()
    first = next(i for i, line in enumerate(lines) if line.startswith("Bridge"))
    assert [line[:9].rstrip() for line in lines[first : first + 3]] == [
        "Bridge",
        "  Repair",
        "  Rebuild",
    ]


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        (lambda m: m.take, r"3 members. Ask about one, such as take\[Bridge\]"),
        (lambda m: "take[Pier]", "no item"),
        (lambda m: m.take["Web"] - m.take["Depot"], "may be negative"),
        (lambda m: m.take["Web"] * m.take["Depot"], "is not linear"),
    ],
)
def test_what_is_not_simply_in_or_out_is_refused(asked, message):
    m = plan([[1, 2, 3, 4, 5]])
    with pytest.raises(moko.OptionError, match=message):
        moko.why(m, asked(m))
