"""`start=`: old solutions are matched by name, checked, repaired and counted."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.base.halt import Stop
from tests.generators import programmes
from tests.generators.mixed_models import mixed_model
from tests.generators.small_models import small_model
from tests.generators.structured_models import structured_model

ITEMS = {"Depot": (9, 1, 3), "Bridge": (7, 4, 4), "School": (5, 6, 3), "Park": (3, 8, 2)}


def plan(budget=7, items=ITEMS):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(items), domain=pyo.Binary)
    sums = [sum(row[k] * m.x[name] for name, row in items.items()) for k in range(3)]
    m.budget = pyo.Constraint(expr=sums[2] <= budget)
    m.goal = pyo.Objective(range(2), rule=lambda m, k: sums[k], sense=pyo.maximize)
    return m


class StopsAtOnce:
    _takes_start = True

    def run(self, problem, search):
        raise Stop


def started(model, start):
    return moko.solve(model, StopsAtOnce(), start=start)


def test_a_note_counts_what_fits_and_what_was_repaired():
    old = moko.solve(plan(7))
    assert old.solutions.tolist() == [
        [0, 0, 1, 1],
        [0, 1, 0, 1],
        [0, 1, 1, 0],
        [1, 0, 1, 0],
        [1, 1, 0, 0],
    ]
    front = started(plan(6), old)
    assert front.notes == ("3 of the start's 5 solutions still fit, and 2 more were repaired.",)
    assert (front.solutions @ [3, 4, 3, 2] <= 6).all()
    assert moko.solve(plan(6), start=old).points.tolist() == moko.solve(plan(6)).points.tolist()


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_front_is_matched_by_name(suffix, tmp_path):
    moko.solve(plan()).save(path := tmp_path / f"old.{suffix}")
    items = {"Lido": (1, 1, 7), **{name: ITEMS[name] for name in ("Park", "School", "Bridge")}}
    front = started(plan(items=items), path)
    assert "5 of the start's 5 solutions still fit" in front.notes[0]
    assert "no value for x[Lido]" in front.notes[0]
    assert [12, 10] in front.points.tolist()


@pytest.mark.parametrize(
    "start",
    [
        [0, 1, 1, 0],
        np.array([[0, 1, 1, 0]]),
        {"Bridge": 1, "x[School]": 1},
        [{"x[Bridge]": 1.0, "x[School]": True}],
        pd.DataFrame({"note": ["old"], "x[School]": [1], "x[Bridge]": [1]}),
    ],
)
def test_rows_may_take_several_forms(start):
    assert started(plan(), start).points.tolist() == [[12, 10]]


@pytest.mark.parametrize(
    ("start", "words"),
    [
        ([[0, 1]], "has 2 numbers, but the model has 4 variables"),
        ([[0, 1, 0, 0], [1]], "numbers of one length"),
        ([{"y": 1}], "no variable of this model: it has y"),
        ([[0, 1, np.nan, 0]], "missing, infinite"),
        (3, "must be a Front"),
        ("nowhere.json", "nowhere.json"),
    ],
)
def test_a_bad_start_is_refused_with_its_cause(start, words):
    with pytest.raises(moko.MokoError, match=words):
        moko.solve(plan(), start=start)


def test_an_empty_start_changes_nothing():
    assert moko.solve(plan(), start=[]).complete


@settings(max_examples=60)
@given(st.sampled_from([small_model, structured_model]), st.integers(0, 10**6), st.booleans())
def test_any_start_leaves_the_front_right(make, seed, every):
    model = make(seed, 9)
    rows = np.random.default_rng(seed).integers(-1, 3, (6, len(model.bounds)))
    front = moko.solve(model.problem(), moko.ExactCore(all_solutions=every), start=rows)
    assert (front.complete, front.points.tolist()) == (True, model.front(every))


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_any_start_leaves_segments_right(seed):
    model = mixed_model(seed)
    rows = np.random.default_rng(seed).integers(-1, 3, (4, len(model.units)))
    assert model.faults(moko.solve(model.problem(), moko.SegmentSearch(), start=rows)) == []


@pytest.mark.parametrize(
    "method", [moko.WeightedSum(), moko.Lexicographic(), moko.EpsilonConstraint(sample=2)]
)
def test_a_method_that_picks_its_points_is_not_misled(method):
    front = moko.solve(plan(), method, start=moko.solve(plan()))
    assert front.points.tolist() == moko.solve(plan(), method).points.tolist()
    assert "does not build on them" in front.notes[0]


@pytest.mark.parametrize("name", ["carry_over", "cvar_of_cost"])
def test_continuous_variables_are_worked_out_again(name):
    make, data = getattr(programmes, name), programmes.Data.of(0, 12)
    old = moko.solve(make(data), gap=0.05)
    front = started(make(data.moved(0.03)), old)
    assert front.stats["start_fitting"] >= len(old) / 2
    assert len(front) >= len(old) / 2


def test_the_command_takes_a_start(command, tmp_path):
    model, old = tmp_path / "made-up.in", tmp_path / "old.json"
    command("generate", "random", "--items", "12", "-o", model)
    command("solve", model, "-o", old)
    assert "still fit" in command("solve", model, "--start", old)[1]
