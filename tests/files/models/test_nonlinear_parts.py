"""Products, indicators, special sets and semi-continuous variables in MPS and LP files."""

import itertools

import pyomo.environ as pyo
import pytest

import moko

LP = """Maximize
 value: 3 a + 2 b + n
Minimize
 risk: a + 2 b + 2 n
Subject To
 room: a + b + n <= 5
Bounds
 n <= 4
Binaries
 a b
Generals
 n
End
"""
MPS = """NAME test
OBJSENSE MAX
ROWS
 N value
 N risk 1 -1 0 0
 L room
COLUMNS
 M 'MARKER' 'INTORG'
 a value 3 risk 1
 a room 1
 b value 2 risk 2
 b room 1
 n value 1 risk 2
 n room 1
 M 'MARKER' 'INTEND'
RHS
 RHS room 5
BOUNDS
 UP BND n 4
ENDATA
"""


def truth(bonus=lambda *_: 0, fits=lambda a, b, n: a + b + n <= 5):
    solutions = [x for x in itertools.product([0, 1], [0, 1], range(7)) if fits(*x)]
    points = {(3 * a + 2 * b + n + bonus(a, b, n), a + 2 * b + 2 * n) for a, b, n in solutions}
    beaten = {p for p in points for q in points if p != q and q[0] >= p[0] and q[1] <= p[1]}
    return sorted(map(list, points - beaten))


def also(rule):
    return truth(fits=lambda a, b, n: n <= 4 and a + b + n <= 5 and rule(a, b, n))


def instead(rule):
    return truth(fits=lambda a, b, n: n <= 4 and rule(a, b, n))


SYNERGY = truth(lambda a, b, n: 3 * a * n - 2 * b, lambda a, b, n: n <= 4 and a + b + n <= 5)
CROWDED = also(lambda a, b, n: a + b + n + 2 * a * n <= 5)
IF_A = instead(lambda a, b, n: not a or a + b + n <= 2)
UNLESS_A = instead(lambda a, b, n: a or a + b + n == 5)
ONE, NEIGHBOURS = also(lambda a, _, n: not (a and n)), also(lambda a, b, _: not (a and b))
ZERO_OR_3 = also(lambda _, __, n: n in (0, 3, 4))
ZERO_OR_3_UP = truth(fits=lambda a, b, n: a + b + n <= 5 and n not in (1, 2))
IFF = instead(lambda a, b, n: a == (b + n >= 2))
ONLY_IF = instead(lambda a, b, n: a or b + n < 2)
CURVED = also(lambda a, b, n: n == (3 if b else 1))
AT_LEAST = {" L room": " G room", " a room 1\n": "", "room 5": "room 2"}


def general(lines):
    return {"End": f"General Constraints\n g: {lines}\nEnd"}


def read(tmp_path, text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new, 1)
    (tmp_path / "model").write_text(text)
    return moko.read(tmp_path / "model")


def before_end(lines):
    return {"ENDATA": f"{lines}\nENDATA"}


