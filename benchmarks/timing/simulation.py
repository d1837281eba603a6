"""Measure the tasks of a run on one core, and work out how long a cluster would take over them.

The method is told that it has many workers. Each task is run as it is submitted, and its result
is held back until the simulated cluster would return it. What the method itself does between
results is measured too, and stays serial.
"""

import heapq
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import moko

SEND_SECONDS = 0.001  # of the calling process, for each task
TRIP_SECONDS = 0.01  # from the end of a task to the arrival of its result


@dataclass(eq=False)
class Step:
    """A task's seconds, the method's seconds on its result, and the tasks submitted meanwhile."""

    task_seconds: float = 0.0
    own_seconds: float = 0.0
    submitted: list["Step"] = field(default_factory=list)


class _Cluster:
    """Gives each task to the worker that is free first, and its result to one calling process."""

    def __init__(self, workers: int) -> None:
        self.clock = 0.0
        self.arrivals: list[tuple[float, int, Any]] = []
        self._free = [0.0] * workers
        self._sent = 0

    def send(self, seconds: float, label: Any) -> None:
        self.clock += SEND_SECONDS
        self._sent += 1
        end = max(self.clock, self._free[0]) + seconds
        heapq.heapreplace(self._free, end)
        heapq.heappush(self.arrivals, (end + TRIP_SECONDS, self._sent, label))

    def receive(self) -> Any:
        arrival, _, label = heapq.heappop(self.arrivals)
        self.clock = max(self.clock, arrival)
        return label


@dataclass
class Trace:
    """Every task of a run. A round begins when no task is under way, and waits for all before."""

    rounds: list[Step] = field(default_factory=list)
    tasks: list[Step] = field(default_factory=list)

    def serial_seconds(self) -> float:
        """Return the time that one core needs for all the work."""
        return sum(step.task_seconds + step.own_seconds for step in self.rounds + self.tasks)

    def seconds(self, workers: int) -> float:
        """Return the simulated time on a cluster."""
        cluster = _Cluster(workers)
        for step in self.rounds:
            while True:
                cluster.clock += step.own_seconds
                for task in step.submitted:
                    cluster.send(task.task_seconds, task)
                if not cluster.arrivals:
                    break
                step = cluster.receive()
        return cluster.clock


def trace(problem: moko.Problem, method: Any, workers: int) -> tuple[Trace, moko.Front]:
    """Solve with the tasks split for `workers`, and return their CPU times and the front."""
    recorder = _Recorder(workers)

    class Traced:
        def run(self, problem: moko.Problem, search: Any) -> bool:
            search.workers, search.tasks = workers, recorder.queue_maker(search.halt)
            return method.run(problem, search)

    front = moko.solve(problem, Traced(), workers=1)
    recorder.charge()
    return recorder.trace, front


class _Recorder:
    """Stands in for the task queues of a run, of which one is in use at a time."""

    def __init__(self, workers: int) -> None:
        self._step = Step()
        self.trace = Trace([self._step])
        self._cluster = _Cluster(workers)
        self._mark = time.thread_time()
        self._call: Callable[[Any], Any]

    def queue_maker(self, halt: moko.Halt) -> Callable[..., Iterable[Any]]:
        def tasks(function: Callable[..., Any], shared: Any) -> "_Recorder":
            assert not len(self), "the simulation cannot follow two queues at once"
            self._call = lambda task: function(shared, task, halt)
            return self

        return tasks

    def charge(self) -> None:
        """Put the time since the last mark down to the method itself."""
        spent = self._lap()
        self._step.own_seconds += spent
        self._cluster.clock += spent

    def __len__(self) -> int:
        return len(self._cluster.arrivals)

    def submit(self, task: Any) -> None:
        self.charge()
        result = self._call(task)
        step = Step(self._lap())
        self._step.submitted.append(step)
        self.trace.tasks.append(step)
        self._cluster.send(step.task_seconds, (step, task, result))

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        while len(self):
            self.charge()
            self._step, task, result = self._cluster.receive()
            if not len(self):
                self._step = Step()
                self.trace.rounds.append(self._step)
            yield task, result

    def _lap(self) -> float:
        previous, self._mark = self._mark, time.thread_time()
        return self._mark - previous
