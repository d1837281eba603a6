"""The program that makes a study's runs, one after another.

It reads pickled jobs from standard input. On standard output it answers each with a pickled pair:
a `Record`, or until then None as a sign of life, and whether it is fit for another run. What
methods print goes to standard error.
"""

import contextlib
import gc
import os
import pickle
import platform
import random
import sys
import threading
import time
import traceback
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from moko.analysis.studies.clock import Clock
from moko.analysis.studies.records import CRASHED, HUNG, REFUSED, Job, Record
from moko.analysis.studies.timeline import Timeline
from moko.base.errors import MethodError
from moko.front import Status
from moko.front.in_words import counted
from moko.methods.registry import method_name, resolve_method
from moko.problem import Problem
from moko.runtime.limits.machine import processor_name, usable_cores
from moko.runtime.search import Search
from moko.solve import solve

_LOOK_SECONDS = 0.1
_LONGEST_STANDSTILL = 1800  # seconds; compiling every kernel takes a few minutes
_LIBRARIES = "highspy", "moocore", "scipy"  # recorded even where a run does not load them
_EXPLAINED = Status.INFEASIBLE, Status.SOLVER_FAILURE


class _Timed:
    """Stands in for a method, and holds it to a clock of processor time."""

    def __init__(self, method: Any, clock: Clock, timeline: Timeline, time_limit: float) -> None:
        self.name = method_name(method)
        self._method, self._clock, self._timeline = method, clock, timeline
        self._time_limit = time_limit

    def __getattr__(self, name: str) -> Any:
        return getattr(self._method, name)

    def refusal(self, _problem: Problem) -> None:
        """The method has been asked already."""

    def run(self, problem: Problem, search: Search) -> bool | None:
        self._timeline.follow(problem)
        search._run.listener = self._timeline.add
        search.halt._keep_time_by(self._clock.seconds, self._time_limit - self._clock.seconds())
        with self._clock.paused(-1):
            return self._method.run(problem, search)


class _Worker:
    def __init__(self) -> None:
        self._jobs, self._answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._clock, self._lock = Clock(), threading.Lock()
        self._job: Job | None = None

    def serve(self) -> None:
        threading.Thread(target=self._watch, daemon=True).start()
        with contextlib.suppress(EOFError):
            while True:
                job = pickle.load(self._jobs)
                self._clock.reset()
                self._job, threads = job, threading.active_count()
                try:
                    record = _run(job, self._clock)
                except BaseException as error:
                    record = Record(CRASHED, _described(error))
                self._job = None
                for stream in sys.stdout, sys.stderr:
                    stream.flush()
                # A thread that the method has left behind would be charged to the next run.
                self._answer(record, is_fit=threading.active_count() <= threads)

    def _answer(self, record: Record | None, is_fit: bool = False) -> None:
        try:
            with self._lock:
                pickle.dump((record, is_fit), self._answers)
                self._answers.flush()
        except OSError:  # the study is gone
            os._exit(1)

    def _watch(self) -> None:
        clock = self._clock
        while True:
            before = time.process_time()
            time.sleep(_LOOK_SECONDS)
            if (job := self._job) is None:
                continue
            if time.process_time() - before < _LOOK_SECONDS / 4:  # it may be waiting for a program
                clock.count_children()
            if job.is_overdue(*clock.spent()) or clock.standstill() > _LONGEST_STANDSTILL:
                self._answer(Record(HUNG))
            self._answer(None)


def serve() -> None:
    """Make runs until standard input is closed."""
    with contextlib.suppress(OSError):  # where memory runs out, Linux should end this process first
        Path("/proc/self/oom_score_adj").write_text("1000")
    gc.set_threshold(20_000)
    _Worker().serve()
    os._exit(0)


def _run(job: Job, clock: Clock) -> Record:
    problem, method = pickle.loads(job.problem), pickle.loads(job.method)
    random.seed(job.seed)
    np.random.seed(job.seed % 2**32)  # noqa: NPY002 (for methods that use the shared generator)
    try:
        with clock.paused(-1):
            method, _ = resolve_method(method, problem)
    except MethodError as error:
        return Record(REFUSED, str(error))
    timeline = Timeline(problem, clock, job.time_limit)
    front = solve(
        problem,
        _Timed(method, clock, timeline, job.time_limit),
        time_limit=job.time_limit + 60,  # for what comes before and after the method
        memory_limit=job.memory_limit,
        workers=1,
    )
    found, found_at = timeline.finish(front.points)
    seconds, wall_seconds = clock.spent()
    record = Record(
        status=front.status.value,
        message=front.notes[-1] if front.notes and front.status in _EXPLAINED else "",
        complete=front.complete,
        seconds=round(seconds, 6),
        wall_seconds=round(wall_seconds, 6),
        points=np.unique(front.points, axis=0),
        segments=front.segments,
        found=found,
        found_at=found_at,
        setup=_setup(),
    )
    if not timeline.late:
        return record
    return replace(
        record,
        status=Status.TIME_LIMIT.value,
        message="Points that came well after the time limit are not counted.",
        complete=False,
        points=timeline.best,
        segments=front.segments[:0],
    )


def _described(error: BaseException) -> str:
    """Name an error, and the last line outside moko that it passed."""
    ours = f"{Path(__file__).parents[2]}{os.sep}", "<frozen", contextlib.__file__
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not f[0].startswith(ours)]
    # Code that was sent as a pickle may have lost the name of its file.
    places = [f" (in {frame.name}, line {frame.lineno})" for frame in frames[-1:]]
    return "".join([f"{type(error).__name__}: {error}", *places])


def _setup() -> dict[str, str]:
    """Return the machine, and the version of each library that is loaded."""
    modules = {name: getattr(m, "__dict__", {}) for name, m in list(sys.modules.items())}
    return _machine() | {
        name: version
        for name, members in sorted(modules.items())
        if isinstance(version := members.get("__version__"), str)
        and not ("." in name or name.startswith("_") or name in sys.stdlib_module_names)
    }


@cache
def _machine() -> dict[str, str]:
    system = f"{platform.system()} {platform.machine()}"
    return {
        "machine": f"{processor_name()}, {counted(usable_cores(), 'core')}, {system}",
        "Python": platform.python_version(),
    } | {name: metadata.version(name) for name in _LIBRARIES}
