"""What a run knows of objective space: the points found, and the orthants proven empty."""

import numpy as np

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.base.errors import SolverFailure
from moko.pareto.dominance import in_zones
from moko.pareto.gap_tolerance import GapTolerance
from moko.pareto.zones import NO_BOUND, Zones
from moko.runtime.search import Search
from moko.solvers.formulation import is_set
from moko.solvers.jobs import Subproblems
from moko.solvers.milp import SOLVER_NOISE, Solution, sum_errors

CLEARED = "cleared corners"
_FLOOR_NOISE = 1e-6  # of a continuous sum
_MOST_OBJECTIVES = 12  # with more, the zones of a ceiling multiply past any time limit
_MOST_CORNERS = 2**14  # that shape a ceiling of three objectives
_PROOF_BATCHES = 32  # marking costs as much as all the points, so it waits for a share of them


class Region:
    """The search zones, and the corners c for which no solution has `z >= c`.

    Zones need whole numbers, so everything here is in levels. The level of a whole objective is
    its sum, and that of a continuous one is the rank of its sum among the floats.

    Attributes:
        levels: (k, p) the points found, some of which may be dominated.
        solutions: one for each of them.
    """

    def __init__(
        self, search: Search, subproblems: Subproblems, tolerance: GapTolerance | None = None
    ) -> None:
        self.tolerance = (tolerance or GapTolerance(search.points)).refreshed()
        self.setup, self.search, self.subproblems = subproblems.setup, search, subproblems
        self._whole = self.setup.formulation.whole
        count = len(self._whole)
        self.zones = Zones(np.full(count, NO_BOUND))
        points = search.points()
        self.levels = self.to_levels(points)
        self.solutions = list(map(Solution, search.solutions(), points))
        for solution in self.solutions if not self.setup.problem.is_binary else ():
            subproblems.watch(solution.x)
        self._split(points)
        self._cleared = np.zeros((0, count), np.int64)
        if len(corners := search.recall(CLEARED)):
            self._apply(corners)

    def to_levels(self, points: Array) -> Ints:
        """Return the levels of points."""
        if self._whole.all():
            return points.astype(np.int64)
        ranks = np.sign(points).astype(np.int64) * (np.abs(points).view(np.int64) >> 2)
        return np.where(self._whole, np.where(self._whole, points, 0).astype(np.int64), ranks)

    def to_sums(self, levels: Ints) -> Array:
        """Undo `to_levels`."""
        if self._whole.all():
            return levels.copy()
        ranked = ~self._whole & is_set(levels)
        sizes = (np.where(ranked, np.abs(levels), 0) << 2).view(np.float64)
        return np.select([ranked, is_set(levels)], [np.sign(levels) * sizes, levels], -np.inf)

    def corner_sums(self, corner: Ints) -> Array:
        """Like `to_sums`, but never below a whole level that no float holds."""
        sums = self.to_sums(corner)
        if self._whole.all():
            return sums
        whole = self._whole & is_set(corner)
        short = whole & (np.where(whole, sums, 0).astype(np.int64) < corner)
        return np.where(short, np.nextafter(sums, np.inf), sums)

    def targets(self, zones: Ints | int) -> Ints:
        """Return the corners of these zones, lifted by the tolerance."""
        corners = self.zones.corners(zones)
        if not self.tolerance.share:
            return corners
        sums = np.where(is_set(corners), self.to_sums(corners), 0)
        lifted = np.maximum(self.to_levels(sums + self.tolerance.steps), corners)
        return np.where(is_set(corners), lifted, corners)

    def widen_tolerance(self) -> None:
        """Fit the tolerance to the ranges, and close the zones whose targets that clears."""
        before = self.tolerance.steps
        if (self.tolerance.refreshed().steps != before).any():
            zones = self.zones.open()
            self.zones.close(zones[in_zones(self._cleared, self.targets(zones))])

    def is_new(self, solution: Solution, noise: float = SOLVER_NOISE) -> bool:
        """Return whether no point found is as good, to within this noise in continuous sums.

        A point that repeats the whole sums of another must beat it by the solver's noise.
        """
        reached = self.levels >= self._lowered(solution, noise)
        repeats = np.all((self.levels == self.to_levels(solution.point))[:, self._whole], axis=1)
        reached[repeats] |= self.levels[repeats] >= self._lowered(solution, SOLVER_NOISE)
        return not np.all(reached, axis=1).any()

    def _lowered(self, solution: Solution, noise: float) -> Ints:
        errors = 0 if self._whole.all() else sum_errors(self.setup.problem, solution, noise)
        return self.to_levels(solution.point - errors)

    def may_tie(self, solution: Solution) -> bool:
        """Return whether noise decides if a new point beats a known one, or loses to it."""
        if self._whole.all():
            return False
        known = np.reshape([other.point for other in self.solutions], self.levels.shape)
        raised = solution.point + sum_errors(self.setup.problem, solution, SOLVER_NOISE)
        beaten = [np.all(known <= point, axis=1) for point in (solution.point, raised)]
        return not self.is_new(solution) or not np.array_equal(*beaten)

    def add(self, solution: Solution, proven: bool) -> None:
        """Report a solution, and split the zones that hold it."""
        level = self.to_levels(solution.point)
        if self.is_cleared(level):
            self._contradict()
        self.levels = np.vstack([self.levels, level])
        self.solutions.append(solution)
        known = len(self.zones)
        self._split(solution.point[None])
        for zone in self.zones.open(known):
            if self.is_cleared(self.targets(zone)):
                self.zones.close(zone)
        self.search.report(solution.x, proven=proven and self.subproblems.trusted)

    def clear(self, corner: Ints) -> None:
        """Record that no solution reaches `corner`, and close the zones that this empties."""
        self.search.record(CLEARED, corner)
        self._apply(corner[None])

    def is_cleared(self, corner: Ints) -> bool:
        """Return whether it is known that no solution reaches `corner`."""
        return bool(np.all(self._cleared <= corner, axis=1).any())

    def highest(self, k: int, corner: Ints) -> int:
        """Return a bound on level k for the solutions that reach `corner` in the others."""
        below = _in_others(self._cleared <= corner, k)
        return int(self._cleared[below, k].min(initial=-NO_BOUND)) - 1

    def best(self, k: int, corner: Ints) -> Solution | None:
        """Return the known solution with the most of objective k that reaches the rest of it."""
        rows = np.flatnonzero(_in_others(self.levels >= corner, k))
        return self.solutions[rows[np.argmax(self.levels[rows, k])]] if len(rows) else None

    def ceiling(self, bounds: Floats) -> Array:
        """Return points that bound what is missing, given a bound on each objective."""
        if not self.subproblems.trusted or len(bounds) > _MOST_OBJECTIVES:
            return bounds[None]
        top = self.to_levels(
            np.where(self._whole, np.floor(bounds).clip(NO_BOUND, -NO_BOUND), bounds)
        )
        uncleared = Zones(-top - 1)  # zones again, seen from above
        most = _MOST_CORNERS >> 3 * max(len(bounds) - 3, 0) // 2  # fewer give a higher ceiling
        uncleared.add(np.random.default_rng(0).permutation(-self._cleared)[: max(most, len(top))])
        peaks = -uncleared.corners(uncleared.open())
        return self.to_sums(peaks[in_zones(self.zones.corners(self.zones.open()), peaks)])

    def _split(self, points: Array) -> None:
        """Split the zones by these points, or with a tolerance by the new representatives."""
        points = self.tolerance.take_new(points) if self.tolerance.share else points
        if len(points) > 1:
            self.zones.add_shuffled(self.to_levels(points), self.search.halt)
        else:
            self.zones.add(self.to_levels(points), self.search.halt.memory)

    def _apply(self, corners: Ints) -> None:
        if _reach(self.levels, corners).any():
            self._contradict()
        self._cleared = np.vstack([self._cleared, corners])
        sums = np.where(is_set(corners), self.to_sums(corners - 1), -np.inf)
        self.subproblems.rule_out(
            sums + _FLOOR_NOISE * np.nan_to_num(np.abs(sums), posinf=0) * ~self._whole
        )
        zones = self.zones.open()
        self.zones.close(zones[_reach(self.targets(zones), corners)])

    def _contradict(self) -> None:
        if self._whole.all() and self.subproblems.trusted:
            self.subproblems.distrust("HiGHS found no solution in a region where one exists")
            raise SolverFailure(self.setup.worded("HiGHS contradicted itself."))


