"""Let heuristics take turns with a method on HiGHS, whose own subproblems may be of any length.

The method does not notice. A subproblem that overruns is cut short, the heuristics get their share
of the time, and it is tried again with more. These methods promise no fixed order of steps, so time
stands in for counted work.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, Generic, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.halt import Halt, Stop
from moko.methods.anytime.bound_sets import BoundSets
from moko.methods.anytime.highs import HighsHeuristic, LpDives, MilpTurns, SmallMilps
from moko.methods.anytime.provisional import ProvisionalSearch
from moko.methods.anytime.scheduler import Heuristic, HeuristicScheduler
from moko.pareto.holes import Bounds
from moko.problem import Problem
from moko.runtime.effort import Effort
from moko.runtime.search import Search
from moko.runtime.workers.tasks import Result, Task
from moko.solvers.floats import FloatModel
from moko.solvers.jobs import Findings, Subproblems
from moko.solvers.milp import Setup
from moko.solvers.options import option_doubt

#: Makes a heuristic for a model in floats.
MakeHeuristic = Callable[[BoundSets, FloatModel], Heuristic]

_HEAD_START, _RETRY = 0.1, 2.5  # in seconds, for the method alone; the factor for a second try
_FEW, _EVEN, _MANY = 0.1, 1.0, 8.0  # seconds for the heuristics, for each of the method's
_EARLY, _CAUTION = 0.02, 5  # of the time limit; a factor on the time that the method seems to need
_LEAST_GAIN = 0.03  # for doubling their time; with less, heuristics get few seconds
_TURN = 2e7


class _GapProven(Exception):
    """The heuristics have proven the gap that the run is to end at."""


class _Timer(Halt):
    """A task's halt that is also true after some seconds."""

    def __init__(self, outer: Halt, seconds: float) -> None:
        super().__init__(memory=outer.memory)
        self.flag, self._outer, self._end = outer.flag, outer, time.perf_counter() + seconds

    def __bool__(self) -> bool:
        return time.perf_counter() > self._end or bool(self._outer)

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left


class _Timed(NamedTuple):
    result: Any
    seconds: float
    is_cut: bool


def _within(
    shared: tuple[Callable[..., Any], Setup], task: tuple[Any, float], halt: Halt
) -> _Timed:
    (function, setup), started, timer = shared, time.perf_counter(), _Timer(halt, task[1])
    try:
        result = function(setup, task[0], timer)
    except Stop:
        if halt:
            raise
        return _Timed(None, time.perf_counter() - started, True)
    unfinished = isinstance(result, Findings) and not (result.finished or result.failure)
    return _Timed(result, time.perf_counter() - started, unfinished and not halt)


class _PacedTasks(Generic[Task, Result]):
    """Like `Tasks`, with the heuristics' turns between the results."""

    def __init__(
        self, subproblems: "InterleavedSubproblems", function: Callable[[Setup, Task, Halt], Result]
    ) -> None:
        self._subproblems = subproblems
        self._tasks = subproblems.search.tasks(_within, (function, subproblems.setup))

    def __len__(self) -> int:
        return len(self._tasks)

    def submit(self, task: Task) -> None:
        self._tasks.submit((task, self._subproblems.patience))

    def __iter__(self) -> Iterator[tuple[Task, Result]]:
        for (task, seconds), timed in self._tasks:
            if timed.is_cut:
                if timed.result is not None:
                    self._subproblems.accept(timed.result)
                self._tasks.submit((task, max(_RETRY * seconds, self._subproblems.patience)))
            else:
                yield task, timed.result
            if len(self._tasks):
                self._subproblems.pace(timed.seconds, _RETRY * seconds * timed.is_cut)


