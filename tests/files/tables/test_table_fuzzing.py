"""Whatever a table or a rule holds, the result is a model or a `MokoError`, within a cap."""

import contextlib
import io
import logging
import random
import shutil
import warnings
import zipfile
from pathlib import Path

import moko
from moko.files.reading import read_model
from moko.files.tables.options import TableOptions
from tests.files.models.test_fuzzing import ROUNDS, mutated, run_capped
from tests.files.tables import sheets
from tests.files.tables.test_layouts import LAYOUTS
from tests.files.tables.test_plans import STORED
from tests.files.tables.test_rules import MEANINGS, ROWS

CELLS = [
    *("", " ", "-", "Total", "Subtotal", "Budget", "Max", "IT total", "Average", "k€", "%", "1.2M"),
    *("5m", "#REF!", "tbd", "2025", "FY26", "value", "cost", "Roof", "1,250", "TRUE", "²", "٣"),
    *(0, 1, -1, 200, 1e300, -1e18, 1e-300, "9" * 5000, "1e-999%", "9e399bn", "\n", "P1"),
]
WORDS = [
    *("per", "where", "and", "count", "average", "=", "<=", ">=", "!=", "<", "'", '"', "%", "("),
    *("of", "total", "1,250", "-1", "1e999", "²", ""),
    *("or", "has", "not", "is empty", "distinct", "least", "most", "+", "-", "*", "/", "0", "A!B2"),
]


def read(path, **options):
    with contextlib.suppress(moko.MokoError):
        read_model(
            path, TableOptions.from_arguments("value", "risk", {"cost": 200}, None, **options)
        )


def scrambled(rows, draw):
    rows = [list(row) for row in rows]
    for _ in range(draw.choice([1, 2, 5, 20])):
        i, action = draw.randrange(len(rows)), draw.random()
        if action < 0.7 and rows[i]:
            rows[i][draw.randrange(len(rows[i]))] = draw.choice(CELLS)
        elif action < 0.85 or len(rows) < 2:
            rows.insert(i, list(draw.choice(rows)))
        else:
            del rows[i : i + draw.choice([1, 1, 9]) if i else 1]
    return rows


def reworded(rule, draw):
    words = rule.split()
    for _ in range(draw.choice([0, 1, 1, 3])):
        i = draw.randrange(len(words))
        words[i : i + draw.randrange(2)] = [draw.choice(draw.choice([WORDS, words, ROWS[0]]))]
    return draw.choice([" ", " ", " ", ""]).join(words)


def damaged(data, draw):
    """Damage a part of an archive, so that its checksums still hold."""
    if not data.startswith(b"PK"):
        return mutated(data, draw)
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            is_cells = name.endswith(("sheet1.xml", "content.xml"))
            new.writestr(name, mutated(old.read(name), draw) if is_cells else old.read(name))
    return out.getvalue()


def fuzz_tables(folder):
    logging.disable(logging.WARNING)
    warnings.simplefilter("error", RuntimeWarning)
    draw, path = random.Random(7), Path(folder) / "table"
    for _ in range(ROUNDS // 2):
        path.write_bytes(sheets.as_csv(scrambled(draw.choice([*LAYOUTS.values()]), draw) or [[]]))
        read(path)
        path.write_bytes(sheets.as_csv(scrambled(ROWS, draw) if draw.random() < 0.5 else ROWS))
        others = draw.choice([{}, {}, {"needs": "ID"}, {"required": "green"}, {"exclude": "P2, x"}])
        read(path, rules=reworded(draw.choice([*MEANINGS]), draw), **others)
    shutil.copy(STORED / "options.csv", folder)
    plan = Path(folder) / "plan.toml"
    text = (STORED / "plan-1.toml").read_bytes().replace("€".encode(), rb"\u20ac")
    for _ in range(ROUNDS // 3):
        plan.write_bytes(mutated(text, draw))
        with contextlib.suppress(moko.MokoError):
            moko.read(plan)
    marked = [
        sheets.Percent(0.2),
        sheets.Error(),
        sheets.Formula("=SUM(G2:G3)"),
        sheets.Merged(1, 2),
    ]
    for make in sheets.WORKBOOKS:
        data = make([sheets.HEADER, *sheets.ITEMS[:3], sheets.ITEMS[3] + marked, *sheets.ITEMS[4:]])
        for _ in range(ROUNDS // 150):
            path.write_bytes(damaged(data, draw))
            read(path)
    # A pattern that starts again at each character would never get through these.
    for piece in "1", "a ", "'", " '", "= ", "budget ", "total ", "(", "#", "1 k", " and a = b":
        read(path, rules=f"cost <= 1 where {piece * (900 // len(piece))}!")
        long = piece * 10_000 + "!"
        rows = [[*sheets.HEADER, long, "needs"], *sheets.ITEMS, [long, 1, 1, 1, long, long]]
        path.write_bytes(sheets.as_csv(rows))
        read(path, needs="needs")


def test_tables_and_rules_under_a_cap_on_time_and_memory(tmp_path):
    run_capped("tests.files.tables.test_table_fuzzing", "fuzz_tables", tmp_path)
