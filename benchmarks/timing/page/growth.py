"""Time and peak memory as the number of items grows tenfold, each run in a process of its own."""

from functools import partial
from typing import Any

import moko
from benchmarks.harness import in_child, publish
from benchmarks.peers import Run
from benchmarks.timing.page import Settings, cases, figures
from benchmarks.timing.page.cases import Case

#: For each family, the arguments of `moko.generate` and the numbers of items.
_FAMILIES = {
    "2 objectives": ({"high": 1000}, (100, 1000, 10000)),
    "2 objectives, 2 constraints": ({"constraints": 2}, (20, 200, 2000)),
    "3 objectives": ({"objectives": 3}, (30, 300)),
}
_QUICK = {"2 objectives": ({}, (10,))}

_PUBLIC = [
    Case("mobkp/random/2D/750_1.in"),
    Case("mobkp/random/3D/150_1.in"),
    Case("mobkp/random/4D/50_1.in"),
    Case("mavrotas/3kp50"),
    Case("zitzler-thiele/knapsack.250.2"),
    Case("zitzler-thiele/knapsack.750.2"),
]

_MOST_POINTS_FOR_HIGHS = 150
_HEADER = "Points", "Seconds", "Microseconds per point", "Peak memory (MB)", "Checked against"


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
    """The table and the figure of uniform instances."""
    rows, curves = [], {}
    for family, (arguments, sizes) in (_QUICK if settings.quick else _FAMILIES).items():
        make = partial(moko.generate, "random", **arguments)
        ladder = [Case(f"{family}, {items:,} items", partial(make, items)) for items in sizes]
        for items, case in zip(sizes, cases.present(ladder), strict=True):
            points, seconds, _, megabytes, _ = row = _measure(case)
            rows.append([family, items, *row])
            if points:
                curves.setdefault(family, []).append((items, seconds, megabytes))
    publish("bench-growth", ("Family", "Items", *_HEADER), rows, settings.write)
    figures.save(figures.growth(curves), "bench-growth", settings.write)


def public(settings: Settings) -> None:
    """The table of public instances that are too large for the peers."""
    chosen = [] if settings.quick else _PUBLIC
    rows = [[case.title, *_measure(case)] for case in cases.present(chosen)]
    publish("bench-public", ("Instance", *_HEADER), rows, settings.write)