class InterleavedSubproblems(Subproblems):
    """Subproblems that alternate with heuristics: those on HiGHS, and the `further` ones."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        method: Any,
        further: Mapping[str, MakeHeuristic],
    ) -> None:
        super().__init__(problem, search, method)
        self._options, self._further = method.options, further
        self._top: Floats | None = None
        self._solutions, self._floors = list[Array](), list[Floats]()
        self._own = self._theirs = 0.0  # seconds
        self._gains = [(0.0, 0.0)]  # the heuristics' seconds so far, and their progress

    @property
    def patience(self) -> float:
        """The seconds that a new subproblem gets."""
        return max(_HEAD_START, self._own / 2)

    def conduct(self, method: Callable[[], bool]) -> bool:
        """Run the method, which may end early if the heuristics prove the gap."""
        try:
            with suppress(_GapProven):
                return method()
            return False
        finally:
            if self._theirs:
                with suppress(Stop):
                    self._share_findings()
                self._scheduler.bound_sets.offer_ceiling()

    def tasks(self, function: Callable[[Setup, Task, Halt], Result]) -> Any:
        """Return a queue of the method's subproblems."""
        return _PacedTasks(self, function)

    def upper_bounds(self) -> Floats | None:
        """As for any `Subproblems`. The heuristics start from these."""
        self._top = super().upper_bounds()
        return self._top

    def watch(self, x: Array) -> None:
        """As for any `Subproblems`."""
        super().watch(x)
        if self._top is not None:
            self._solutions.append(x)

    def rule_out(self, floors: Floats) -> None:
        """Tell the heuristics."""
        self._floors.append(floors)

    def pace(self, seconds: float, next_try: float) -> None:
        """Count the seconds of a subproblem, and let the heuristics catch up."""
        search = self.search
        self._own += seconds / search.workers
        if self._top is None or self._own < _HEAD_START / search.workers:
            return
        while not search.halt and self._theirs < self._odds() * (
            self._own + next_try / search.workers
        ):
            started = time.perf_counter()
            self._theirs += 1e-9
            self._share_findings()
            self._scheduler.step(max(3 * _TURN, self._scheduler.bound_sets.effort.work / 10))
            self._theirs += time.perf_counter() - started
            self._gains.append((self._theirs, self._scheduler.progress))
            if self._scheduler.gap <= search.gap > 0:
                raise _GapProven
            if self._scheduler.ahead:
                self._top = None
                return

    def _odds(self) -> float:
        """Heuristics get most of the time if they gain, and the method will not end in time."""
        search, left = self.search, self.search.halt.seconds_left
        seconds, progress = np.array(self._gains).T
        gain = progress[-1] - np.interp(self._theirs / 2, seconds, progress)
        is_idle = gain < _LEAST_GAIN and self._scheduler.gap < _LEAST_GAIN
        if is_idle and self._theirs > 5 * _HEAD_START:
            return _FEW
        if math.isinf(left):
            return _EVEN if search.gap else _FEW
        needed = self._own * (1 / max(search.closed or 0.0, 1e-9) - 1)  # the easy part comes first
        if _CAUTION * needed < left:
            return _EVEN if search.gap else _FEW
        return _EVEN if needed < left / 2 or self._own + self._theirs < _EARLY * left else _MANY

    @cached_property
    def _provisional(self) -> ProvisionalSearch:
        return ProvisionalSearch(self.search)

    @cached_property
    def _scheduler(self) -> HeuristicScheduler:
        search, top = self._provisional, self._top
        assert top is not None
        problem, model = search.problem, FloatModel(search.problem, self._options)
        ends = np.where(problem.profits > 0, problem.lower, problem.upper)
        lowest = (problem.profits * np.where(problem.profits == 0, 0, ends)).sum(axis=1)
        lowest -= 1 + 1e-9 * np.abs(lowest)
        bound_sets = BoundSets(problem, search, Effort(search), lowest, search.from_outer(top))
        kinds: dict[str, MakeHeuristic] = {"relaxations": HighsHeuristic}
        if problem.integer.any():
            kinds |= {
                **self._further,
                "lp dives": LpDives,
                "small milps": SmallMilps,
                "milps": MilpTurns,
            }
        return HeuristicScheduler(
            bound_sets,
            {name: partial(kind, bound_sets, model) for name, kind in kinds.items()},
            _TURN,
        )

    def _share_findings(self) -> None:
        bound_sets, search = self._scheduler.bound_sets, self._provisional
        if option_doubt(self.setup.options) or not (self.trusted or self.setup.doubt):
            bound_sets.distrust()
        if self._floors and self.trusted:
            bound_sets.add_from_highs(Bounds.of_floors(search.from_outer(np.vstack(self._floors))))
        if self._solutions:
            search.adopt(np.array(self._solutions))
        self._floors, self._solutions = [], []