@pytest.mark.parametrize(
    ("text", "changes", "points"),
    [
        (LP, {"2 b + n": "2 b + n + [ 6 a * n - 4 b ^ 2 ] / 2"}, SYNERGY),
        (LP, {"value:": "value: [4 n*a+2 a*n]/2 - [ 2 b^2 ] +"}, SYNERGY),
        (LP, {"room:": "room: [ 2 a * n ] +"}, CROWDED),
        (LP, {"a + b + n <= 5": "a = 1 -> a + b + n <= 2"}, IF_A),
        (LP, {"room: a + b + n <= 5": "a = 0->a + b + n = 5"}, UNLESS_A),
        (LP, {"End": "SOS\n s: S1:: a:1 n:2\nEnd"}, ONE),
        (LP, {"End": "sos\n S2 :: a : -1\n b : 7 n : 2.5\n t: s1:: b:1\nEnd"}, NEIGHBOURS),
        (LP, {" n <= 4": " 3 <= n <= 4", "End": "Semi-Continuous\n n\nEnd"}, ZERO_OR_3),
        (LP, {" n <= 4": " n >= 2.5", "End": "semis\n n\nEnd"}, ZERO_OR_3_UP),
        (MPS, before_end("QUADOBJ\n a n 3\n b b -4"), SYNERGY),
        (MPS, before_end("QSECTION value\n n a 3\n b b -4"), SYNERGY),
        (MPS, before_end("QMATRIX\n a n 3\n n a 3\n b b -4"), SYNERGY),
        (MPS, before_end("QCMATRIX room\n a n 1\n n a 1"), CROWDED),
        (MPS, before_end("INDICATORS\n IF room a 1") | {"room 5": "room 2"}, IF_A),
        (MPS, before_end("INDICATORS\n IF room a 0") | {" L room": " E room"}, UNLESS_A),
        (MPS, before_end("SOS\n S1 s\n  a 1\n  n 2"), ONE),
        (LP, {"a + b + n <= 5": "a = 1 <-> b + n => 2"}, IFF),
        (LP, {"a + b + n <= 5": "a = 1 <- b + n => 2"}, ONLY_IF),
        (LP, {"End": "SOS\n s: S2:: a n b\nEnd"}, NEIGHBOURS),
        (LP, {"Bounds": " s: a + 3 b + 2 n = S2\nBounds"}, NEIGHBOURS),
        (LP, {"Generals\n n": "Semi Integers\n n > 3"}, ZERO_OR_3),
        (LP, general("n = MAX ( a , b , -1 )"), also(lambda a, b, n: n == max(a, b))),
        (LP, general("a = MIN(n, 1)\n h: b = ABS ( a )"), also(lambda a, b, n: a == b == (n > 0))),
        (LP, general("n = PWL ( b ) : (-1, -9) (0, 1)\n (0.5, 2)"), CURVED),
        (LP, {"End": "Pwl\n p: n = b -7 (0, 1) 2\nEnd"}, CURVED),
        (MPS, before_end("GENCONS\n MIN g\n a\n n\n 1"), also(lambda a, _, n: a == (n > 0))),
        (MPS, before_end("GENCONS\n OR g\n a\n b"), also(lambda a, b, _: a == b)),
        (MPS, before_end("GENCONS\n PWL g\n b n\n 0 1\n 2 5"), CURVED),
        (MPS, before_end("PWLNAM\n p n b 0 0\nPWLCON\n p 0 1\n p 0.5 3"), CURVED),
        (MPS, before_end("INDICATORS\n FF room a 1") | AT_LEAST, IFF),
        (MPS, before_end("INDICATORS\n OI room a 1") | AT_LEAST, ONLY_IF),
        (
            MPS,
            before_end("QCMATRIX room\n a a 1\n a a 1"),
            also(lambda a, b, n: 3 * a + b + n <= 5),
        ),
        (MPS, before_end("SOS\n S2 s\n  a\n  n\n  b"), NEIGHBOURS),
        (MPS, before_end("SOS\n S1 SOS s\n  s a\n  s n"), ONE),
        (MPS, {" L room": "LAZYCONS 2\n L room"}, also(lambda *_: True)),
        (MPS, {" L room": "USERCUTS\n L room"}, instead(lambda *_: True)),
        (MPS, before_end("SOS\n S1\n  a:1\n  n:2"), ONE),
        (MPS, before_end("SOS\n S2 SOS s 1\n  s a 1\n  s b 3\n  s n 2"), NEIGHBOURS),
        (MPS, {" UP BND n 4": " LO BND n 3\n SC BND n 4"}, ZERO_OR_3),
        (MPS, {" UP BND n 4": " SI BND n\n LO BND n 3"}, ZERO_OR_3_UP),
    ],
)
def test_each_section_means_what_solvers_take_it_for(tmp_path, text, changes, points):
    front = moko.solve(read(tmp_path, text, changes), workers=1)
    assert (front.points.tolist(), front.complete) == (points, True)
    assert sorted(front.variables) == ["a", "b", "n"]


