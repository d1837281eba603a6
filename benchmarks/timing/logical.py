"""Logical, covering and partitioning models, and the suite of Jabs, Berg and Järvisalo (2025)."""

import csv
import logging
import statistics
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import moko
from benchmarks.harness import options, publish
from benchmarks.peers import roundingsat
from tests import instances

_FIELD = """mosaic-paris30 flights-57f4b6ff flights-3e799001 assurance-9ebc4d68 assurance-0f88ebd6
assurance-228cf181 rules-d523ba74 rules-048ec095 crew-nw09 suite-gzip ballot-amsterdam335-reach
covering-2scp201A"""
_FIELD_SECONDS, _SUITE_SECONDS, _QUICKEST = 15, 10, 0.5


class Instance(NamedTuple):
    """A file of the suite, the least time of its eight solvers, and the points that they count."""

    path: Path
    best: float
    counts: set[int]


def field(write: bool) -> None:
    """Each front that is known is checked."""
    rows = []
    for name in _FIELD.split():
        path = f"field/{name}.mop"
        front = moko.solve(instances.load(path), workers=1, time_limit=_FIELD_SECONDS)
        is_known = (instances.DATA / path).with_suffix(".csv").exists()
        if front.complete and is_known and front.points.tolist() != instances.published(path):
            raise SystemExit(f"the front of {name} is wrong")
        engines = front.stats["engines"]
        seconds = front.seconds if front.complete else f"over {_FIELD_SECONDS}, gap {front.gap:.2g}"
        rows.append([name, len(front), seconds, max(engines, key=lambda e: engines[e]["seconds"])])
    publish("logical-field", ("Model", "Points", "Seconds", "Main engine"), rows, write)


def _families(folder: Path) -> dict[str, list[Instance]]:
    """Return the instances that the best published solver does in 0.5 to 10 s, by their hashes."""
    families = defaultdict(list)
    with (folder / "data.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            solved = [k[:-7] for k, v in row.items() if v == "solved" and "cert" not in k]
            best = min((float(row[f"{solver}_CPUTIME"]) for solver in solved), default=0)
            counts = {row.get(f"{solver}_NNONDOM", "") for solver in solved}
            path = folder / "benchmarks" / f"{row['hash']}.mopb.xz"
            if _QUICKEST <= best <= _SUITE_SECONDS and path.exists():
                known = {int(float(count)) for count in counts if count[:1].isdigit()}
                families[row["family"]].append(Instance(path, best, known))
    return families


def suite(folder: Path, count: int, write: bool) -> None:
    """The last `count` of each family. moko's time leaves out reading the file."""
    rows = []
    for family, all_instances in sorted(_families(folder).items()):
        chosen, ours, empty = all_instances[-count:], [], 0
        for path, _, counts in chosen:
            front = moko.solve(moko.read(path), workers=1, time_limit=_SUITE_SECONDS)
            if front.complete and counts and len(front) not in counts:
                raise SystemExit(f"{path.name} has {len(front)} points, not {counts}")
            ours.append(front.seconds if front.complete else float("inf"))
            empty += not len(front)
        theirs = [roundingsat.seconds(own.path, _SUITE_SECONDS) for own in chosen]
        published = statistics.median(own.best for own in chosen)
        rows.append([family, len(chosen), published, _summary(ours), empty, _summary(theirs)])
        print(*rows[-1], flush=True)
    header = "Family", "Models", "Best published (s)", "moko: complete, median", "With no point"
    publish("logical-suite", (*header, "RoundingSat: complete, median"), rows, write)


def _summary(times: list) -> str:
    if None in times:
        return "not run"
    median = statistics.median(times)
    shown = f"{median:.2g} s" if median <= _SUITE_SECONDS else f"over {_SUITE_SECONDS} s"
    return f"{sum(time <= _SUITE_SECONDS for time in times)}, {shown}"


def main() -> None:
    """Run the parts that are asked for."""
    parser = options(__doc__, ["field", "suite"])
    parser.add_argument("--suite", type=Path, help="a clone of chrjabs/multi-objective-pbo")
    parser.add_argument("--count", type=int, default=5, help="the models of each family")
    arguments = parser.parse_args()
    logging.getLogger("moko").setLevel(logging.ERROR)
    moko.solve(instances.load("field/rules-d523ba74.mop"))  # to load the kernels
    if "field" in arguments.parts:
        field(arguments.write)
    if "suite" in arguments.parts and arguments.suite:
        suite(arguments.suite, arguments.count, arguments.write)


if __name__ == "__main__":
    main()
