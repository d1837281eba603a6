"""The engine that runs the heuristics, on all that the search knows."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from moko.base.arrays import Array
from moko.methods.anytime.bound_sets import BoundSets, Holes
from moko.methods.anytime.highs import MilpTurns
from moko.methods.anytime.scheduler import Heuristic, HeuristicScheduler
from moko.methods.exact_core.local_search import heuristics
from moko.methods.exact_core.state import State
from moko.pareto.holes import Bounds
from moko.solvers.floats import FloatModel

_MOST_NEW = 1000  # of the planes, and of the empty corners, that are taken in at one look
_MILP_WAIT = 5e8  # the work of the other heuristics; a run that ends sooner is spared a MILP


class _StateBoundSets(BoundSets):
    """Shares points, planes and empty corners with the other engines."""

    def __init__(self, state: State) -> None:
        given = state.given
        ends = (1.0 * (given.offset + end) for end in (given.lowest - 1, given.highest))
        lowest, highest = ends
        super().__init__(
            given.problem,
            state.search,
            state,
            np.nextafter(lowest, -np.inf),
            np.nextafter(highest, np.inf),
        )
        self._state, self._planes, self._empties = state, 0, 0

    def note(self, points: Array) -> None:
        self._state.take(points - self._state.given.offset)

    def holes(self, detail: int = 1) -> Holes:
        state, offset = self._state, self._state.given.offset
        if planes := state.planes[self._planes :]:
            rows = _some(np.concatenate(planes))
            weights, values = rows[:, : len(offset)], rows[:, -1]
            values = values + weights @ offset + 1e-14 * (np.abs(values) + weights @ np.abs(offset))
            self.add(Bounds.of_planes(np.column_stack([weights, values])))
        if empty := [corners for corners, _ in state.empty[self._empties :]]:
            corners = _some(np.concatenate(empty))
            floors = 1.0 * state.to_sums(corners - 1)
            floors = np.where(np.abs(floors) < 2**53, floors, np.nextafter(floors, np.inf))
            anything = (corners <= state.items.lowest)[:, : len(offset)]
            self.add(Bounds.of_floors(np.where(anything, -np.inf, floors)))
        self._planes, self._empties = len(state.planes), len(state.empty)
        return super().holes(detail)


def _some(rows: Array) -> Array:
    return rows[:: 1 + len(rows) // _MOST_NEW]


def heuristic_scheduler(state: State) -> HeuristicScheduler:
    """Return the heuristics that the settings allow."""
    bound_sets, uses = _StateBoundSets(state), state.settings.uses
    guides = heuristics.Guides(state, bound_sets)
    model = cache(partial(FloatModel, state.given.problem))
    members: dict[str, Callable[[], Heuristic]] = {
        "relaxations": partial(heuristics.Relaxations, guides),
        "walks": partial(heuristics.Walks, guides),
        "chains": partial(heuristics.Chains, guides),
        "neighbourhoods": partial(heuristics.Neighbourhoods, guides),
        "milps": lambda: MilpTurns(bound_sets, model()),
    }
    if len(state.given.offset) < 2:
        del members["neighbourhoods"]
    return HeuristicScheduler(
        bound_sets,
        {n: make for n, make in members.items() if uses(n)},
        state.settings.turn,
        {"milps": _MILP_WAIT * state.settings.setup},
    )
