"""Ratios: their signs, a denominator of 0, and what is refused. Brute force tests the rest."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MinExpression

import moko

EVERY = moko.ExactCore(all_solutions=True)


@pytest.fixture
def m():
    """Every solution is efficient."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(3), domain=pyo.Binary)
    model.nothing = pyo.Objective(expr=0)
    model.rows = pyo.ConstraintList()
    return model


def solutions(front):
    return sorted(map(tuple, front.solutions.tolist()))


def where(holds):
    return [x for x in itertools.product((0, 1), repeat=3) if holds(*x)]


def test_a_denominator_of_0_counts_as_multiplied_out_with_a_note(m):
    a, b, c = m.x.values()
    m.share = pyo.Constraint(expr=(a + c) / (a + 2 * b) <= 0.5)
    front = moko.solve(m, EVERY, workers=1)
    assert solutions(front) == where(lambda a, b, c: 2 * (a + c) <= a + 2 * b)
    assert "The denominator in constraint share may be 0." in " ".join(front.notes)
    assert moko.validate(m, front, workers=1).ok


def test_validate_agrees_on_the_least_of_ratios_that_may_be_undefined(m):
    a, b, c = m.x.values()
    m.rows.add(MinExpression([b / (b + c), a / (2 * a)]) >= 0.5)
    assert moko.validate(m, moko.solve(m, EVERY, workers=1), workers=1).ok


@pytest.mark.parametrize("sign", [1, -1])
def test_a_later_row_can_settle_the_sign(m, sign):
    a, b, c = m.x.values()
    m.rows.add((a + 3 * c) / (sign * (4 * a + 2 * b - 3 * c)) >= sign * 0.4)
    m.rows.add(8 * a + 4 * b - 6 * c >= 1)
    front = moko.solve(m, EVERY, workers=1)
    assert solutions(front) == where(
        lambda a, b, c: (d := 4 * a + 2 * b - 3 * c) > 0 and sign * ((a + 3 * c) / d - 0.4) >= 0
    )
    assert "denominator" not in " ".join(front.notes)


def test_a_blend_of_continuous_amounts():
    m = pyo.ConcreteModel()
    m.rich, m.poor = pyo.Var(bounds=(0, 10)), pyo.Var(domain=pyo.NonNegativeReals)
    m.grade = pyo.Constraint(expr=(0.6 * m.rich + 0.2 * m.poor) / (m.rich + m.poor) >= 0.3)
    m.amount = pyo.Objective(expr=m.rich + m.poor, sense=pyo.maximize)
    assert moko.solve(m, workers=1).points.tolist() == [[pytest.approx(40)]]


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (
            lambda a, b, c: pyo.Objective(expr=a / (1 + b)),
            r"x\[0\]/\(1 \+ x\[1\]\); .* two objectives",
        ),
        (lambda a, b, c: pyo.Constraint(expr=a / (b - c) <= 1), "may change sign"),
        (lambda a, b, c: pyo.Constraint(expr=a / (1 + b / (1 + c)) <= 1), "or a denominator"),
        (lambda a, b, c: pyo.LogicalConstraint(expr=pyo.lor(a / b <= 1, c >= 1)), "never be 0"),
    ],
)
def test_refusals_name_the_way_round(m, part, message):
    m.part = part(*m.x.values())
    with pytest.raises(moko.ModelError, match=message):
        moko.solve(m)
