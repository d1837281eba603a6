"""Let scouts take turns with a method on HiGHS, whose own subproblems may be of any length.

The method does not notice. A subproblem that overruns is cut short, the scouts get their share of
the time, and it is tried again with more. These methods promise no fixed order of steps, so time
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
from moko.methods.anytime.bound_sets import Survey
from moko.methods.anytime.highs import HighsScout, MilpTurns, SmallMilps
from moko.methods.anytime.provisional import ProvisionalSearch
from moko.methods.anytime.scheduler import Scout, Team
from moko.pareto.holes import Bounds
from moko.problem import Problem
from moko.runtime.effort import Effort
from moko.runtime.search import Search
from moko.runtime.workers.tasks import Result, Task
from moko.solvers.floats import FloatModel
from moko.solvers.jobs import Findings, Ledger
from moko.solvers.milp import Setup
from moko.solvers.options import option_doubt

#: Makes a scout for a model in floats.
Recruit = Callable[[Survey, FloatModel], Scout]

_HEAD_START, _RETRY = 0.1, 2.5  # in seconds, for the method alone; the factor for a second try
_FEW, _EVEN, _MANY = 0.1, 1.0, 8.0  # seconds for the scouts, for each of the method's
_EARLY, _CAUTION = 0.02, 5  # of the time limit; a factor on the time that the method seems to need
_LEAST_GAIN = 0.03  # for doubling their time; with less, scouts get few seconds
_TURN = 2e7


class _GapProven(Exception):
    """The scouts have proven the gap that the run is to end at."""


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
    """Like `Tasks`, with the scouts' turns between the results."""

    def __init__(
        self, ledger: "ScoutedLedger", function: Callable[[Setup, Task, Halt], Result]
    ) -> None:
        self._ledger, self._tasks = ledger, ledger.search.tasks(_within, (function, ledger.setup))

    def __len__(self) -> int:
        return len(self._tasks)

    def submit(self, task: Task) -> None:
        self._tasks.submit((task, self._ledger.patience))

    def __iter__(self) -> Iterator[tuple[Task, Result]]:
        for (task, seconds), timed in self._tasks:
            if timed.is_cut:
                if timed.result is not None:
                    self._ledger.accept(timed.result)
                self._tasks.submit((task, max(_RETRY * seconds, self._ledger.patience)))
            else:
                yield task, timed.result
            if len(self._tasks):
                self._ledger.pace(timed.seconds, _RETRY * seconds * timed.is_cut)


class ScoutedLedger(Ledger):
    """A ledger whose tasks alternate with scouts: those on HiGHS, and the `recruits`."""

    def __init__(
        self,
        problem: Problem,
        search: Search,
        method: Any,
        recruits: Mapping[str, Recruit],
    ) -> None:
        super().__init__(problem, search, method)
        self._options, self._recruits = method.options, recruits
        self._top: Floats | None = None
        self._solutions, self._floors = list[Array](), list[Floats]()
        self._own = self._scouted = 0.0  # seconds
        self._gains = [(0.0, 0.0)]  # the scouts' seconds so far, and their progress

    @property
    def patience(self) -> float:
        """The seconds that a new subproblem gets."""
        return max(_HEAD_START, self._own / 2)

    def conduct(self, method: Callable[[], bool]) -> bool:
        """Run the method, which may end early if the scouts prove the gap."""
        try:
            with suppress(_GapProven):
                return method()
            return False
        finally:
            if self._scouted:
                with suppress(Stop):
                    self._share_findings()
                self._team.survey.offer_ceiling()

    def tasks(self, function: Callable[[Setup, Task, Halt], Result]) -> Any:
        """Return a queue of the method's subproblems."""
        return _PacedTasks(self, function)

    def upper_bounds(self) -> Floats | None:
        """As for any ledger. The scouts start from these."""
        self._top = super().upper_bounds()
        return self._top

    def watch(self, x: Array) -> None:
        """As for any ledger."""
        super().watch(x)
        if self._top is not None:
            self._solutions.append(x)

    def rule_out(self, floors: Floats) -> None:
        """Tell the scouts."""
        self._floors.append(floors)

    def pace(self, seconds: float, next_try: float) -> None:
        """Count the seconds of a subproblem, and let the scouts catch up."""
        search = self.search
        self._own += seconds / search.workers
        if self._top is None or self._own < _HEAD_START / search.workers:
            return
        while not search.halt and self._scouted < self._odds() * (
            self._own + next_try / search.workers
        ):
            started = time.perf_counter()
            self._scouted += 1e-9
            self._share_findings()
            self._team.step(max(3 * _TURN, self._team.survey.effort.work / 10))
            self._scouted += time.perf_counter() - started
            self._gains.append((self._scouted, self._team.progress))
            if self._team.gap <= search.gap > 0:
                raise _GapProven
            if self._team.ahead:
                self._top = None
                return

    def _odds(self) -> float:
        """Scouts get most of the time if they gain, and the method will not end in time."""
        search, left = self.search, self.search.halt.seconds_left
        seconds, progress = np.array(self._gains).T
        gain = progress[-1] - np.interp(self._scouted / 2, seconds, progress)
        if self._scouted > 5 * _HEAD_START and gain < _LEAST_GAIN and self._team.gap < _LEAST_GAIN:
            return _FEW
        if math.isinf(left):
            return _EVEN if search.gap else _FEW
        needed = self._own * (1 / max(search.closed or 0.0, 1e-9) - 1)  # the easy part comes first
        if _CAUTION * needed < left:
            return _EVEN if search.gap else _FEW
        return _EVEN if needed < left / 2 or self._own + self._scouted < _EARLY * left else _MANY

    @cached_property
    def _provisional(self) -> ProvisionalSearch:
        return ProvisionalSearch(self.search)

    @cached_property
    def _team(self) -> Team:
        search, top = self._provisional, self._top
        assert top is not None
        problem, model = search.problem, FloatModel(search.problem, self._options)
        ends = np.where(problem.profits > 0, problem.lower, problem.upper)
        lowest = (problem.profits * np.where(problem.profits == 0, 0, ends)).sum(axis=1)
        lowest -= 1 + 1e-9 * np.abs(lowest)
        survey = Survey(problem, search, Effort(search), lowest, search.from_outer(top))
        kinds: dict[str, Recruit] = {"relaxations": HighsScout}
        if problem.integer.any():
            kinds |= {**self._recruits, "small milps": SmallMilps, "milps": MilpTurns}
        return Team(
            survey, {name: partial(kind, survey, model) for name, kind in kinds.items()}, _TURN
        )

    def _share_findings(self) -> None:
        survey, search = self._team.survey, self._provisional
        if option_doubt(self.setup.options) or not (self.trusted or self.setup.doubt):
            survey.distrust()
        if self._floors and self.trusted:
            survey.add_from_highs(Bounds.of_floors(search.from_outer(np.vstack(self._floors))))
        if self._solutions:
            search.adopt(np.array(self._solutions))
        self._floors, self._solutions = [], []
