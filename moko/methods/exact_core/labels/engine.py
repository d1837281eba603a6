"""The engine that couples the labels of both sides.

It goes in batches. In each, every task has the same quota of work and sees only the points of
earlier batches, so the result does not depend on the workers.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.halt import Halt
from moko.methods.exact_core.labels.halves import Halves
from moko.methods.exact_core.labels.pairs import Coupling, couple
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import is_nondominated

_MOST_QUOTA, _QUOTA_PER_POINT = 2e8, 3000
_COARSE, _SKETCH_WORK = 0.05, 2000  # of the length of an objective's profits; for each label
_FEW_TASKS, _MANY_TASKS = 2, 8


class _Pairs(NamedTuple):
    pending: Ints
    known: Ints
    box: Ints
    lift: Ints
    quota: int


def _couple(sides: Coupling, task: _Pairs, halt: Halt) -> tuple[Ints, Ints, int]:
    found, pending, work = couple(sides, *task, halt.flag)
    count = len(task.lift)
    points = sides.upper.rows[found[:, 0], :count] + sides.lower.rows[found[:, 1], :count]
    return found[is_nondominated(points)], pending, work + 1000 * len(found)


class CoupledLabels:
    """It has no point to show until the sides have met, and a checkpoint keeps only its points."""

    def __init__(self, zones: OpenZones, halves: Halves) -> None:
        self._zones, self._state, self._halves = zones, zones.state, halves
        self._pending: Ints | None = None
        self._work = self._heard = 0.0  # the work of coupling, and what was last expected

    @property
    def ahead(self) -> float:
        """The work until the sides meet."""
        return self._halves.expected_work

    def step(self, work: float) -> bool:
        """Label some layers, or couple pairs for about this much work."""
        halves, state = self._halves, self._state
        if halves.coupling is None:
            before, self._heard = self._heard, halves.expected_work
            if self._heard > 3 * before + state.settings.turn:  # others may now be due
                return False
            if halves.next_work > state.work + work / 8:  # it would more than double the run
                return False
            halves.step()
            return True
        if self._pending is None:
            self._sketch(halves.coupling)
            self._pending = halves.roots
        end = state.work + work
        while len(self._pending) and state.work < end:
            stacks = self._couple(halves.coupling, self._tasks(self._pending))
            depths = np.concatenate([np.arange(-len(stack), 0) for stack in stacks])
            self._pending = np.concatenate(stacks)[np.argsort(depths, kind="stable")]
        if not len(self._pending):
            self._zones.finish()
        return True

    def _couple(self, sides: Coupling, tasks: list[_Pairs]) -> list[Ints]:
        stacks = []
        for _, (found, stack, work) in self._state.map(_couple, sides, tasks):
            self._state.report(self._halves.packings(found))
            self._state.spend(work)
            self._work += work
            stacks.append(stack)
        return stacks

    def _sketch(self, sides: Coupling) -> None:
        """Find a few points all over the front, which spare the search most of its poor finds."""
        items, roots = self._state.items, self._halves.roots
        lift = (_COARSE * np.linalg.norm(items.profits, axis=1)).astype(np.int64)
        box, quota = np.array([items.lowest, items.highest]), _SKETCH_WORK * len(sides.upper.rows)
        self._couple(sides, [_Pairs(roots, box[:0], box, lift, quota)] * bool(len(roots)))

    def _tasks(self, pending: Ints) -> list[_Pairs]:
        tolerance, state = self._zones.tolerance.refreshed(), self._state
        known = tolerance.points() - state.offset + tolerance.steps
        box = np.array([state.items.lowest, state.items.highest])
        if len(known) > 1:
            spare = np.ptp(known, axis=0) // 4
            box = np.array([known.min(axis=0) - spare, known.max(axis=0) + spare]).clip(*box)
        quota = max(2 * state.settings.task, min(self._work / 8, _MOST_QUOTA))
        quota = int(max(quota, _QUOTA_PER_POINT * len(known)))
        count = min(_FEW_TASKS if quota < _MOST_QUOTA else _MANY_TASKS, len(pending))
        lift = tolerance.steps - tolerance.covered
        return [_Pairs(pending[k::count].copy(), known, box, lift, quota) for k in range(count)]
