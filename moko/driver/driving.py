"""Set up a run, drive it, and turn what it found into a front."""

from __future__ import annotations

import os
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from moko.arrays import Array
from moko.driver.checkpoint import Checkpoint
from moko.driver.compiling import Compiling
from moko.driver.findings import Findings
from moko.driver.halt import Stop
from moko.driver.limits import Limits
from moko.driver.missing import ceiling_of, gap_below
from moko.driver.progress import Observer, observe
from moko.driver.run import Run
from moko.driver.search import Search
from moko.driver.watchdog import Watchdog
from moko.driver.workers import open_workers
from moko.errors import Interrupted
from moko.front import Front, Status
from moko.problem import Problem


class Call(NamedTuple):
    """What to solve, and by which method. `why` explains a method that the caller left open."""

    problem: Problem
    model: Any
    method: Any
    name: str
    settings: dict[str, Any]
    why: str | None
    started: float


def drive(
    call: Call,
    limits: Limits,
    workers: int | None,
    executor: Any,
    path: str | os.PathLike[str] | None,
    progress: bool | Observer,
) -> Front:
    """Return the front of a call, or raise `Interrupted` with it."""
    compiling = Compiling(limits)
    watchdog = Watchdog(limits, compiling)
    all_solutions = bool(getattr(call.method, "all_solutions", False))
    with compiling.watch(), observe(progress) as observer:
        findings = Findings(call.problem, all_solutions)
        if call.why:
            findings.note(call.why)
        stats: dict[str, Any] = {}
        checkpoint = None if path is None else Checkpoint(path, findings, _owner(call))
        if checkpoint is not None and checkpoint.resume():
            stats.update(
                resumed_points=len(findings.archive), earlier_seconds=findings.earlier_seconds
            )
        pool = open_workers(executor, workers, limits, compiling.threads)
        run = Run(findings, limits, watchdog, pool, checkpoint, observer, call.started)
        with watchdog.watch():
            run.execute(lambda: _run_method(call, Search(call.problem, call.name, run)))
            if checkpoint is not None:
                stats.update(checkpoints=checkpoint.saves, checkpoint_seconds=checkpoint.seconds)
            if compiling.seconds:
                stats["compile_seconds"] = compiling.seconds
            front = _front(call, run, run.stats | stats)
    if limits.reason is Status.INTERRUPTED:
        raise Interrupted(front)
    return front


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
    return call.method.run(problem, search)


def _front(call: Call, run: Run, stats: dict[str, Any]) -> Front:
    problem, findings = call.problem, run.findings
    signs = np.where(np.array(problem.senses) == "min", -1, 1) if "min" in problem.senses else None
    stored, sums, proven = findings.archive.entries(signs)
    complete, sound = findings.complete, not findings.archive.contradicted
    ceiling = sums[:0] if complete else _ceiling(problem, run)
    return Front(
        points=problem.to_points(sums),
        proven=(proven | complete) & sound,
        complete=complete,
        status=Status.INFEASIBLE if complete and not len(sums) else run.status,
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
        gap=0.0 if complete else None if ceiling is None else gap_below(ceiling, sums),
        seconds=run.seconds,
        _stored=stored,
        _problem=problem,
        _model=call.model,
    )


def _ceiling(problem: Problem, run: Run) -> Array | None:
    if run.ceiling is not None:
        with suppress(Stop, MemoryError):
            return ceiling_of(problem, run.ceiling())
    with suppress(MemoryError):
        return ceiling_of(problem, None)
    return None
