"""`Expr_if` with a condition on variables, against brute force."""

import itertools

import pyomo.environ as pyo
import pytest
from pyomo.core.expr.numeric_expr import MaxExpression

import moko


@pytest.fixture
def m():
    model = pyo.ConcreteModel()
    model.on = pyo.Var(domain=pyo.Binary)
    model.a = pyo.Var(domain=pyo.Integers, bounds=(-2, 2))
    model.b = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    model.all = pyo.Objective(expr=20 * model.on + 4 * model.a + model.b, sense=pyo.maximize)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "parts",
    [
        lambda on, a, b: (a >= b - on, a, b - on),
        lambda on, a, b: (a < b, 3 * a - on, 3 * b - on),
        lambda on, a, b: (a + on == b, 7, abs(a) - b),
        lambda on, a, b: (a <= 0, -b, 2 * b + 1),
        lambda on, a, b: (on, -a, b),
    ],
)
def test_the_front_is_that_of_all_solutions(m, parts, sense):
    m.chosen = pyo.Objective(expr=pyo.Expr_if(*parts(m.on, m.a, m.b)), sense=sense)
    points = []
    for on, a, b in itertools.product(range(2), range(-2, 3), range(4)):
        holds, then, otherwise = parts(on, a, b)
        points.append([20 * on + 4 * a + b, then if holds else otherwise])
    best = [p for p in points if all(q[0] <= p[0] or sense * q[1] > sense * p[1] for q in points)]
    front = moko.solve(m, workers=1)
    assert (front.complete, front.points.tolist()) == (True, best)
    assert not len(moko.validate(m, front, sample=1, workers=1).invalid)


def test_a_max_in_this_form_may_be_continuous(m):
    m.b.domain, m.all.expr = pyo.Reals, m.b
    m.limit = pyo.Constraint(expr=pyo.Expr_if(m.a >= 2 * m.b, m.a, 2 * m.b) <= 1)
    assert moko.solve(m, workers=1).points.tolist() == [[0.5]]


def test_the_max_of_nothing_is_refused(m):
    m.worst = pyo.Objective(expr=MaxExpression([]))
    with pytest.raises(moko.ModelError, match="objective worst takes the max of nothing"):
        moko.solve(m)


def test_pythons_max_in_a_file_gets_the_way_round(tmp_path):
    (path := tmp_path / "model.py").write_text(
        "import pyomo.environ as pyo\nm = pyo.ConcreteModel()\nm.x = pyo.Var()\nmax(m.x, 1)"
    )
    with pytest.raises(moko.FileError, match=r"line 4 .* as in MaxExpression\(\[a, b\]\)"):
        moko.read(path)
