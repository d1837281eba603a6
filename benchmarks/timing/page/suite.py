"""The suite of Jabs, Berg and Järvisalo (2025), beside their times and beside RoundingSat."""

import math
import statistics
import sys
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import moko
from benchmarks.harness import timed
from benchmarks.pages import as_text
from benchmarks.peers import Run, over, published, roundingsat
from benchmarks.timing.page import Settings, cases

_QUICKEST, _LIMIT, _FILES = 0.5, 10, 3


class _Result(NamedTuple):
    entry: published.Entry
    reading: float
    ours: Run
    theirs: Run

    def lag(self) -> float:
        """Return moko's time with reading, over the better of the two other times."""
        whole = self.reading + (self.ours.seconds or math.inf)
        return whole / min(self.entry.best, self.theirs.seconds or math.inf)


def _measure(entry: published.Entry, limit: float) -> _Result:
    reading, problem = timed(lambda: moko.read(entry.path))
    seconds, front = timed(lambda: moko.solve(problem, workers=1, time_limit=limit))
    if front.complete and entry.counts and len(front) not in entry.counts:
        raise cases.WrongFront(f"{entry.path.name} has {len(front)} points, not {entry.counts}.")
    ours = Run(seconds) if front.complete else over(limit)
    result = _Result(entry, reading, ours, roundingsat.solve(entry.path, limit))
    print(*_row(result), sep=", ", file=sys.stderr, flush=True)
    return result


def _row(result: _Result) -> list[Any]:
    entry, reading, *runs = result
    ours, theirs = (as_text(run.seconds or run.remark) for run in runs)
    return [entry.family, entry.path.name[:8], as_text(reading), ours, theirs, entry.best]


def _summary(runs: Sequence[Run]) -> list[Any]:
    """Return how many runs finished, and the time of the middle one."""
    middle = sorted(runs, key=lambda run: run.seconds or math.inf)[len(runs) // 2]
    return [sum(run.seconds is not None for run in runs), middle.seconds or middle.remark]


def by_family(settings: Settings) -> None:
    """The table of the last files of each family, and that of each family's worst loss."""
    families, rows, worst = defaultdict(list), [], []
    for entry in published.entries(settings.suite) if settings.suite else ():
        if _QUICKEST <= entry.best <= _LIMIT and (entry.family == "knapsack" or not settings.quick):
            families[entry.family].append(entry)
    count, limit = (1, 1) if settings.quick else (_FILES, _LIMIT)
    for family, entries in sorted(families.items()):
        if not rows:
            cases.load_kernels(moko.read(entries[0].path))
        results = [_measure(entry, limit) for entry in entries[-count:]]
        chosen, reading, ours, theirs = zip(*results, strict=True)
        best = statistics.median(entry.best for entry in chosen)
        rows.append([family, *_summary(ours), statistics.median(reading), *_summary(theirs), best])
        if (result := max(results, key=_Result.lag)).lag() > 1:
            worst.append(_row(result))
    header = "moko: complete", "Median", "Reading", "RoundingSat: complete", "Median", "Published"
    settings.publish("suite", ("Family", *header), rows)
    header = "Family", "File", "moko: reading", "Solving", "RoundingSat", "Published"
    settings.publish("suite:losses", header, worst)
