"""An instance by its name on the page, moko's time on it, and the check of a front."""

import contextlib
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import moko
from benchmarks.harness import timed
from benchmarks.peers import FAILED, Run, over
from moko.front.in_words import counted
from moko.pareto.dominance import is_nondominated
from tests import instances

_OUTSIDERS = {"mobkp", "pyaugmecon"}
#: The fronts of these files were not published with them.
_UNPUBLISHED = "dams", "release", "ballot", "assurance", "flights"
_MOST_ENUMERATED = 16
_SAMPLE, _SAMPLE_SECONDS = 200, 3


class WrongFront(Exception):
    """A front of moko's is wrong, or two fronts differ and no third one decides."""


class Case(NamedTuple):
    """An instance: made up by `make`, or else the public one at the path `name`.

    Attributes:
        limit: the seconds that each solver gets.
        peers: the names of the solvers to run beside `moko.solve`.
    """

    name: str
    make: Callable[[], moko.Problem] | None = None
    limit: float = 60
    peers: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """The name in a table."""
        return self.name if self.make else re.sub(r"^[^/]*/|\.(in|dat|txt|mop)$", "", self.name)

    def problem(self) -> moko.Problem:
        """Return the instance."""
        return self.make() if self.make else instances.load(self.name)

    def known_front(self, problem: moko.Problem) -> dict[str, np.ndarray]:
        """Return the front under the name of its source, if it is published or can be listed."""
        if not self.make:
            source = "plain program" if self.title.startswith(_UNPUBLISHED) else "published front"
            with contextlib.suppress(FileNotFoundError):
                return {source: np.array(instances.published(self.name))}
        if (items := len(problem.variables)) > _MOST_ENUMERATED or not problem.is_binary:
            return {}
        packings = np.arange(2**items)[:, None] >> np.arange(items) & 1
        fit = (packings @ problem.weights.T <= problem.capacity).all(axis=1)
        points = np.unique(packings[fit] @ problem.profits.T, axis=0)
        return {"enumeration": points[is_nondominated(points)]}


def present(cases: Iterable[Case]) -> Iterator[Case]:
    """Yield the cases whose data is here, saying on standard error which one is next."""
    for case in cases:
        if case.make or (instances.DATA / case.name).exists():
            print(f"{time.strftime('%X')} {case.title}", file=sys.stderr, flush=True)
            yield case
        else:
            print(f"Not run: {case.name} is not in the folder MOKO_DATA.", file=sys.stderr)


def load_kernels(problem: moko.Problem, method: Any = None) -> None:
    """Run a method for a moment. Compiling does not count against the limit."""
    moko.solve(problem, method, workers=1, time_limit=0.3)


def solve(problem: moko.Problem, limit: float, method: Any = None) -> Run:
    """Time `moko.solve` on one thread, warm. A quick run is repeated, and its best time counts."""

    def call() -> moko.Front:
        # A copy, since the result of presolve is kept with each problem.
        return moko.solve(replace(problem), method, workers=1, time_limit=limit)

    load_kernels(problem, method)
    seconds, front = timed(call)
    if not front.complete:
        return over(limit) if front.status == "time_limit" else FAILED
    if seconds < 1 or "compile_seconds" in front.stats:
        seconds = min(seconds, timed(call, 7 if seconds < 0.1 else 2)[0])
    return Run(seconds, front.points)


def check(case: Case, problem: moko.Problem, runs: Mapping[str, Run]) -> tuple[dict[str, Run], str]:
    """Return the runs, with no time for a peer's wrong front, and the source of the truth."""
    fronts = case.known_front(problem)
    fronts |= {name: run.points for name, run in runs.items() if run.points is not None}
    if not fronts:
        return dict(runs), ""
    source, truth = next(iter(fronts.items()))
    agreeing = [name for name, points in fronts.items() if np.array_equal(points, truth)]
    wrong = fronts.keys() - agreeing
    if wrong - _OUTSIDERS or (wrong and source in runs and len(agreeing) == 1):
        raise WrongFront(f"On {case.title}, {source} and {min(wrong)} differ.")
    counts = {name: run.count for name, run in runs.items() if run.count is not None}
    miscounted = {name for name, count in counts.items() if count != len(truth)}
    agreeing += [f"{name}: count" for name in counts.keys() - miscounted]
    if source in runs and miscounted:
        raise WrongFront(f"On {case.title}, the counts of {source} and {min(miscounted)} differ.")
    if source in runs:
        source = agreeing[1] if len(agreeing) > 1 else _sample(case, problem, truth)
    faults = {name: Run(remark="wrong front") for name in wrong | miscounted}
    return {**runs, **faults}, source


def _sample(case: Case, problem: moko.Problem, points: np.ndarray) -> str:
    """Have HiGHS search as many random zones as it can in a few seconds, and say how many."""
    report = moko.validate(problem, points, sample=_SAMPLE, time_limit=_SAMPLE_SECONDS)
    if report.faults:
        raise WrongFront(f"On {case.title}, HiGHS finds other points.")
    count = report.reference.stats.get("zones_searched", 0)
    return f"HiGHS: {counted(count, 'zone')}" if count else "unchecked"
