"""One round for many zones: each weight vector lists packings for the zones nearest to it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bits, Ints
from moko.dominance import is_nondominated
from moko.driver.halt import Halt
from moko.driver.search import Search
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.directions import Directions
from moko.methods.exact_core.listing import list_packings, packings, table_space
from moko.methods.exact_core.pace import Pace, Ration, next_level, next_pace
from moko.methods.exact_core.pricing import Pricing, losses
from moko.methods.exact_core.walk import FINISHED, OUT_OF_MEMORY
from moko.methods.items import Items

_DEEP = 12.0  # in temperatures: a shallower zone is closed sooner than a vector is found for it
_IDLE_WORK = 3e5  # below this, a listing that finds nothing is deepened at once
_TASK_WORK = 2e6


class Job(NamedTuple):
    """A vector, and its zones as rows of the round's corners."""

    vector: int
    rows: Ints
    corners: Ints
    pricing: Pricing
    pace: Pace


class Done(NamedTuple):
    """The job's zones hold no other point that loses at most `level`."""

    points: Ints
    bits: Bits
    level: float
    proven: bool
    pace: Pace


def _deepen(choices: Choices, job: Job, every: bool, space: Array, halt: Halt) -> Done:
    pricing, pace, listed = job.pricing, job.pace, -np.inf
    needed = losses(pricing, job.corners).max()
    while True:
        level = next_level(pace, needed)
        limits = pace.cap, float(halt.memory), space, halt.flag
        listing = list_packings(choices, pricing, job.corners, level, every, *limits)
        if every and listing.outcome == OUT_OF_MEMORY:
            raise MemoryError
        finished = listing.outcome == FINISHED
        pace = next_pace(pace, level, finished, listing.work, listing.leftover)
        listed = level if finished else listed
        if len(listing.found) or not finished or level == needed or listing.work > _IDLE_WORK:
            break
    points = listing.found[:, : job.corners.shape[1]]
    rows = np.arange(len(points)) if every else np.flatnonzero(is_nondominated(points))
    bits = packings(choices, pricing, listing, rows).view(np.uint64)
    return Done(points[rows], bits, listed, finished or every, pace)


def _deepen_all(
    shared: tuple[Choices, bool], task: tuple[int, list[Job]], halt: Halt
) -> list[Done]:
    space = table_space(halt.memory)
    return [_deepen(shared[0], job, shared[1], space, halt) for job in task[1]]


class Rounds:
    """Runs rounds and reports what they find. With `every`, ties are listed and not merged."""

    def __init__(self, items: Items, choices: Choices, search: Search, every: bool) -> None:
        self.directions = Directions(choices, search.halt)
        self._items, self._search = items, search
        self._shared = choices, every

    def plan(self, corners: Ints, ration: Ration) -> list[Job]:
        """Share the zones out among the vectors, with new vectors where those are too far."""
        directions = self.directions
        nearest, depth = directions.nearest(corners)
        refined = set()
        for vector, rows in _by_vector(nearest):
            deepest = rows[depth[rows].argmax()]
            if depth[deepest] > _DEEP and directions.refine(vector, corners[deepest]):
                refined.add(vector)
            self._search.check()
        if refined:
            nearest, _ = directions.nearest(corners)
        jobs = []
        for vector, rows in _by_vector(nearest):
            rows = rows[np.lexsort(corners[rows].T[::-1])] if corners.shape[1] == 2 else rows
            pace = directions.paces[vector]
            if ration.allows(pace, len(rows)):
                jobs.append(Job(vector, rows, corners[rows], directions.pricings[vector], pace))
        # A vector that has just lost its deepest zone waits: more of its zones may follow.
        return [job for job in jobs if job.vector not in refined or not job.pace.listed] or jobs

    def run(self, jobs: list[Job]) -> Iterator[tuple[list[Job], list[Done]]]:
        """Yield batches of jobs with their results, in an order that does not depend on workers."""
        batches: list[list[Job]] = []
        work = np.inf
        for job in sorted(jobs, key=lambda job: -job.pace.work):
            if work > _TASK_WORK:
                batches.append([])
                work = 0.0
            batches[-1].append(job)
            work += 4 * job.pace.work + 1e5
        ready, turn = {}, 0
        for (number, batch), results in self._search.map(
            _deepen_all, self._shared, enumerate(batches)
        ):
            bits = np.concatenate([done.bits for done in results])
            proven = np.concatenate([np.full(len(done.bits), done.proven) for done in results])
            self._items.report(self._search, bits, proven)
            for job, done in zip(batch, results, strict=True):
                self.directions.paces[job.vector] = done.pace
            ready[number] = results
            while turn in ready:
                yield batches[turn], ready.pop(turn)
                turn += 1


def _by_vector(nearest: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(nearest, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(nearest[order])) + 1):
        yield int(nearest[rows[0]]), rows
