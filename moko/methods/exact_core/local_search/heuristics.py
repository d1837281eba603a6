"""The heuristics of a model of items. Each job searches around the packings at one hole."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bits, Bools, Floats, Ints
from moko.base.bit_packing import pack, unpack, word_count
from moko.base.halt import Halt, Stop
from moko.methods.anytime.bound_sets import BoundSets, Hole, Holes
from moko.methods.exact_core.core.diving import bound_and_dive
from moko.methods.exact_core.core.prices import plane
from moko.methods.exact_core.core.relaxation import CornerLp, objective_scale
from moko.methods.exact_core.local_search.first_order import STEPS, approximate_optimum
from moko.methods.exact_core.local_search.neighbourhoods import solve_neighbourhood
from moko.methods.exact_core.local_search.searches import (
    CORE_SIZE,
    Guide,
    Site,
    anneal_chains,
    walk_core,
    walk_work,
)
from moko.methods.exact_core.state import State
from moko.problem.knapsack import Knapsack
from moko.problem.sparse_model import FREE, SparseModel, whole_model

_MOST_SIMPLEX_ROWS = 1500
_RIVALS, _MOST_COMPARED = 200, 20_000
_NEAR = 0.03  # a guide serves the holes whose weights are this near, for each objective beyond one
_LPS = 20  # an approximate LP takes this part of the work of all LPs so far
_EFFORT = 30  # of a walk
_TASK_WORK, _MOST_JOBS = 1e7, 256


class Relaxed(NamedTuple):
    """The prices and shares of an LP, and its basis if the simplex method solved it."""

    guide: Guide
    shares: Floats
    basis: bytes


class Job(NamedTuple):
    """A hole in the sums of items, and what is known near it.

    Attributes:
        relaxed: the LP with the nearest weights, if any. It is solved `again` for this hole if that
            is set, by so many `steps` if it is too large for the simplex method.
        scale: the work of the search, or the size of a neighbourhood.
    """

    hole: Hole
    parents: Bits
    rivals: Ints
    relaxed: Relaxed | None
    again: bool
    steps: int
    scale: float
    seed: int


@dataclass
class Report:
    """What a task found. `finished` counts the neighbourhoods that were searched to their end."""

    found: list[Bits] = field(default_factory=list)
    relaxed: list[Relaxed] = field(default_factory=list)
    planes: list[Floats] = field(default_factory=list)
    work: float = 0.0
    lp_work: float = 0.0
    finished: int = 0


class KernelModels(NamedTuple):
    """The model, in the two forms that the kernels read."""

    model: SparseModel
    knapsack: Knapsack

    @property
    def size(self) -> int:
        """The number of items, rows and entries."""
        return len(self.model.item) + len(self.model.capacity) + len(self.knapsack.row)


class Guides:
    """What the local heuristics of one search share: the model, and the LPs solved so far."""

    def __init__(self, state: State, bound_sets: BoundSets) -> None:
        self.state, self.bound_sets, self.rng = state, bound_sets, np.random.default_rng(0)
        self.relaxed: list[Relaxed] = []
        self.work = self.lp_work = 0.0

    @cached_property
    def models(self) -> KernelModels:
        """The items as they were given."""
        return KernelModels(whole_model(self.state.given), Knapsack.of(self.state.given))

    def nearest(self, hole: Hole) -> tuple[Relaxed | None, float]:
        """Return the LP whose weights are nearest to the hole's, and how far off they are."""
        if not self.relaxed:
            return None, np.inf
        shares = np.array([own.guide.weights for own in self.relaxed[::-1]]) * hole.spans
        shares /= shares.sum(axis=1, keepdims=True).clip(1e-300)
        distances = np.abs(shares - hole.weights * hole.spans).max(axis=1)
        return self.relaxed[-1 - distances.argmin()], distances.min()


