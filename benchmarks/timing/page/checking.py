"""A full check of a front by HiGHS, beside that of an earlier release."""

from functools import partial

import moko
from benchmarks.harness import timed
from benchmarks.peers import Run, over, release
from benchmarks.timing.page import Settings, cases, races
from benchmarks.timing.page.cases import Case

_CASES = [
    Case("mobkp/random/2D/100_1.in", limit=60),
    Case("mobkp/random/2D/200_1.in", limit=60),
    Case("mobkp/random/3D/20_1.in", limit=60),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8))]


def full_checks(settings: Settings) -> None:
    """The table of checks. Each is given the front with its solutions."""
    rows = []
    for case in cases.present(_QUICK if settings.quick else _CASES):
        front = moko.solve(problem := case.problem())
        seconds, report = timed(
            partial(moko.validate, problem, front, workers=1, time_limit=case.limit)
        )
        if report.faults:
            raise cases.WrongFront(f"On {case.title}, HiGHS finds other points.")
        ours = Run(seconds) if report.ok else over(case.limit)
        theirs = release.validate(problem, case.limit, settings.release)
        rows.append([case.title, len(front), *(races.beside(run, ours) for run in (ours, theirs))])
    settings.publish("checking", ("Model", "Points", "moko", "Last release"), rows)
