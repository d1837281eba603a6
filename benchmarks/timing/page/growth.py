"""Time and peak memory as the number of items grows tenfold, each run in a process of its own."""

from functools import partial
from typing import Any

import moko
from benchmarks.harness import in_child
from benchmarks.peers import Run
from benchmarks.timing.page import Settings, cases
from benchmarks.timing.page.cases import Case

#: By objectives and constraints, the arguments of `moko.generate` and the numbers of items.
_FAMILIES = {
    "2x1": ({"high": 1000}, (100, 1000, 10000)),
    "2x2": ({"constraints": 2}, (20, 200, 2000)),
    "3x1": ({"objectives": 3}, (30, 300)),
}
_QUICK = {"2x1": ({}, (10,))}

_MOST_POINTS_FOR_HIGHS = 150
_HEADER = "Model", "Points", "Seconds", "µs per point", "Peak MB", "Checked against"


def _solve(case: Case) -> Run:
    return cases.solve(case.problem(), case.limit)


def _measure(case: Case) -> list[Any]:
    problem = case.problem()
    cases.load_kernels(problem)  # so that the compiler's memory is not the child's
    run, peak = in_child(_solve, case)
    runs = {"moko": run}
    if run.seconds and len(run.points) <= _MOST_POINTS_FOR_HIGHS:
        runs["EpsilonConstraint"] = cases.solve(problem, case.limit, moko.EpsilonConstraint())
    _, checked = cases.check(case, problem, runs)
    if run.seconds is None:
        return ["", run.remark, "", peak / 1e6, checked]
    return [len(run.points), run.seconds, 1e6 * run.seconds / len(run.points), peak / 1e6, checked]


def tenfold(settings: Settings) -> None:
    """The table of uniform instances."""
    rows = []
    for family, (arguments, sizes) in (_QUICK if settings.quick else _FAMILIES).items():
        make = partial(moko.generate, "random", **arguments)
        ladder = [Case(f"{family}x{items}", partial(make, items)) for items in sizes]
        rows += [[case.title, *_measure(case)] for case in cases.present(ladder)]
    settings.publish("growth", _HEADER, rows)
