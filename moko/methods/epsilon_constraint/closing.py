"""Close every search zone, by maximising one objective with the zone's floors on the others.

The optimum clears everything above it within those floors. So a solve that finds a point also
closes one of the zones that the point makes, and a solve that finds none may close several.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.methods.epsilon_constraint.region import Proofs, Region
from moko.pareto.zones import NO_BOUND
from moko.runtime.workers.tasks import Tasks
from moko.solvers.formulation import is_set
from moko.solvers.jobs import (
    Findings,
    best_in,
    objective,
    perform,
    polished,
    undominated,
)
from moko.solvers.milp import FLOAT_NOISE, Milp, Setup, Solution, sum_errors

_NO_ZONE = -1
_WORTH_HALVING = 3  # in mean steps between points


class Probe(NamedTuple):
    """The two-stage problem of a zone. Stage two follows if stage one reaches `ties_from`."""

    zone: int
    corner: Ints
    k: int
    floor: Array
    start: Solution | None
    ties_from: float

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        best = best_in(milp, self.k, self.floor, self.start)
        if best is None or best.point[self.k] < max(self.ties_from, self.floor[self.k]):
            return best, False
        tied = undominated(milp, best, settled=self.k)
        if _is_only_continuous(milp.setup, self.k):
            # HiGHS keeps a floor only to its tolerance, so what it takes for a tie may be a loss.
            best, tied = (polished(milp, self.k, solution) for solution in (best, tied))
            error = sum_errors(milp.setup.problem, best, FLOAT_NOISE)[self.k]
            if tied.point[self.k] < best.point[self.k] - error:
                return best, False
        return tied, True


class Closing:
    """Hands the open zones to the workers until none is left."""

    def __init__(self, region: Region, bounds: Floats) -> None:
        self._region, self._search, self._zones = region, region.search, region.zones
        self._bounds = bounds
        self._k = leading_objective(region.setup)
        # With two whole objectives, the zones lie in a row along the other one.
        self._in_a_row = (
            len(bounds) == 2 and region.setup.problem.has_whole_sums and not region.tolerance.share
        )
        self._running: set[int] = set()
        self._halving: set[int] = set()  # the floors of running probes from `_halve`
        self._proofs = Proofs(region)
        self._probed = 0
        self._closed_before = self._search.closed or 0.0
        self._widest = 0.0

    def run(self) -> bool:
        """Return whether every zone is proven to hold no further point."""
        tasks: Tasks[Setup, Probe, Findings] = self._region.subproblems.tasks(perform)
        cuts = self._cuts()

        def supply() -> None:
            while len(tasks) < self._search.workers:
                probe = (next(cuts, None) if len(self._region.levels) else None) or self._next()
                if probe is None:
                    break
                self._running.add(probe.zone)
                tasks.submit(probe)

        supply()
        try:
            for probe, findings in tasks:
                self._running.discard(probe.zone)
                self._halving.discard(int(probe.corner[1 - self._k]) if self._in_a_row else 0)
                self.take(probe, findings)
                supply()
        finally:
            self._proofs.flush()
        return self._region.subproblems.trusted and not len(self._zones.open())

    def find_ends(self) -> None:
        """Find a best point for each objective, which gives the ranges a start."""
        region, anywhere = self._region, np.full(len(self._bounds), NO_BOUND + 1)
        floor, ends = region.corner_sums(anywhere), range(len(self._bounds))
        probes = [Probe(_NO_ZONE, anywhere, k, floor, None, -np.inf) for k in ends]
        for number, findings in region.subproblems.solve_each(probes):
            self.take(probes[number], findings)

    def _next(self) -> Probe | None:
        """Return the probe of the most urgent zone that no worker has."""
        self._region.widen_tolerance()
        zones = self._zones.open()
        corners = self._zones.corners(zones)
        urgency = corners[:, self._k].astype(float)
        if len(self._bounds) == 2 and self._region.setup.formulation.whole[1 - self._k]:
            # Sweeps advance side by side, so that they end together and cover the front evenly.
            low, high = self._stretches(corners)
            urgency, left = high - low if self._in_a_row else urgency, (high - low).sum()
            self._widest = max(self._widest, left)
            self._show(1 - left / self._widest if self._widest else 0)
        else:
            self._show(self._probed / (self._probed + len(zones) + 1))
        free = np.flatnonzero(~np.isin(zones, list(self._running)))
        if not len(free):
            return self._halve(corners) if self._in_a_row else None
        best = free[np.argmax(urgency[free])]
        return self._probe(int(zones[best]), self._region.targets(int(zones[best])))

    def _stretches(self, corners: Ints) -> tuple[Floats, Floats]:
        """Return where each zone in a row begins and ends, in the objective that has floors."""
        top = self._bounds[1 - self._k]
        steps = np.sort(self._region.levels[:, 1 - self._k])
        low = corners[:, 1 - self._k]
        # On nearly parallel rows, the LP's bound may fall short of a point.
        high = np.maximum(np.append(steps, top)[np.searchsorted(steps, low)], low - 1)
        return np.where(is_set(low), low - 1, high), high

    def _cuts(self) -> Iterator[Probe]:
        """Yield probes that cut a row of few zones into enough for the workers to share."""
        if not self._in_a_row:
            return
        corners = self._zones.corners(self._zones.open())
        low, high = self._stretches(corners)
        spacing = max(2, (high - low).sum() / (2 * self._search.workers + 2))
        for corner, begin, end in zip(corners, low, high, strict=True):
            for floor in np.linspace(begin, end, int((end - begin) / spacing + 1.5))[1:-1]:
                cut = corner.copy()
                cut[1 - self._k] = max(cut[1 - self._k], int(floor))
                if not self._region.is_cleared(cut):
                    yield self._probe(_NO_ZONE, cut)

    def _halve(self, corners: Ints) -> Probe | None:
        """Give an idle worker half of the longest stretch, if that should hold several points."""
        low, high = self._stretches(corners)
        step = (self._widest - (high - low).sum()) / max(1, len(self._region.levels))
        longest, cut = max(2, _WORTH_HALVING * step), None
        for i in np.flatnonzero(high - low > longest):
            marks = sorted([low[i], high[i], *(f for f in self._halving if low[i] < f < high[i])])
            for begin, end in pairwise(marks):
                if end - begin > longest:
                    longest, cut = end - begin, corners[i].copy()
                    cut[1 - self._k] = (begin + end) // 2
        if cut is None or cut[1 - self._k] in self._halving or self._region.is_cleared(cut):
            return None
        self._halving.add(int(cut[1 - self._k]))
        return self._probe(_NO_ZONE, cut)

    def _probe(self, zone: int, corner: Ints) -> Probe:
        region, k = self._region, self._k
        # The zones that a point makes are searched anyway, which does the work of a second stage.
        # That is slow only where many points tie, as shows when an optimum equals an earlier one.
        whole = region.setup.problem.has_whole_sums
        ties_from = region.highest(k, corner) if whole else -np.inf
        floor = region.corner_sums(corner)
        return Probe(zone, corner, k, floor, region.best(k, corner), ties_from)

    def take(self, probe: Probe, findings: Findings) -> None:
        """Report what a probe found, and close the zones that it shows to be empty."""
        region, k, solution = self._region, probe.k, findings.solution
        if not region.subproblems.accept(findings):
            return
        cleared, level = probe.corner.copy(), None
        if self._search.tracing:
            self._tell(probe, solution)
        if solution is not None:
            level = region.to_levels(solution.point)
            if region.is_new(solution, FLOAT_NOISE):
                if not region.tolerance.share and region.may_tie(solution):
                    region.subproblems.distrust(
                        f"two points differ in objective {region.setup.problem.objectives[k]} by "
                        "less than the tolerances of HiGHS, so they may be a tie"
                    )
                region.add(solution, findings.proven)
            cleared[k] = max(cleared[k], level[k] + 1)
            if _is_only_continuous(region.setup, k) and (best := region.best(k, cleared)):
                # A point that differs from a known one by noise alone must not keep a zone open.
                cleared[k] = max(probe.corner[k], region.to_levels(best.point)[k] + 1)
        region.clear(cleared)
        self._probed += 1
        if region.setup.problem.has_whole_sums and region.subproblems.trusted:
            self._proofs.update(level, cleared)

    def _tell(self, probe: Probe, solution: Solution | None) -> None:
        """Begin the step of the trace. Nothing within the floors beats the optimum."""
        region, k = self._region, probe.k
        floor, cleared = region.corner_sums(probe.corner).astype(float), probe.corner.copy()
        outcome = "There is no such solution"
        if solution is not None:
            floor[k] = -np.inf
            cleared[k] = max(cleared[k], region.to_levels(solution.point)[k] + 1)
            is_new = region.is_new(solution, FLOAT_NOISE)
            outcome = "The best is {at}" if is_new else "Nothing beats {at}, which is known"
        floor[~is_set(probe.corner)] = -np.inf
        self._search.step(
            f"{region.subproblems.goal_words(k, floor)}. {outcome}, so the zone beyond is closed.",
            at=solution and solution.point,
            zone=floor,
            closed=region.corner_sums(cleared) if region.subproblems.trusted else None,
        )

    def _show(self, share: float) -> None:
        closed = (
            self._closed_before
            + (1 - self._closed_before) * share * self._region.tolerance.is_final
        )
        self._search.closed = max(self._search.closed or 0.0, closed)


def _is_only_continuous(setup: Setup, k: int) -> bool:
    """With a second such objective, floors hold only roughly. The gap covers that noise."""
    return (~setup.formulation.whole).nonzero()[0].tolist() == [k]


def leading_objective(setup: Setup) -> int:
    """Return the objective to maximise; the others get floors.

    A continuous one must lead, since no floor can step past it. Otherwise the best is one that
    HiGHS can rank exactly, with values so many that few solutions tie.
    """
    goals = [objective(setup.problem, k) for k in range(len(setup.problem.profits))]
    merits = [
        (not whole, goal.exact, np.abs(goal.costs).sum())
        for whole, goal in zip(setup.formulation.whole, goals, strict=True)
    ]
    return merits.index(max(merits))
