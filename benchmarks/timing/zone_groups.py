"""A full check that searches zones in groups, beside one that searches them one by one."""

import math
import time
from contextlib import suppress
from unittest.mock import patch

import numpy as np

import moko
from benchmarks.harness import run, show
from moko.analysis.checks import zones
from tests import instances

#: Instances, and after how many zones to stop.
_CASES = {"mobkp/random/2D/300_1.in": math.inf, "field/knapsack-3x100.mop": 500}


class _Enough(Exception):
    pass


def _seconds_per_zone(problem: moko.Problem, front: object, most: float) -> float:
    """Time a check up to its end, or until it has recorded so many empty corners."""
    record, times = moko.Search.record, []

    def counting(search: moko.Search, kind: str, rows: list) -> None:
        record(search, kind, rows)
        times.extend([time.process_time()] * len(np.atleast_2d(rows)))
        if len(times) >= most:
            raise _Enough

    started = time.process_time()
    with patch.object(moko.Search, "record", counting), suppress(_Enough):
        if not moko.validate(problem, front, workers=1):
            raise SystemExit("the check found a fault")
    return (times[-1] - started) / len(times)


def main() -> None:
    """Check each front with its solutions, and as bare points."""
    rows = []
    for name, most in _CASES.items():
        front = moko.solve(problem := instances.load(name))
        for form, given in ("with solutions", front), ("bare points", front.points):
            grouped = _seconds_per_zone(problem, given, most)
            with patch.object(zones, "_LEAST_GROUP", math.inf):
                single = _seconds_per_zone(problem, given, most)
            rows.append([name, len(front), form, 1000 * grouped, single / grouped])
    header = "Instance", "Points", "Given", "ms for a zone", "Times faster than one by one"
    show(header, rows)


if __name__ == "__main__":
    run(__doc__, {"groups": main})
