"""The one entry point: run a method on a model and return its front."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.driver.progress import Observer, observe
from moko.errors import Interrupted
from moko.front import Front, Status
from moko.methods.registry import method_name, resolve_method
from moko.models.convert import as_problem
from moko.options import require_amount, require_count
from moko.problem import Problem

if TYPE_CHECKING:
    from moko.driver.search import Search
    from moko.methods.protocol import Method


def solve(
    model: Any,
    method: Method | str | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
) -> Front:
    """Return the Pareto front of a model, which is left unchanged.

    Args:
        model: a linear Pyomo `ConcreteModel`, or a `Problem`.
        method: a method object or its command-line name. By default, the best that applies.
        objectives: the `Objective` components to use, or their names. By default the active
            ones, or all if none is active.
        time_limit: seconds for the whole call, apart from the one-off compiling of kernels.
        memory_limit: bytes that the call may add to the process. By default, and at most, three
            quarters of what is available.
        workers: how many threads to use. By default, one per core.
        progress: True for a bar on standard error, or a function that takes a `Progress`.

    Raises:
        MokoError: the model or an argument is at fault, or the method does not apply.
        Interrupted: on Ctrl-C, with the front so far.
    """
    started = time.perf_counter()
    from moko.driver.compiling import watch_compiling
    from moko.driver.limits import Limits
    from moko.driver.machine import usable_cores
    from moko.driver.search import Search

    workers = usable_cores() if workers is None else workers
    require_count("workers", workers)
    if memory_limit is not None:
        require_amount("memory_limit", memory_limit, "bytes")
    if time_limit is not None:
        require_amount("time_limit", time_limit, "seconds")
        time_limit -= time.perf_counter() - started
    limits = Limits(time_limit, memory_limit, workers)
    problem = as_problem(model, objectives)
    method, why = resolve_method(method, problem)

    with watch_compiling(limits.halt) as compiling, observe(progress) as observer:
        search = Search(
            problem,
            limits,
            compiling,
            name=method_name(method),
            workers=int(workers),
            all_solutions=bool(getattr(method, "all_solutions", False)),
            observer=observer,
            started=started,
        )
        if why:
            search.note(why)
        complete = _run(method, problem, search)
        if compiling.seconds:
            search.stats["compile_seconds"] = compiling.seconds
        front = _front(problem, model, method, search, complete)
    if front.status is Status.INTERRUPTED:
        raise Interrupted(front)
    return front


def _run(method: Method, problem: Problem, search: Search) -> bool:
    """Run the method until it ends or is stopped, and return whether it proved its front."""
    if np.any(problem.lower > problem.upper):
        name = problem.variables[np.argmax(problem.lower > problem.upper)]
        search.note(f"No value lies within the bounds of {name}.")
        return True
    try:
        claim = method.run(problem, search)
    except BaseException as error:
        search._abort(error)
        return False
    finally:
        search._close()
    return isinstance(claim, bool | np.bool_) and bool(claim)


def _front(problem: Problem, model: Any, method: Method, search: Search, complete: bool) -> Front:
    stored, sums, proven = search._archive.entries()
    if search._archive.contradicted:
        search._limits.stop(Status.SOLVER_FAILURE)
        search.note("A point reported as proven was dominated, so no proof of this run is kept.")
        proven = np.zeros_like(proven)
    status = search._limits.reason or Status.FINISHED
    complete = complete and status is Status.FINISHED
    if complete:
        search.closed = 1.0
    search._show_progress()
    if "min" in problem.senses:
        signs = np.where(np.array(problem.senses) == "min", -1, 1)
        order = np.lexsort((sums * signs).T[::-1])
        stored, sums, proven = stored[order], sums[order], proven[order]
    fields: tuple[Any, ...] = dataclasses.fields(method) if dataclasses.is_dataclass(method) else ()
    return Front(
        points=problem.to_points(sums),
        proven=proven | complete,
        complete=complete,
        status=Status.INFEASIBLE if complete and not len(sums) else status,
        notes=tuple(search._notes),
        objectives=problem.objectives,
        senses=problem.senses,
        variables=problem.variables,
        method=method_name(method),
        settings={field.name: getattr(method, field.name) for field in fields},
        seconds=time.perf_counter() - search._started,
        stats=search.stats,
        resolution=problem.resolution,
        _stored=stored,
        _problem=problem,
        _model=None if model is problem else model,
    )
