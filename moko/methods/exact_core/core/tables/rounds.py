"""One round for many zones: each weight vector lists packings for the zones nearest to it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bits, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.tables.cardinality_cuts import Cut, with_row
from moko.methods.exact_core.core.tables.deepening import Schedule, next_level, next_schedule
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.depth_first import FINISHED, OUT_OF_MEMORY, Request
from moko.methods.exact_core.core.tables.listing.packings import (
    list_packings,
    packings,
    table_space,
)
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, losses
from moko.methods.exact_core.core.tables.weight_vectors import WeightVectors
from moko.methods.exact_core.state import State
from moko.pareto.dominance import in_zones, is_nondominated

_DEEP = 12.0  # in temperatures: a shallower zone is closed sooner than a vector is found for it
_IDLE_WORK = 3e5  # below this, a listing that finds nothing is deepened at once
_PART_TASKS = 150  # a listing that is worth more tasks is cut into parts, for workers to share
_MOST_PARTS = 2048


class Round(NamedTuple):
    """A vector, and its zones as rows of the round's corners."""

    vector: int
    rows: Ints
    corners: Ints
    pricing: Pricing
    schedule: Schedule
    cut: Cut | None
    part: int = 0
    parts: int = 1


class Done(NamedTuple):
    """A job that is done. Its zones hold no other point that loses at most `level`."""

    job: Round
    level: float


class Verdicts(NamedTuple):
    """What a feasibility check makes of some packings, by their rows. The others are dominated."""

    rows: Ints
    bits: Bits  # for each of `rows`, a packing of the model with the same point
    refused: Ints
    undecided: Ints
    work: float


#: Where the choices are a relaxation of the model, this tells which of their packings are real. It
#: takes their points and bits, best first, and the most work to spend in vain.
FeasibilityCheck = Callable[[Ints, Ints, float, Halt], Verdicts]


class _Shared(NamedTuple):
    choices: Choices
    every: bool
    checker: FeasibilityCheck | None


class _Found(NamedTuple):
    points: Ints
    bits: Bits
    finished: bool
    work: float
    leftover: float
    refused: int = 0  # by a feasibility check


class _Listed(NamedTuple):
    found: _Found
    schedule: Schedule  # before the listing
    level: float


def _find(choices: Choices, job: Round, request: Request, space: Array, halt: Halt) -> _Found:
    """Return the efficient packings of one listing, or all if it asks for every one."""
    listing = list_packings(choices, job.pricing, job.corners, request, space, halt.flag)
    if request.every and listing.outcome == OUT_OF_MEMORY:
        raise MemoryError
    points = listing.found[:, : job.corners.shape[1]]
    rows = np.arange(len(points)) if request.every else np.flatnonzero(is_nondominated(points))
    bits = packings(choices, job.pricing, listing, rows).view(np.uint64)
    return _Found(points[rows], bits, listing.outcome == FINISHED, listing.work, listing.leftover)


def _find_real(
    choices: Choices,
    checker: FeasibilityCheck,
    job: Round,
    request: Request,
    space: Array,
    halt: Halt,
) -> _Found:
    """Return the efficient packings among those that pass a feasibility check.

    A packing that fails may have hidden a real one that it ties with or dominates. The listing is
    then repeated with nothing left out.
    """
    work = 0.0
    for every in False, True:
        found = _find(choices, job, request._replace(every=every), space, halt)
        order = np.lexsort((*-found.points.T, losses(job.pricing, found.points)))
        points = found.points[order]
        verdicts = checker(points, found.bits[order].view(np.int64), request.cap, halt)
        work += found.work + verdicts.work
        doubts = verdicts.undecided if every else np.append(verdicts.undecided, verdicts.refused)
        settled = not len(doubts) or bool(in_zones(-points[verdicts.rows], -points[doubts]).all())
        if settled or not found.finished:
            break
    finished, refused = found.finished and settled, len(verdicts.refused)
    return _Found(points[verdicts.rows], verdicts.bits, finished, work, found.leftover, refused)


