"""Whatever a file holds, a reader gives a result or a `MokoError`: for a model, a `FileError`."""

import contextlib
import gzip
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

import moko
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from moko.front.in_words import summary
from tests.files.fronts.test_front_files import SAMPLES
from tests.files.models.test_model_files import KINDS, MOP
from tests.files.models.test_solver_formats import LP, MPS
from tests.files.tables.test_tables import HEADER, ROWS, RULE_COLUMNS, RULES, SAVED, ods, xls, xlsx
from tests.files.test_reading import FILES

ROUNDS = int(os.environ.get("MOKO_FUZZ_ROUNDS", "300"))
PIECES = [
    *(bytes([code]) for code in b"\0\n\r\t ,;.\"'-+%()[]{}=*#0e\xff"),
    *b"nan inf -inf 1e400 1e-400 1e308 -1 null true [] {} 0.0 1,250 Total RHS FR N sep=;".split(),
    *rb"<= >= -> \ /* : $ 1D2 free End st bin Weight= Max OBJSENSE OBJNAME ROWS BV MI".split(),
    *(b"9" * 19, b"9" * 5000, b"0." + b"3" * 90, b"\xff\xfe", "€²٣".encode(), b'"\\ud800"'),
]
LP_EXTRAS = """General Constraints
 g: a = MAX ( b , c , 0 )
 h: y = PWL ( a ) : (0, 0) (1, 2)
Pwl
 p: z = a 0 (0, 1) 1
User Cuts
 a + b <= 2
SOS
 s: S2:: a b c
End"""
MPS_EXTRAS = """SOS\n S2 s\n a\n b\n c\nINDICATORS\n FF room a 1\nGENCONS\n MAX g\n a\n b\n 0
 PWL h\n a b\n 0 0\n 1 1\nPWLNAM\n p a c 0 0\nPWLCON\n p 0 1\nENDATA"""


def mutated(data, draw):
    parts = re.findall(rb"[\w.]+|\W", data) if data.isascii() else [bytes([b]) for b in data]
    for _ in range(draw.choice([1, 1, 2, 5])):
        i = draw.randrange(len(parts))
        parts[i] = draw.choice([b"", draw.choice(PIECES), draw.choice(parts), parts[i] * 2])
    return b"".join(parts[: draw.randrange(len(parts))] if draw.random() < 0.1 else parts)


def table(path, **columns):
    options = TableOptions.from_arguments("value", "risk", {"cost": "50%"}, None, **columns)
    return read_model(path, options)


def front(path):
    loaded = moko.load_front(path)
    return summary(loaded), loaded.usage(loaded.knee()), loaded.frequency()


CASES = {
    **{name: (SAVED[name], table) for name in ("euros", "dollars", "subtotals", "utf-16")},
    "rules": (RULES, lambda path: table(path, **RULE_COLUMNS)),
    "front": ((SAMPLES / "front-v1.json").read_text(), front),
}


def fuzz(path, data, read, rounds, refusal=moko.MokoError):
    draw = random.Random(7)
    path.write_bytes(data)
    assert read(path)
    for _ in range(rounds):
        path.write_bytes(mutated(data, draw))
        with contextlib.suppress(refusal):
            assert read(path)


@pytest.mark.parametrize("name", CASES)
def test_text_readers(tmp_path, name):
    data, read = CASES[name]
    fuzz(tmp_path / "file", data.encode() if isinstance(data, str) else data, read, ROUNDS)


@pytest.mark.parametrize("make", [xlsx, xls, ods])
def test_workbook_readers(tmp_path, make):
    fuzz(tmp_path / "file", make({"a": [HEADER, *ROWS]}), table, ROUNDS // 30)


def fuzz_model_readers(folder):
    texts = {f"a.{name}": text for name, text in FILES.items()}
    texts |= {"a.mop": MOP, "a.mps": KINDS, "b.mps": MPS, "a.lp": LP, "plain": LP}
    texts["b.lp"] = LP.replace("End", LP_EXTRAS).replace("<= 2", "<= 2\n b = 1 <-> a + c >= 1", 1)
    texts["c.mps"] = MPS.replace("ENDATA", MPS_EXTRAS)
    files = {name: text.encode() for name, text in texts.items()}
    for name, data in (files | {"a.lp.gz": gzip.compress(LP.encode(), mtime=0)}).items():
        fuzz(Path(folder) / name, data, moko.read, ROUNDS, moko.FileError)
    # A pattern that starts again at each character would never get through these.
    for piece in "a-", "a[", "[", "/*", "1", " ", "\n", "subject ", "- ", "; ", "$ ", "a/", "a;":
        for name, old in ("a.lp", "a "), ("a.mps", "a "), ("plain", "a "), ("b.lp", "b , "):
            (Path(folder) / name).write_text(texts[name].replace(old, piece * 20_000, 1))
            with contextlib.suppress(moko.FileError):
                moko.read(Path(folder) / name)


def run_capped(module, function, folder):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on memory")
    script = f"""
import psutil, resource
from {module} import {function}
resource.setrlimit(resource.RLIMIT_AS, [psutil.Process().memory_info().vms + 2**29] * 2)
resource.setrlimit(resource.RLIMIT_CPU, [60 + {ROUNDS} // 10] * 2)
{function}({str(folder)!r})
"""
    command, root = [sys.executable, "-c", script], Path(__file__).parents[3]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-2000:]


def test_model_readers_under_a_cap_on_time_and_memory(tmp_path):
    run_capped("tests.files.models.test_fuzzing", "fuzz_model_readers", tmp_path)
