"""An evenly spread sample: aim at the middle of the widest hole, again and again.

Each search zone is a hole between the points that define it. A ray through their centre, in the
direction that improves every objective by the same share of its range, meets the front within that
hole (Pascoletti and Serafini 1984). The point that lies farthest from the sample joins it.
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.methods.epsilon_constraint.region import Region
from moko.pareto.zones import NO_BOUND
from moko.solvers.formulation import is_set
from moko.solvers.jobs import best_in, no_floor, undominated
from moko.solvers.milp import Milp, Solution

_JOURNAL = "sample ends"
_PROMISE = 0.8  # a point in hand is taken unless a hole promises one this much farther out
_SEPARATION = 1e-6  # the least step in a continuous objective, as a share of its range


class End(NamedTuple):
    """Find a non-dominated point with the most of objective k."""

    k: int

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        best = best_in(milp, self.k, no_floor(milp.setup.problem))
        return best and undominated(milp, best, settled=self.k), True


class Ray(NamedTuple):
    """Find the non-dominated point of a zone that lies farthest along a ray."""

    zone: int
    floor: Array
    target: Floats
    spans: Floats

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        found = milp.along_ray(self.floor, self.target, self.spans)
        return found and undominated(milp, found), True


class Sampling:
    """Grows a sample, in rounds whose size does not depend on the number of workers."""

    def __init__(self, region: Region, size: int) -> None:
        self._region, self._search, self._size = region, region.search, size
        self._whole = region.setup.formulation.whole
        self._ends = self._spans = np.zeros(0)
        self._queue: list[tuple[float, int, Ray | Solution]] = []
        self._order = itertools.count()
        self._zones_seen = 0

    def run(self) -> bool:
        """Report the sample, and return whether it turned out to be the complete front."""
        region = self._region
        if not self._find_ends():
            return region.subproblems.trusted
        while (room := self._size - len(self._search.points())) > 0:
            self._search.closed = 1 - room / self._size
            self._aim_at_new_zones()
            if not self._queue:
                break
            self._advance(min(room, max(1, (self._size - room) // 2)))
        return (
            region.subproblems.trusted and bool(self._whole.all()) and not len(region.zones.open())
        )

    def _find_ends(self) -> bool:
        """Start the sample with the best point of each objective; False if there is none."""
        region, count = self._region, len(self._whole)
        if not len(self._search.recall(_JOURNAL)):
            ends = np.zeros((count, count))
            for k, findings in region.subproblems.solve_each([End(k) for k in range(count)]):
                if (solution := findings.solution) is None:
                    return False
                ends[k] = solution.point
                top = region.to_levels(solution.point)[k] + 1
                beyond = np.where(np.arange(count) == k, top, NO_BOUND)
                self._tell("Find an end of the front: {at}.", solution, beyond)
                if k < self._size and region.is_new(solution):
                    region.add(solution, proven=True)
                region.clear(beyond)
            self._search.record(_JOURNAL, ends)
        self._ends = self._search.recall(_JOURNAL)
        spans = np.ptp(self._ends, axis=0)
        steps = np.abs(region.setup.problem.profits).max(axis=1, initial=1)
        self._spans = np.where(spans > _SEPARATION * steps, spans, steps)
        return True

    def _tell(
        self, words: str, met: Solution | None, empty: Ints | None = None, zone: Array | None = None
    ) -> None:
        if self._search.tracing:
            region = self._region
            closed = (
                None if empty is None or not region.subproblems.trusted else region.to_sums(empty)
            )
            self._search.step(words, at=met and met.point, zone=zone, closed=closed)

    def _aim_at_new_zones(self) -> None:
        region = self._region
        steps = np.abs(region.setup.problem.profits).max(axis=1, initial=1)
        margins = _SEPARATION * np.maximum(self._spans, steps) * ~self._whole
        for zone in region.zones.open(self._zones_seen):
            corner = region.zones.corners(zone)
            floor = region.corner_sums(corner) + (0 if self._whole.all() else margins)
            self._push(Ray(int(zone), floor, self._target(corner), self._spans))
        self._zones_seen = len(region.zones)

    def _target(self, corner: Ints) -> Floats:
        """Return the centre of the points that define a zone."""
        definers = (self._region.best(k, corner) for k in np.flatnonzero(is_set(corner)).tolist())
        points = np.array([definer.point for definer in definers if definer], float)
        if not len(points):
            return self._ends.mean(axis=0)
        if points.shape != (2, 2) or self._size < 3:
            return points.mean(axis=0)
        # Halving would leave gaps of two sizes, so aim at the nearest of evenly spaced marks.
        across = np.array([1, -1]) / self._spans
        first, last = self._ends @ across
        low, high = (points @ across - first) / ((last - first) or 1) * (self._size - 1)
        share = 0.5 if abs(high - low) < 1.5 else (np.rint((low + high) / 2) - low) / (high - low)
        return points[0] + share * (points[1] - points[0])

    def _priority(self, entry: Ray | Solution) -> float:
        """Return minus the distance to the sample, which can only rise as the sample grows."""
        place = entry.target if isinstance(entry, Ray) else entry.point
        offsets = (self._region.to_sums(self._region.levels) - place) / self._spans
        distance = np.linalg.norm(offsets, axis=1).min()
        return -distance * (_PROMISE if isinstance(entry, Ray) else 1)

    def _push(self, entry: Ray | Solution) -> None:
        heapq.heappush(self._queue, (self._priority(entry), next(self._order), entry))

    def _advance(self, most: int) -> None:
        """Take the best point in hand, or first shoot up to `most` rays that promise better."""
        region, rays = self._region, list[Ray]()
        while self._queue and len(rays) < most:
            priority, _, entry = heapq.heappop(self._queue)
            if isinstance(entry, Ray) and not region.zones.is_open(entry.zone):
                continue
            if self._priority(entry) > priority:
                self._push(entry)
            elif isinstance(entry, Ray):
                rays.append(entry)
            elif rays:
                self._push(entry)
                break
            elif region.is_new(entry):
                self._tell("Take {at}, which is the farthest from the sample.", entry)
                region.add(entry, proven=True)
                return
        hits = {}
        for i, findings in region.subproblems.solve_each(rays):
            corner, aim = region.zones.corners(rays[i].zone), "Aim at the middle of a wide hole."
            if findings.solution is None:
                self._tell(f"{aim} It is empty.", None, corner, rays[i].floor)
                region.clear(corner)
            else:
                self._tell(f"{aim} It holds {{at}}.", findings.solution, None, rays[i].floor)
                hits[i] = findings.solution
        for i in sorted(hits):
            self._push(hits[i])