def _list(shared: _Shared, job: Round, space: Array, halt: Halt) -> _Listed:
    choices, every, checker = shared
    schedule, needed = job.schedule, losses(job.pricing, job.corners).max()
    if job.cut is not None:
        choices = with_row(choices, job.cut.sign, job.cut.least)
    while True:
        level, cap = next_level(schedule, needed), schedule.cap / job.parts * min(job.parts, 2)
        request = Request(level, every, cap, float(halt.memory), job.part, job.parts, False)
        if checker is None:
            found = _find(choices, job, request, space, halt)
        else:
            found = _find_real(choices, checker, job, request, space, halt)
        idle = (
            found.finished and not (len(found.points) or found.refused) and found.work < _IDLE_WORK
        )
        if not idle or level == needed or job.parts > 1:
            return _Listed(found, schedule, level)
        schedule = next_schedule(schedule, level, found.finished, found.work, found.leftover)


def _list_all(shared: _Shared, jobs: list[Round], halt: Halt) -> list[_Listed]:
    space = table_space(halt.memory)
    return [_list(shared, job, space, halt) for job in jobs]


class Rounds:
    """Runs rounds and reports what they find."""

    def __init__(self, state: State, choices: Choices, checker: FeasibilityCheck | None) -> None:
        self.directions = WeightVectors(choices, state.search.halt, state.settings.setup)
        self._state, self._shared = state, _Shared(choices, state.every, checker)

    def plan(self, corners: Ints) -> list[Round]:
        """Share the zones out among the vectors, with new vectors where those are too far."""
        directions, check = self.directions, self._state.search.check
        nearest, depth = directions.nearest(corners, check)
        refined, directions.work = set(), 0.0
        for vector, rows in _by_vector(nearest):
            deepest = rows[depth[rows].argmax()]
            if depth[deepest] > _DEEP * self._state.settings.setup and directions.refine(
                vector, corners[deepest]
            ):
                refined.add(vector)
            check()
        self._state.spend(directions.work)
        if refined:
            nearest, _ = directions.nearest(corners, check)
        jobs = []
        for vector, rows in _by_vector(nearest):
            rows = rows[np.lexsort(corners[rows].T[::-1])] if corners.shape[1] == 2 else rows
            way = directions[vector]
            jobs.append(Round(vector, rows, corners[rows], way.pricing, way.schedule, way.cut))
        # A vector that has just lost its deepest zone waits: more of its zones may follow.
        return [job for job in jobs if job.vector not in refined or not job.schedule.listed] or jobs

    def run(self, jobs: list[Round]) -> Iterator[list[Done]]:
        """Yield the jobs as they are done."""
        # One part may leave a tie to another, so a check must see the whole listing.
        state, (_, every, checker) = self._state, self._shared
        batches = _batches(jobs, 1 if checker else _MOST_PARTS, state.settings.task)
        parts: dict[int, list[_Listed]] = {}
        for batch, results in state.map(_list_all, self._shared, batches):
            proven, done = [], []
            for job, (found, _, _) in zip(batch, results, strict=True):
                proven.append(
                    np.full(len(found.bits), every or (found.finished and job.parts == 1))
                )
                state.spend(found.work)
            bits = np.concatenate([listed.found.bits for listed in results])
            state.report(bits, np.concatenate(proven), state.given if checker else None)
            for job, listed in zip(batch, results, strict=True):
                parts.setdefault(job.vector, []).append(listed)
                if len(parts[job.vector]) == job.parts:
                    done.append(self._join(job, parts.pop(job.vector)))
            if done:
                yield done

    def _join(self, job: Round, parts: list[_Listed]) -> Done:
        first, finished = parts[0], all(part.found.finished for part in parts)
        work = sum(part.found.work for part in parts)
        schedule = next_schedule(first.schedule, first.level, finished, work, first.found.leftover)
        self.directions[job.vector].schedule = schedule
        return Done(job, first.level if finished else -np.inf)


def _batches(jobs: list[Round], most_parts: int, task_work: float) -> list[list[Round]]:
    """Cut long jobs into parts and join short ones, the longest first."""
    batches: list[list[Round]] = []
    work = np.inf
    for job in sorted(jobs, key=lambda job: -job.schedule.expected):
        parts = int(min(1 + job.schedule.expected / task_work / _PART_TASKS, most_parts))
        for part in range(parts):
            if work > task_work:
                batches.append([])
                work = 0.0
            batches[-1].append(job._replace(part=part, parts=parts))
            work += job.schedule.expected
    return batches


def _by_vector(nearest: Ints) -> Iterator[tuple[int, Ints]]:
    order = np.argsort(nearest, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(nearest[order])) + 1):
        yield int(nearest[rows[0]]), rows
