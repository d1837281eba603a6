"""The signal that tells running work to stop."""

import math
import time

import numpy as np


class Stop(BaseException):
    """Unwinds a method once its run has to end. Not an `Exception`, so methods do not catch it."""


class Halt:
    """The limits that a task must keep. It is true once the task should return what it has.

    Attributes:
        flag: one int64, not zero once work should stop. Kernels read it with `halted(flag)`.
        memory: the bytes that one task may allocate.
    """

    def __init__(self, seconds: float = math.inf, memory: int = 2**62) -> None:
        self.flag = np.zeros(1, np.int64)
        self.memory = memory
        self._deadline = time.perf_counter() + seconds

    def __bool__(self) -> bool:
        return bool(self.flag[0]) or not self.seconds_left

    @property
    def seconds_left(self) -> float:
        """The time until the deadline: infinite without one, and never negative."""
        return max(0.0, self._deadline - time.perf_counter())

    def _postpone(self, seconds: float) -> None:
        self._deadline += seconds
