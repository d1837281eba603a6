"""MPS and LP files: each line is obeyed, or refused with its number."""

import gzip

import highspy
import pyomo.environ as pyo
import pytest

import moko
from tests.toy_methods import Enumerate
from tests.truth import brute_front

PROFITS = [[3, 2, 1], [1, 2, 4]]
BOTH = brute_front(PROFITS, [1, 1, 1], 2)
MIXED = brute_front(PROFITS, [1, 1, 1], 2, ["max", "min"])
WITHOUT_A = brute_front(PROFITS, [[1, 1, 1], [1, 0, 0]], [2, 0])

MPS = """NAME made-up
OBJSENSE
    MAX
ROWS
 N  value
 N  fame
 L  room
COLUMNS
    M 'MARKER' 'INTORG'
    a value 3 room 1
    a fame 1
    b value 2 room 1
    b fame 2
    c value 1 room 1
    c fame 4
    M 'MARKER' 'INTEND'
RHS
    limits room 2
BOUNDS
 UP a 1
ENDATA
"""

LP = """\\ made up
Maximize multi-objectives
 value: Priority=2 Weight=1 AbsTol=0 RelTol=0
  3 a + 2 b + c
 fame: Priority=1 Weight=1 AbsTol=1e-06 RelTol=0
  a + 2 b + 4 c
Subject To
 room: a + b + c <= 2
Bounds
 a <= 1
Binaries
 b c
Generals
 a
End
"""


@pytest.fixture
def points(tmp_path):
    def of(content, name="model"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return moko.solve(moko.read(tmp_path / name), Enumerate()).points.tolist()

    return of


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


@pytest.mark.parametrize(
    ("old", "new", "truth"),
    [
        ("\n", "\n  ", BOTH),
        ("\n ", "\n", BOTH),
        ("\n", "\t\n", BOTH),
        ("NAME made-up\nOBJSENSE\n   ", "objsense", BOTH),
        ("NAME made-up\nOBJSENSE\n    MAX", "*SENSE:Maximize\nNAME", BOTH),
        ("MAX", "Maximise", BOTH),
        ("    limits", "RHS", BOTH),
        ("    b ", "OBJSENSE ", BOTH),
        ("    c ", "NAME ", BOTH),
        ("room 2", "room 0.2D1 $ a comment", BOTH),
        ("ROWS", "ROWS\n  * a comment", BOTH),
        (" UP a 1", " BV a 1\n BV b\n BV set c 1", BOTH),
        (" UP a 1", " PL a\n UP a 1", BOTH),
        (" UP a 1", " BV a\n UP a 0", WITHOUT_A),
        (" L  room", "LAZYCONS\n L  room", BOTH),
        ("ENDATA", "SOS\nENDATA\n* a comment", BOTH),
        ("ENDATA", "ENDATA\nIMPORTANCES\na 2", BOTH),
        (" N  fame", " N  fame 1 0.5 0 0", BOTH),
        (" N  fame", " N  fame 1 -2 0 0", MIXED),
        ("ROWS", "OBJNAME\n    value\nROWS", [[5]]),
        ("ROWS", "OBJNAME fame\nROWS", [[6]]),
    ],
)
def test_mps_lines_are_obeyed(points, old, new, truth):
    assert points(changed(MPS, old, new)) == truth


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("OBJSENSE\n", "", "line 2: 'MAX' is in no section"),
        ("NAME", "junk\nNAME", "line 1: 'junk' is in no section"),
        ("    MAX", "    MAX\n    MIN", "line 4: 'min' contradicts 'max' in line 3"),
        ("ROWS", "OBJNAME room\nROWS", "line 4: 'room' is not declared as an N row"),
        (" N  fame", " N  fame 1 0 0 0", "line 6: an objective with the weight 0"),
        (" N  fame", " N  fame 1 x 0 0", "line 6: expected a number"),
        ("a fame 1", "a fame inf", "line 11: expected a number"),
        ("'INTEND'", "'INTEND'\n a room 1", "line 17: column 'a' is both inside and outside"),
        ("room 2", "room -inf", "line 18: an infinite limit leaves no value for row 'room'"),
        ("BOUNDS", "RANGES\n R fame 1\nBOUNDS", "line 20: 'fame' is an objective"),
        ("BOUNDS", "LIMITS", "line 19: .* no section 'LIMITS'"),
        (" UP a 1", " UP a 1\n UP a 2", "line 21: this undoes an earlier bound"),
        ("ENDATA", "CSECTION room\n a a 1\nENDATA", "line 22: .* no section 'CSECTION'"),
        ("ENDATA", "ENDATA\nQMATRIX", "line 22: 'QMATRIX' follows ENDATA"),
        (" N  ", " G  ", "the model has no objective"),
    ],
)
def test_mps_lines_are_refused_by_number(points, old, new, message):
    with pytest.raises(moko.FileError, match=message):
        points(changed(MPS, old, new), "model.mps")


