"""MPS, Python files, and writing the instance formats."""

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.files.models import mps
from moko.files.models.writing import model_text
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import from_problem, to_problem
from tests import fronts
from tests.toy_methods import Enumerate
from tests.truth import brute_front, instance

MOP = """* made up
NAME          small
OBJSENSE
    MAX
ROWS
 N  gain
 N  fame
 L  room
COLUMNS
    M1        'MARKER'                 'INTORG'
    a         gain      4              fame      1
    a         room      0.1
    b         gain      1              fame      5
    b         room      0.2
    c         gain      3              fame      3.5
    c         room      0.25
    M2        'MARKER'                 'INTEND'
RHS
    RHS       room      0.3
BOUNDS
 UP BND       a         2
ENDATA
"""


@pytest.mark.parametrize(
    "text",
    [
        MOP,
        MOP.replace("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE").replace("    RHS ", " "),
        MOP.replace(" N  gain", " N  gain 2 1 0 0"),
        MOP.replace("    a    ", "    a a  ").replace("BND       a  ", "BND       a a"),
    ],
)
def test_every_objective_of_an_mps_file_is_kept(tmp_path, text):
    (tmp_path / "model").write_text(text)
    front = moko.solve(moko.read(tmp_path / "model"), Enumerate())
    domains = [(0, 1, 2), (0, 1), (0, 1)]
    truth = brute_front([[4, 1, 3], [1, 5, 3.5]], [0.1, 0.2, 0.25], 0.3, domains=domains)
    assert (front.objectives, front.points.tolist()) == (("gain", "fame"), truth)


KINDS = """NAME
ROWS
 N  z
 L  l
 G  g
 E  up
 E  down
COLUMNS
 a z 1 l 1
 b g 1 up 1
 c down 1
 d z 2
 e z 2
 M 'MARKER' 'INTORG'
 f z 1
 g z 1
 M 'MARKER' 'INTEND'
RHS
 R z 7 l 5
 R g 5 up 5
 R down 5
RANGES
 R l -2 g 2
 R up 2 down -2
BOUNDS
 MI B a
 UP B a 3
 FR B b
 FX B c 4
 BV B d
 LI B e -2
 UI B e 9
 LO B g 1
ENDATA
"""


def as_highs_reads(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    lp = highs.getLp()
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    parts = lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_
    return lp.offset_, integer, *map(list, parts)


def test_ranges_and_bounds_mean_what_they_mean_to_highs(tmp_path):
    (tmp_path / "given.mps").write_text(KINDS)
    problem = moko.read(tmp_path / "given.mps")
    offset, integer, _, lower, upper, row_lower, row_upper = as_highs_reads(tmp_path / "given.mps")
    _, [objective], rows = from_problem(problem)
    assert (objective.constant, objective.sense, list(problem.integer)) == (offset, "min", integer)
    assert (list(problem.lower), list(problem.upper)) == (lower, upper)
    assert [(row.lower, row.upper) for row in rows] == list(zip(row_lower, row_upper, strict=True))
    moko.write(problem, tmp_path / "written.mps")
    assert as_highs_reads(tmp_path / "written.mps") == as_highs_reads(tmp_path / "given.mps")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("ENDATA\n", "", "truncated: it ends before ENDATA"),
        ("room      0.1", "rom       0.1", "line 12: row 'rom' is not declared"),
        ("0.25", "nan", "line 16: expected a number"),
        ("room      0.1", "gain      0.1", "line 12: column 'a' is in row 'gain' twice"),
        ("BOUNDS", "PWLOBJ", "no section 'PWLOBJ'"),
        (" UP ", " XY ", "no bound of the kind 'XY'"),
        ("    MAX", "    BIG", "MAX or MIN"),
    ],
)
def test_a_faulty_mps_file_is_refused(old, new, message):
    with pytest.raises(moko.FileError, match=message):
        mps.parse(MOP.replace(old, new))


