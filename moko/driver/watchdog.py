"""Raises the halt flag on time, whatever the calling thread is doing.

Python runs a signal handler only between the main thread's bytecodes, which is never inside a
kernel. So a second thread hears of signals through the wake-up socket, and it also watches the
clock and the memory. The handler itself raises nothing at first: the method unwinds at its next
`search` call, where its state is whole.
"""

import _thread
import os
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from moko.driver.compiling import Compiling
from moko.driver.limits import Limits
from moko.front import Status

_LOOK_SECONDS = 0.02
_PATIENCE_SECONDS = 0.5
_DEFAULT_HANDLERS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}

_installed = ExitStack()  # what undoes the handlers; only the main thread has any
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_installed.close)


class Watchdog:
    """Turns Ctrl-C, SIGTERM, the deadline and the memory budget into a halt.

    Attributes:
        heeded: set once the calling thread has seen that the run has to stop.
        may_raise: whether a `KeyboardInterrupt` may be raised in the calling thread, on a second
            Ctrl-C or when the first goes unheeded.
    """

    def __init__(self, limits: Limits, compiling: Compiling) -> None:
        self.heeded = False
        self.may_raise = False
        self._limits = limits
        self._compiling = compiling
        self._signals: list[int] = []
        self._signalled: float | None = None

    @contextmanager
    def watch(self) -> Iterator[None]:
        """Watch for the length of a run. Signals that the program handles itself are left to it."""
        reader, writer = socket.socketpair()
        thread = threading.Thread(target=self._look, args=(reader,), name="moko-watchdog")
        with reader, writer, ExitStack() as stack:
            thread.start()
            stack.callback(thread.join)
            stack.callback(writer.shutdown, socket.SHUT_WR)
            if threading.current_thread() is threading.main_thread():
                self._signals = [
                    s for s, h in _DEFAULT_HANDLERS.items() if signal.getsignal(s) is h
                ]
            if self._signals:
                stack.callback(_installed.close)
                self._install(writer)
            yield

    def _install(self, writer: socket.socket) -> None:
        for number in self._signals:
            _installed.callback(signal.signal, number, signal.signal(number, self._handle))
        writer.setblocking(False)
        previous = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        if previous == -1:
            _installed.callback(signal.set_wakeup_fd, -1)
        else:  # an event loop needs it
            signal.set_wakeup_fd(previous)

    def _handle(self, _number: int, _frame: FrameType | None) -> None:
        # Wrappers such as `timeout` deliver one signal twice, so a quick repeat does not count.
        if self._overdue() and self.may_raise:
            raise KeyboardInterrupt
        self._interrupt()

    def _interrupt(self) -> None:
        self._signalled = self._signalled or time.perf_counter()
        self._limits.stop(Status.INTERRUPTED)

    def _overdue(self) -> bool:
        since = self._signalled
        return since is not None and time.perf_counter() - since > _PATIENCE_SECONDS

    def _look(self, reader: socket.socket) -> None:
        reader.settimeout(_LOOK_SECONDS)
        while True:
            with suppress(TimeoutError):
                if not (numbers := reader.recv(64)):
                    return
                if any(number in self._signals for number in numbers):
                    self._interrupt()
            if self._compiling.busy:
                continue
            try:
                if not self._limits.halt:
                    self._limits.watch_memory()
            except MemoryError:
                self._limits.stop(Status.MEMORY_LIMIT)
            if self._overdue() and self.may_raise and not self.heeded:
                self.heeded = True
                self._wake_main_thread()

    def _wake_main_thread(self) -> None:
        number = signal.Signals(self._signals[0])
        if hasattr(signal, "pthread_kill"):  # this also ends a sleep
            signal.pthread_kill(threading.main_thread().ident or 0, number)
        else:
            _thread.interrupt_main(number)
