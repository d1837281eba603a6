import itertools
import pickle
import re

import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from moko.infeasibility import deletion
from tests.generators.decisions import check_clash, clashing_model

TABLE = {
    "name": ["Roof", "Lift", "Solar panels", "Servers", "Web shop", "Training"],
    "value": [60, 25, 135, 140, 210, 66],
    "risk": [1, 2, 3, 6, 9, 2],
    "cost": [45, 20, 70, 110, 80, 24],
    "team": ["Works", "Works", "Works", "IT", "IT", "IT"],
    "must": ["", "", "", "yes", "yes", ""],
    "needs": ["", "", "Roof", "", "", ""],
    "against": ["Lift", "", "", "Training", "", ""],
}


def table(**rules):
    return moko.read_table(TABLE, maximize="value", minimize="risk", **rules)


@pytest.mark.parametrize("highs", [False, True], ids=["propagation", "highs"])
def test_a_clash_is_infeasible_and_minimal_by_brute_force(highs, monkeypatch):
    if highs:
        monkeypatch.setattr(deletion, "_QUICK_WORK", -(10**9))
    sizes = [check_clash(clashing_model(seed)) for seed in range(25 if highs else 200)]
    assert 0 in sizes
    assert max(sizes) >= 3


@pytest.mark.parametrize(
    ("rules", "said"),
    [
        (
            {"at_most": {"cost": 150}, "required": "must"},
            "Servers and Web shop are required, and cost 190; the limit on cost is 150.",
        ),
        (
            {"at_most": {"risk": 8.5, "cost": 500}, "required": "must"},
            "Web shop is required, and adds 9 to risk; the limit on risk is 8.",
        ),
        (
            {"include": ["Roof", "Lift", "Servers"], "conflicts": "against"},
            "Roof and Lift are required; Roof and Lift exclude each other.",
        ),
        (
            {"at_most": {"cost": 100}, "include": "Solar panels", "needs": "needs"},
            "Solar panels is required; Solar panels needs Roof; so cost is at least 115; "
            "the limit on cost is 100.",
        ),
        (
            {"include": "Solar panels", "exclude": "Roof", "needs": "needs"},
            "Solar panels is required; Roof is excluded; Solar panels needs Roof.",
        ),
        (
            {"at_least": {"value": 700}},
            "Whatever is chosen, value is at most 636; value must be at least 700.",
        ),
        (
            {"at_least": {"value": 400}, "at_most": {"cost": 150}},
            "These cannot all hold: the limit on cost is 150; value must be at least 400.",
        ),
        (
            {"rules": "cost <= 150 per team", "required": "must"},
            "Servers and Web shop are required, and cost 190; "
            "the rule is cost <= 150 per team: IT.",
        ),
        (
            {"choose_one": "team", "required": "must"},
            "Servers and Web shop are required; exactly one item of IT is chosen.",
        ),
    ],
)
def test_a_table_explains_itself(rules, said):
    front = moko.solve(table(**rules))
    assert front.status == "infeasible"
    assert front.notes[-1] == str(moko.clash(table(**rules))) == said


def test_the_names_are_a_tuple():
    found = moko.clash(table(at_most={"cost": 150}, required="must"))
    assert found == ("limit[cost]", "x[Servers] >= 1", "x[Web shop] >= 1")
    assert found.minimal
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    assert moko.clash(table(at_most={"cost": 190}, required="must")) == ()


def test_fixed_variables_are_named_and_no_objective_is_needed():
    model = table(at_most={"cost": 100})
    model.x["Servers"].fix(1)
    said = "Servers is required, and costs 110; the limit on cost is 100."
    assert moko.solve(model).notes[-1] == said
    model.del_component(model.objective)
    assert moko.clash(model) == ("limit[cost]", "x[Servers] >= 1")
    assert model.x["Servers"].fixed


def empty_model():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.n = pyo.Var(domain=pyo.Integers, bounds=(2, 5))
    model.r = pyo.Var(bounds=(0, 1.5))
    model.goal = pyo.Objective(expr=sum(model.x.values()) + model.n + model.r)
    model.harmless = pyo.Constraint(expr=model.x[0] + model.n <= 5)
    return model


def test_a_clash_that_the_relaxation_does_not_have():
    m = empty_model()
    pairs = list(itertools.combinations(range(3), 2))
    m.one = pyo.Constraint(pairs, rule=lambda m, i, j: m.x[i] + m.x[j] == 1)
    assert moko.clash(m) == ("one[0,1]", "one[0,2]", "one[1,2]")
    assert "one[0,1] says x[0] + x[1] = 1; " in str(moko.clash(m))


