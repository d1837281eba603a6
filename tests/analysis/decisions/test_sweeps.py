import csv

import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from moko.analysis.decisions import runs
from tests.generators.decisions import CHECKS, check_sweep
from tests.generators.small_models import Row, SmallModel

TABLE = "examples/projects.csv", "--max", "value", "--min", "risk"


def test_odd_models_agree_with_brute_force():
    assert sum(CHECKS["sweep"](seed) for seed in range(14))


@pytest.mark.parametrize("signs", [(1, -1), (-1, 1), (1, 1), (1, -1, -1)])
@pytest.mark.parametrize("on_objective", [False, True])
def test_reuse_loses_no_point(signs, on_objective):
    profits = np.random.default_rng(len(signs)).integers(1, 30, (len(signs) + 1, 10))
    row = Row(2 * profits[1] if on_objective else profits[-1], None, 50)
    model = SmallModel(
        profits[:-1], np.array(signs), np.ones(len(signs), int), [row], [(0, 1)] * 10
    )
    reused = check_sweep(model)
    assert reused or signs != (1, -1)


def switched():
    m = pyo.ConcreteModel()
    m.on = pyo.Var(domain=pyo.Binary)
    m.n = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.cap = pyo.Constraint(expr=m.n + 1 <= 4)
    m.gain = pyo.Objective(expr=m.on * m.n, sense=pyo.maximize)
    return m


def test_a_big_m_follows_the_limit():
    m = switched()
    result = moko.sweep(m, m.cap, [3, 10])
    assert [(value, front.points.tolist()) for value, front in result] == [(3, [[2]]), (10, [[9]])]
    assert m.cap.upper() == 4
    result[10].load(0)
    assert m.n.value == 9
    problem = moko.Problem.from_pyomo(m)
    assert moko.sweep(problem, "cap", [3])[3].points.tolist() == [[2]]
    with pytest.raises(moko.OptionError, match="cap cannot be loosened"):
        moko.sweep(problem, "cap", [10])


def test_equalities_continuous_variables_and_figures(tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 2))
    m.goals = pyo.Objective(range(2), rule=lambda m, k: m.x[k], sense=pyo.maximize)
    m.total = pyo.Constraint(expr=m.x[0] + m.x[1] == 1)
    result = moko.sweep(m, "total", [0.5, 3, 5])
    assert [f.segments.tolist() for f in result.fronts] == [
        [[[0, 0.5], [0.5, 0]]],
        [[[1, 2], [2, 1]]],
        [],
    ]
    assert "At 5: x[0] is at most 2 and x[1] is at most 2" in str(result)
    ax = moko.plots.sweep(result)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "0.5",
        "3",
        "5, infeasible",
    ]
    best = moko.plots.sweep(result, ["goals[1]"]).lines[0].get_ydata()
    np.testing.assert_equal(list(best), [0.5, 2, np.nan])


def test_the_command_writes_the_front_of_each_value(command, tmp_path):
    outputs = "-o", tmp_path / "sweep.csv", "-o", tmp_path / "sweep.html"
    code, out, _ = command("sweep", *TABLE, "--limit", "cost=50k:120k:50k", *outputs)
    header, *rows = csv.reader((tmp_path / "sweep.csv").read_text().splitlines())
    assert code == 0
    assert [line.split()[0] for line in out.splitlines()[1:4]] == ["50,000", "100,000", "120,000"]
    command("solve", *TABLE, "--limit", "cost=100000", "-o", tmp_path / "one.csv")
    titles, *alone = csv.reader((tmp_path / "one.csv").read_text().splitlines())
    assert header == ["cost", *titles]
    assert [row[1:3] for row in rows if row[0] == "100000"] == [row[:2] for row in alone]
    page = (tmp_path / "sweep.html").read_text("utf-8")
    assert "What each limit on cost buys" in page
    assert "<svg" in page


def test_the_command_takes_models_and_lower_limits(command, tmp_path):
    moko.write(model := moko.knapsack([[3, 5, 4]], [2, 3, 2], 4), tmp_path / "model.mps")
    name = moko.Problem.from_pyomo(model).constraints[0]
    code, out, _ = command("sweep", tmp_path / "model.mps", "--limit", f"{name}=7:3:2")
    assert (code, [line.split()[2] for line in out.splitlines()[1:4]]) == (0, ["12", "9", "5"])
    code, out, _ = command("sweep", *TABLE, "--limit", "staff=2", "--at-least", "cost=1M:2M:1M")
    assert (code, out.count("infeasible")) == (1, 2)


@pytest.mark.parametrize(
    ("limit", "said"),
    [
        ("cost=500", "one limit with a first value"),
        ("cost=1:5", "one limit with a first value"),
        ("cost=1:5:0", "step of the range"),
        ("cost=1:5:-1", "step of the range"),
        ("cost=1:many:1", "'many' on 'cost' is neither a number"),
        ("cost=1:500000:1", "500,000 values"),
        ("cots=1:5:1", "Did you mean 'cost'"),
    ],
)
def test_bad_ranges_are_refused(command, limit, said):
    code, _, errors = command("sweep", *TABLE, "--limit", limit)
    assert (code, said in errors) == (2, True), errors


def test_an_interrupted_sweep_keeps_what_it_has(command, monkeypatch, tmp_path):
    def solve(problem, **options):
        front = moko.solve(problem, **options)
        if problem.rows.upper[0] < 200_000:
            raise moko.Interrupted(front)
        return front

    monkeypatch.setattr(runs, "solve", solve)
    options = "--limit", "cost=50000:250000:100000", "-o", tmp_path / "sweep.csv"
    assert command("sweep", *TABLE, *options)[0] == 130
    rows = (tmp_path / "sweep.csv").read_text().splitlines()[1:]
    assert {row.split(",")[0] for row in rows} == {"150000", "250000"}
