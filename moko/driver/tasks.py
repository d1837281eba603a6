"""Run a method's tasks on workers while the calling thread watches the limits."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from queue import Empty, SimpleQueue
from typing import Generic, Protocol, TypeVar

from moko.driver.halt import Halt, Stop

Shared = TypeVar("Shared")
Task = TypeVar("Task")
Result = TypeVar("Result")

_WAIT_SECONDS = 0.05


class Supervisor(Protocol):
    """What a `Tasks` needs of its run."""

    workers: int
    halt: Halt
    _collecting: int

    def _executor(self) -> Executor: ...
    def _poll(self) -> bool: ...
    def _abort(self, error: BaseException) -> None: ...


class Tasks(Generic[Shared, Task, Result]):
    """A queue of calls `function(shared, task, halt)`, made by `Search.tasks`.

    Iterating yields `(task, result)` as tasks end, and more may be submitted meanwhile. When the
    run has to stop, tasks that have not begun are dropped, those under way are still yielded, and
    the loop then unwinds the method. So code after the loop runs only if no task was cut short.
    """

    def __init__(
        self, run: Supervisor, function: Callable[[Shared, Task, Halt], Result], shared: Shared
    ) -> None:
        self._run = run
        self._function = function
        self._shared = shared
        self._waiting: deque[Task] = deque()
        self._running: dict[Future[Result], Task] = {}
        self._done: SimpleQueue[Future[Result]] = SimpleQueue()

    def __len__(self) -> int:
        """Return how many tasks have been submitted and not yet yielded."""
        return len(self._waiting) + len(self._running)

    def submit(self, task: Task) -> None:
        """Queue one task."""
        self._waiting.append(task)

    def __iter__(self) -> Iterator[tuple[Task, Result]]:
        self._run._collecting += 1
        try:
            while self._dispatch():
                try:
                    future = self._done.get(timeout=_WAIT_SECONDS)
                except Empty:
                    continue
                except KeyboardInterrupt as interrupt:
                    self._run._abort(interrupt)
                    continue
                task = self._running.pop(future)
                if future.cancelled():
                    continue
                if (error := future.exception()) is not None:
                    self._run._abort(error)
                    continue
                yield task, future.result()
        finally:
            self._run._collecting -= 1
        if self._run._poll():
            raise Stop

    def _dispatch(self) -> bool:
        """Keep the workers supplied, and return whether any task is still to come back."""
        run = self._run
        if run._poll():
            self._waiting.clear()
            for future in self._running:
                future.cancel()
        while self._waiting and len(self._running) < 2 * run.workers:
            task = self._waiting.popleft()
            future = run._executor().submit(self._function, self._shared, task, run.halt)
            self._running[future] = task
            future.add_done_callback(self._done.put)
        return bool(self._running)
