import csv
import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from pyomo.core.expr import MinExpression

import moko
from moko.analysis.decisions import runs
from moko.analysis.decisions.estimates import Estimates
from moko.translation.rounding.problems import from_problem
from tests import fronts, plans
from tests.truth import efficient_solutions

TABLE = "examples/projects.csv", "--max", "value", "--min", "risk", "--limit", "cost=500000"


def moved(problem, vary=0.05, seed=0, run=0):
    return from_problem(Estimates(problem).moved(vary, np.random.default_rng([seed, run])))


def row(part, count):
    return [part.terms.get(j, 0) for j in range(count)]


@settings(max_examples=8)
@given(st.lists(st.tuples(*[st.integers(2, 60)] * 3), min_size=4, max_size=7), st.integers(0, 9))
def test_each_run_picks_the_knee_of_its_true_front(items, seed):
    (value, risk, cost), count = zip(*items, strict=True), len(items)
    goals = {"value": ("max", value), "risk": ("min", risk)}
    problem = fronts.problem_of([*"abcdefg"[:count]], goals, cost, budget := sum(cost) // 2)
    result = moko.stability(problem, 0.2, 2, seed, workers=1)
    for run, (point, solution) in enumerate(zip(result.points, result.solutions, strict=True)):
        _, objectives, [limit] = moved(problem, 0.2, seed, run)
        rows = np.array([row(part, count) for part in (*objectives, limit)])
        assert np.all(
            abs(rows - [value, risk, cost]) <= Fraction(1, 5) * np.array([value, risk, cost])
        )
        whole = (1000 * rows).astype(int)
        pairs = efficient_solutions(whole[:2], whole[2], 1000 * budget, ["max", "min"])
        points = np.array([point for point, _ in pairs], float)
        scores = points / np.ptp(points, axis=0).clip(1) @ [1, -1]
        assert (whole[:2] @ solution).tolist() in points[scores >= scores.max() - 1e-9].tolist()
        assert 1000 * point == pytest.approx(whole[:2] @ solution)
    assert [*result.share.values()] == result.solutions.mean(axis=0).tolist()


def test_amounts_move_alike_and_logic_stays():
    m, cost = pyo.ConcreteModel(), [10, 1, 35, 20]
    m.x, m.off = pyo.Var(range(4), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
    m.left, m.flow = pyo.Var(domain=pyo.NonNegativeReals), pyo.Var(bounds=(0, 50))
    x, spend = m.x, sum(c * m.x[j] for j, c in enumerate(cost))
    m.net = pyo.Objective(expr=90 * x[0] * x[1] + 3 * m.flow - spend, sense=pyo.maximize)
    m.count = pyo.Objective(expr=sum(x.values()))
    rules = {
        "budget": spend + m.left == 60,
        "conflict": x[0] + x[1] <= 1,
        "needs": x[0] + x[1] + x[2] <= 3 * x[3],
        "bars": x[0] + x[1] + 2 * x[3] <= 2,
        "share": 0.7 * (x[0] + x[1]) >= 0.3 * (x[2] + x[3]),
        "exactly": 2 * x[0] + 3 * x[1] + 5 * x[2] == 5,
        "opens": m.flow <= 50 * x[2],
        "unless": spend <= 40 + 100 * m.off,
        "either": spend + 26 * m.off <= 66,
    }
    m.rule = pyo.Constraint(list(rules), rule=lambda _, name: rules[name])
    problem = moko.Problem.from_pyomo(m)
    before, after = from_problem(problem), moved(problem, 0.3)
    pairs = zip(*((*v.objectives, *v.constraints) for v in (before, after)), strict=True)
    assert [a.name for a, b in pairs if a.terms != b.terms] == ["net", "rule[budget]"]
    assert Estimates(problem).names == ("net", "budget")
    net, budget = after.objectives[0], after.constraints[0]
    assert row(budget, 6) == [*(-value for value in row(net, 4)), 0, 1]
    assert (budget.lower, budget.upper, budget.terms[1] != 1) == (60, 60, True)


@pytest.mark.parametrize(
    "rule",
    ["count + distinct team >= 4", "most count per team - least count per team <= 1",
     "0.5 * count - 2 * distinct team <= -1 where value > 10", "3 * count <= 3 per team"],
)  # fmt: skip
def test_a_rule_that_only_counts_stays_whatever_its_weights(rule):
    table = {"name": [*"abcd"], "value": [9, 20, 30, 40], "team": [*"xxyz"]}
    problem = moko.Problem.from_pyomo(moko.read_table(table, maximize="value", rules=rule))
    assert Estimates(problem).names == ("value",)
    assert moved(problem, 0.3).constraints == from_problem(problem).constraints


def test_each_year_moves_by_its_own_size_under_carry_over():
    years = {"2026": [900, 500, 0], "2027": [10, 0, 70], "2028": [0, 20, 30]}
    table = {"name": [*"abc"], "value": [9, 20, 30], "team": [*"xxy"]} | years
    options = {"at_most": dict.fromkeys(years, 600), "rules": "value <= 25 per team"}
    model = moko.read_table(table, maximize="value", carry_over=[*years], **options)
    problem, given = moko.Problem.from_pyomo(model), np.array([*years.values()])
    spent = np.diff([row(r, 3) for r in moved(problem).constraints[:3]], axis=0, prepend=0)
    assert np.all(abs(spent - given) <= given / 20)
    assert np.any(spent[1:] != given[1:])
    assert Estimates(problem).names[4:] == ("value <= 25 per team",)


def test_the_least_of_some_sums_moves_with_their_numbers():
    m, value = pyo.ConcreteModel(), [30, 50, 40, 20]
    m.x = pyo.Var(range(4), domain=pyo.Binary)
    parts = [sum(value[j] * m.x[j] for j in region) for region in ([0, 1], [2, 3])]
    m.fair = pyo.Objective(expr=MinExpression(parts), sense=pyo.maximize)
    m.total = pyo.Objective(expr=sum(parts))
    problem = Estimates(moko.Problem.from_pyomo(m)).moved(0.3, np.random.default_rng(1))
    new = np.array(row(from_problem(problem).objectives[1], 4))
    assert problem.integer.all()
    assert np.all(new != value)
    sums = [(new * x).reshape(2, 2).sum(axis=1) for x in itertools.product((0, 1), repeat=4)]
    points = {(min(pair), sum(pair)) for pair in sums}
    best = [p for p in points if not any(q != p and q[0] >= p[0] and q[1] <= p[1] for q in points)]
    np.testing.assert_allclose(moko.solve(problem, workers=1).points, np.array(sorted(best), float))


def test_a_seed_repeats_and_no_change_gives_the_choice_as_given():
    problem = fronts.portfolio()._problem
    first, again, other = (moko.stability(problem, 0.3, 3, seed, workers=1) for seed in (1, 1, 2))
    assert first.points.tolist() == again.points.tolist() != other.points.tolist()
    seen = []
    still = moko.stability(problem, 0, 2, near={"risk": 4}, progress=seen.append, workers=1)
    assert (still.always, still.unsure, still.fitting) == (("Roof", "Solar panels"), (), 2)
    assert [progress.closed for progress in seen] == [0.5, 1]


def test_projects_and_quantities_in_words_a_table_and_a_figure(tmp_path):
    result = moko.stability(plans.programme_model(), 0.3, 8, workers=1)
    repair, replace = (result.share[f"Bridge: {option}"] for option in ("Repair", "Replace"))
    assert 0 < min(repair, replace) < repair + replace == result.project_share["Bridge"]
    for words in "Always chosen (1): Vans = 2", "Never chosen (1): Road\n", f"Repair {repair:.0%}":
        assert words in str(result)
    result.save(tmp_path / "shares.csv")
    rows = list(csv.reader((tmp_path / "shares.csv").read_text().splitlines()))
    assert rows[-1] == ["Vans", "1.0", "always", "2", "2", "2", "", ""]
    bars = result.plot(ax=Figure().add_subplot()).patches
    assert sorted(bar.get_width() for bar in bars) == pytest.approx(sorted([1, repair, replace]))


def test_runs_without_a_solution_and_stopped_runs_are_counted(monkeypatch):
    table = {"name": ["a", "b"], "value": [3, 5], "cost": [100, 70]}
    model = moko.read_table(table, maximize="value", at_most={"cost": 100}, include="a")
    problem = moko.Problem.from_pyomo(model)
    result = moko.stability(problem, runs=6, workers=1)
    dear = sum(moved(problem, run=run).constraints[0].terms[0] > 100 for run in range(6))
    assert (result.infeasible, result.fitting, result.stopped) == (dear, 6 - dear, 0)
    assert (result.share, f"{dear} runs had no solution" in str(result)) == ({"a": 1, "b": 0}, True)
    late = moko.stability(problem, runs=6, time_limit=0)
    assert (late.stopped, late.share) == (6, {})

    answers = iter([result.front] * 3)

    def solve(*_, **__):
        if (front := next(answers, None)) is None:
            raise moko.Interrupted(result.front.take([]))
        return front

    monkeypatch.setattr(runs, "solve", solve)
    with pytest.raises(moko.Interrupted) as caught:
        moko.stability(problem, runs=6)
    assert "4 of 6 runs did not finish" in str(caught.value.stability)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": 5}, "such as 0.05 for 5%"),
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
        ({"near": {"rsik": 1}}, "Did you mean 'risk'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(moko.OptionError, match=message):
        moko.stability(fronts.portfolio()._problem, **options)


def test_a_model_of_counts_is_refused():
    with pytest.raises(moko.ModelError, match="no estimate to move"):
        moko.stability(moko.knapsack([[1, 1], [1, 0]], [1, 1], 1))


def test_the_command(command, tmp_path):
    code, out, _ = command(
        "stability", *TABLE, "--vary", "2%", "--runs", 2, "-o", tmp_path / "s.csv"
    )
    assert (code, out.splitlines()[-1]) == (0, f"Wrote {tmp_path / 's.csv'}")
    assert out.startswith("2 runs, each with the numbers in value, risk and cost moved at random")
    assert command("stability", *TABLE, "--time-limit", 0)[0] == 3
    assert command("stability", *TABLE, "-o", tmp_path / "s.xlsx")[0] == 2
    code, out, _ = command("stability", *TABLE[:-1], "cost=1", "--include", "Web shop")
    assert (code, "Web shop is required" in out) == (1, True)
