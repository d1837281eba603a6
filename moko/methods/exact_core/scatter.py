"""The engine that looks for good points by scatter search, where nothing is soon proven."""

import math

from moko.base.errors import SolverFailure
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.scatter_search.default.cores import CoreCombination, CoreImprovement, walk_work
from moko.methods.scatter_search.loop import Loop
from moko.methods.scatter_search.method import ScatterSearch

_EFFORT, _JOBS = 30, 8  # of each walk, and how many make a step


class ScatterEngine:
    """Runs the default `ScatterSearch` a few jobs at a time, on all the points of the search."""

    def __init__(self, zones: OpenZones) -> None:
        self._state, items = zones.state, zones.state.given
        improve, combine = CoreImprovement(effort=_EFFORT), CoreCombination(effort=_EFFORT)
        method = ScatterSearch(iterations=2**30, improvement=improve, combination=combine)
        self._steps = Loop(method, items, zones.state.search).steps(_JOBS)
        size = len(items.rows.value) + len(items.variable) * (1 + len(items.capacity) / 50)
        self._job_work = 3 * walk_work(_EFFORT, len(items.variable)) + 1e6 + 200 * size
        self.ahead = 0.0

    def step(self, work: float) -> bool:
        """Do a few jobs."""
        try:
            jobs, points = next(self._steps)
        except (StopIteration, SolverFailure):
            self.ahead = math.inf
            return False
        self._state.take(points)
        self._state.spend(jobs * self._job_work)
        return True
