"""A check shares no misreading with `solve`, and can ask for every solution."""

import math
import random

import pandas as pd
import pyomo.environ as pyo
import pytest

import moko
from moko.translation.pyomo import reading
from tests.linear_models import linear_model
from tests.truth import brute_front, efficient_solutions

PROFITS = [[3, 2, 1], [1, 2, 4]]
BANNING = """
import moko, pyomo.environ as pyo
model = moko.knapsack([[3, 2, 1], [1, 2, 4]], [1, 1, 1], 2)
model.k = pyo.Var(domain=pyo.Integers, initialize=1)
model.k.fix()
model.banned = pyo.Constraint(expr=model.x[model.k] <= 0)
"""


def validate(*arguments, **options):
    return moko.validate(*arguments, workers=1, **options)


@pytest.fixture
def banning():
    exec(BANNING, names := {})
    return names["model"]


def test_the_users_expressions_confirm_a_right_front_and_stay_unchanged(banning):
    banning.zero = pyo.Param(initialize=0, mutable=True)
    banning.profit[0].expr += banning.zero * pyo.log(banning.x[0])
    assert validate(banning, brute_front(PROFITS, [[1, 1, 1], [0, 1, 0]], [2, 0])).ok
    assert [x.value for x in banning.x.values()] == [None] * 3


def test_a_misread_constraint_does_not_confirm_itself(banning, monkeypatch, tmp_path, command):
    read = reading._Compiler.constraint
    monkeypatch.setattr(
        reading._Compiler,
        "constraint",
        lambda self, row: read(self, row)._replace(**{"terms": {}} if row.name == "banned" else {}),
    )
    front = moko.solve(banning, "epsilon-constraint", workers=1)
    assert "breaks constraint banned" in validate(banning, front).reasons[5, 3]
    report = validate(banning, front.points)
    assert not report.ok
    assert "moko misreads this model" in str(report)
    (tmp_path / "model.py").write_text(BANNING)
    front.save(tmp_path / "front.csv")
    code, output, _ = command("check", tmp_path / "model.py", tmp_path / "front.csv")
    assert (code, "breaks constraint banned" in output) == (1, True)


@pytest.mark.parametrize(
    ("part", "change", "words"),
    [
        ("objective", {"constant": 1}, "objective goal[1] is then"),
        ("variable", {"upper": 2}, "x[0] is 2, outside"),
    ],
)
def test_nor_does_a_misread_objective_or_bound(monkeypatch, part, change, words):
    read = getattr(reading._Compiler, part)
    monkeypatch.setattr(reading._Compiler, part, lambda *both: read(*both)._replace(**change))
    model = linear_model([[1]], [], [(0, 1, True)])
    report = validate(model, moko.solve(model, "epsilon-constraint", workers=1).points)
    assert not report.ok
    assert words in str(report)


def test_a_solution_that_fits_only_after_rounding_is_invalid():
    model = moko.knapsack([[5, 1], [5, 1]], [1e9, 1e-11], 1e9)
    frame = pd.DataFrame([[6, 6, 1, 1]], columns=["profit[0]", "profit[1]", "x[0]", "x[1]"])
    report = validate(model, frame)
    assert "breaks constraint capacity[0]" in report.reasons[6, 6]
    assert report.missing.tolist() == [[5, 5]]


@pytest.mark.parametrize("seed", range(6))
def test_ties_among_computed_floats_leave_no_point_missing(seed):
    draw = random.Random(seed)
    *whole, weights = [[draw.choice([1, 2, 3, 4, 8]) for _ in range(6)] for _ in range(3)]
    units = 1 / 1.07**3, math.pi
    profits = [[a * unit for a in row] for row, unit in zip(whole, units, strict=True)]
    model = moko.knapsack(profits, weights, 9)
    truth = [[a * units[0], b * units[1]] for a, b in brute_front(whole, weights, 9)]
    assert validate(model, truth).ok
    assert not validate(model, truth[1:]).ok


@pytest.mark.parametrize(
    ("seed", "method"), [*((seed, None) for seed in range(4)), (1, "exact-core")]
)
def test_each_solution_of_a_front_of_all_solutions_is_asked_for(seed, method):
    draw = random.Random(seed)
    *profits, weights = [[draw.randint(1, 2) for _ in range(5)] for _ in range(3)]
    domains = [range(2), range(2), range(2), range(-(seed % 2), 2), range(2 + seed % 3)]
    model = linear_model(profits, [(None, weights, 3)], [(d[0], d[-1], True) for d in domains])
    rows = [point + x for point, x in efficient_solutions(profits, weights, 3, domains=domains)]
    frame = pd.DataFrame(rows, columns=["goal[1]", "goal[2]", *(f"x[{j}]" for j in range(5))])
    assert validate(model, frame, method, all_solutions=True).ok
    for i, row in enumerate(rows[:4]):
        report = validate(model, frame.drop(index=i), method, all_solutions=True)
        lacking = [[*point, *x] for point, x in report.missing_solutions.items()]
        assert lacking == [row] or (not lacking and report.missing.tolist() == [row[:2]])


def test_a_saved_front_says_that_it_has_all_solutions(tmp_path, command):
    model, saved, table = (tmp_path / name for name in ("model.mps", "front.json", "front.csv"))
    moko.write(moko.knapsack([[2, 2, 1], [1, 1, 2]], [1, 1, 1], 1), model)
    front = moko.solve(moko.read(model), moko.ExactCore(all_solutions=True), workers=1)
    front.save(saved)
    assert command("check", model, saved)[0] == 0
    for path in saved, table:
        front.take([0, 1]).save(path)
    code, output, _ = command("check", model, saved)
    assert code == 1
    assert f"missing solution of (2, 1): {next(iter(front.chosen(2)))}" in output
    assert command("check", model, table)[0] == 0
    assert command("check", model, table, "--all-solutions")[0] == 1
    with pytest.raises(moko.OptionError, match="needs the values of the variables"):
        validate(moko.read(model), front.points, all_solutions=True)
