"""The OPB format, by the rules of the pseudo-Boolean competitions, and packed files."""

import bz2
import gzip
import itertools
import lzma
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import moko
from moko.files import text
from moko.files.models import opb

SAMPLE = """* #variable= 4 #constraint= 3
* a comment; with a semicolon
min: 3 x1 +2 ~x2 -1 x4;
max: +1 x1 x3 +4 x2
  +2 x3 ~x4 ;
+1 x1 +1 x2 >= +1 ;
1 x3 1 x4 1 x3<=2;
-1 ~x1 +1 x2 ~x3 +1 x4 = 0; * and one more
"""


def truth():
    points = {
        (3 * a + 2 * (1 - b) - d, a * c + 4 * b + 2 * c * (1 - d))
        for a, b, c, d in itertools.product((0, 1), repeat=4)
        if a + b >= 1 and 2 * c + d <= 2 and a - 1 + b * (1 - c) + d == 0
    }
    beaten = {p for p, q in itertools.permutations(points, 2) if q[0] <= p[0] and q[1] >= p[1]}
    return sorted(map(list, points - beaten))


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("a.opb", bytes),
        ("a", bytes),
        ("a.mopb.xz", lzma.compress),
        ("a.bz2", bz2.compress),
        ("a.gz", gzip.compress),
    ],
)
def test_a_file_gives_the_front_of_its_text(name, pack, tmp_path):
    (tmp_path / name).write_bytes(pack(SAMPLE.encode()))
    front = moko.solve(moko.read(tmp_path / name))
    assert (front.senses, front.variables) == (("min", "max"), ("x1", "x2", "x4", "x3"))
    assert front.points.tolist() == truth()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("min: 1 x1 ;\n1 x1 >= 1", "truncated"),
        ("min: 1 x1 ;\n1 x1 > 1 ;", "line 2: a constraint needs one of"),
        ("min: 1 x1 ;\n1 x1 >= 1\n1 x1 >= 0 ;", "line 3: a constraint needs one of"),
        ("min: 1 x1\n1 x1 >= 1 ;", "line 2: '>=' is not the name"),
        ("min: 1 x1 ;\n1 x1 != 1 ;", "'!' is not the name"),
        ("min: x1 ;", "'x1' needs a coefficient"),
        ("min: 1 x1 + x2 ;", r"expected a number .* found '\+'"),
        ("min: 1 2 x1 ;", "two numbers follow each other"),
        ("min: 1 x1 ;\n1 x1 >= x2 ;", "expected a number"),
        ("soft: 8 ;\n[2] +1 x1 >= 1 ;", "expected min: or max:"),
        ("1 x1 >= 1 ;", "no objective"),
        (f"min: {10**20} x1 1 x2 ;", "int64"),
    ],
)
def test_a_fault_is_named(content, words, tmp_path):
    (tmp_path / "a.opb").write_text(content)
    with pytest.raises(moko.MokoError, match=words):
        moko.read(tmp_path / "a.opb")


def test_a_model_of_lp_solve_is_not_taken_for_binary(tmp_path):
    (tmp_path / "a").write_text("max: 3 x + 2 y;\nc1: x + y <= 4;\n")
    with pytest.raises(moko.FileError, match="not in a format"):
        moko.read(tmp_path / "a")


@pytest.mark.parametrize(("name", "pack"), [("xz", lzma.compress), ("bzip2", bz2.compress)])
def test_a_packed_file_is_held_to_the_limit_and_checked(name, pack, tmp_path, monkeypatch):
    (tmp_path / "cut").write_bytes(pack(SAMPLE.encode())[:-20])
    with pytest.raises(moko.FileError, match=f"damaged {name} file"):
        moko.read(tmp_path / "cut")
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2**20)
    (tmp_path / "large").write_bytes(pack(b" " * 2**22))
    with pytest.raises(moko.FileError, match="unpacked, is larger than the limit of 1 MB"):
        moko.read(tmp_path / "large")


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(SAMPLE)), st.integers(0, 6), st.text("x~*;:=<>+-. \n19e", max_size=4)
        ),
        max_size=4,
    )
)
def test_a_damaged_text_is_read_or_refused(edits):
    content = SAMPLE
    for place, length, new in edits:
        content = content[:place] + new + content[place + length :]
    with suppress(moko.MokoError):
        assert opb.parse(content).is_binary