def test_a_semi_continuous_real_leaves_a_gap_in_the_front(tmp_path):
    text = "Max\n more: y\nMin\n less: y\nst\n c: y <= 9\nBounds\n 2 <= y <= 5\nsemi\n y\nEnd"
    front = moko.solve(read(tmp_path, text, {}), workers=1)
    assert front.points.tolist() == [[0, 0], [2, 2], [5, 5]]
    assert front.segments.tolist() == [[[2, 2], [5, 5]]]


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (LP, {"room:": "room: [ n ^ 2 ] +"}, r"line 6: n \* n is a nonlinear term"),
        (LP, {"room:": "room: [ a * y ] +"}, "room needs an upper bound on variable y"),
        (LP, {"room:": "room: [ 2 a ] +"}, r"line 6: expected \* or \^ 2"),
        (LP, {"room:": "room: [ a * b +"}, "line 6: expected"),
        (LP, {"room:": "room: [ a * b ] / 3 +"}, "line 6: .* only by 2"),
        (LP, {"room:": "room: n = 1 ->"}, "line 6: an indicator must be a binary .* unlike n"),
        (LP, {"room:": "room: a = 2 ->"}, "line 6: an indicator must be a binary"),
        (LP, {"End": "SOS\n a:1 n:2\nEnd"}, "line 14: .* must begin with S1 or S2"),
        (LP, {"End": "SOS\n s: S3:: a:1\nEnd"}, "line 14: expected S1::"),
        (LP, {"End": "Semi\n y\nBounds\n y >= 1\nEnd"}, "of y needs an upper bound on variable y"),
        (MPS, before_end("QUADOBJ\n a n 3\n n a 3"), "line 22: .* given twice"),
        (MPS, before_end("QMATRIX\n a n 3"), "line 21: QMATRIX must be symmetric"),
        (MPS, before_end("QUADOBJ\n a z 3"), "line 21: column 'z' is not declared"),
        (MPS, before_end("QCMATRIX rom\n a n 3"), "line 21: .* the name of a row"),
        (MPS, before_end("QSECTION room\n a n 3"), "line 21: .* the name of an objective"),
        (MPS, before_end("INDICATORS\n IF value a 1"), "line 21: 'value' is not .* a constraint"),
        (MPS, before_end("SOS\n S1 s\n  a\n  b 2"), "line 23: give a weight to every member"),
        (LP, general("n = PWL ( b ) : (0, 1) (0, 2)"), "line 14: PWL needs points whose x rises"),
        (LP, general("n = AND ( a , b )"), "line 14: the variables of AND must be binary"),
        (LP, general("n = ABS ( a , b )"), "line 14: ABS cannot have 2 arguments"),
        (LP, general("n = a + b"), "line 14: moko reads no general constraint like 'a \\+ b'"),
        (MPS, {" UP BND n 4": " SC BND n 0"}, "line 19: solvers differ"),
    ],
)
def test_a_fault_is_named(tmp_path, text, changes, message):
    with pytest.raises(moko.FileError, match=message):
        read(tmp_path, text, changes)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_what_pyomo_writes_is_read(tmp_path, suffix):
    m = moko.knapsack([[4, 1, 3, 2]], [1] * 4, 3)
    x = m.x
    m.profit[0].expr += 5 * x[1] * x[3] - 3 * x[0] ** 2 + 0.5 * x[0] * x[1]
    m.pairs = pyo.Constraint(expr=3 * x[1] * x[2] + x[3] ** 2 <= 3)
    m.order = pyo.SOSConstraint(rule=lambda _: ([x[0], x[1], x[3]], [1, 2, 3]), sos=2)
    m.write(str(path := tmp_path / f"model.{suffix}"))
    assert moko.solve(moko.read(path), workers=1).points.tolist() == [[8]]
