"""An abstract Pyomo model gets its data from a second file."""

import pytest

import moko
from tests.truth import brute_front

MODEL = """import pyomo.environ as pyo
model = m = pyo.AbstractModel()
m.items_ = pyo.Set()
m.value, m.weight = pyo.Param(m.items_), pyo.Param(m.items_)
m.x = pyo.Var(m.items_, domain=pyo.Binary)
m.take = pyo.Expression(m.items_, rule=lambda m, i: m.x[i])
m.gain = pyo.Objective(rule=lambda m: pyo.sum_product(m.value, m.x), sense=pyo.maximize)
m.mass = pyo.Objective(rule=lambda m: pyo.sum_product(m.weight, m.x))
m.room = pyo.Constraint(rule=lambda m: sum(m.x.values()) <= 2)
"""
DATA = "param: items_: value weight :=\n 1 3 1\n 2 2 2\n 3 5 4;\n"
TRUE = brute_front([[3, 2, 5], [1, 2, 4]], [1, 1, 1], 2, ["max", "min"])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "data.dat").write_text(DATA)


def test_solve_takes_the_data_as_an_argument_and_check_as_an_option(command):
    assert command("solve", "model.py", "data.dat", "--output", "front.json")[0] == 0
    assert moko.load_front("front.json").points.tolist() == TRUE
    assert command("check", "model.py", "front.json", "--data", "data.dat")[0] == 0
    assert command("stability", "model.py", "--data", "data.dat", "--runs=1")[0] == 0


def test_a_model_that_holds_its_data_needs_no_file(tmp_path):
    text = MODEL.replace("Set()", "Set(initialize=[1])").replace("items_)", "items_, default=2)")
    (tmp_path / "model.py").write_text(text)
    assert moko.solve(moko.read("model.py"), workers=1).points.tolist() == [[0, 0], [2, 2]]


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        (MODEL, None, "whose items_ has no data.* moko solve model.py data.dat"),
        (MODEL, "", "data.dat is empty"),
        (MODEL, "param value := 1 [;", "building model.py with data.dat failed"),
        (MODEL, "set items_ := 1;", "failed: model.py, line 7 raised .*value"),
        (MODEL.replace("Abstract", "Concrete").partition("m.items_")[0], DATA, "no AbstractModel"),
    ],
    ids=["none", "empty", "garbled", "short", "concrete"],
)
def test_faulty_data_is_refused_by_name(tmp_path, model, data, message):
    (tmp_path / "model.py").write_text(model)
    (tmp_path / "data.dat").write_text(data or "")
    with pytest.raises(moko.FileError, match=message):
        moko.read("model.py", data=None if data is None else "data.dat")


def test_why_takes_a_named_expression(command):
    code, said, _ = command("why", "model.py", "--data", "data.dat", "--item", "take[3]")
    assert (code, said.partition(".")[0]) == (
        0,
        "take[3] is in 1 of the 4 points of the front",
    )
