"""The one entry point: run a method on a model and return its front."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable
from typing import Any

from moko.base.errors import Interrupted
from moko.base.options import require_amount, require_count, require_flag, require_share
from moko.front import Front, Status
from moko.methods.protocol import Method
from moko.methods.registry import method_name, resolve_method
from moko.problem import Problem
from moko.runtime.limits.signals import Signals
from moko.runtime.progress import Observer
from moko.translation.convert import as_problem

#: Runs a method on a problem, and returns its front even after Ctrl-C.
Runner = Callable[[Problem, Method], Front]

_UNHURRIED = Status.INFEASIBLE, Status.FINISHED, Status.SOLVER_FAILURE


def solve(
    model: Any,
    method: Method | str | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Any = None,
    gap: float | None = None,
    start: Any = None,
    trace: bool = False,
) -> Front:
    """Return the Pareto front of a model, which is left unchanged.

    Args:
        model: a Pyomo model, or a `Problem`.
        method: a method object or its command-line name. By default, the best that applies.
        objectives: the `Objective` components to use, or their names. By default the active
            ones, or all if none is active, or all of a pyaugmecon `obj_list`.
        time_limit: seconds for the whole call.
        memory_limit: bytes that the call may add to the process. By default, and at most, three
            quarters of what is available.
        workers: how many tasks to run at once. By default, one per core, or as many as the
            executor can.
        progress: True for a bar on standard error, or a function that takes a `Progress`.
        checkpoint: a file to save the run in, every few seconds. If it exists, the run goes on
            from there.
        executor: a Dask client or a `concurrent.futures.Executor` to run the tasks, in place of
            threads. It is left open.
        gap: stop once `Front.gap` is proven to be at most this, and return only as many points as
            that takes. 0.01 allows 1% of each objective's range.
        start: solutions to begin from, such as those of last month's model: a `Front`, the path of
            a saved front, or rows. A row is a dictionary by variable name, or numbers in the
            model's order. Each is checked, and repaired if it no longer fits.
        trace: keep the steps of the run in `Front.trace`, for `moko.plots.steps` to play.

    Raises:
        MokoError: the model, an argument or the checkpoint is at fault, or the method refuses.
        Interrupted: on Ctrl-C or SIGTERM, with the front so far.
    """
    started = time.perf_counter()
    if workers is not None:
        require_count("workers", workers)
    if memory_limit is not None:
        require_amount("memory_limit", memory_limit, "bytes")
    if time_limit is not None:
        require_amount("time_limit", time_limit, "seconds")
    if gap is not None:
        require_share("gap", gap)
    require_flag("trace", trace)
    problem = as_problem(model, objectives)
    prepare = None if start is None else _starting_from(start, problem)
    signals = Signals()
    with signals.handled():  # from here on, a signal gives a front, even during slow imports
        from moko.front.trace import with_last_step
        from moko.runtime.checkpoints.file_format import method_of
        from moko.runtime.driving import Call, Options, drive
        from moko.translation.reformulation.hiding import without_helpers
        from moko.translation.reformulation.slack import without_slack
        from moko.translation.rounding.check import judged

        # An earlier version may have fallen back on it, for a model that is now solved natively.
        if method is None and method_of(checkpoint) == "epsilon-constraint":
            method = "epsilon-constraint"
        pyomo_model = None if model is problem else model
        compiling = 0.0  # the seconds that earlier runs of this call spent on kernels

        def run(problem: Problem, checkpoint: str | os.PathLike[str] | None = None) -> Front:
            nonlocal compiling
            chosen, why = resolve_method(method, problem, bool(gap))
            call = Call(problem, pyomo_model, chosen, method_name(chosen), why, started, prepare)
            seconds = None if time_limit is None else time_limit + compiling
            options = Options(
                seconds,
                memory_limit,
                workers,
                progress,
                checkpoint,
                executor,
                float(gap or 0),
                trace,
            )
            front = without_slack(drive(call, options, signals), problem)
            if compiling := compiling + front.stats.get("compile_seconds", 0):
                front.stats["compile_seconds"] = front.stats["uncompiled_seconds"] = compiling
            return front

        front = without_helpers(judged(run(problem, checkpoint), problem, run), problem)
        if not len(front) and front.status in _UNHURRIED:
            from moko.infeasibility import explained

            deadline = math.inf if time_limit is None else started + time_limit + compiling
            front = explained(front, problem, deadline - time.perf_counter(), signals)
        front = with_last_step(front)
    if signals.heard_at is not None or front.status is Status.INTERRUPTED:
        raise Interrupted(front)
    return front


def _starting_from(start: Any, problem: Problem) -> Callable[..., None]:
    from moko.methods.warm_start.old_solutions import matched
    from moko.methods.warm_start.repair import take_start

    old = matched(start, problem)
    # A run that rounding has misled is repeated with more variables, and without the start.
    return lambda method, own, search: (
        take_start(old, method, own, search) if own is problem else None
    )


def front_so_far(model: Any, method: Method | None, **options: Any) -> Front:
    """Solve, and return the front even after Ctrl-C."""
    try:
        return solve(model, method, **options)
    except Interrupted as interrupt:
        return interrupt.front
