"""Decides when a run has to stop."""

import math

from moko.driver.halt import Halt
from moko.driver.machine import available_memory, used_memory
from moko.front import Status

_DEFAULT_MEMORY_SHARE = 0.75
_TASK_MEMORY_SHARE = 0.7  # the rest is for the solutions found


class Limits:
    """One deadline and one memory budget for a whole call, and the reason for stopping."""

    def __init__(self, seconds: float | None, memory: float | None, workers: int) -> None:
        available = available_memory()
        self.memory = int(
            min(_DEFAULT_MEMORY_SHARE * available, math.inf if memory is None else memory)
        )
        per_task = int(_TASK_MEMORY_SHARE * self.memory / workers)
        self.halt = Halt(math.inf if seconds is None else seconds, per_task)
        self.reason: Status | None = None
        self._baseline = used_memory()

    def stop(self, reason: Status) -> None:
        """Tell all work to stop. The first reason stands, except that Ctrl-C is never lost."""
        if self.reason is None or reason is Status.INTERRUPTED:
            self.reason = reason
        self.halt.flag[0] = 1

    def watch_time(self) -> None:
        """Stop if the deadline has passed."""
        if not self.halt.seconds_left:
            self.stop(Status.TIME_LIMIT)

    def watch_memory(self) -> None:
        """Stop if the process has grown by more than the budget."""
        if used_memory() - self._baseline > self.memory:
            self.stop(Status.MEMORY_LIMIT)