@st.composite
def linear_models(draw):
    number = st.fractions(-9, 9, max_denominator=8)
    end = st.none() | st.integers(-5, 5)
    name = st.sampled_from(["x", "a b", "a_b", "*", "RHS", "'MARKER'", "MAX", "é\n"])
    count = draw(st.integers(1, 4))
    terms = st.dictionaries(st.integers(0, count - 1), number)
    variables = [
        Variable(draw(name), draw(end), draw(end), draw(st.booleans())) for _ in range(count)
    ]
    objective = st.builds(Objective, name, terms, st.sampled_from(["max", "min"]), number)
    row = st.builds(
        Constraint, name, terms, st.none() | st.integers(-5, 0), st.integers(0, 5), number
    )
    objectives = draw(st.lists(objective, min_size=1, max_size=3))
    return LinearModel(variables, objectives, draw(st.lists(row, max_size=3)))


@settings(max_examples=40)
@given(linear_models())
def test_any_linear_model_comes_back_from_mps(model):
    problem = to_problem(model)
    assert mps.parse(model_text(problem, "mps")).fingerprint == problem.fingerprint


@pytest.mark.parametrize("name", ["mps", "mobkp", "voptlib", "zitzler-thiele"])
def test_a_knapsack_comes_back_from_each_format(tmp_path, name):
    count = 1 if name == "mobkp" else 2
    model = moko.knapsack([[1, -2.5, 0], [2**55, 4, 7]], [[0.1, 0.2, 3]] * count, [0.3] * count)
    moko.write(model, tmp_path / "model", format=name)
    assert moko.read(tmp_path / "model").fingerprint == moko.Problem.from_pyomo(model).fingerprint


def test_a_public_instance_comes_back(tmp_path):
    problem = instance("zitzler-thiele/knapsack.250.2")
    moko.write(problem, tmp_path / "model.dat")
    assert np.array_equal(moko.read(tmp_path / "model.dat").weights, problem.weights)


@pytest.mark.parametrize(
    ("model", "name", "message"),
    [
        (lambda: fronts.portfolio()._problem, "a.in", "only maximises, but risk is minimised"),
        (lambda: moko.knapsack([[1]], [1], 1, constants=[2]), "a.dat", "no constants"),
        (lambda: moko.knapsack([[1]], [[1], [1]], [0, 0]), "a.in", "capacities to be 1, not 2"),
        (lambda: mps.parse(MOP), "a.dat", "only free binary variables, and a is not"),
        (lambda: mps.parse(MOP), "a.txt", "use one of the extensions"),
    ],
)
def test_a_format_that_would_change_the_model_is_refused(tmp_path, model, name, message):
    with pytest.raises(moko.FileError, match=message):
        moko.write(model(), tmp_path / name)
    assert not list(tmp_path.iterdir())


BUILD = "moko.knapsack([[1, 2], [2, 1]], [1, 1], 1)"


@pytest.mark.parametrize(
    "code",
    [
        f"other = {BUILD[:-2]}0)\nmodel = {BUILD}\nprint('hello')",
        f"m = same = {BUILD}\nif __name__ == '__main__':\n    raise ValueError",
        f"def create_model():\n    return {BUILD}",
        "from moko_test_neighbour import plan",
    ],
)
def test_a_python_file_gives_its_model(tmp_path, capsys, code):
    (tmp_path / "moko_test_neighbour.py").write_text(f"import moko\nplan = {BUILD}")
    (tmp_path / "model.py").write_text(f"import moko\n{code}")
    assert moko.read(tmp_path / "model.py").capacity.tolist() == [1]
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("1 / 0", "line 2 raised ZeroDivisionError"),
        ("def", "SyntaxError"),
        ("raise SystemExit(0)", "raised SystemExit"),
        ("x = 1", "defines no model"),
        (f"a = {BUILD}\nb = {BUILD}", "defines the models a, b"),
    ],
)
def test_a_faulty_python_file_is_refused(tmp_path, code, message):
    (tmp_path / "model.py").write_text(f"import moko\n{code}")
    with pytest.raises(moko.FileError, match=message):
        moko.read(tmp_path / "model.py")


def test_python_under_another_extension_is_never_run(tmp_path):
    (tmp_path / "model.txt").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    with pytest.raises(moko.FileError, match="not in a format"):
        moko.read(tmp_path / "model.txt")
    assert not (tmp_path / "ran").exists()
