"""Notice when numba compiles: say so, and keep that time out of the time limit."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from moko.driver.halt import Halt

_log = logging.getLogger("moko")


class Compiling(event.Listener):  # type: ignore[misc]
    """Compiling cannot be cut short, and a first run would find nothing if it counted."""

    def __init__(self, halt: Halt) -> None:
        self.seconds = 0.0
        self._halt = halt
        self._depth = 0  # numba compiles under one lock, so events nest
        self._started = 0.0

    @property
    def active(self) -> bool:
        """Whether a kernel is being compiled now."""
        return self._depth > 0

    def on_start(self, _event: Any) -> None:
        if not self._depth:
            if not self.seconds:
                _log.info("Compiling the solver for this machine. This happens once.")
            self._started = time.perf_counter()
        self._depth += 1

    def on_end(self, _event: Any) -> None:
        if self._depth == 1:
            spent = time.perf_counter() - self._started
            self.seconds += spent
            self._halt._postpone(spent)
        self._depth = max(0, self._depth - 1)


@contextmanager
def watch_compiling(halt: Halt) -> Iterator[Compiling]:
    """Listen to numba for the length of a run."""
    with event.install_listener("numba:compile", Compiling(halt)) as listener:
        yield listener
