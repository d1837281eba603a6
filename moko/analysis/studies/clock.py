"""The time that a method is charged: its processor time, less what goes into loading code."""

import importlib
import os
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import psutil
from numba.core import event

from moko.analysis.studies.records import LEAST_SHARE
from moko.base.arrays import Floats


class Clock:
    """Counts processor and wall seconds while it runs. Programs that the process starts count too.

    On Linux, the wall seconds leave out waits for a free core, so a busy machine costs no run.
    It changes how the whole process imports, so it is only for a process of moko's own.
    """

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pauses, self._children = 1, 0.0
        self._schedule: int | None = None
        with suppress(OSError):
            self._schedule = os.open("/proc/self/schedstat", os.O_RDONLY)
        self._spent, self._since = np.zeros(2), self._now()
        event.register("numba:compiler_lock", _Loading(self))
        machinery: Any = importlib._bootstrap
        machinery._find_and_load = self.paused()(machinery._find_and_load)

    def reset(self) -> None:
        """Go back to zero."""
        with self._lock:
            self._spent, self._since = np.zeros(2), self._now()

    def spent(self) -> tuple[float, float]:
        """Return the processor seconds and the wall seconds so far."""
        with self._lock:
            spent = self._spent if self._pauses else self._spent + self._now() - self._since
        return max(0.0, float(spent[0])), float(spent[1])

    def seconds(self) -> float:
        """Return the time to hold against the limit. A method that only waits must end too."""
        processor, wall = self.spent()
        return max(processor, LEAST_SHARE * wall)

    def standstill(self) -> float:
        """Return for how many seconds the clock has stood."""
        return self._now()[1] - self._since[1] if self._pauses else 0.0

    def count_children(self) -> None:
        """Take in the time of the programs that are still running. This is slow."""
        total = sum(os.times()[2:4])
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                total += sum(child.cpu_times()[:4])
        self._children = max(self._children, total)

    @contextmanager
    def paused(self, change: int = 1) -> Iterator[None]:
        """Stop the clock for a block. It starts with one pause, which a change of -1 lifts."""
        self.pause(change)
        try:
            yield
        finally:
            self.pause(-change)

    def pause(self, change: int) -> None:
        """Begin or end a pause. They may overlap."""
        with self._lock:
            now = self._now()
            self._spent = self._spent if self._pauses else self._spent + now - self._since
            self._pauses, self._since = self._pauses + change, now

    def _now(self) -> Floats:
        children = max(self._children, sum(os.times()[2:4]))
        queued = 0 if self._schedule is None else int(os.pread(self._schedule, 99, 0).split()[1])
        return np.array([time.process_time() + children, time.perf_counter() - queued / 1e9])


class _Loading(event.Listener):  # type: ignore[misc]
    """Stops a clock while numba loads or compiles a kernel."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock

    def on_start(self, _event: Any) -> None:
        self._clock.pause(1)

    def on_end(self, _event: Any) -> None:
        self._clock.pause(-1)