@pytest.mark.parametrize(
    ("old", "new", "truth"),
    [
        ("\n", " \\ a comment\n", BOTH),
        ("Subject To", "/* a\ncomment */ s.t.", BOTH),
        ("Subject To", "SUCH THAT:", BOTH),
        ("Subject To", "st\nLazy Constraints", BOTH),
        ("3 a + 2 b + c", "+3a- -.2e1b\n+2c-c", BOTH),
        (" b", " b[x,-1]", BOTH),
        (" c", " ends(1)", BOTH),
        *(
            (" c", f" {name}", BOTH)
            for name in ("x(G/F)", "y,;?@", "y[a[1]]", "bin", "end", "free")
        ),
        ("Bounds", "Delayed rows\n late: a <= 0\nBounds", WITHOUT_A),
        ("Bounds", "User Cuts\n hint: a <= 0\nBounds", BOTH),
        ("room: a + b + c <= 2", "room: - a - b - c >-2\n none: -a <-0", BOTH),
        ("room: a + b + c <= 2", "a + b + c < 2;", BOTH),
        ("room: a + b + c <= 2", "end : - a - b\n - c + 1 =>\n -1", BOTH),
        ("room: a + b + c <= 2", "1st-row: -inf <= a + b + c <= 2", BOTH),
        ("room: a + b + c <= 2", "3 >= 1 + a + b + c", BOTH),
        ("room: a + b + c <= 2", "none: >= -1\n -a - b - c >= -2 r: a <= 1e30", BOTH),
        ("room: a + b + c <= 2", "r: a + b + c <= 2\n none: 0 >= 1", []),
        (" a <= 1", " a free\n 1 >= a >= 0\n -inf <= b <= +Infinity", BOTH),
        (" a <= 1", " a = 0", WITHOUT_A),
        ("End", "semi\nend", BOTH),
        ("Weight=1 AbsTol=1e-06", "weight = -1", MIXED),
        (" fame: Priority=1 Weight=1 AbsTol=1e-06 RelTol=0", "Minimize", MIXED),
        ("4 c", "4 c - 1", [[a, b - 1] for a, b in BOTH]),
    ],
)
def test_lp_lines_are_obeyed(points, old, new, truth):
    assert points(changed(LP, old, new)) == truth


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("End\n", "", "truncated: it ends before End"),
        ("End\n", "End\n a >= 1", "line 16: expected nothing after End"),
        ("Maximize multi-objectives", "max:", "line 2: expected Maximize or Minimize"),
        ("Subject To\n", "", "line 7: expected .* Subject To, but found '<='"),
        ("Weight=1 AbsTol=1e-06", "Weight=0", "line 5: an objective with the weight 0"),
        ("fame:", "value:", "line 5: objective 'value' is declared twice"),
        ("4 c", "4 c + [ a ^ 3 ] / 2", "line 6: the only power"),
        ("4 c", "4 * c", "line 6: .* write a term as in 2 x"),
        ("4 c", "4,5 c", "line 6: .* found ','"),
        ("4 c", "4 1st", "line 6: .* a name cannot be inf or begin with a digit"),
        ("4 c", "4 Gen", "line 6: .* cannot name a variable"),
        ("+ c <= 2", "c <= 2", "line 8: .* found 'c'"),
        ("+ c <= 2", "<= 2 - c", "line 8: expected the end of the line"),
        ("+ c <= 2", "<= c", "line 8: expected a number"),
        ("a + b + c <= 2", "b >= 1 -> a <= 0", "line 8: an indicator is written as"),
        ("a + b + c <= 2", "0 <= a >= 1", "line 8: the two relations"),
        (" a <= 1", " a <= 1\n a free", "line 11: this undoes an earlier bound"),
        ("End", "General Constraints\n g: a = EXP ( b )\nEnd", "line 16: .* not .EXP."),
    ],
)
def test_lp_lines_are_refused_by_number(points, old, new, message):
    with pytest.raises(moko.FileError, match=message):
        points(changed(LP, old, new), "model.lp")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("writer", ["pyomo", "highs"])
def test_what_pyomo_and_highs_write_is_read(tmp_path, writer, extension):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], domain=pyo.Binary)
    m.n = pyo.Var(domain=pyo.Integers, bounds=(-3, 4))
    m.gain = pyo.Objective(expr=2.5 * m.x["a"] + m.x["b"] - 1.25 * m.n + 7, sense=pyo.maximize)
    m.span = pyo.Constraint(expr=(-1.5, m.n - m.x["a"] + 0.5 * m.x["b"], 3))
    m.one = pyo.Constraint(expr=m.x["a"] + m.x["b"] == 1)
    path = tmp_path / f"model.{extension}"
    m.write(str(path), io_options={"symbolic_solver_labels": True})
    if writer == "highs":
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(path))
        highs.writeModel(str(path))
    # b and n = -2 give 1 + 2.5 + 7; a and n = 0 give 2.5 + 7.
    assert moko.solve(moko.read(path), "epsilon-constraint", workers=1).points.tolist() == [[10.5]]


@pytest.mark.parametrize("text", [MPS, LP])
def test_a_packed_file_is_read_within_the_limit(points, monkeypatch, text):
    packed = gzip.compress((text + "\n" * 5000).encode())
    assert points(packed) == BOTH
    with pytest.raises(moko.FileError, match="damaged gzip"):
        points(packed[:-9])
    monkeypatch.setattr("moko.files.text.MAX_FILE_BYTES", 4000)
    with pytest.raises(moko.FileError, match="unpacked, is larger than the limit"):
        points(packed)
