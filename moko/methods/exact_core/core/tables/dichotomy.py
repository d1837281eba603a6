"""Two objectives: divide the front into triangles by dichotomy, and search them as tasks.

Dichotomy stops once a triangle is nearly flat, since one listing then serves all of it. Its rounds
run inside one kernel, which makes it several times as fast on a plain knapsack as `ZoneSearch`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.front.in_words import counted
from moko.methods.exact_core.core.tables.deepening import first_schedule
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.packings import table_space
from moko.methods.exact_core.core.tables.triangle_search import (
    TriangleState,
    WorkLimits,
    is_light,
    search_triangles,
)
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import in_zones

_MOST_QUOTA, _MOST_TASKS = 2e8, 64
_UNSTARTED = TriangleState(np.empty((0, 2), np.int64), first_schedule(0.0, 0.0), True)


class _Triangle(NamedTuple):
    ends: tuple[int, ...]
    hint: Floats
    progress: TriangleState = _UNSTARTED


class _Task(NamedTuple):
    triangles: list[_Triangle]
    quota: float
    most_work: float


def _search(choices: Choices, task: _Task, halt: Halt) -> tuple[Ints, list[_Triangle], float]:
    """Search until the quota is used. Return what was found, the triangles left, and the work."""
    found, left, work, space = [], [], 0.0, table_space(halt.memory)
    for triangle in task.triangles:
        if work >= task.quota:
            left.append(triangle)
            continue
        stack = np.array([triangle.ends]), np.array([triangle.hint]), triangle.progress
        limits = WorkLimits(task.quota - work, task.most_work, float(halt.memory))
        rows, ends, hints, paused, spent = search_triangles(
            choices, *stack, limits, space, halt.flag
        )
        found.append(rows)
        work += spent
        left += map(_Triangle, map(tuple, ends.tolist()), hints)
        if len(paused.corners):
            left[-1] = left[-1]._replace(progress=paused)
    return np.concatenate(found), left, work


class Dichotomy:
    """Finds the best of each objective, and then searches the runs of open zones between points.

    Attributes:
        is_stuck: whether all triangles that are left need rounds above the most work.
    """

    def __init__(self, zones: OpenZones, choices: Choices, most_work: float) -> None:
        self._zones, self._state, self._choices = zones, zones.state, choices
        self._most_work, self._work, self._spanned, self.is_stuck = most_work, 0.0, False, False
        (low1, low2), (high1, high2) = choices.lowest.tolist(), choices.highest.tolist()
        ends = (low1 - 1, high2, low1, low2 - 1), (low1 - 1, low2, high1, low2 - 1)
        self._open, self._seen = [self._triangle(own) for own in dict.fromkeys(ends)], 0
        self._ends_are_known = False

    def step(self, work: float) -> bool:
        """Search some triangles, and return False if each of them would need more."""
        state, start = self._state, self._state.work
        if len(state.empty) > self._seen:
            self._restrict()
        try:
            while state.work - start < min(work, _MOST_QUOTA * 8):
                if not self._open and not self._spanned:
                    self._span()
                if not self._open:
                    self._zones.finish()
                    return True
                if not self._perform(work - (state.work - start)):
                    self.is_stuck = not any(_is_light(t, self._most_work) for t in self._open)
                    return self.is_stuck
            return True
        finally:
            if self._spanned and not self._zones.finished:
                self._settle()

    def _tell(self, triangles: list[_Triangle]) -> None:
        """Begin the step of the trace."""
        ends = self._state.to_sums(np.reshape([triangle.ends for triangle in triangles], (-1, 2)))
        place, zone = f"in {counted(len(triangles), 'triangle')} between the rings", None
        if not self._spanned:
            place, ends = "at an end of the front", ends[:0]
        elif len(triangles) == 1:
            place, zone = "between {zone}", ends
        deed = "fix the items that cost too much to change, and list the packings of the core"
        self._state.search.step(f"Search {place}: {deed}.", at=ends, zone=zone)

    def _triangle(self, ends: Sequence[int]) -> _Triangle:
        return _Triangle(tuple(ends), np.zeros(2 + len(self._choices.origin)))

    def _span(self) -> None:
        """Make a triangle of each run of open zones. No point beats its ends in both objectives."""
        state, points, lowest = self._state, self._state.points(), self._choices.lowest
        is_open, known = np.ones(max(len(points) - 1, 0), bool), bool(state.empty)
        if not self._ends_are_known:
            beyond = np.diag(points.max(axis=0, initial=-(2**62)) + 1 - lowest).clip(0)
            state.close(lowest + beyond)
        if known and len(points) > 1:
            stairs = np.column_stack([points[:-1, 0], points[1:, 1]]) + 1
            is_open = in_zones(self._zones.targets(self._zones.open()), stairs)
        runs = np.flatnonzero(np.diff(is_open, prepend=False, append=False)).reshape(-1, 2)
        self._open = [self._triangle(ends) for ends in points[runs].reshape(-1, 4).tolist()]
        self._spanned, self._seen = True, len(state.empty)

    def _restrict(self) -> None:
        """Drop the triangles in which other engines have left no open zone."""
        targets = self._zones.targets(self._zones.open())
        if self._spanned:
            firsts = np.sort(targets[:, 0])
            self._open = [
                t for t in self._open if np.ptp(firsts.searchsorted(t.ends[::2], "right"))
            ]
        elif np.all(targets > self._choices.lowest):
            self._open, self._ends_are_known = [], True
        self._seen = len(self._state.empty)

    def _settle(self) -> None:
        """Close the zones that no triangle holds any longer."""
        zones, numbers = self._zones, self._zones.open()
        held = np.concatenate([self._choices.lowest[None][:0], *map(_corners, self._open)])
        zones.close(numbers[~in_zones(held, zones.targets(numbers))])
        self._seen = len(self._state.empty)

    def _perform(self, work: float) -> bool:
        """Give a quota to as many triangles as the work allows, and say if there were any."""
        state, most = self._state, min(self._most_work, 2 * work)
        light = [triangle for triangle in self._open if _is_light(triangle, most)]
        expected = np.cumsum([triangle.progress.schedule.expected for triangle in light])
        if not (due := light[: 1 + expected.searchsorted(work)]):
            return False
        work = min(work, max(self._work, state.settings.task))
        count = min(len(due), _MOST_TASKS, 1 + int(work / state.settings.task))
        quota = min(work / count, _MOST_QUOTA)
        tasks = [_Task(due[k::count], quota, most) for k in range(count)]
        waiting, size = (
            {triangle.ends: triangle for triangle in self._open},
            500 * self._choices.gain.size,
        )
        try:
            for task, (found, left, spent) in state.map(_search, self._choices, tasks, work + size):
                if state.search.tracing:
                    self._tell(task.triangles)
                state.report(found[:, 3:].view(np.uint64), found[:, 2] > 0)
                state.spend(spent)
                state.bound([t.hint[[1, 2, -1]] for t in left if t.hint[0]])
                self._work += spent
                for triangle in task.triangles:
                    del waiting[triangle.ends]
                waiting.update((triangle.ends, triangle) for triangle in left)
        finally:
            self._open = list(waiting.values())
        return True


def _is_light(triangle: _Triangle, most_work: float) -> bool:
    corners, schedule, _ = triangle.progress
    return is_light(schedule, len(corners) or 1, most_work)


def _corners(triangle: _Triangle) -> Ints:
    corners = triangle.progress.corners
    return corners if len(corners) else np.array([[triangle.ends[0] + 1, triangle.ends[3] + 1]])
