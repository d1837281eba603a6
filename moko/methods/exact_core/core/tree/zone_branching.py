"""Close zones of any number of objectives by branch and bound, a few neighbours to each tree."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.model import SparseModel, whole_model
from moko.methods.exact_core.core.relaxation import objective_scale
from moko.methods.exact_core.core.tree.pseudo_costs import COLUMNS
from moko.methods.exact_core.core.tree.zone_trees import (
    EMPTY,
    UNDECIDED,
    ZoneGroup,
    search_zones,
)
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.dominance import is_nondominated
from moko.pareto.kd_tree import to_boxes
from moko.problem.items import Items
from moko.runtime.search import Search

#: The most cells of a tableau.
MOST_CELLS = 10**6

_SKEW = 0.55  # uniform profits of three objectives give 0.33
_GROUP, _GROWTH = 64, 4
_CHOICE = 20  # times as many zones as get a turn are sorted into neighbours
_FIRST_NODES, _TASK_WORK = 300, 4e6


def is_skewed(items: Items) -> bool:
    """Whether the items differ in size far more than uniform random ones do."""
    sizes = np.abs(items.profits).astype(float)
    sizes = (sizes / sizes.sum(axis=1, keepdims=True).clip(1)).sum(axis=0)
    return len(sizes) > 1 and bool(sizes.std() > _SKEW * sizes.mean())


class _Trees(NamedTuple):
    """A task: zones by their numbers, and the quota of each tree."""

    number: int
    zones: Ints
    group: ZoneGroup
    quota: int
    scale: Floats
    history: Floats


def _search(model: SparseModel, task: _Trees, halt: Halt) -> tuple[Ints, Ints, int, Floats]:
    history = task.history.copy()
    found, states, work = search_zones(
        model, task.scale, task.group, history, task.quota, halt.flag
    )
    found = found[is_nondominated(found[:, : len(model.offset)])]
    return found, states, work + 500 * len(found), history - task.history


class ZoneBranching:
    """Suits skewed models, where a few large items leave deep hollows in the front."""

    def __init__(self, items: Items, search: Search, zones: OpenZones) -> None:
        self._items, self._search, self._zones = items, search, zones
        self._model = model = whole_model(items)
        self._history = np.zeros((len(model.item) + 1, COLUMNS))
        self._tries: dict[int, int] = {}
        node = 3000 + 12 * (len(model.rows.member) + model.profits.size)
        self._quota = _FIRST_NODES * (node + min(len(model.item) * len(model.capacity), 10**5) // 2)
        self._work, self._closed, self._tried = self._quota / 3, 3.0, 6.0

    @property
    def zone_work(self) -> float:
        """What closing a zone has cost of late."""
        return self._work / self._closed

    def run(self, numbers: Ints, work: float, budget: WorkBudget) -> None:
        """Spend about this much work on some of these zones, the least tried and oldest first."""
        zones, search, count = self._zones, self._search, len(self._items.profits)
        tasks, results = self._plan(numbers, work), {}
        for task, (found, states, spent, learnt) in search.map(_search, self._model, tasks):
            self._items.report(search, np.ascontiguousarray(found[:, count:]).view(np.uint64))
            zones.close(task.zones[states == EMPTY])
            results[task.number] = found[:, :count], states, spent, learnt
        self._work, self._closed, self._tried = self._work / 2, self._closed / 2, self._tried / 2
        for task in tasks:
            _, states, spent, learnt = results[task.number]
            for zone in task.zones[states == UNDECIDED].tolist():
                self._tries[zone] = self._tries.get(zone, 0) + 1
            self._history = self._history + learnt
            self._work, budget.spent = self._work + spent, budget.spent + spent
            self._closed += np.count_nonzero(states == EMPTY) + 1e-3
            self._tried += len(states)
        points = np.concatenate([results[task.number][0] for task in tasks])
        zones.add(points[is_nondominated(points)])

    def _plan(self, numbers: Ints, work: float) -> list[_Trees]:
        zones, each = self._zones, self._work / self._tried
        tries = np.zeros(len(zones), np.int64)
        tries[list(self._tries)] = list(self._tries.values())
        level = int(tries[numbers].min())
        wanted = 2 + int(work / each)
        numbers = numbers[tries[numbers] == level][: _CHOICE * wanted]
        scale, targets = self._scale(), zones.targets(numbers)
        ends, flag = np.array([0, len(numbers)]), self._search.halt.flag
        numbers = to_boxes(np.column_stack([targets, numbers]), ends, 1 / scale, flag).rows[:, -1]
        size, tasks = max(1, min(_GROUP >> level, min(wanted, len(numbers)) // 4)), list[_Trees]()
        oldest = np.minimum.reduceat(numbers, np.arange(0, len(numbers), size))
        due = oldest <= np.sort(oldest)[: 1 + wanted // size][-1]
        numbers = numbers[due.repeat(size)[: len(numbers)]]
        step = size * (1 + int(min(max(_TASK_WORK, self._quota) / each, len(numbers) / 8) / size))
        quota = max(self._quota, int(4 * size * each)) * _GROWTH ** min(level, 12)
        for first in range(0, len(numbers), step):
            own = numbers[first : first + step]
            group = ZoneGroup(zones.targets(own), zones.targets(own, zones.leeway.covered), size)
            tasks.append(_Trees(len(tasks), own, group, quota, scale, self._history))
        return tasks

    def _scale(self) -> Floats:
        """Corners are lifted in proportion to the ranges of the front."""
        points, typical = self._search.points(), objective_scale(self._model)
        if len(points) <= len(typical):
            return typical
        ranges = np.array([np.ptp(values) for values in points.T]) / typical
        return typical * np.maximum(ranges / max(ranges.max(), 1e-9), 1e-3)
