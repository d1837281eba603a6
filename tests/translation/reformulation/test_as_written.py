"""Products, sets, domains and logic: what brute force on tiny models cannot show."""

import io
import itertools
import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import moko
from moko.problem.helpers import HelperValues
from moko.problem.solution_check import Checker

PROFITS = [[3, 2, 1], [1, 2, 4]]
EVERY = moko.ExactCore(all_solutions=True)


@pytest.fixture
def m():
    return moko.knapsack(PROFITS, [1, 1, 1], 2)


def solve(model, method=None, **options):
    front = moko.solve(model, method, workers=1, **options)
    assert front.complete
    return front


def printed(model):
    model.pprint(ostream=(text := io.StringIO()))
    return text.getvalue()


def chain(count):
    """Return a model that takes as few items as it can, for the first objective."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(count), domain=pyo.Binary)
    model.few = pyo.Objective(expr=sum(model.x.values()))
    return model


@pytest.mark.parametrize(
    ("gain", "count", "truth"),
    [
        (math.prod, 1500, [[0, 0], [1500, 1]]),
        (lambda xs: 1 - math.prod(1 - x for x in xs), 400, [[0, 0], [1, 1]]),
        (lambda xs: xs[0] ** 10**9, 1, [[0, 0], [1, 1]]),
    ],
)
def test_a_product_of_any_degree_needs_one_helper_at_most(gain, count, truth):
    model = chain(count)
    model.gain = pyo.Objective(expr=gain(list(model.x.values())), sense=pyo.maximize)
    assert len((problem := moko.Problem.from_pyomo(model)).variables) <= count + 1
    assert solve(problem).points.tolist() == truth


def test_a_product_of_sums_is_not_multiplied_out_in_full():
    model = chain(24)
    model.gain = pyo.Objective(expr=math.prod(1 + x for x in model.x.values()), sense=-1)
    problem = moko.Problem.from_pyomo(model)
    assert len(problem.variables) < 2000
    solutions = np.random.default_rng(0).integers(0, 2, (20, 24))
    checked = Checker(problem).check(HelperValues(problem)(solutions))
    assert checked.feasible.all()
    assert problem.to_points(checked.sums).tolist() == [[k, 2**k] for k in solutions.sum(axis=1)]


def with_real(m, name="y", **options):
    m.add_component(name, pyo.Var(**options))
    return m.component(name)


def rule(m, expression):
    m.rule = pyo.LogicalConstraint(expr=expression)


def row(m, expression):
    m.rule = pyo.Constraint(expr=expression)


def special(m, members, weights, level):
    m.s = pyo.SOSConstraint(rule=lambda _: (members, weights), sos=level)


def inactive_choice(m):
    m.one, m.other = Disjunct(), Disjunct()
    m.either = Disjunction(expr=[m.one, m.other])
    m.one.deactivate()
    m.one.indicator_var.unfix()


def inner_objective(m):
    m.one = Disjunct()
    m.one.goal = pyo.Objective(expr=m.x[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: row(m, m.x[0] * with_real(m) <= 1), "product in constraint rule .* variable y"),
        (
            lambda m: row(m, m.x[0] * with_real(m, bounds=(0, None)) <= 1),
            "needs an upper bound on variable y",
        ),
        (
            lambda m: m.add_component("d", Disjunction(expr=[[with_real(m) >= 1], [m.x[0] <= 0]])),
            "constraint d needs a lower bound on variable y",
        ),
        (lambda m: special(m, [m.x[0], with_real(m)], [1, 2], 1), "set s needs .* on variable y"),
        (lambda m: special(m, list(m.x.values()), [1, 2, 2], 2), "set s has equal weights"),
        (lambda m: special(m, [m.x[0], m.x[0]], [1, 2], 1), r"lists variable x\[0\] 2 times"),
        (lambda m: row(m, with_real(m, bounds=(0, 2)) ** 2 <= 1), r"nonlinear term y\*\*2"),
        (
            lambda m: row(m, m.x[0] * with_real(m) * with_real(m, "z", domain=pyo.Integers) <= 1),
            r"nonlinear term x\[0\]\*y\*z; .* but one must be binary",
        ),
        (lambda m: row(m, m.x[0] ** 0.5 <= 1), "nonlinear term"),
        (lambda m: row(m, m.x[0] ** -1 <= 1), "nonlinear term"),
        (lambda m: row(m, m.x[0] * pyo.exp(m.x[1]) <= 1), "nonlinear term"),
        (lambda m: row(m, (2 * m.x[0]) ** 10**9 <= 1), "its power is above"),
        (
            lambda m: rule(m, pyo.implies(with_real(m, bounds=(0, 2)) >= 1, m.x[0] >= 1)),
            "strict inequality in the continuous variable y",
        ),
        (inactive_choice, "either may choose one, which is not active"),
        (inner_objective, "one.goal is inside a disjunct"),
    ],
)
def test_what_cannot_be_made_linear_is_refused_by_name(m, change, message):
    change(m)
    with pytest.raises(moko.ModelError, match=message):
        moko.solve(m)


def test_a_big_m_comes_from_the_constraints_if_the_bound_is_too_wide(m):
    m.y = pyo.Var(bounds=(0, 1e12))
    m.z = pyo.Var(domain=pyo.NonNegativeReals)
    m.chain = pyo.ConstraintList(rule=[m.y <= 2 * m.z, m.z + m.x[1] <= 2.5])
    m.profit[0].expr += m.x[2] * m.y
    assert solve(m).points.tolist() == [[6, 6], [9, 5]]


def test_a_big_m_is_exact_in_decimals():
    """The M that `gdp.bigm` finds for this row is too small for the packing of all items."""
    model = chain(30)
    model.few.sense = pyo.maximize
    draw = random.Random(0)
    weights = [draw.randint(1, 99999) / 100 for _ in range(30)]
    heavy = sum(w * x for w, x in zip(weights, model.x.values(), strict=True))
    model.either = Disjunction(expr=[[heavy <= round(sum(weights) - 3.3, 2)], [model.x[0] >= 1]])
    assert solve(model).points.tolist() == [[30]]


def test_alternatives_that_both_hold_do_not_multiply_the_solutions():
    model = chain(60)
    model.apart = Disjunction(
        range(30), rule=lambda m, k: [[m.x[2 * k] == 0], [m.x[2 * k + 1] == 0, m.x[0] <= 0]]
    )
    model.n = pyo.Var(range(60), domain=pyo.Integers, bounds=(-2, 2))
    model.zero = pyo.Constraint(range(60), rule=lambda m, j: m.n[j] == m.x[j])
    model.sets = pyo.SOSConstraint(
        range(20), rule=lambda m, k: [m.n[3 * k + i] for i in range(3)], sos=2
    )
    assert solve(model, EVERY, time_limit=20).solutions.tolist() == [[0] * 120]


def test_solving_leaves_the_model_alone_and_loading_sets_its_logic(m):
    m.rich, m.tied = pyo.BooleanVar(), pyo.BooleanVar()
    m.tied.associate_binary_var(m.x[2])
    m.either = Disjunction(expr=[[m.x[0] + m.x[1] * m.x[2] <= 0], [m.x[2] >= 1, ~~m.rich]])
    m.logic = pyo.LogicalConstraint(expr=m.rich.implies(m.tied))
    before, front = printed(m), solve(m, EVERY)
    assert moko.validate(m, front, workers=1).ok
    assert printed(m) == before
    assert front.variables == ("x[0]", "x[1]", "x[2]", "rich")
    assert front.solutions.tolist() == [[0, 1, 1, 1], [1, 0, 1, 1]]
    assert [use.name for use in front.usage(0)] == ["capacity[0]"]
    front.load(0)
    assert (m.rich.value, m.tied.value) == (True, True)
    assert [d.indicator_var.value for d in m.either.disjuncts] == [False, True]


def test_a_fixed_boolean_holds_its_binary_even_if_no_rule_mentions_it(m):
    m.taken = pyo.BooleanVar(range(3))
    for j in range(3):
        m.taken[j].associate_binary_var(m.x[j])
    m.taken[2].fix(False)
    rule(m, m.taken[0] | m.taken[1])
    assert solve(m).solutions.tolist() == [[1, 1, 0]]
    assert not m.x[2].fixed


def test_a_bound_too_wide_to_prove_anything_is_traced_to_its_variable(m):
    m.profit[0].expr += m.x[1] * with_real(m, bounds=(0, 1e9))
    row(m, m.y + m.x[0] * m.y <= 10)
    front = moko.solve(m, workers=1)
    assert not front.complete
    assert ",y] has continuous variables" in " ".join(front.notes)


def test_an_indicator_that_the_model_mentions_is_a_variable(m):
    m.either = Disjunction(expr=[[m.x[0] <= 0], [m.x[1] <= 0]])
    m.profit[0].expr += 5 * m.either.disjuncts[0].binary_indicator_var
    front = solve(m)
    assert front.points.tolist() == [[8, 6]]
    assert front.variables[3:] == tuple(d.binary_indicator_var.name for d in m.either.disjuncts)


def test_deactivated_parts_have_no_effect(m):
    plain = moko.Problem.from_pyomo(m).fingerprint
    m.yes = pyo.BooleanVar()
    rule(m, m.yes & ~m.yes)
    special(m, list(m.x.values()), [1, 2, 3], 1)
    m.either = Disjunction(expr=[[m.x[0] <= 0], [m.x[0] <= -1]])
    for part in m.rule, m.s, m.either:
        part.deactivate()
    assert moko.Problem.from_pyomo(m).fingerprint == plain


def test_an_inner_disjunct_binds_only_if_its_parent_is_chosen(m):
    m.one, m.other = Disjunct(), Disjunct()
    m.one.left, m.one.right = Disjunct(), Disjunct()
    m.one.inner = Disjunction(expr=[m.one.left, m.one.right])
    m.either = Disjunction(expr=[m.one, m.other])
    m.one.row = pyo.Constraint(expr=m.x[2] <= 0)
    m.one.left.row = pyo.Constraint(expr=m.x[0] <= 0)
    m.other.row = pyo.Constraint(expr=m.x[2] >= 1)
    assert solve(m, EVERY).points.tolist() == [[3, 6], [4, 5], [5, 3]]
    m.one.left.indicator_var.fix(True)
    hull = pyo.TransformationFactory("gdp.hull").create_using(m)
    assert solve(m).points.tolist() == solve(hull).points.tolist() == [[3, 6], [4, 5]]


def test_a_check_judges_logic_by_the_models_own_expressions(m, monkeypatch):
    rule(m, pyo.lor(m.x[0] <= 0, m.x[1] <= 0))
    special(m, [m.x[1], m.x[2]], [1, 2], 1)
    m.either = Disjunction(expr=[[m.x[0] <= 0], [m.x[2] <= 0]])
    monkeypatch.setattr("moko.translation.pyomo.reading.reformulate", lambda model, _: model)
    reasons = moko.validate(m, solve(m), workers=1).reasons
    assert [reason.split()[-1] for _, reason in sorted(reasons.items())] == ["s", "either", "rule"]


@pytest.mark.parametrize(
    ("domain", "allowed"),
    [
        (pyo.RangeSet(0, None, 3), range(0, 300, 3)),
        (pyo.RangeSet(1, -math.inf, -4), range(1, -300, -4)),
        (pyo.RangeSet(0, 0) | pyo.RangeSet(150, None), [0, *range(150, 300)]),
        (pyo.RangeSet(0, 1, 0.1), [k / 10 for k in range(11)]),
        (pyo.Binary | pyo.RangeSet(2.5, 4, 0), [0, 1, *np.arange(25, 41) / 10]),
    ],
)
def test_long_and_mixed_domains(domain, allowed):
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=domain)
    model.room = pyo.Constraint(expr=(-299, model.n, 299))
    model.goal = pyo.Objective(expr=model.n)
    problem, tried = moko.Problem.from_pyomo(model), np.arange(-3000, 3000) / 10
    fits = Checker(problem).check(HelperValues(problem)(tried[:, None])).feasible
    assert tried[fits].tolist() == sorted(allowed)


POINTS, VALUES = [0, 1, 3, 4, 6], [0, 2, 3, 7, 6]
REPRESENTATIONS = "SOS2", "BIGM_SOS1", "BIGM_BIN", "CC", "DCC", "DLOG", "LOG", "MC", "INC"


def curve(domain, kind="EQ", **options):
    model = pyo.ConcreteModel()
    model.spent, model.gain = pyo.Var(domain=domain, bounds=(0, 6)), pyo.Var()
    model.f = pyo.Piecewise(
        model.gain, model.spent, pw_pts=POINTS, f_rule=VALUES, pw_constr_type=kind, **options
    )
    model.cheap = pyo.Objective(expr=model.spent)
    model.rich = pyo.Objective(expr=model.gain, sense=pyo.maximize)
    return model


@pytest.mark.parametrize(
    ("form", "kind"),
    [*itertools.product(REPRESENTATIONS, ["EQ"]), ("SOS2", "UB"), ("BIGM_BIN", "UB")],
)
def test_each_representation_of_a_piecewise_function(form, kind):
    front = solve(model := curve(pyo.Integers, kind, pw_repn=form))
    np.testing.assert_allclose(
        front.points, [[k, np.interp(k, POINTS, VALUES)] for k in range(5)], atol=1e-7
    )
    assert set(front.variables) == {v.name for v in model.component_data_objects(pyo.Var)}


def test_a_piecewise_function_of_a_real_gives_its_pieces_as_segments():
    front = solve(model := curve(pyo.Reals))
    corners = list(zip(POINTS, VALUES, strict=True))
    np.testing.assert_allclose(front.segments, list(itertools.pairwise(corners[:4])), atol=1e-6)
    front.spot(1, 0.5).load(0)
    assert (model.spent.value, model.gain.value) == pytest.approx((2, 2.5))
    assert not moko.validate(model, front, workers=1).faults


def test_a_product_counts_in_the_use_of_a_limit(m, tmp_path):
    m.cost = pyo.Constraint(expr=4 * sum(m.x.values()) - 1.5 * m.x[0] * m.x[2] <= 8)
    solve(m).save(tmp_path / "front.json")
    assert '"version": 2' in (tmp_path / "front.json").read_text()
    front = moko.load_front(tmp_path / "front.json")
    assert [front.usage(i)[1].used for i in range(3)] == [8, 6.5, 8]
    front.load(1, m)
    assert pyo.value(m.cost) == 6.5