class Proofs:
    """Marks a whole point as proven once no solution can beat it by a unit in any objective."""

    def __init__(self, region: Region) -> None:
        count = region.levels.shape[1]
        self._region = region
        self._steps = np.eye(count, dtype=np.int64)
        self._waiting = np.zeros((0, count), np.int64)
        self._unbeaten = np.zeros((0, count), bool)

    def update(self, point: Ints | None, cleared: Ints) -> None:
        """Take in the result of a solve: its optimum, if any, and the corner that it cleared."""
        if point is not None:
            known = list(map(self._region.is_cleared, point + self._steps))
            self._waiting = np.vstack([self._waiting, point])
            self._unbeaten = np.vstack([self._unbeaten, known])
        self._unbeaten |= np.all(self._waiting[:, None] + self._steps >= cleared, axis=2)
        if self._unbeaten.all(axis=1).sum() > len(self._region.levels) // _PROOF_BATCHES:
            self.flush()

    def flush(self) -> None:
        """Pass the proofs so far on to the search."""
        if (done := self._unbeaten.all(axis=1)).any() and self._region.subproblems.trusted:
            self._region.search.prove(self._waiting[done])
            self._waiting, self._unbeaten = self._waiting[~done], self._unbeaten[~done]


def _reach(points: Ints, corners: Ints) -> Bools:
    return np.all(points >= corners, axis=1) if len(corners) == 1 else in_zones(corners, points)


def _in_others(holds: Bools, k: int) -> Bools:
    holds[:, k] = True
    return np.logical_and.reduce(holds, axis=1)
