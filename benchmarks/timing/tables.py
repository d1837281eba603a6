"""What it costs to read a large table, and to solve one with rules."""

import os
import random
import tempfile
from functools import partial
from pathlib import Path

import xlsxwriter

import moko
from benchmarks import harness

SIZES = 10_000, 100_000
HEADER = "name", "value", "risk", "cost"


def made_up_rows(count):
    draw = random.Random(count)
    return [
        (f"Project {j}", draw.randrange(10**7) / 100, draw.randrange(50), draw.randrange(1, 10**6))
        for j in range(count)
    ]


def plain_csv(path, rows):
    path.write_text("".join(",".join(map(str, row)) + "\n" for row in [HEADER, *rows]))


def european_csv(path, rows):
    swap = str.maketrans(",.", ".,")
    lines = [
        f"{n};{value:,.2f} €;{risk} %;{cost:,}".translate(swap) for n, value, risk, cost in rows
    ]
    path.write_text("\n".join([";".join(HEADER), *lines]), "utf-16")


def with_subtotals(path, rows):
    lines = []
    for start in range(0, len(rows), 9):
        _, values, risks, costs = zip(*(group := rows[start : start + 9]), strict=True)
        lines += [(f"Programme {start}", round(sum(values), 2), max(risks), sum(costs)), *group]
    plain_csv(path, lines)


def workbook(path, rows):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([HEADER, *rows]):
            sheet.write_row(i, 0, row)


def processor_seconds(call):
    """Return the processor time of a call and of the processes that it starts, and its result."""
    started = sum(os.times()[:4])
    result = call()
    return sum(os.times()[:4]) - started, result


def reading(folder):
    read = partial(moko.read_table, maximize="value", minimize="risk", at_most={"cost": "40%"})
    table = []
    read({"name": ["warm up"], "value": [1], "risk": [1], "cost": [1]})
    for name, save in (
        ("CSV", plain_csv),
        ("CSV in UTF-16, with `1.250,00 €` and `5 %`", european_csv),
        ("CSV with a subtotal over every nine items", with_subtotals),
        ("xlsx", workbook),
    ):
        seconds = []
        for count in SIZES:
            save(folder / "table", made_up_rows(count))
            runs = [processor_seconds(partial(read, folder / "table"))[0] for _ in range(2)]
            seconds.append(min(runs))
        table.append((name, *seconds, seconds[1] / seconds[0]))
    header = "File", *(f"{count:,} rows (s)" for count in SIZES), "Ratio"
    harness.show(header, table)


def projects(seed):
    """Return 200 made-up projects, with a budget, caps for six departments and an average."""
    draw = random.Random(seed)
    cost = [draw.randint(10, 400) for _ in range(200)]
    table = {
        "name": [f"Project {j}" for j in range(200)],
        "department": [f"Department {draw.randrange(6)}" for _ in cost],
        "value": [round(c * draw.uniform(0.5, 3)) for c in cost],
        "jobs": [draw.randint(0, 20) for _ in cost],
        "risk": [draw.randint(1, 9) for _ in cost],
        "cost": cost,
    }
    rules = ["cost <= 6% per department", "average risk <= 3.5"]
    return partial(moko.read_table, table, at_most={"cost": "30%"}, rules=rules)


def rules():
    """The peer is stopped after 30 s, or after six times as long as the default took."""
    table = []
    for name, goals in (
        ("value, risk", {"maximize": "value", "minimize": "risk"}),
        ("value, jobs", {"maximize": ["value", "jobs"]}),
    ):
        moko.solve(projects(1)(**goals), workers=1, time_limit=8)  # loads the compiled code
        for seed in 1, 2:
            solve = partial(moko.solve, projects(seed)(**goals), workers=1)
            own, front = processor_seconds(solve)
            limit = max(30, 6 * front.seconds)
            peer, other = processor_seconds(
                partial(solve, moko.EpsilonConstraint(), time_limit=limit)
            )
            assert front.complete
            assert {*map(tuple, other.points[other.proven])} <= {*map(tuple, front.points)}
            ratio = f"{'' if other.complete else 'over '}{peer / own:.3g}"
            table.append((name, seed, len(front), own, len(other), peer, ratio))
            print(*table[-1], flush=True)
    header = (
        "Objectives",
        "Seed",
        "Points",
        "Default (s)",
        "`EpsilonConstraint`: points",
        "(s)",
        "Ratio",
    )
    harness.show(header, table)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        harness.run(__doc__, {"reading": partial(reading, Path(scratch)), "rules": rules})
