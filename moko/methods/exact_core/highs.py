"""The engine that gives zones to HiGHS, one MILP for each, with a limit on its counted work."""

import math

import numpy as np

from moko.base.arrays import Array, Ints
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.methods.epsilon_constraint.closing import Probe, leading_objective
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import in_zones
from moko.pareto.zones import NO_BOUND
from moko.solvers.jobs import Findings, is_trusted, perform_within
from moko.solvers.milp import Setup, Solution

_MOST_PROBES, _RETRY = 8, 2.5
_NOTE = "HiGHS closed some zones, so the proof holds to its tolerances."


def _probe(setup: Setup, task: tuple[Probe, float], halt: Halt) -> tuple[Findings, float]:
    return perform_within(setup, *task, halt)


class HighsEngine:
    """Maximises one objective with a zone's floors on the others, as `EpsilonConstraint` does.

    A MILP cannot pause. One that runs out of work is tried again later with more.
    """

    def __init__(self, zones: OpenZones) -> None:
        self._zones, self._state = zones, zones.state
        self._setup = Setup.of(zones.state.given.problem)
        self._k, self._count = leading_objective(self._setup), len(zones.state.given.offset)
        lowest, highest = zones.state.items.lowest, zones.state.items.highest
        self._cleared = lowest + np.diag(highest + 1 - lowest)  # the corners known to be empty
        self._needed, self._mean, self._probes = 0.0, math.inf, 0
        self.ahead, search, problem = 0.0, zones.state.search, self._setup.problem
        reach = np.nan_to_num(np.abs([problem.lower, problem.upper]), posinf=0).max(axis=0)
        points = search.points()
        for x in search.solutions(points.argmax(axis=0)) if len(points) else [reach]:
            self._watch(x)

    def step(self, work: float) -> bool:
        """Solve a few MILPs, and return False if one would need more work."""
        zones, state, numbers = self._zones, self._state, self._zones.open()
        if in_zones(self._cleared, state.points()).any():
            raise SolverFailure("HiGHS found no solution in a region where one exists.")
        if (empty := in_zones(self._cleared, zones.targets(numbers))).any():
            zones.close(numbers[empty])
            return True
        if work < self._needed or self.ahead or not len(numbers):
            return False
        count = max(1, min(int(work / self._mean), _MOST_PROBES, len(numbers) // self._count))
        most, targets = max(work, 4 * min(self._mean, work)), zones.targets(numbers)
        targets = targets[np.argsort(-targets[:, self._k], kind="stable")]
        spread = (self._probes + np.arange(count)) * 0.618034 % 1 if self._count < 3 else 0
        chosen = np.unique((spread * len(targets) + np.arange(count)).astype(int) % len(targets))
        tasks, self._probes = [(self._task(c), most) for c in targets[chosen]], self._probes + count
        self._needed = 0
        for (probe, _), (findings, spent) in state.map(_probe, self._setup, tasks):
            state.spend(spent)
            state.search.count("milp_solves", findings.solves)
            if findings.solution is not None:
                state.take(state.search.report(findings.solution.x) - state.given.offset)
                self._watch(findings.solution.x)
            if findings.finished and not self.ahead:
                self._clear(probe, findings.solution)
                self._mean = spent if math.isinf(self._mean) else (3 * self._mean + spent) / 4
            elif findings.failure:
                self.ahead = math.inf
            elif not findings.finished:
                self._needed = _RETRY * most
        return True

    def _watch(self, x: Array) -> None:
        """Leave the search if what HiGHS says of solutions like this one is no proof."""
        if not is_trusted(self._setup, x):
            self.ahead = math.inf

    def _task(self, target: Ints) -> Probe:
        state, k = self._state, self._k
        floor = np.where(target > state.items.lowest, target + state.offset, NO_BOUND + 1)
        floor, points, start = floor[: self._count], state.search.points(), None
        others = np.arange(len(target)) != k
        if len(rows := np.flatnonzero((points >= floor)[:, others[: self._count]].all(axis=1))):
            best = rows[points[rows, k].argmax()]
            start = Solution(state.search.solutions([best])[0].astype(float), points[best])
        below = (self._cleared <= target)[:, others].all(axis=1)
        ties_from = self._cleared[below, k].min(initial=-NO_BOUND) - 1 + state.offset[k]
        return Probe(0, target, k, floor, start, ties_from)

    def _clear(self, probe: Probe, best: Solution | None) -> None:
        corner, k = probe.corner.copy(), probe.k
        if best is not None:
            corner[k] = max(corner[k], best.point[k] - self._state.offset[k] + 1)
        self._cleared = np.vstack([self._cleared, corner])
        self._state.close(corner[None])
        self._state.search.note(_NOTE)
