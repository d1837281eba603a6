"""The counted work of a search, and the engine that each part of it is credited to."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from moko.base.halt import Halt
from moko.runtime.search import Search
from moko.runtime.workers.tasks import Result, Shared, Task


class Effort:
    """Keeps the accounts in `stats["engines"]`.

    Attributes:
        work: how much has been done, in nanoseconds of a typical core.
    """

    def __init__(self, search: Search, little: float = 0.0) -> None:
        """Tasks with `little` work in all are done sooner than a thread is woken."""
        self.search, self.work, self._little = search, 0.0, little
        self._account: dict[str, float] = defaultdict(float)  # until an engine is at work

    def spend(self, work: float) -> None:
        """Count some work."""
        self.work += work
        self.credit("work", work)

    def credit(self, what: str, amount: float) -> None:
        """Add to the "points" or the "zones" of the engine at work."""
        self._account[what] += amount

    @contextmanager
    def engine(self, name: str) -> Iterator[None]:
        """Credit what happens meanwhile to an engine, but not what it leaves to another."""
        accounts = self.search.stats.setdefault("engines", {})
        outer, started, before = self._account, time.perf_counter(), _seconds(accounts)
        self._account = accounts.setdefault(
            name, {"work": 0, "seconds": 0, "points": 0, "zones": 0}
        )
        named, self.search.engine = self.search.engine, name
        try:
            yield
        finally:
            self.search.engine = named
            inner = _seconds(accounts) - before
            self._account["seconds"] += time.perf_counter() - started - inner
            self._account["work"], self._account = int(self._account["work"]), outer

    def map(
        self,
        function: Callable[[Shared, Task, Halt], Result],
        shared: Shared,
        tasks: Sequence[Task],
        work: float = math.inf,
    ) -> Iterator[tuple[Task, Result]]:
        """Like `Search.map`, in the order of the tasks, so that the workers make no difference.

        If all of them together are known to be little `work`, they run here.
        """
        if work <= self._little:
            yield from ((task, function(shared, task, self.search.halt)) for task in tasks)
            self.search.check()
            return
        ready, due = {}, 0
        for (number, _), result in self.search.map(_numbered, (function, shared), enumerate(tasks)):
            ready[number] = result
            while ready and (due in ready or self.search.halt):
                due = min(ready)
                yield tasks[due], ready.pop(due)
                due += 1


def _numbered(
    shared: tuple[Callable[..., Result], Any], task: tuple[int, Any], halt: Halt
) -> Result:
    return shared[0](shared[1], task[1], halt)


def _seconds(accounts: dict[str, dict[str, float]]) -> float:
    return sum(account["seconds"] for account in accounts.values())
