"""What a worker does: several tasks in a row, so that small ones share the cost of one call."""

import time
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from moko.base.halt import Halt


class BatchJob(NamedTuple):
    """What the tasks of one queue have in common."""

    function: Callable[[Any, Any, Halt], Any]
    shared: Any


class Reply(NamedTuple):
    """The results of the first tasks of a batch. The others are to be run again.

    Attributes:
        seconds: the time that the results took.
        error: what the task after them raised, if it raised.
        cut: whether the last result may have been cut short by a halt.
    """

    results: list[Any]
    seconds: float = 0.0
    error: BaseException | None = None
    cut: bool = False


def run_batch(job: BatchJob, tasks: Sequence[Any], halt: Halt, seconds: float) -> Reply:
    """Run tasks until `seconds` have passed, so that a slow one holds up no others."""
    results: list[Any] = []
    started, spent = time.perf_counter(), 0.0
    try:
        for task in tasks:
            if halt.flag[0] or spent > seconds:
                break
            results.append(job.function(job.shared, task, halt))
            spent = time.perf_counter() - started
    except BaseException as error:
        if isinstance(error, MemoryError):
            traceback.clear_frames(error.__traceback__)  # their arrays are what filled the memory
        return Reply(results, spent, error, bool(halt))
    return Reply(results, spent, None, bool(halt))
