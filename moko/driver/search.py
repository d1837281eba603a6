"""What a method talks to while it runs."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.arrays import Array, Bits
from moko.checking import Checked, Checker
from moko.driver.archive import Archive, Entries
from moko.driver.compiling import Compiling
from moko.driver.halt import Halt, Stop
from moko.driver.limits import Limits
from moko.driver.progress import Observer, Progress
from moko.driver.tasks import Result, Shared, Task, Tasks
from moko.errors import MethodError, SolverFailure
from moko.front import Status
from moko.packing import unpack, word_count
from moko.problem import Problem

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_log = logging.getLogger("moko")
_TICK_SECONDS = 0.1


class Search:
    """One run of a method: it takes the method's solutions, and holds it to the limits.

    Everything here is in the method's terms: objectives are maximised, and a point is a row of
    sums `problem.profits @ x`. Use it from the thread that called the method.

    Attributes:
        workers: how many tasks may run at once.
        halt: the limits, for work that the method does outside tasks.
        stats: counters and other facts, which become `Front.stats`.
        closed: the share of the search that is closed, from 0 to 1, for progress reports.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        compiling: Compiling,
        *,
        name: str,
        workers: int,
        all_solutions: bool,
        observer: Observer | None,
        started: float,
    ) -> None:
        self.workers = workers
        self.halt = limits.halt
        self.stats: dict[str, Any] = {}
        self.closed: float | None = None
        self._problem = problem
        self._limits = limits
        self._compiling = compiling
        self._name = name
        self._observer = observer
        self._started = started
        self._notes: list[str] = []
        self._journal: dict[str, list[Array]] = {}
        self._ceiling: Callable[[], ArrayLike] | None = None
        self._checker = Checker(problem)
        nothing = self._checker.check(np.zeros((0, len(problem.variables))))
        self._archive = Archive(Entries(*nothing), all_solutions)
        self._threads: ThreadPoolExecutor | None = None
        self._collecting = 0
        self._next_tick = time.perf_counter() + _TICK_SECONDS

    def report(self, solutions: ArrayLike, proven: ArrayLike = False) -> Array:
        """Hand in one solution, or one per row, and return their points as a (k, p) array.

        Each is checked against the model; dominated and repeated ones are dropped. `proven` says,
        for all or for each, that no feasible solution dominates it. Like `check`, this ends the
        method once a limit is reached.
        """
        count = len(self._problem.variables)
        try:
            array = np.atleast_2d(np.asarray(solutions))
        except ValueError as error:
            raise MethodError(f"{self._name} reported solutions of unequal lengths") from error
        if array.shape[1:] != (count,) or array.dtype.kind not in "biuf":
            raise MethodError(
                f"{self._name} reported an array of shape {array.shape} and type {array.dtype}, "
                f"but a solution has {count} numbers"
            )
        checked = self._checker.check(array)
        return self._accept(checked, proven, lambda i: self._checker.fault(array[i]))

    def report_bits(self, bits: Bits, proven: ArrayLike = False) -> Array:
        """Like `report`, for a binary problem: variable j is bit `j % 64` of word `j // 64`."""
        words = word_count(len(self._problem.variables))
        if not self._problem.is_binary or bits.dtype != np.uint64 or bits.shape[1:] != (words,):
            raise MethodError(f"report_bits needs a binary model and (k, {words}) uint64 words")
        checked = self._checker.check_bits(bits.copy())
        return self._accept(checked, proven, lambda i: self._checker.bits_fault(bits[i]))

    def prove(self, points: ArrayLike) -> None:
        """Declare that points already reported are non-dominated."""
        self._archive.prove(np.reshape(points, (-1, len(self._problem.objectives))))

    def points(self) -> Array:
        """Return the non-dominated points so far, in ascending lexicographic order."""
        return self._archive.entries().sums.copy()

    def solutions(self) -> Array:
        """Return a solution for each row of `points()`."""
        return unpack(self._archive.entries().stored, len(self._problem.variables)).copy()

    def check(self) -> None:
        """End the method here if a limit has been reached. Call it in loops that report little."""
        if self._poll() and not self._collecting:
            raise Stop

    def count(self, name: str, amount: int = 1) -> None:
        """Add to a counter in `stats`."""
        self.stats[name] = self.stats.get(name, 0) + int(amount)

    def note(self, sentence: str, *, warn: bool = False) -> None:
        """Add a sentence to `Front.notes`; with `warn`, also log it at once as a warning."""
        if sentence not in self._notes:
            self._notes.append(sentence)
            if warn:
                _log.warning(sentence)

    def record(self, kind: str, rows: ArrayLike) -> None:
        """Add rows of numbers to the run's journal, which a checkpoint keeps.

        Record a region as closed only after its solutions have been reported.
        """
        self._journal.setdefault(kind, []).append(np.array(rows, ndmin=2))

    def recall(self, kind: str) -> Array:
        """Return the rows recorded under `kind`, by this run and the runs that it resumes."""
        return np.concatenate(self._journal.get(kind) or [np.zeros((0, 0), np.int64)])

    def bound_missing(self, ceiling: Callable[[], ArrayLike]) -> None:
        """Give a function that bounds what is missing, to be called if the run is not complete.

        It returns points such that each missing one is weakly dominated by one of them.
        """
        self._ceiling = ceiling

    def tasks(
        self, function: Callable[[Shared, Task, Halt], Result], shared: Shared
    ) -> Tasks[Shared, Task, Result]:
        """Return a queue whose tasks run as `function(shared, task, halt)` on the workers.

        Work that can take long belongs in a task, and returns what it has once `halt` is true.
        """
        return Tasks(self, function, shared)

    def map(
        self,
        function: Callable[[Shared, Task, Halt], Result],
        shared: Shared,
        tasks: Iterable[Task],
    ) -> Iterator[tuple[Task, Result]]:
        """Run a fixed set of tasks, and yield `(task, result)` as each ends."""
        queue = self.tasks(function, shared)
        for task in tasks:
            queue.submit(task)
        return iter(queue)

    def _accept(self, checked: Checked, proven: ArrayLike, fault: Callable[[int], str]) -> Array:
        if not checked.feasible.all():
            reason = fault(int(np.argmin(checked.feasible)))
            raise MethodError(f"{self._name} reported an infeasible solution: {reason}")
        flags = np.full(len(checked.sums), proven, bool)
        self._archive.add(Entries(checked.stored, checked.sums, flags))
        self.check()
        return checked.sums.copy()

    def _executor(self) -> Executor:
        if self._threads is None:
            self._threads = ThreadPoolExecutor(self.workers, thread_name_prefix="moko")
        return self._threads

    def _poll(self) -> bool:
        """Watch the limits, show progress, and return whether the run has to stop."""
        if not self._compiling.active:
            self._limits.watch_time()
        if time.perf_counter() >= self._next_tick:
            self._limits.watch_memory()
            self._show_progress()
            self._next_tick = time.perf_counter() + _TICK_SECONDS
        return self._limits.reason is not None

    def _show_progress(self) -> None:
        if self._observer is not None:
            seconds = time.perf_counter() - self._started
            self._observer(Progress(len(self._archive), self.closed, seconds))

    def _abort(self, error: BaseException) -> None:
        """Stop the run, keeping its points, if `error` is a way that runs end; else raise it."""
        if isinstance(error, KeyboardInterrupt):
            self._limits.stop(Status.INTERRUPTED)
        elif isinstance(error, MemoryError):
            self._limits.stop(Status.MEMORY_LIMIT)
        elif isinstance(error, SolverFailure):
            self._limits.stop(Status.SOLVER_FAILURE)
            self.note(str(error))
        elif isinstance(error, Stop):
            self._limits.watch_time()
        else:
            raise error

    def _close(self) -> None:
        """End any task that is still running, and wait for the threads."""
        self.halt.flag[0] = 1
        if self._threads is not None:
            self._threads.shutdown(cancel_futures=True)
