"""Whatever a file holds, a reader gives a result or a `MokoError`."""

import contextlib
import os
import random
import re

import pytest

import moko
from moko.files.reading import read_model
from moko.files.tables.options import Bound, TableOptions
from moko.summary import summary
from tests.files.tables.test_tables import HEADER, ROWS, RULE_COLUMNS, RULES, SAVED, ods, xls, xlsx
from tests.files.test_front_files import SAMPLES
from tests.files.test_model_files import KINDS, MOP
from tests.files.test_reading import FILES

ROUNDS = int(os.environ.get("MOKO_FUZZ_ROUNDS", "300"))
PIECES = [
    *(bytes([code]) for code in b"\0\n\r\t ,;.\"'-+%()[]{}=*#0e\xff"),
    *b"nan inf -inf 1e400 1e-400 1e308 -1 null true [] {} 0.0 1,250 Total RHS FR N sep=;".split(),
    *(b"9" * 19, b"9" * 5000, b"0." + b"3" * 90, b"\xff\xfe", "€²٣".encode(), b'"\\ud800"'),
]


def mutated(data, draw):
    parts = re.findall(rb"[\w.]+|\W", data) if data.isascii() else [bytes([b]) for b in data]
    for _ in range(draw.choice([1, 1, 2, 5])):
        i = draw.randrange(len(parts))
        parts[i] = draw.choice([b"", draw.choice(PIECES), draw.choice(parts), parts[i] * 2])
    return b"".join(parts[: draw.randrange(len(parts))] if draw.random() < 0.1 else parts)


def table(path, **columns):
    objectives = ("value", "max"), ("risk", "min")
    options = TableOptions(objectives=objectives, bounds=(Bound("cost", True, "50%"),), **columns)
    return read_model(path, options)


def front(path):
    loaded = moko.load_front(path)
    return summary(loaded), loaded.usage(loaded.knee()), loaded.frequency()


CASES = {
    **{name: (text, moko.read) for name, text in (FILES | {"mop": MOP, "mps": KINDS}).items()},
    **{name: (SAVED[name], table) for name in ("euros", "dollars", "subtotals", "utf-16")},
    "rules": (RULES, lambda path: table(path, **RULE_COLUMNS)),
    "front": ((SAMPLES / "front-v1.json").read_text(), front),
}


def fuzz(path, data, read, rounds):
    draw = random.Random(7)
    path.write_bytes(data)
    assert read(path)
    for _ in range(rounds):
        path.write_bytes(mutated(data, draw))
        with contextlib.suppress(moko.MokoError):
            assert read(path)


@pytest.mark.parametrize("name", CASES)
def test_text_readers(tmp_path, name):
    data, read = CASES[name]
    fuzz(tmp_path / "file", data.encode() if isinstance(data, str) else data, read, ROUNDS)


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_workbook_readers(tmp_path, make):
    fuzz(tmp_path / "file", make({"a": [HEADER, *ROWS]}), table, ROUNDS // 30)