def test_continuous_variables_and_their_bounds():
    m = empty_model()
    m.s = pyo.Var()
    m.low = pyo.Constraint(expr=m.s >= m.n)
    m.high = pyo.Constraint(expr=m.s <= m.r + 0.25)
    assert moko.clash(m) == ("low", "high", "n >= 2", "r <= 1.5")
    assert moko.solve(m).notes[-1].startswith("n is at least 2 and r is at most 1.5; low says")
    m.high.set_value(m.s <= m.r + 0.5)
    assert moko.clash(m) == ()
    m.n.setub(1)
    assert moko.clash(m) == ("n >= 2", "n <= 1")


def test_helpers_stay_out_of_sight():
    m = empty_model()
    m.both = pyo.Constraint(expr=m.x[0] * m.x[1] >= 1)
    m.other = pyo.Constraint(expr=m.x[2] * m.n <= 4)
    m.apart = pyo.SOSConstraint(var=m.x, sos=1)
    assert sorted(found := moko.clash(m)) == ["apart", "both"]
    assert not re.search("helper|linearised", str(found))


def test_a_constraint_that_gave_a_big_m_is_named():
    m = empty_model()
    m.q = pyo.Var(domain=pyo.NonNegativeIntegers)
    m.cap = pyo.Constraint(expr=m.q <= 7)
    m.want = pyo.Constraint(expr=m.x[0] * m.q >= 8)
    assert sorted(moko.clash(m)) == ["cap", "want"]


def test_numbers_that_were_rounded_count_as_given():
    model = moko.knapsack([[1, 1]], [1e9, 1e-12], 1e9)
    assert moko.clash(model) == ()
    model.x.setlb(1)
    assert len(moko.clash(model)) == 3


def test_a_long_table_blames_the_fewest_items():
    costs = np.random.default_rng(0).integers(1, 1000, 3000)
    model = moko.knapsack([costs], costs, int(np.sort(costs)[-500:].sum()) - 1)
    model.x.setlb(1)
    assert len(found := moko.clash(model)) == 501
    assert found.minimal
    assert "and 494 more are required" in str(found)


def pigeons(holes):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(holes + 1), range(holes), domain=pyo.Binary)
    m.goal = pyo.Objective(expr=m.x[0, 0])
    m.home = pyo.Constraint(range(holes + 1), rule=lambda m, i: sum(m.x[i, :]) >= 1)
    m.room = pyo.Constraint(range(holes), rule=lambda m, j: sum(m.x[:, j]) <= 1)
    return m


def test_a_time_limit_gives_the_smallest_set_found(caplog):
    model = pigeons(12)
    model.chain = pyo.Constraint(range(12), rule=lambda m, i: m.x[i, i] <= m.x[i + 1, (i + 1) % 12])
    model.x[0, 0].fix(1)
    found = moko.clash(model, time_limit=0)
    assert not found.minimal
    assert {"room[0]", "chain[11]", "x[0,0] >= 1"} <= set(found)
    assert "smallest set found" in str(found)
    assert "smallest set found" in caplog.text
    with pytest.raises(moko.SolverFailure, match=r"not known whether .* time limit"):
        moko.clash(pigeons(12), time_limit=0)
    assert len(moko.clash(pigeons(6))) == 13


def test_a_heuristic_that_finds_nothing_says_why():
    front = moko.solve(table(at_least={"value": 400}, at_most={"cost": 150}), "scatter-search")
    assert front.notes[-1].startswith("These cannot all hold")


def test_the_commands(command):
    options = "examples/projects.csv", "--max", "value", "--min", "risk", "--required", "required"
    said = "Fire alarm upgrade is required, and costs 35,000; the limit on cost is 30,000."
    for name in "clash", "solve":
        code, out, _ = command(name, *options, "--limit", "cost=30000")
        assert code == 1
        assert said in out
    code, out, _ = command("clash", *options, "--limit", "cost=35000")
    assert (code, out) == (0, "The model has a solution, so nothing clashes.\n")


@pytest.mark.parametrize("quantity", [None, 2])
def test_a_clash_speaks_of_projects(quantity):
    options = {
        "Project": ["Tram", "Tram", "Depot, old", "Depot, old", "Garage"],
        "Option": ["Short", "Long", "Patch", "Rebuild", "Patch"],
        "value": [5, 9, 1, 3, 2],
        "needs": ["Depot, old or Garage"] * 2 + [""] * 3,
    }
    usual = {"maximize": "value", "project": "Project", "needs": "needs", "quantity": quantity}
    model = moko.read_table(options, exclude=["Depot, old", "Garage"], **usual)
    said = "Depot, old and Garage are excluded; Tram needs Depot, old or Garage."
    assert str(moko.why(model, "Tram", workers=1).barred_by) == said
    model = moko.read_table(options, include=["Short", "Long"], **usual)
    said = "Tram: Short and Tram: Long are required; at most one option of Tram is chosen."
    assert str(moko.clash(model)) == said
