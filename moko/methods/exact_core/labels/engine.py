"""The engine that couples the labels of both sides.

It goes in generations. In each, every task has the same quota of work and sees only the points of
earlier generations, so the result does not depend on the workers.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.halt import Halt
from moko.methods.exact_core.labels.halves import Halves
from moko.methods.exact_core.labels.pairs import Coupling, couple
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.dominance import is_nondominated
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

_LEAST_QUOTA, _MOST_QUOTA, _QUOTA_PER_POINT = 4 * 10**6, 2 * 10**8, 3000
_COARSE, _SKETCH_WORK = 0.05, 2000  # of the length of an objective's profits; for each label
_FEW_TASKS, _MANY_TASKS = 2, 8


class _Pairs(NamedTuple):
    number: int
    pending: Ints
    known: Ints
    box: Ints
    lift: Ints
    quota: int


def _couple(sides: Coupling, task: _Pairs, halt: Halt) -> tuple[Ints, Ints, int]:
    found, pending, work = couple(sides, *task[1:], halt.flag)
    count = len(task.lift)
    points = sides.upper.rows[found[:, 0], :count] + sides.lower.rows[found[:, 1], :count]
    return found[is_nondominated(points)], pending, work + 1000 * len(found)


class CoupledLabels:
    """It has no point to show until the sides have met, and a checkpoint keeps only its points."""

    def __init__(self, items: Items, halves: Halves, search: Search, leeway: Leeway) -> None:
        self._items, self._halves, self._search, self._leeway = items, halves, search, leeway
        self._pending: Ints | None = None
        self._work = 0

    def run(self, budget: WorkBudget) -> bool:
        """Search as far as the budget goes, and return whether nothing is left open."""
        halves, search = self._halves, self._search
        if not halves.run(budget):
            return False
        assert halves.coupling is not None
        if not len(halves.roots):
            return True
        if self._pending is None:
            self._sketch(halves.coupling, budget)
            self._pending = halves.roots
        pending = self._pending
        while len(pending) and budget.affords(0):
            left = {}
            for task, (found, stack, work) in search.map(
                _couple, halves.coupling, self._tasks(pending)
            ):
                self._items.report(search, halves.packings(found))
                left[task.number] = stack
                self._work, budget.spent = self._work + work, budget.spent + work
            stacks = [left[number] for number in sorted(left)]
            depths = np.concatenate([np.arange(-len(stack), 0) for stack in stacks])
            pending = self._pending = np.concatenate(stacks)[np.argsort(depths, kind="stable")]
            if self._leeway.is_final:
                search.closed = max(search.closed or 0, 1 - _pairs(pending) / _pairs(halves.roots))
        return not len(pending)

    def _sketch(self, sides: Coupling, budget: WorkBudget) -> None:
        """Find a few points all over the front, which spare the search most of its poor finds."""
        items, roots = self._items, self._halves.roots
        lift = (_COARSE * np.linalg.norm(items.profits, axis=1)).astype(np.int64)
        box, quota = np.array([items.lowest, items.highest]), _SKETCH_WORK * len(sides.upper.rows)
        task = _Pairs(0, roots, box[:0], box, lift, quota)
        for _, (found, _, work) in self._search.map(_couple, sides, [task]):
            items.report(self._search, self._halves.packings(found))
            budget.spent += work

    def _tasks(self, pending: Ints) -> list[_Pairs]:
        leeway = self._leeway.refreshed()
        known = leeway.points() - self._items.offset + leeway.steps
        box = np.array([self._items.lowest, self._items.highest])
        if len(known) > 1:
            spare = np.ptp(known, axis=0) // 4
            box = np.array([known.min(axis=0) - spare, known.max(axis=0) + spare]).clip(*box)
        quota = max(_LEAST_QUOTA, _QUOTA_PER_POINT * len(known), min(self._work // 8, _MOST_QUOTA))
        count = _FEW_TASKS if quota < _MOST_QUOTA else _MANY_TASKS
        count, lift = min(count, len(pending)), leeway.steps - leeway.covered
        return [_Pairs(k, pending[k::count].copy(), known, box, lift, quota) for k in range(count)]


def _pairs(boxes: Ints) -> float:
    return float(np.diff(boxes[:, :2])[:, 0].astype(float) @ np.diff(boxes[:, 2:])[:, 0])
