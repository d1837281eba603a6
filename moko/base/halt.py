"""The signal that tells running work to stop."""

import math
import time
from collections.abc import Callable

import numpy as np

from moko.base.options import require_amount


class Stop(BaseException):
    """Unwinds a method once its run has to end. Not an `Exception`, so methods do not catch it."""


def deadline(time_limit: float | None) -> "Halt":
    """Return the halt for a caller's `time_limit`, which starts now."""
    if time_limit is not None:
        require_amount("time_limit", time_limit, "seconds")
    return Halt(math.inf if time_limit is None else time_limit)


class Halt:
    """The limits that a task must keep. It is true once the task should return what it has.

    Attributes:
        memory: the bytes that one task may allocate.
    """

    def __init__(self, seconds: float = math.inf, memory: int = 2**62) -> None:
        # Not zero once work should stop. Kernels read it with `halted(flag)`.
        self.flag = np.zeros(1, np.int64)
        self.memory = memory
        self._clock: Callable[[], float] = time.perf_counter
        self._deadline = self._clock() + seconds
        self._paused: float | None = None

    def __bool__(self) -> bool:
        return bool(self.flag[0]) or not self.seconds_left

    @property
    def seconds_left(self) -> float:
        """The time until the deadline: infinite without one, and never negative."""
        now = self._paused or self._clock()
        left = self._deadline - now
        if left > 0:
            return left
        # Work may be cut short on this answer, so it has to stand even if the deadline moves.
        self.flag[0] = 1
        return 0.0

    def _keep_time_by(self, clock: Callable[[], float], seconds: float) -> None:
        """End after `seconds` on another clock than the wall's, such as one of processor time."""
        offset = self._clock() - clock()  # so that a thread that looks in between sees no jump
        self._clock = lambda: clock() + offset
        self._deadline = self._clock() + seconds

    def _pause(self) -> None:
        self._paused = self._clock()

    def _resume(self) -> float:
        """Start the clock again, and return how long it stood."""
        spent = 0.0 if self._paused is None else self._clock() - self._paused
        self._deadline += spent
        self._paused = None
        return spent
