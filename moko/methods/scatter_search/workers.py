"""Run the components' jobs as tasks of a search."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from moko.base.arrays import Array
from moko.base.halt import Halt
from moko.problem.items import Items
from moko.problem.knapsack import Knapsack
from moko.runtime.search import Search

Job = TypeVar("Job")
Result = TypeVar("Result")


class _Call(NamedTuple):
    number: int
    function: Callable[[Knapsack, Any, Halt], Any]
    job: Any


def _perform(knapsack: Knapsack, call: _Call, halt: Halt) -> Any:
    return call.function(knapsack, call.job, halt)


class Workers:
    """What a diversification may ask of the run: to do work, and to keep a trace."""

    def __init__(self, items: Items, search: Search, trace: bool) -> None:
        self.knapsack = Knapsack.of(items)
        self._items = items
        self._search = search
        self._queue = search.tasks(_perform, self.knapsack)
        self._trace = search.stats.setdefault("trace", {}) if trace else None

    def each(
        self, function: Callable[[Knapsack, Job, Halt], Result], jobs: Iterable[Job]
    ) -> Iterator[tuple[int, Result]]:
        """Yield a job's position and `function(knapsack, job, halt)`, as each job ends."""
        waiting = enumerate(jobs)

        def submit(count: int) -> None:
            for number, job in itertools.islice(waiting, count):
                self._queue.submit(_Call(number, function, job))

        submit(2 * self._search.workers)
        for call, result in self._queue:
            submit(1)
            yield call.number, result

    def map(
        self, function: Callable[[Knapsack, Job, Halt], Result], jobs: Iterable[Job]
    ) -> list[Result]:
        """Return `function(knapsack, job, halt)` for each job in order."""
        results = dict(self.each(function, jobs))
        return [results[number] for number in range(len(results))]

    def trace(self, name: str, values: Callable[[], Array]) -> None:
        """If a trace is kept, add `values()` to its list `name`."""
        if self._trace is not None:
            self._trace.setdefault(name, []).extend(values().tolist())

    def to_points(self, points: Array) -> Array:
        """Turn points of the knapsack into the model's own units and senses."""
        return self._items.problem.to_points(points + self._items.offset)
