"""Each part of a Pyomo model is obeyed, or refused by name."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.dae import ContinuousSet, DerivativeVar
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port

import moko
from moko.problem.helpers import HelperValues
from moko.problem.solution_check import Checker
from tests.toy_methods import Enumerate
from tests.truth import brute_front

PROFITS = [[3, 2, 1], [1, 2, 4]]
FREE = brute_front(PROFITS, [1, 1, 1], 2)
WITHOUT = [brute_front(PROFITS, [[1, 1, 1], row], [2, 0]) for row in ([1, 0, 0], [0, 1, 0])]


@pytest.fixture
def m():
    model = moko.knapsack(PROFITS, [1, 1, 1], 2)
    model.zero = pyo.Param(initialize=0, mutable=True)
    return model


def points(model, **options):
    front = moko.solve(model, Enumerate(), **options)
    assert front.complete
    return front.points.tolist()


def index(m, value=None):
    m.k = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    if value is not None:
        m.k.fix(value)
    return m.k


def through_a_table(m):
    m.after = pyo.Param(range(3), initialize={0: 1, 1: 2, 2: 0})
    return m.x[m.after[index(m, 0)]]


@pytest.mark.parametrize(
    "second",
    [
        lambda m: m.x[index(m, 1)],
        lambda m: m.x[index(m, 2) - 1],
        lambda m: 2 * m.x[index(m, 1)] / 3,
        through_a_table,
        lambda m: m.x[1] + m.zero * m.x[0] * m.x[2],
        lambda m: m.x[1] + m.x[0] * m.x[2] * m.zero,
        lambda m: m.x[1] + (m.x[0] * m.x[2]) * (m.zero * m.x[1]),
        lambda m: m.x[1] + index(m, 0) * pyo.exp(m.x[0]),
        lambda m: m.x[1] * (1 + m.zero * m.x[0]),
        lambda m: m.x[1] * (m.x[0] - m.x[0] + 1),
        lambda m: m.x[1] ** (m.zero + 1) + m.x[0] ** m.zero - 1,
        lambda m: m.x[1] * pyo.exp(m.zero * m.x[0]),
        lambda m: pyo.Expr_if(m.zero >= 1, m.x[0] * m.x[2], m.x[1]),
    ],
)
def test_every_way_to_write_the_second_item_bans_it(m, second):
    for variable in m.x.values():
        variable.value = 0
    m.banned = pyo.Constraint(expr=second(m) <= 0)
    assert points(m) == WITHOUT[1]


def test_a_long_chain_of_products_is_read(m):
    total = m.x[1]
    for _ in range(3000):
        total = (total + m.zero) * (m.zero + 1)
    one = index(m, 0) + 1
    for _ in range(300):
        total = (total + m.zero) * one
    m.banned = pyo.Constraint(expr=total <= 0)
    assert points(m) == WITHOUT[1]


def test_templates_mean_what_their_rules_meant(monkeypatch):
    monkeypatch.setattr("pyomo.core.base.constraint.TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr("pyomo.core.base.objective.TEMPLATIZE_OBJECTIVES", True, raising=False)
    m, room = pyo.ConcreteModel(), 2
    m.J, m.K, m.BANNED = pyo.RangeSet(0, 2), pyo.RangeSet(0, 1), pyo.Set(initialize=[(0, "a")])
    m.x = pyo.Var(m.J, domain=pyo.Binary)
    m.p = pyo.Param(m.K, m.J, initialize=lambda _, k, j: PROFITS[k][j])
    m.gain = pyo.Objective(m.K, rule=lambda m, k: sum(m.p[k, j] * m.x[j] for j in m.J), sense=-1)
    m.room = pyo.Constraint(rule=lambda m: sum(m.x[j] for j in m.J) <= room)
    m.banned = pyo.Constraint(m.BANNED, rule=lambda m, j, _: (0, m.x[j], m.p[1, j] - 1))
    room, kinds = 1, [type(row) for row in m.component_data_objects(pyo.Constraint)]
    assert points(m) == WITHOUT[0]
    assert [type(row) for row in m.component_data_objects(pyo.Constraint)] == kinds


def suffix(m, name, direction=pyo.Suffix.EXPORT):
    m.add_component(name, pyo.Suffix(direction=direction))
    m.component(name)[m.x[0]] = 1


def connected(m, kind):
    m.plug, m.socket = kind(), kind()
    m.plug.add(m.x[0], "flow")
    m.socket.add(m.x[1], "flow")
    return m.plug, m.socket


def rule(expression):
    return lambda m: m.add_component("rule", pyo.Constraint(expr=expression(m)))


def with_derivative(m):
    m.t = ContinuousSet(bounds=(0, 1))
    m.level = pyo.Var(m.t)
    m.flow = DerivativeVar(m.level)


def with_arc(m):
    m.pipe = Arc(ports=connected(m, Port))


def with_matrix(m):
    m.rows = MatrixConstraint([1], [0], [0, 1], [None], [0], list(m.x.values()))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: suffix(m, "sosno"), "suffix sosno"),
        (lambda m: suffix(m, "relax", pyo.Suffix.IMPORT_EXPORT), "suffix relax"),
        (rule(lambda m: m.x[index(m)] <= 0), r"constraint rule has the nonlinear term x\[k\]"),
        (rule(lambda m: m.x[index(m, 3)] <= 0), r"rule has x\[k\], which names no member"),
        (rule(lambda m: m.x[0] * pyo.log(m.zero) <= 0), r"log\(zero\) in .*rule has no value"),
        (rule(lambda m: m.x[0] / m.zero <= 0), "rule divides by zero"),
        (
            rule(lambda m: pyo.Expr_if(m.x[0] >= 1, 1 / m.x[0], 0) <= 0),
            "ratio cannot stand in a branch",
        ),
        (rule(lambda m: connected(m, pyo.Connector)[0] == m.socket), "rule has .*a Connector"),
        (rule(lambda m: (m.x[0], m.x[1], 1)), "rule cannot be read"),
        (with_arc, "pipe is a Arc"),
        (with_derivative, "flow is a DerivativeVar"),
        (with_matrix, "rows is a MatrixConstraint"),
        (lambda m: m.deactivate(), "is deactivated"),
        (lambda m: m.x[0].fix(0.999, skip_validation=True), r"x\[0\] is fixed at 0.999"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(m, change, message):
    change(m)
    with pytest.raises(moko.ModelError, match=message):
        moko.solve(m)


def test_parts_without_effect_are_accepted(m):
    suffix(m, "priority")
    suffix(m, "mine", pyo.Suffix.LOCAL)
    suffix(m, "sosno")
    m.sosno.deactivate()
    m.none = pyo.LogicalConstraintList()
    connected(m, Port)
    assert points(m) == FREE


def test_a_transformed_disjunction_is_solved(m):
    m.either = Disjunction(expr=[[m.x[0] <= 0], [m.x[0] + m.x[1] + m.x[2] <= 0]])
    pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert points(m) == WITHOUT[0]


def test_a_variable_of_a_deactivated_block_counts_only_if_it_is_used(m):
    m.annex = pyo.Block()
    m.annex.spare = pyo.Var(bounds=(2, 1))
    m.annex.odd = pyo.Var(domain=pyo.Set(initialize=[1, 5]))
    m.annex.shut = pyo.Var(domain=pyo.Integers, bounds=(0, 0))
    m.annex.never = pyo.Constraint(expr=m.x[1] >= 2)
    m.annex.deactivate()
    m.banned = pyo.Constraint(expr=m.x[0] <= m.annex.shut)
    assert points(m) == WITHOUT[0]
    assert moko.Problem.from_pyomo(m).variables[3:] == ("annex.shut",)


SETS = [
    *(pyo.NegativeIntegers, pyo.NonNegativeIntegers, pyo.Binary, pyo.RangeSet(1, 0)),
    *(pyo.RangeSet(*ends) for ends in [(0, 6, 2), (1, 5, 2), (2, 4), (3, -1, -1), (0, None, 3)]),
    *(pyo.Set(initialize=values) for values in ([2], [0, 1, 2], [0.5, 1.5])),
]


@pytest.mark.parametrize("join", ["__or__", "__and__", "__sub__"])
def test_a_domain_is_obeyed(join):
    for part in SETS:
        part.construct()
    for one, other in itertools.product(SETS, repeat=2):
        m = pyo.ConcreteModel()
        m.n = pyo.Var(domain=getattr(one, join)(other), bounds=(-3, 8))
        m.goal = pyo.Objective(expr=m.n)
        problem, halves = moko.Problem.from_pyomo(m), np.arange(-8, 19) / 2
        fits = Checker(problem).check(HelperValues(problem)(halves[:, None])).feasible
        assert halves[fits].tolist() == [n / 2 for n in range(-6, 17) if n / 2 in m.n.domain]


@pytest.mark.parametrize(
    ("domain", "meant"),
    [
        (pyo.NegativeIntegers | pyo.NonNegativeIntegers, (-math.inf, math.inf, True)),
        (pyo.NegativeReals | pyo.UnitInterval, (-math.inf, 1, False)),
        (pyo.NegativeReals | pyo.PositiveReals, None),
        (pyo.NegativeReals | pyo.Binary, None),
        (pyo.Integers | pyo.UnitInterval, None),
        (pyo.Any, None),
    ],
)
def test_endless_domains(m, domain, meant):
    m.n = pyo.Var(domain=domain)
    if meant is None:
        with pytest.raises(moko.ModelError, match="variable n has the domain"):
            moko.solve(m)
    else:
        problem = moko.Problem.from_pyomo(m)
        assert (problem.lower[3], problem.upper[3], problem.integer[3]) == meant


def test_an_empty_domain_leaves_an_empty_front(m):
    m.shifts = pyo.Var(domain=pyo.RangeSet(1, 0))
    front = moko.solve(m)
    assert front.status == "infeasible"
    assert "No value lies within the bounds of shifts." in front.notes


def test_an_infinite_parameter_is_no_limit(m):
    m.most = pyo.Param(initialize=math.inf, mutable=True)
    m.x[0].setub(m.most)
    m.loose = pyo.Constraint(expr=m.x[1] <= m.most)
    assert points(m) == FREE


@pytest.mark.parametrize("noise", [-1e-12, 3e-7])
def test_a_variable_fixed_at_solver_noise_is_fixed_at_what_was_meant(m, noise):
    m.x[0].fix(noise, skip_validation=True)
    m.c = pyo.Var(domain=pyo.NonNegativeReals)
    m.c.fix(-abs(noise), skip_validation=True)
    m.tight = pyo.Constraint(expr=m.x[0] - m.c == 0)
    assert points(m) == WITHOUT[0]


@pytest.mark.parametrize("inactive", [[], [1], [1, 2]])
def test_every_objective_of_an_obj_list_counts(m, inactive):
    m.obj_list = pyo.ObjectiveList()
    for objective in m.profit.values():
        m.obj_list.add(objective.expr, sense=pyo.maximize)
    for k in inactive:
        m.obj_list[k].deactivate()
    if inactive:
        with pytest.raises(moko.ModelError, match=r"obj_list .* profit\[0\] is active beside it"):
            moko.solve(m)
    m.profit.deactivate()
    assert points(m) == FREE
    assert points(m, objectives=["obj_list[1]"]) == [[5]]
