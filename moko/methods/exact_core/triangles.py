"""Two objectives: divide the front into triangles by dichotomy, and search them as tasks.

Dichotomy stops once a triangle is nearly flat, since one listing then serves all of it. Tasks are
cut by counted work, never by the clock, so the result does not depend on the number of workers.
"""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from moko.arrays import Floats, Ints
from moko.driver.halt import Halt
from moko.driver.search import Search
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.pace import Pace, Ration, first_pace
from moko.methods.exact_core.pricing import Pricing, ceilings, losses, price
from moko.methods.exact_core.triangle import search_triangle
from moko.methods.items import Items

_FLAT = 4.0  # in temperatures: how far a triangle's best point may stand above its edge
_STEP = 3.0
_LEAST_QUOTA, _MOST_QUOTA = 5e5, 2e8
_ROUNDS_QUOTA = 2e7
_CLOSED, _OPENED, _SPANNED = range(3)  # what the journal says of a triangle

#: The first and second objective of a triangle's left end, and then of its right end.
Ends = tuple[int, int, int, int]


class _Triangle(NamedTuple):
    """What lies between two weakly efficient points, and how far the search for it has come."""

    ends: Ends
    prices: Floats  # of the triangle that it came from, as a start
    temperature: float
    corners: Ints | None = None
    pricing: Pricing | None = None
    pace: Pace | None = None
    split_below: float = -math.inf

    def open_corners(self) -> Ints:
        if self.corners is not None:
            return self.corners
        return np.array([[self.ends[0] + 1, self.ends[3] + 1]])


class _Task(NamedTuple):
    triangles: list[_Triangle]
    allowance: float
    quota: float


class _Result(NamedTuple):
    found: Ints
    left: list[_Triangle]
    work: float


def _start(choices: Choices, triangle: _Triangle, halt: Halt) -> _Triangle:
    left1, left2, right1, right2 = triangle.ends
    weights = left2 - right2, right1 - left1
    is_end = left1 < choices.lowest[0] and right2 < choices.lowest[1]
    if is_end:  # its ceiling admits only the zone that improves one objective
        weights = (0, 1) if right1 == left1 + 1 and left2 > right2 + 1 else (1, 0)
    prices = triangle.prices.copy()
    prices[:2] = weights[0] / sum(weights), weights[1] / sum(weights)
    free = np.arange(len(prices)) >= 2
    floor = np.zeros(len(prices), np.int64)
    pricing = price(choices, prices, free, floor, triangle.temperature, halt.flag)
    edge = -math.inf if is_end else losses(pricing, np.array([[left1, left2]]))[0]
    return triangle._replace(
        corners=triangle.open_corners(),
        pricing=pricing,
        pace=first_pace(_STEP * pricing.temperature),
        split_below=edge - _FLAT * pricing.temperature - pricing.margin,
    )


def _search(choices: Choices, task: _Task, halt: Halt) -> _Result:
    """Search triangles, and those that they split into, until the quota of work is done."""
    stack, left, work = task.triangles[::-1], [], 0.0
    found = [np.empty((0, 3 + len(choices.bits)), np.int64)]
    while stack and work < task.quota and not halt.flag[0]:
        triangle = stack.pop()
        triangle = _start(choices, triangle, halt) if triangle.pricing is None else triangle
        (left1, left2, right1, right2), _, _, corners, pricing, pace, split_below = triangle
        assert corners is not None
        assert pricing is not None
        assert pace is not None
        ceiling = np.array([right1, left2])
        limits = task.allowance, _ROUNDS_QUOTA, float(halt.memory), halt.flag
        step = search_triangle(choices, pricing, corners, ceiling, split_below, pace, *limits)
        found.append(step.found)
        work += step.work + 10 * choices.gain.size
        if step.split:
            first, second = step.found[0, :2].tolist()
            for ends in (first, second, right1, right2), (left1, left2, first, second):
                if ends[0] < ends[2] and ends[1] > ends[3]:
                    stack.append(_Triangle(ends, pricing.prices, pricing.temperature))
        elif len(step.corners):
            split_below = -math.inf if len(step.found) else split_below
            left.append(
                triangle._replace(corners=step.corners, pace=step.pace, split_below=split_below)
            )
    return _Result(np.concatenate(found), stack + left, work)


class Triangles:
    """The search for a two-objective front, which can pause and go on."""

    def __init__(self, items: Items, choices: Choices, search: Search) -> None:
        self._items, self._choices, self._search = items, choices, search
        self._work = 0.0
        self._span: Ends | None = None  # the triangle between the two optima, once known
        self._open: dict[Ends, _Triangle] = {}
        (low1, low2), (high1, high2) = choices.lowest.tolist(), choices.highest.tolist()
        self._note(_OPENED, [(low1 - 1, high2, low1, low2 - 1), (low1 - 1, low2, high1, low2 - 1)])
        for event, *ends in search.recall("triangles").tolist():
            self._note(event, [tuple(ends)])

    def run(self, ration: Ration) -> bool:
        """Search as far as the ration goes, and return whether the front is complete."""
        self._drain(ration)
        if not self._open and self._span is None:
            points = self._search.points() - self._items.offset
            if len(points) and points[0, 0] < points[-1, 0]:
                span = (*points[0].tolist(), *points[-1].tolist())
                self._note(_SPANNED, [span])
                self._search.record("triangles", [(_SPANNED, *span)])
                self._drain(ration)
        return not self._open

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        if self._span is None:
            return self._choices.lowest[None]
        return np.concatenate([triangle.open_corners() for triangle in self._open.values()])

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        if self._span is None:
            return self._choices.highest[None]
        parts = [np.empty((0, 2), np.int64)]
        for (_, top, right, _), triangle in self._open.items():
            parts.append(np.array([[right, top]]))
            if triangle.pricing is not None:
                parts[-1] = ceilings(triangle.pricing, triangle.open_corners(), parts[-1][0])
        return np.concatenate(parts)

    def _note(self, event: int, triangles: list[Ends]) -> None:
        for ends in triangles:
            if event == _CLOSED:
                self._open.pop(ends, None)
            else:
                self._open[ends] = _Triangle(ends, np.zeros(len(self._choices.origin)), 0.0)
                self._span = ends if event == _SPANNED else self._span

    def _drain(self, ration: Ration) -> None:
        search, waiting = self._search, deque(self._open.values())
        tasks = search.tasks(_search, self._choices)

        def supply() -> None:
            while waiting and len(tasks) < 2 * search.workers:
                batch = [waiting.popleft() for _ in range(1 + len(waiting) // (4 * search.workers))]
                batch = [t for t in batch if ration.allows(t.pace, len(t.open_corners()))]
                quota = min(max(self._work / (8 * search.workers), _LEAST_QUOTA), _MOST_QUOTA)
                if batch:
                    tasks.submit(_Task(batch, ration.allowance, quota))

        supply()
        for task, (found, left, work) in tasks:
            self._items.report(search, found[:, 3:].view(np.uint64), found[:, 2] > 0)
            self._work += work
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
