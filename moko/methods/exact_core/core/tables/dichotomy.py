"""Two objectives: divide the front into triangles by dichotomy, and search them as tasks.

Dichotomy stops once a triangle is nearly flat, since one listing then serves all of it. What a
triangle yields does not depend on the task that it falls in, nor the result on the workers.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.tables.deepening import first_schedule
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.packings import table_space
from moko.methods.exact_core.core.tables.listing.pricing import ceilings, price
from moko.methods.exact_core.core.tables.triangle_search import (
    TriangleState,
    WorkLimits,
    is_light,
    search_triangles,
)
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.dominance import in_zones
from moko.problem.items import Items
from moko.runtime.search import Search

_LEAST_QUOTA, _MOST_QUOTA = 4e5, 2e8
_CLOSED, _OPENED, _SPANNED = range(3)  # what the journal says of a triangle
_UNSTARTED = TriangleState(np.empty((0, 2), np.int64), first_schedule(0.0, 0.0), True)

Ends = tuple[int, ...]


class _Triangle(NamedTuple):
    ends: Ends
    hint: Floats
    progress: TriangleState = _UNSTARTED

    def open_corners(self) -> Ints:
        corners = self.progress.corners
        return corners if len(corners) else np.array([[self.ends[0] + 1, self.ends[3] + 1]])


class _Task(NamedTuple):
    triangles: list[_Triangle]
    quota: float
    most_work: float
    zone_work: float


def _search(choices: Choices, task: _Task, halt: Halt) -> tuple[Ints, list[_Triangle], float]:
    """Search until the quota is used. Return what was found, the triangles left, and the work."""
    found, left, work, space = [], [], 0.0, table_space(halt.memory)
    for triangle in task.triangles:
        if work >= task.quota:
            left.append(triangle)
            continue
        stack = np.array([triangle.ends]), np.array([triangle.hint]), triangle.progress
        limits = WorkLimits(task.quota - work, task.most_work, task.zone_work, float(halt.memory))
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
    """Searches each triangle until it is closed, or its next round is not light."""

    def __init__(self, items: Items, choices: Choices, search: Search, most_work: float) -> None:
        self._most_work = most_work
        self._items, self._choices, self._search = items, choices, search
        self._work = 0.0
        self._span: Ends | None = None  # the triangle between the two optima, once known
        self._open: dict[Ends, _Triangle] = {}
        (low1, low2), (high1, high2) = choices.lowest.tolist(), choices.highest.tolist()
        self._note(_OPENED, [(low1 - 1, high2, low1, low2 - 1), (low1 - 1, low2, high1, low2 - 1)])
        for event, *ends in search.recall("triangles").tolist():
            self._note(event, [tuple(ends)])

    def run(self, budget: WorkBudget) -> bool:
        """Search as far as the budget goes, and return whether the front is complete."""
        self._drain(budget)
        if not self._open and self._span is None:
            points = self._search.points() - self._items.offset
            if len(points) and points[0, 0] < points[-1, 0]:
                span = (*points[0].tolist(), *points[-1].tolist())
                self._note(_SPANNED, [span])
                self._search.record("triangles", [(_SPANNED, *span)])
                self._drain(budget)
        return not self._open

    def has_light_rounds(self) -> bool:
        """Whether a larger budget would let this go on."""
        return any(self._is_light(triangle, math.inf) for triangle in self._open.values())

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        if self._span is None:
            return self._choices.lowest[None]
        parts = [triangle.open_corners() for triangle in self._open.values()]
        return np.concatenate([self._choices.lowest[None][:0], *parts])

    def restrict(self, corners: Ints) -> None:
        """Close the triangles in which the points reported leave no zone within `corners`."""
        if self._span is not None:
            points = self._search.points() - self._items.offset
            stairs = np.column_stack([points[:-1, 0], points[1:, 1]]) + 1
            firsts = stairs[in_zones(corners, stairs), 0]
            closed = [
                ends for ends in self._open if np.ptp(firsts.searchsorted(ends[::2], "right")) == 0
            ]
            self._search.record("triangles", [(_CLOSED, *ends) for ends in closed])
            self._note(_CLOSED, closed)

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        if self._span is None:
            return self._choices.highest[None]
        parts = [np.empty((0, 2), np.int64)]
        for (_, top, right, _), triangle in self._open.items():
            parts.append(np.array([[right, top]]))
            if len(corners := triangle.progress.corners):
                prices = triangle.hint[1:].copy()
                fixed, floor = np.zeros(len(prices), bool), np.zeros(len(prices), np.int64)
                pricing = price(self._choices, prices, fixed, floor, 0.0, self._search.halt.flag)
                parts[-1] = ceilings(pricing, corners, parts[-1][0])
        return np.concatenate(parts)

    def _is_light(self, triangle: _Triangle, zone_work: float) -> bool:
        corners, schedule, _ = triangle.progress
        return is_light(schedule, len(corners) or 1, self._most_work, zone_work)

    def _note(self, event: int, triangles: list[Ends]) -> None:
        for ends in triangles:
            if event == _CLOSED:
                self._open.pop(ends, None)
            else:
                self._open[ends] = _Triangle(ends, np.zeros(1 + len(self._choices.origin)))
                self._span = ends if event == _SPANNED else self._span

    def _drain(self, budget: WorkBudget) -> None:
        search, waiting = self._search, deque(self._open.values())
        tasks = search.tasks(_search, self._choices)

        def is_due(triangle: _Triangle) -> bool:
            expected = triangle.progress.schedule.expected
            return self._is_light(triangle, budget.zone_work) and budget.affords(expected)

        def supply() -> None:
            while waiting and len(tasks) < 2 * search.workers:
                batch = [waiting.popleft() for _ in range(1 + len(waiting) // (4 * search.workers))]
                batch = list(filter(is_due, batch))
                quota = min(max(self._work / (2 * search.workers), _LEAST_QUOTA), _MOST_QUOTA)
                if batch:
                    tasks.submit(_Task(batch, quota, self._most_work, budget.zone_work))

        supply()
        for task, (found, left, work) in tasks:
            self._items.report(search, found[:, 3:].view(np.uint64), found[:, 2] > 0)
            self._work += work
            budget.spent += work
            before, after = {t.ends for t in task.triangles}, {t.ends: t for t in left}
            closed, opened = sorted(before - after.keys()), sorted(after.keys() - before)
            if closed:
                events = [(_CLOSED, *e) for e in closed] + [(_OPENED, *e) for e in opened]
                search.record("triangles", events)
            self._note(_CLOSED, closed)
            self._open.update(after)
            if self._span is not None:
                width = sum(ends[2] - ends[0] for ends in self._open)
                search.closed = 1 - width / (self._span[2] - self._span[0])
            waiting.extend(left)
            supply()
