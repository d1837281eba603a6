"""Hand a study's jobs to threads or to an executor, and collect them as they end."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any

from moko.analysis.studies.processes import end_processes, run_job
from moko.analysis.studies.records import CRASHED, Job, Record
from moko.base.errors import MokoError, OptionError
from moko.runtime.limits.machine import usable_cores
from moko.runtime.limits.signals import Signals
from moko.runtime.progress import Observer, Progress
from moko.runtime.workers.threads import lost

_LOOK_SECONDS = 0.1


def run_jobs(
    jobs: Mapping[str, Job],
    keep: Callable[[str, Record], None],
    workers: int | None,
    executor: Any,
    progress: bool | Observer | None,
) -> bool:
    """Pass each job's key and record to `keep`. Return False if a signal cut that short."""
    signals, started = Signals(), time.perf_counter()
    waiting, done, points = iter(jobs.items()), 0, 0
    running: dict[Future[Record], str] = {}
    with ExitStack() as stack:
        if executor is None:
            pool = stack.enter_context(ThreadPoolExecutor(workers := workers or usable_cores()))
        else:
            pool = _as_executor(executor)
        for study in {job.study for job in jobs.values()}:
            stack.callback(end_processes, study)
        stack.callback(lambda: [future.cancel() for future in running])
        show = stack.enter_context(_bar(progress, len(jobs)))
        stack.enter_context(signals.handled())
        signals.may_raise = False
        while done < len(jobs) and signals.heard_at is None:
            for key, job in islice(waiting, workers and workers - len(running)):
                running[_submitted(pool, job)] = key
            for future in wait(running, _LOOK_SECONDS, FIRST_COMPLETED).done:
                keep(running.pop(future), record := _record(future))
                done, points = done + 1, points + len(record.points)
            show(Progress(points, done / len(jobs), time.perf_counter() - started))
    return signals.heard_at is None


def _as_executor(executor: Any) -> Any:
    if "distributed" in sys.modules and isinstance(executor, sys.modules["distributed"].Client):
        return executor.get_executor(pure=False)
    if not isinstance(executor, Executor):
        raise OptionError(
            f"executor must be a Dask client or a concurrent.futures.Executor, not {executor!r}"
        )
    return executor


def _submitted(pool: Executor, job: Job) -> Future[Record]:
    try:
        return pool.submit(run_job, job)
    except Exception as error:
        raise OptionError(f"the executor takes no work: {error}") from error


def _record(future: Future[Record]) -> Record:
    error = CancelledError("a run was cancelled") if future.cancelled() else future.exception()
    if isinstance(error, MokoError):
        raise error
    return future.result() if error is None else Record(CRASHED, str(lost(error)))


@contextmanager
def _bar(progress: bool | Observer | None, total: int) -> Iterator[Observer]:
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda _: None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.MofNCompleteColumn(), "runs", bars.BarColumn(), bars.TimeElapsedColumn()
    with bars.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda state: bar.update(
            task, completed=round(total * (state.closed or 0)), refresh=True
        )
