from itertools import islice

import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from moko.analysis.decisions import ranking
from tests import fronts
from tests.generators.decisions import CHECKS, binary_model, check_rank

TABLE = "examples/projects.csv", "--max", "value", "--min", "risk"


@pytest.fixture(params=["listing", "highs"])
def engine(request, monkeypatch):
    if request.param == "highs":
        monkeypatch.setattr(ranking, "_MOST_LISTED", -1)


def test_whole_rankings_agree_with_brute_force():
    for seed in range(40):
        CHECKS["rank"](seed)


def test_highs_agrees_with_brute_force(monkeypatch):
    monkeypatch.setattr(ranking, "_MOST_LISTED", -1)
    models = [binary_model(seed, 8) for seed in range(20)]
    counts = [check_rank(m, [2] * len(m.signs), 1 + i % 3, most=5) for i, m in enumerate(models)]
    assert {0, 5} <= set(counts)


@pytest.mark.usefixtures("engine")
def test_helpers_are_neither_shown_nor_counted():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=pyo.Binary)
    m.gain = pyo.Objective(expr=sum(2**j * m.x[j] for j in m.x) + 0.5 * m.x[0] * m.x[1], sense=-1)
    m.apart = pyo.Constraint(expr=m.x[2] * m.x[3] <= 0)
    ranked = [(r.value, r.solution.tolist()) for r in moko.rank(m, differ=2)]
    assert ranked[:3] == [(11.5, [1, 1, 0, 1]), (8, [0, 0, 0, 1]), (7.5, [1, 1, 1, 0])]


@pytest.mark.usefixtures("engine")
def test_rounded_weights_count_as_given():
    model = moko.knapsack([[2, 1]], [1e9, 1e-12], 1e9)
    assert [r.value for r in moko.rank(model)] == [2, 1, 0]


def test_a_large_model_is_ranked_lazily():
    problem = moko.generate(items=60)
    ranked = list(islice(moko.rank(problem, {problem.objectives[0]: 1}, differ=5), 3))
    assert ranked[0].value == moko.solve(problem).points[:, 0].max()
    x = np.array([r.solution for r in ranked])
    assert np.sort((x[:, None] != x).sum(axis=2), axis=None)[3] >= 5


def test_refusals_come_at_once_and_an_empty_ranking_says_why(caplog):
    model = moko.knapsack([[2, 1]], [3, 4], 5)
    with pytest.raises(moko.OptionError, match="differ must be a whole number of at least 1"):
        moko.rank(model, differ=0)
    model.x.setlb(1)
    assert not list(moko.rank(model))
    assert "x[0] and x[1] are required" in caplog.text
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    with pytest.raises(moko.MethodError, match="n is not binary"):
        moko.rank(model)


def test_percentages_weigh_whole_ranges(command, tmp_path):
    moko.write(fronts.portfolio()._problem, path := tmp_path / "six.mop")
    out = command("rank", path, "--weights", "50%,50%", "--count", 1)[1]
    assert "whole range: 436 in value and 16 in risk." in out
    assert out.splitlines()[2].split()[2:4] == ["261", "6"]  # 261 / 436 - 6 / 16 is the greatest


def test_the_command(command, tmp_path):
    options = *TABLE, "--limit", "cost=45000", "--weights", "value=1"
    code, out, _ = command("rank", *options, "--count", 2, "-o", tmp_path / "best.csv")
    header, *rows = (tmp_path / "best.csv").read_text().splitlines()
    assert code == 0
    assert header.startswith("rank,weighted sum,value,risk,Fire alarm upgrade,")
    assert [row.split(",")[:4] for row in rows] == [
        ["1", "143000", "143000", "8"],
        ["2", "125000", "125000", "7"],
    ]
    assert "2: as 1, but with Barcode scanners; without Staff training" in out
    assert "No other solution" in command("rank", *options, "--differ", 9)[1]
    assert command("rank", *options, "--time-limit", 0)[0] == 3
    assert command("rank", *options, "-o", tmp_path / "best.xlsx")[0] == 2
    code, out, _ = command("rank", *options, "--include", "Web shop")
    assert (code, "Web shop is required, and costs 80,000" in out) == (1, True)
