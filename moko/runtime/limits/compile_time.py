"""Notice when numba compiles: say so, keep it out of the limits, and let Ctrl-C cut it short."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

from moko.base.halt import Stop
from moko.front import Status
from moko.runtime.limits.machine import used_memory
from moko.runtime.limits.stopping import Limits


class Compiling:
    """The compiler's time and memory do not count against a run, which would then find nothing.

    Attributes:
        seconds: the time spent on compiling.
        busy: whether a kernel is being compiled or loaded now.
        threads: the identifiers of the run's own threads.
    """

    def __init__(self, limits: Limits) -> None:
        self.seconds = 0.0
        self.busy = False
        self.threads = {threading.get_ident()}
        self._limits = limits
        self._memory = 0

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Listen to numba for the length of a run."""
        listeners = {
            "numba:compiler_lock": _Outermost(self._load, self._loaded),
            "numba:compile": _Outermost(self._compile, self._compiled),
            "numba:run_pass": _Each(self._leave_if_interrupted),
        }
        for kind, listener in listeners.items():
            event.register(kind, listener)
        try:
            yield
        finally:
            for kind, listener in listeners.items():
                event.unregister(kind, listener)

    def _load(self) -> None:
        self.busy, self._memory = True, used_memory()

    def _loaded(self) -> None:
        self._limits.baseline += max(0, used_memory() - self._memory)
        self.busy = False

    def _compile(self) -> None:
        self._limits.halt._pause()

    def _compiled(self) -> None:
        self.seconds += self._limits.halt._resume()

    def _leave_if_interrupted(self) -> None:
        if self._limits.reason is Status.INTERRUPTED and threading.get_ident() in self.threads:
            raise Stop


class _Outermost(event.Listener):  # type: ignore[misc]
    """Makes one call when the first of overlapping events starts, and one when the last ends."""

    def __init__(self, start: Callable[[], None], end: Callable[[], None]) -> None:
        self._start, self._end = start, end
        self._depth = 0
        self._lock = threading.Lock()

    def on_start(self, _event: Any) -> None:
        with self._lock:
            self._depth += 1
            if self._depth == 1:
                self._start()

    def on_end(self, _event: Any) -> None:
        with self._lock:
            if self._depth == 1:
                self._end()
            self._depth = max(0, self._depth - 1)


class _Each(event.Listener):  # type: ignore[misc]
    """Makes a call when any event starts."""

    def __init__(self, start: Callable[[], None]) -> None:
        self._start = start

    def on_start(self, _event: Any) -> None:
        self._start()

    def on_end(self, _event: Any) -> None:
        pass