class Relaxations:
    """Solves the LP of each hole and dives from it. Other local heuristics build on this."""

    always, claim = True, 0.1

    def __init__(self, guides: Guides) -> None:
        self._guides, self._rng, self._spent = guides, guides.rng, 0.0
        size = len(guides.state.given.rows.value) + len(guides.state.given.variable)
        self._each = self.least = 2e6 + 500 * size  # the work of a job, of late

    def turn(self, holes: Holes, work: float) -> None:
        """Do as many jobs as the work allows."""
        guides, state = self._guides, self._guides.state
        count = int(np.clip(work / self._each, 2, _MOST_JOBS))
        chosen = holes.draw(self._odds(holes), count, self._rng, apart=self.always)
        jobs = [self._job(holes, hole) for hole in sorted(chosen, key=lambda h: h.weights[0])]
        parts = int(np.clip(work / _TASK_WORK, 2, count))
        tasks = [jobs[k * count // parts : (k + 1) * count // parts] for k in range(parts)]
        before, finished = state.work, 0
        for _, report in state.map(_run_jobs, (guides.models, self.search), tasks):
            state.spend(report.work + report.lp_work + 2e5 * count / parts)
            guides.relaxed += report.relaxed
            guides.work, guides.lp_work = guides.work + report.work, guides.lp_work + report.lp_work
            state.bound_given(report.planes)
            finished += report.finished
            if report.found:
                state.report(np.concatenate(report.found), given=state.given)
        self._spent += state.work - before
        self._each = (self._each + (state.work - before) / count) / 2
        self._learn(finished / count)

    def _odds(self, holes: Holes) -> Floats:
        return holes.depths**4

    def _scale(self, hole: Hole) -> float:
        return 0.0

    def _learn(self, finished: float) -> None:
        """Take note of the share of the jobs that finished."""

    def _job(self, holes: Holes, hole: Hole) -> Job:
        guides, items, points = self._guides, self._guides.state.given, holes.points
        parents, rivals = np.zeros((0, word_count(len(items.variable))), np.uint64), points
        if len(points):
            near = np.arange(0, len(points), 1 + len(points) // _MOST_COMPARED)
            centre = points[hole.definers].mean(axis=0)
            distances = np.abs((points[near] - centre) / hole.spans) @ np.ones(len(centre))
            near = near[np.argsort(distances, kind="stable")[:_RIVALS]]
            rivals, others = points[near], near[self._rng.geometric(0.2, 2).clip(0, len(near)) - 1]
            rows = np.append(self._rng.permutation(hole.definers)[:2], others)
            rows = rows[[0, 1] if self._rng.random() < 0.5 else [-1, -2]]
            parents = items.packings(guides.bound_sets.search.stored(rows))
        relaxed, distance = guides.nearest(hole)
        far = distance > _NEAR * (len(hole.spans) - 1) and guides.lp_work < guides.work / 3
        again, hole = self.always or far, hole._replace(corner=hole.corner - items.offset)
        steps = int(STEPS + guides.lp_work / (_LPS * 4 * guides.models.size))
        seed = int(self._rng.integers(2**62))
        return Job(
            hole, parents, rivals - items.offset, relaxed, again, steps, self._scale(hole), seed
        )

    @staticmethod
    def search(
        models: KernelModels, job: Job, site: Site, rng: Generator, halt: Halt, report: Report
    ) -> None:
        """Search around a site, on a worker."""


class Walks(Relaxations):
    """A tabu walk on the core of each hole."""

    always, claim = False, 0.0

    def _odds(self, holes: Holes) -> Floats:
        if not len(holes.kept):
            return holes.depths
        return (holes.widths + 0.05 * holes.depths) * np.sqrt(holes.depths * holes.widths + 1e-12)

    @staticmethod
    def search(
        models: KernelModels, job: Job, site: Site, rng: Generator, halt: Halt, report: Report
    ) -> None:
        """Start on a path between the two parents, or half of the time at one."""
        if rng.random() < 0.5:
            site = site._replace(
                packed=site.packed ^ (site.undecided & (rng.random(len(site.packed)) < 0.5))
            )
        report.found.append(pack(walk_core(models.knapsack, site, CORE_SIZE, _EFFORT, rng, halt)))
        report.work += 2 * walk_work(_EFFORT, len(site.packed)) + 5e5 + 60 * models.size


class Chains(Walks):
    """Annealing near each hole, in runs that grow longer."""

    def _scale(self, hole: Hole) -> float:
        least = 2e6 + (200 + 4000 * min(hole.width, 0.3)) * self._guides.models.size
        return least * np.exp(self._rng.uniform(0, np.log1p(0.05 * self._spent / least)))

    @staticmethod
    def search(
        models: KernelModels, job: Job, site: Site, rng: Generator, halt: Halt, report: Report
    ) -> None:
        """Maximise the hole's own weighted sum."""
        hole, guide = job.hole, site.guide
        weights = hole.weights + np.exp(rng.uniform(-7, -2)) * np.isinf(hole.corner) / hole.spans
        multipliers = guide.multipliers / (guide.weights @ hole.spans + 1e-300)
        site = site._replace(guide=Guide(weights, multipliers, np.inf))
        floors = hole.corner + hole.spans * (
            rng.uniform(-1, 0.5) * hole.width - 0.01 * rng.random()
        )
        found = anneal_chains(models.knapsack, site, floors, hole.spans, int(job.scale), rng, halt)
        report.found.append(pack(found))
        report.work += 1.3 * job.scale + 5e5 + 60 * models.size + 5 * found.size


class Neighbourhoods(Walks):
    """An exact search of some items at each hole. It frees as many as it can mostly finish."""

    _size = 30.0

    def _scale(self, hole: Hole) -> float:
        return self._size

    def _learn(self, finished: float) -> None:
        most = len(self._guides.state.given.variable)
        self._size = min(max(self._size * 2 ** (2 * finished - 1), 10), most)

    @staticmethod
    def search(
        models: KernelModels, job: Job, site: Site, rng: Generator, halt: Halt, report: Report
    ) -> None:
        """Give the tree about as much work as a walk takes."""
        size, aim = int(job.scale * rng.uniform(0.6, 1.4)) + 1, (job.hole.corner, job.hole.spans)
        quota = 4e6 + 100 * models.size
        found, finished, work = solve_neighbourhood(*models, site, aim, size, quota, rng, halt)
        report.found.append(found)
        report.finished, report.work = report.finished + finished, report.work + work


def _run_jobs(
    shared: tuple[KernelModels, Callable[..., None]], jobs: list[Job], halt: Halt
) -> Report:
    (models, search), report = shared, Report()
    with suppress(Stop):
        for job in jobs:
            rng, relaxed = np.random.default_rng(job.seed), job.relaxed
            parents = unpack(job.parents, len(models.model.item)).astype(bool)
            if job.again or relaxed is None:
                relaxed, dived = _relax(models, job, halt, report)
                if len(dived) and (not len(parents) or rng.random() < 0.5 + 5 * job.hole.width):
                    parents = np.array([dived[0], parents[0] if len(parents) else dived[0]])
            fractional = (relaxed.shares > 1e-3) & (relaxed.shares < 1 - 1e-3)
            if len(parents):
                site = Site(parents[0], parents[0] != parents[1], relaxed.guide, job.rivals)
            else:
                packed = rng.random(len(fractional)) < relaxed.shares
                site = Site(packed, fractional, relaxed.guide, job.rivals)
            search(models, job, site, rng, halt, report)
            if halt:
                break
    return report


def _relax(models: KernelModels, job: Job, halt: Halt, report: Report) -> tuple[Relaxed, Bools]:
    """Solve the LP of a hole, and dive. Return the LP, and the packing if there is one."""
    (model, knapsack), hole, near = models, job.hole, job.relaxed
    free, count, basis = np.full(len(model.item), FREE), len(hole.spans), b""
    if len(model.capacity) <= _MOST_SIMPLEX_ROWS and np.isfinite(hole.corner).any():
        lowest = model.profits.clip(None, 0).sum(axis=1) - 2 * hole.spans
        lp = CornerLp(model, hole.spans / hole.spans.max() * objective_scale(model).max(), halt)
        prices, shares, basis, work = lp.duals(
            free, hole.corner.clip(lowest), near.basis if near else b""
        )
    else:
        weights = hole.weights + 1e-4 / hole.spans
        start = near and (near.shares, near.guide.multipliers / (near.guide.weights @ hole.spans))
        shares, multipliers = approximate_optimum(
            knapsack, weights @ knapsack.profits, halt, start, job.steps
        )
        prices, work = np.append(multipliers, weights), 4 * job.steps * models.size
    prices[-count:] += 1e-100 * (not prices[-count:].any())
    guide = Guide(prices[-count:].copy(), prices[:-count].copy(), np.inf)
    lead = shares
    if np.isinf(hole.corner).any() and job.seed % 2:  # an LP's optimum may be far from any packing
        scores = guide.weights @ model.profits
        lead = 0.5 + 0.5 * scores / (np.abs(scores).max() or 1)
    feasible, bound, found = bound_and_dive(model, free, prices, lead)
    bits = np.ascontiguousarray(found[:, count:]).view(np.uint64)
    report.found.append(bits)
    report.planes += [plane(prices, count, bound)] * feasible
    report.relaxed.append(relaxed := Relaxed(guide, shares, basis))
    report.lp_work += work + 1e6 + 500 * models.size
    return relaxed, unpack(bits, len(free)).astype(bool)
