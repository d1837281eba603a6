"""Models of `pyomo.kernel` are read like any other."""

import numpy as np
import pyomo.kernel as pmo
import pytest

import moko
from tests.truth import brute_front

PROFITS = [[3, 2, 1], [1, 2, 4]]


@pytest.fixture
def b():
    block = pmo.block()
    block.x = pmo.variable_list(pmo.variable(domain=pmo.Binary) for _ in range(3))
    block.room = pmo.parameter(2)
    block.count = pmo.expression(sum(block.x))
    block.limit = pmo.constraint(block.count <= block.room)
    block.goals = pmo.objective_list(
        pmo.objective(sum(p * x for p, x in zip(row, block.x, strict=True)), sense=pmo.maximize)
        for row in PROFITS
    )
    return block


def points(model, **options):
    front = moko.solve(model, workers=1, **options)
    assert front.complete
    return front.points.round(6).tolist()


def in_a_block(b):
    b.inner = pmo.block_dict({"a": pmo.block()})
    b.inner["a"].off = pmo.variable(value=0, fixed=True)
    b.inner["a"].row = pmo.constraint(b.x[0] + b.x[1] <= 1 + b.inner["a"].off)
    return b.inner


@pytest.mark.parametrize(
    "conflict",
    [
        lambda b: pmo.constraint(b.x[0] * b.x[1] == 0),
        lambda b: pmo.linear_constraint([b.x[0], b.x[1]], [0.1, 0.2], ub=0.25),
        lambda b: pmo.matrix_constraint(np.array([[1, 1, 0]]), ub=1, x=b.x),
        lambda b: pmo.sos1([b.x[0], b.x[1]]),
        lambda b: pmo.sos2(b.x, weights=[1, 3, 2]),
        in_a_block,
    ],
)
def test_each_kind_of_constraint(b, conflict):
    part = conflict(b)
    if part.parent is None:
        b.conflict = part
    assert points(b) == brute_front(PROFITS, [[1, 1, 1], [1, 1, 0]], [2, 1])
    part.deactivate()
    assert points(b) == brute_front(PROFITS, [1, 1, 1], 2)


def test_a_front_is_loaded_and_checked(b):
    b.apart = pmo.sos1([b.x[0], b.x[2]])
    front = moko.solve(b, workers=1)
    assert front.variables == ("x[0]", "x[1]", "x[2]")
    assert b.x[0].value is None
    front.load(1)
    assert [x.value for x in b.x] == [1, 1, 0]
    assert moko.validate(b, front, workers=1).ok


def test_objectives_are_chosen_by_name_or_as_they_are(b):
    assert points(b, objectives=["goals[1]"]) == points(b, objectives=b.goals[1]) == [[6]]
    b.goals.deactivate()
    assert points(b) == points(b, objectives=[b.goals]) == brute_front(PROFITS, [1, 1, 1], 2)
    with pytest.raises(moko.ModelError, match=r"gaols is not an objective .* goals\[0\]"):
        moko.solve(b, objectives=["gaols"])


@pytest.mark.parametrize("form", ["sos2", "dcc", "cc", "mc", "inc", "dlog", "log"])
def test_a_piecewise_function(form):
    b = pmo.block()
    b.spent, b.gain = pmo.variable(domain_type=pmo.IntegerSet, lb=0, ub=3), pmo.variable()
    b.f = pmo.piecewise([0, 2, 3], [0, 1, 4], input=b.spent, output=b.gain, repn=form)
    b.cheap, b.rich = pmo.objective(b.spent), pmo.objective(b.gain, sense=pmo.maximize)
    assert points(b) == [[0, 0], [1, 0.5], [2, 1], [3, 4]]


def test_a_cone_and_a_suffix_are_refused_by_name(b):
    b.odd = pmo.suffix(direction=pmo.suffix.EXPORT)
    b.odd[b.x[0]] = 1
    with pytest.raises(moko.ModelError, match="suffix odd"):
        moko.solve(b)
    b.odd.deactivate()
    b.r = pmo.variable(lb=0, ub=3)
    b.cone = pmo.conic.quadratic(b.r, [b.x[0]])
    with pytest.raises(moko.ModelError, match="constraint cone has the nonlinear term"):
        moko.solve(b)


def test_a_python_file_may_hold_one(tmp_path):
    lines = "import pyomo.kernel as k", "b = k.block()", "b.x = k.variable(domain=k.Binary)"
    (path := tmp_path / "model.py").write_text("\n".join([*lines, "b.z = k.objective(b.x + 2)"]))
    assert points(moko.read(path)) == [[2]]
