"""One round for many zones: each weight vector lists packings for the zones nearest to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bits, Ints
from moko.dominance import is_nondominated
from moko.driver.halt import Halt
from moko.driver.search import Search
from moko.methods.exact_core.cardinality import Cut, with_row
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.directions import Directions
from moko.methods.exact_core.listing import list_packings, packings, table_space
from moko.methods.exact_core.pace import Pace, Ration, next_level, next_pace
from moko.methods.exact_core.pricing import Pricing, losses
from moko.methods.exact_core.walk import FINISHED, OUT_OF_MEMORY, Request
from moko.methods.items import Items

_DEEP = 12.0  # in temperatures: a shallower zone is closed sooner than a vector is found for it
_IDLE_WORK = 3e5  # below this, a listing that finds nothing is deepened at once
_TASK_WORK = 2e6
_PART_WORK = 3e8  # a longer listing is cut into parts, for several workers to share
_MOST_PARTS = 2048


class Job(NamedTuple):
    """A vector, and its zones as rows of the round's corners."""

    vector: int
    rows: Ints
    corners: Ints
    pricing: Pricing
    pace: Pace
    cut: Cut | None
    part: int = 0
    parts: int = 1


class Done(NamedTuple):
    """What a job found. Its zones hold no other point that loses at most `level`."""

    job: Job
    points: Ints
    level: float


class _Listed(NamedTuple):
    points: Ints
    bits: Bits
    pace: Pace  # before the listing
    level: float
    finished: bool
    work: float
    leftover: float


def _list(choices: Choices, job: Job, every: bool, space: Array, halt: Halt) -> _Listed:
    pricing, pace, needed = job.pricing, job.pace, losses(job.pricing, job.corners).max()
    if job.cut is not None:
        choices = with_row(choices, job.cut.sign, job.cut.least)
    while True:
        level, cap = next_level(pace, needed), pace.cap / job.parts * min(job.parts, 2)
        request = Request(level, every, cap, float(halt.memory), job.part, job.parts)
        listing = list_packings(choices, pricing, job.corners, request, space, halt.flag)
        if every and listing.outcome == OUT_OF_MEMORY:
            raise MemoryError
        finished = listing.outcome == FINISHED
        idle = finished and not len(listing.found) and listing.work < _IDLE_WORK
        if not idle or level == needed or job.parts > 1:
            break
        pace = next_pace(pace, level, finished, listing.work, listing.leftover)
    points = listing.found[:, : job.corners.shape[1]]
    rows = np.arange(len(points)) if every else np.flatnonzero(is_nondominated(points))
    bits = packings(choices, pricing, listing, rows).view(np.uint64)
    return _Listed(points[rows], bits, pace, level, finished, listing.work, listing.leftover)


def _list_all(
    shared: tuple[Choices, bool], task: tuple[int, list[Job]], halt: Halt
) -> list[_Listed]:
    space = table_space(halt.memory)
    return [_list(shared[0], job, shared[1], space, halt) for job in task[1]]


class Rounds:
    """Runs rounds and reports what they find. With `every`, ties are listed and not merged."""

    def __init__(self, items: Items, choices: Choices, search: Search, every: bool) -> None:
        self.directions = Directions(choices, search.halt)
        self._items, self._choices, self._search, self._every = items, choices, search, every

    def plan(self, corners: Ints, ration: Ration) -> list[Job]:
        """Share the zones out among the vectors, with new vectors where those are too far."""
        directions, check = self.directions, self._search.check
        nearest, depth = directions.nearest(corners, check)
        refined = set()
        for vector, rows in _by_vector(nearest):
            deepest = rows[depth[rows].argmax()]
            if depth[deepest] > _DEEP and directions.refine(vector, corners[deepest]):
                refined.add(vector)
            check()
        if refined:
            nearest, _ = directions.nearest(corners, check)
        jobs = []
        for vector, rows in _by_vector(nearest):
            rows = rows[np.lexsort(corners[rows].T[::-1])] if corners.shape[1] == 2 else rows
            way = directions[vector]
            if ration.allows(way.pace, len(rows)):
                jobs.append(Job(vector, rows, corners[rows], way.pricing, way.pace, way.cut))
        # A vector that has just lost its deepest zone waits: more of its zones may follow.
        return [job for job in jobs if job.vector not in refined or not job.pace.listed] or jobs

    def run(self, jobs: list[Job], ration: Ration) -> Iterator[list[Done]]:
        """Yield the jobs as they are done, in an order that does not depend on the workers."""
        batches = _batches(jobs)
        tasks = self._search.map(_list_all, (self._choices, self._every), enumerate(batches))
        ready, turn = {}, 0
        parts: list[_Listed] = []
        for (number, batch), results in tasks:
            proven = [
                np.full(len(listed.bits), self._every or (listed.finished and job.parts == 1))
                for job, listed in zip(batch, results, strict=True)
            ]
            bits = np.concatenate([listed.bits for listed in results])
            self._items.report(self._search, bits, np.concatenate(proven))
            ration.spent += sum(listed.work for listed in results)
            ready[number] = results
            while turn in ready:
                done = []
                for job, listed in zip(batches[turn], ready.pop(turn), strict=True):
                    parts.append(listed)
                    if len(parts) == job.parts:
                        done.append(self._join(job, parts))
                        parts = []
                turn += 1
                if done:
                    yield done

    def _join(self, job: Job, parts: list[_Listed]) -> Done:
        first, finished = parts[0], all(part.finished for part in parts)
        work = sum(part.work for part in parts)
        pace = next_pace(first.pace, first.level, finished, work, first.leftover)
        self.directions[job.vector].pace = pace
        points = np.concatenate([part.points for part in parts])
        if len(parts) > 1:
            points = points[is_nondominated(points)]
            if finished:
                self._search.prove(points + self._items.offset)
        return Done(job, points, first.level if finished else -np.inf)


def _batches(jobs: list[Job]) -> list[list[Job]]:
    """Cut long jobs into parts and join short ones, the longest first."""
    batches: list[list[Job]] = []
    work = np.inf
    for job in sorted(jobs, key=lambda job: -job.pace.expected):
        parts = int(min(1 + job.pace.expected / _PART_WORK, _MOST_PARTS))
        for part in range(parts):
            if work > _TASK_WORK:
                batches.append([])
                work = 0.0
            batches[-1].append(job._replace(part=part, parts=parts))
            work += job.pace.expected
    return batches


def _by_vector(nearest: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(nearest, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(nearest[order])) + 1):
        yield int(nearest[rows[0]]), rows
