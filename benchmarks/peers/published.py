"""The times of eight solvers in Jabs, Berg and Järvisalo (2025), from a clone of their suite."""

import csv
from pathlib import Path
from typing import NamedTuple

from benchmarks.peers import NOT_RUN, Run


class Entry(NamedTuple):
    """A file of the suite, the least time of its solvers, and the points that they count."""

    family: str
    path: Path
    best: float
    counts: set[int]


def entries(suite: Path) -> list[Entry]:
    """Return the files that some solver finished, in the order of their names."""
    found = []
    with (suite / "data.csv").open(newline="") as file:
        for row in sorted(csv.DictReader(file), key=lambda row: row["hash"]):
            solved = [k[:-7] for k, v in row.items() if v == "solved" and "cert" not in k]
            counts = {row.get(f"{solver}_NNONDOM", "") for solver in solved}
            known = {int(float(count)) for count in counts if count[:1].isdigit()}
            path = suite / "benchmarks" / f"{row['hash']}.mopb.xz"
            if solved and path.exists():
                best = min(float(row[f"{solver}_CPUTIME"]) for solver in solved)
                found.append(Entry(row["family"], path, best, known))
    return found


def best(start: str, suite: Path | None) -> Run:
    """Return the best run on the file whose name starts so."""
    for entry in entries(suite) if suite else ():
        if entry.path.name.startswith(start):
            return Run(entry.best, count=min(entry.counts) if len(entry.counts) == 1 else None)
    return NOT_RUN
