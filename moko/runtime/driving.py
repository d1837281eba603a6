"""Set up a run, drive it, and turn what it found into a front."""

import dataclasses
import math
import os
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array
from moko.base.batched_rows import BatchedRows
from moko.front import Front, Status
from moko.front.spots import drawn
from moko.pareto.ceiling import gap_below
from moko.pareto.dominance import signs, uncovered
from moko.pareto.thinning import thinned
from moko.problem import Problem
from moko.runtime.checkpoints.checkpoint import Checkpoint
from moko.runtime.checkpoints.run_state import RunState
from moko.runtime.limits.compile_time import Compiling
from moko.runtime.limits.signals import Signals
from moko.runtime.limits.stopping import Limits
from moko.runtime.limits.watchdog import watchdog
from moko.runtime.progress import Observer, observe
from moko.runtime.run import Run
from moko.runtime.search import Search
from moko.runtime.tracing import Tracer
from moko.runtime.workers.choice import open_workers


class Call(NamedTuple):
    """What to solve, and by which method. `why` explains a method that the caller left open.

    `prepare` is called with the method and its arguments, before it runs.
    """

    problem: Problem
    model: Any
    method: Any
    name: str
    why: str | None
    started: float
    prepare: Callable[[Any, Problem, Search], None] | None = None

    @property
    def settings(self) -> dict[str, Any]:
        """The method's parameters, if it is a dataclass."""
        fields = dataclasses.fields(self.method) if dataclasses.is_dataclass(self.method) else ()
        return {field.name: getattr(self.method, field.name) for field in fields}


class Options(NamedTuple):
    """The arguments of `solve` that say how to run."""

    time_limit: float | None
    memory_limit: float | None
    workers: int | None
    progress: bool | Observer
    checkpoint: str | os.PathLike[str] | None
    executor: Any
    gap: float | None
    trace: bool


def drive(call: Call, options: Options, signals: Signals) -> Front:
    """Return the front of a call."""
    seconds = math.inf if options.time_limit is None else options.time_limit
    limits = Limits(seconds - (time.perf_counter() - call.started), options.memory_limit)
    compiling, stats = Compiling(limits), dict[str, Any]()
    with compiling.watch(), observe(options.progress) as observer:
        findings = RunState(call.problem, bool(getattr(call.method, "all_solutions", False)))
        for sentence in filter(None, (call.why, *call.problem._notes)):
            findings.note(sentence)
        checkpoint = None
        if options.checkpoint is not None:
            checkpoint = Checkpoint(options.checkpoint, findings, _owner(call))
            if checkpoint.resume():
                stats["resumed_points"] = len(findings.archive)
                stats["earlier_seconds"] = findings.earlier_seconds
        count = options.workers and int(options.workers)
        workers = open_workers(options.executor, count, limits, compiling.threads)
        run = Run(
            findings, limits, signals, workers, checkpoint, observer, call.started, options.gap
        )
        run.settles_zones = getattr(call.method, "_settles_zones", False)
        if options.trace:
            run.tracer = Tracer(findings, lambda: run.engine)
            run.listener = run.tracer.add
        signals.may_raise = False
        with watchdog(limits, compiling, signals):
            run.execute(lambda: _run_method(call, Search(call.problem, call.name, run)))
        if checkpoint is not None:
            stats.update(checkpoints=checkpoint.saves, checkpoint_seconds=checkpoint.seconds)
        if compiling.seconds:
            stats["compile_seconds"] = stats["uncompiled_seconds"] = compiling.seconds
        return _front(call, run, run.stats | stats)


def _owner(call: Call) -> dict[str, Any]:
    return {
        "problem": call.problem.fingerprint,
        "method": call.name,
        "journal_version": getattr(call.method, "journal_version", 1),
        "settings": {"all_solutions": getattr(call.method, "all_solutions", False)} | call.settings,
    }


def _run_method(call: Call, search: Search) -> object:
    problem = call.problem
    if np.any(problem.lower > problem.upper):
        name = problem.variables[np.argmax(problem.lower > problem.upper)]
        search.note(f"No value lies within the bounds of {name}.")
        return True
    if call.prepare:
        call.prepare(call.method, problem, search)
    return call.method.run(problem, search)


def _front(call: Call, run: Run, stats: dict[str, Any]) -> Front:
    problem, findings = call.problem, run.findings
    order = signs(problem.senses) if "min" in problem.senses else None
    stored, sums, proven = findings.archive.ordered(order)
    complete, sound = findings.complete, not findings.archive.contradicted
    ceiling, gap = (sums[:0], 0.0) if complete else (run.bound.ceiling, run.bound.gap)
    status = Status.INFEASIBLE if complete and not len(sums) else run.status
    proven, wanted = (proven | complete) & sound, run.wanted_gap or 0
    if wanted and status is Status.FINISHED and ceiling is not None and _reaches(gap, wanted):
        kept = thinned(sums, ceiling, wanted)
        if len(kept) < len(sums) or not complete:
            ceiling = _with_dropped(ceiling, np.delete(sums, kept, axis=0))
            stored = BatchedRows([stored[kept]], np.arange(len(kept)))
            sums, proven = sums[kept], proven[kept]
            gap, status, complete = gap_below(ceiling, sums), Status.GAP_REACHED, False
    front = Front(
        points=problem.to_points(sums),
        proven=proven,
        complete=complete,
        status=status,
        notes=tuple(findings.notes),
        objectives=problem.objectives,
        senses=problem.senses,
        variables=problem.variables,
        method=call.name,
        settings=call.settings,
        stats=stats,
        resolution=problem.resolution,
        closed=findings.closed if sound else None,
        ceiling=None if ceiling is None else problem.to_points(ceiling),
        gap=gap,
        seconds=run.seconds,
        trace=None if run.tracer is None else run.tracer.steps(),
        _stored=stored,
        _problem=problem,
        _model=call.model,
    )
    segments = findings.segment_archive
    return front if segments is None else drawn(front, problem, segments)


def _reaches(gap: float | None, wanted: float) -> bool:
    return gap is not None and gap <= wanted


def _with_dropped(ceiling: Array, dropped: Array) -> Array:
    return np.concatenate([ceiling, dropped[uncovered(ceiling, dropped)]])
