from decimal import Decimal

import numpy as np
import pyomo.environ as pyo
import pytest

import moko
from tests.toy_methods import Enumerate


def front_of(model, **options):
    return moko.solve(model, Enumerate(), **options)


@pytest.fixture
def model():
    return moko.knapsack([[3, 4, 5], [3, 2, 1]], [1, 2, 3], 3)


@pytest.mark.parametrize(
    ("weights", "capacity"),
    [
        ([0.1, 0.2, 0.3], 0.3),
        ([0.1, 0.1 + 0.1, 0.1 * 3], 0.3),
        ([1 / 9, 2 / 9, 1 / 3], 1 / 3),
        (np.array([0.1, 0.2, 0.3], np.float32), np.float32(0.3)),
        ([Decimal("0.1"), Decimal("0.2"), Decimal("0.3")], 0.35),
    ],
)
def test_numbers_mean_what_was_typed(weights, capacity):
    front = front_of(moko.knapsack([[3, 4, 5], [0.1, 0.2, 0.1]], weights, capacity))
    assert (front.points.tolist(), front.resolution) == ([[7, 0.3]], {})


def test_constants_and_fixed_variables_add_up_exactly():
    model = moko.knapsack([[1, 1, 1], [1, 1, 1]], [1000.1, -1000, 0.2], 0.3, constants=[10, 0.5])
    model.x[0].fix(1)
    model.x[1].fix(1)
    model.spare = pyo.Constraint(expr=0.1 * model.x[0] + 0.2 * model.x[1] <= 0.3)
    front = front_of(model)
    assert (front.points.tolist(), front.solutions.tolist()) == ([[13, 3.5]], [[1, 1, 1]])


def test_long_floats_solve_at_a_reported_resolution():
    profits = [[np.pi * 1e5, np.e * 1e-7], [1, 2]]
    front = front_of(moko.knapsack(profits, [1, 1], 1))
    assert front.resolution == {"profit[0]": 1e-13}
    assert front.points == pytest.approx(np.array([[np.e * 1e-7, 2], [np.pi * 1e5, 1]]), abs=1e-13)


def test_products_quotients_parameters_and_named_expressions(model):
    model.rate = pyo.Param(initialize=0.5, mutable=True)
    model.size = pyo.Var(initialize=2)
    model.size.fix()
    model.load_ = pyo.Expression(expr=(model.x[0] + model.x[1]) / 3)
    model.rule = pyo.Constraint(expr=-(model.size * model.rate * model.load_) >= -1 / 3)
    assert front_of(model).points.tolist() == [[3, 3], [4, 2], [5, 1]]


def test_objectives_are_the_active_ones_or_all_or_the_chosen(model):
    model.cost = pyo.Objective(expr=model.x[0], sense=pyo.minimize)
    model.profit[0].deactivate()
    assert front_of(model).objectives == ("profit[1]", "cost")
    assert front_of(model, objectives=["cost", model.profit[0]]).objectives == ("cost", "profit[0]")
    model.profit.deactivate()
    model.cost.deactivate()
    assert front_of(model).senses == ("max", "max", "min")


def test_variables_are_in_declaration_order_used_or_not(model):
    model.part = pyo.Block()
    model.part.y = pyo.Var(domain=pyo.Integers, bounds=(2, 2))
    model.z = pyo.Var(domain=pyo.Binary)
    assert front_of(model).variables == ("x[0]", "x[1]", "x[2]", "part.y", "z")


def test_a_round_trip_keeps_names_units_and_senses():
    model = pyo.ConcreteModel()
    model.pick = pyo.Var(["a b", "c,d", "7"], domain=pyo.Binary)
    model.n = pyo.Var([(1, "u")], domain=pyo.Integers, bounds=(-1, 2))
    picks, count = sum(model.pick.values()), model.n[1, "u"]
    model.gain = pyo.Objective(expr=0.25 * picks + count + 1, sense=pyo.maximize)
    model.risk = pyo.Objective(expr=picks + 3 * count)
    model.span = pyo.Constraint(expr=(0.5, 0.5 * picks + count + 1, 3.2))
    problem = moko.Problem.from_pyomo(model)
    again = moko.Problem.from_pyomo(problem.to_pyomo())
    assert again.fingerprint == problem.fingerprint
    assert (again.variables, again.objectives) == (problem.variables, ("gain", "risk"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda m: m.add_component("r", pyo.Constraint(expr=m.x[0] / (m.x[1] - 0.5) <= 0)),
            r"constraint r has the nonlinear term x\[0\]/\(x\[1\] - 0.5\)",
        ),
        (
            lambda m: m.add_component("o", pyo.Objective(expr=pyo.exp(m.x[0]))),
            "objective o has the nonlinear term exp",
        ),
        (
            lambda m: m.add_component("o", pyo.Objective(expr=float("nan") * m.x[0])),
            "objective o is nan",
        ),
        (
            lambda m: (
                m.add_component("p", pyo.Param(mutable=True)),
                m.add_component("r", pyo.Constraint(expr=m.x[0] <= m.p)),
            ),
            "parameter p in .*constraint r has no value",
        ),
        (
            lambda m: m.add_component("v", pyo.Var(domain=pyo.Set(initialize=[0, 2, "five"]))),
            "variable v has the domain",
        ),
        (lambda m: m.x[1].fix(2, skip_validation=True), r"x\[1\] is fixed at 2, outside"),
        (lambda m: m.x[1].fix(), r"x\[1\] is fixed, but has no value"),
        (lambda m: m.del_component(m.profit), "no objective"),
    ],
)
def test_a_faulty_model_is_refused_by_name(model, change, message):
    change(model)
    with pytest.raises(moko.ModelError, match=message):
        front_of(model)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (pyo.AbstractModel, "is abstract"),
        (lambda: "file.txt", "expected a Pyomo ConcreteModel or a moko.Problem, but got str"),
        (lambda: moko.knapsack([[2**62, 2**62], [1, 1]], [1, 1], 1), r"profit\[0\].*int64"),
        (lambda: moko.knapsack([[1, 2], [1]], [1, 1], 1), "row 1 of profits has 1 numbers"),
        (lambda: moko.knapsack([[1, 2], [1, 2]], [1, np.nan], 1), r"weights\[1\] is nan"),
        (lambda: moko.knapsack([[1, "2"], [1, 2]], [1, 1], 1), r"profits\[0\]\[1\] is '2'"),
        (
            lambda: moko.knapsack([[1], [1]], [[1], [1]], 1),
            "one entry per row of weights: 2, not 1",
        ),
        (lambda: moko.knapsack([[1], [1]], [1], 1, senses=["max", "up"]), r"senses\[1\] is 'up'"),
    ],
)
def test_bad_data_is_refused_by_name(build, message):
    with pytest.raises(moko.ModelError, match=message):
        front_of(build())
