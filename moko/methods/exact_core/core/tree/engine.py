"""The engine that branches. It keeps each unfinished tree for the zones that this covers."""

from functools import reduce

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.methods.exact_core.core.cuts import strengthen, with_cuts
from moko.methods.exact_core.core.diagrams.engine import Windows
from moko.methods.exact_core.core.relaxation import objective_scale
from moko.methods.exact_core.core.tree.balance import CLASSES, DIAGRAM, TABLE
from moko.methods.exact_core.core.tree.nodes import Experience, Pending, TreeRequest
from moko.methods.exact_core.core.tree.pseudo_costs import COLUMNS
from moko.methods.exact_core.core.tree.subtrees import Subtree, TreeTask, joined, search_subtree
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import reached_by
from moko.pareto.kd_tree import to_boxes
from moko.problem.sparse_rows import stacked

_MOST_QUOTA = 2e8
_FEW_TREES, _WORTH_SHARING = 4, 5e7  # so few trees deal out their nodes, in a step of this work
_CUT_WORK, _CUT_ZONES = 5e4, 4  # of the trees for each entry of the model, before cuts are tried
_LEAST_FALL = 0.15  # of the LP's lift, for cuts to pay for their rows
_CUT_GAIN = 1.0  # the trees start again with cuts, and must not lose their turns for that
_GROUP, _CHOICE = 64, 20  # zones in a tree; so many times those that start are sorted by place


class Trees:
    """With two objectives, `Windows` prices each zone first, and hands on what it cannot list."""

    def __init__(self, zones: OpenZones) -> None:
        self._zones, self._state = zones, zones.state
        model, node_solvers = zones.state.model, zones.state.settings.node_solvers
        self._windows = Windows(zones) if len(model.offset) == 2 else None
        self._trees: list[Subtree] = []
        self.progress = 0.0
        self._experience = Experience(np.zeros((len(model.item) + 1, COLUMNS)), np.zeros(CLASSES))
        self._node_solvers = ("enumeration" in node_solvers) << TABLE
        self._node_solvers |= ("diagrams" in node_solvers and len(model.offset) == 2) << DIAGRAM
        self._work, self._started = 3e6, 6.0  # of late, and the zones that it went on
        settings, self._model = zones.state.settings, model
        size = len(model.rows.member) + 30 * len(model.capacity)
        self._cuts_due = _CUT_WORK * size * settings.setup if settings.cuts else np.inf

    @property
    def underway(self) -> float:
        """About how many zones' worth of the unfinished trees have been searched."""
        return sum(tree.explored for tree in self._trees)

    def step(self, work: float) -> bool:
        """Start on some zones that no tree covers, and go on with the trees."""
        if self._state.uncut_work > self._cuts_due and not self._is_nearly_done():
            self._cut()
        if self._model is not self._state.model:  # it has got cuts, here or in another pass
            if not self._is_nearly_done():
                self._trees, self.progress = [], _CUT_GAIN
            self._model, self._windows = self._state.model, self._windows and Windows(self._zones)
        owned, free = self._assign()
        if self._windows and len(free):
            with self._state.engine("diagrams"):
                cores = self._windows.step(free, work / (2 if owned else 1))
            self._trees += [Subtree.root(*core) for core in cores]
            if not owned:
                return True
            owned, _ = self._assign()
        elif len(free):
            fresh = self._groups(free, work / (2 if owned else 1))
            self._trees += [Subtree.root(self._state.model, self._zones.targets(z)) for z in fresh]
            owned += fresh
        if owned:
            self._search(owned, work)
        return True

    def _is_nearly_done(self) -> bool:
        """Whether starting the trees again would lose more than is left."""
        return 2 * self.underway > len(self._zones.open())

    def _cut(self) -> None:
        """Once, look for cuts at a few zones. If they pay, add them to the model."""
        state, targets = self._state, self._zones.targets(self._zones.open())
        targets, state.uncut_work = targets[np.lexsort(targets.T)], -np.inf
        inner = targets[(targets > state.items.lowest).all(axis=1)]
        corners = list(inner[len(inner) // (2 * _CUT_ZONES) :: 1 + len(inner) // _CUT_ZONES])
        with state.engine("cuts"):
            results = [r for _, r in state.map(strengthen, (state.model, self._scale()), corners)]
            state.spend(sum(result.work for result in results))
        before = sum(max(result.before, 0) for result in results)
        if sum(max(result.after, 0) for result in results) < (1 - _LEAST_FALL) * before:
            state.model = with_cuts(state.model, reduce(stacked, [r.cuts for r in results]))

    def _assign(self) -> tuple[list[Ints], Ints]:
        """Drop the trees that have no zone. Return the zones of the others, and those of none."""
        numbers, trees = self._zones.open(), self._trees
        if not trees:
            return [], numbers
        sizes = [len(tree.covered) for tree in trees]
        corners = np.concatenate([tree.covered for tree in trees])
        owner = np.append(np.arange(len(trees)).repeat(sizes), -1)
        owner = owner[reached_by(-corners, -self._zones.targets(numbers))]
        order = np.argsort(owner, kind="stable")
        free, *owned = np.split(numbers[order], owner[order].searchsorted(np.arange(len(trees))))
        most = _GROUP * (8 if self._windows else 2)
        groups = [self._neighbours(own, most // 2) if len(own) > most else [own] for own in owned]
        pairs = [
            (t, own) for t, group in zip(trees, groups, strict=True) for own in group if len(own)
        ]
        self._trees = [tree._replace(covered=self._zones.targets(own)) for tree, own in pairs]
        return [own for _, own in pairs], free

    def _groups(self, free: Ints, work: float) -> list[Ints]:
        """Choose neighbouring zones for as many new trees as the work allows, the oldest first."""
        wanted = 2 + int(work * self._started / self._work)
        free = free[: _CHOICE * wanted]
        size = max(1, min(_GROUP, min(wanted, len(free)) // 4))
        return sorted(self._neighbours(free, size), key=np.min)[: 1 + wanted // size]

    def _neighbours(self, numbers: Ints, size: int) -> list[Ints]:
        """Return groups of this size, of zones that lie near each other."""
        rows = np.column_stack([self._zones.targets(numbers), numbers])
        ends, flag = np.array([0, len(numbers)]), self._state.search.halt.flag
        numbers = to_boxes(rows, ends, 1 / self._scale(), flag).rows[:, -1]
        return np.split(numbers, np.arange(size, len(numbers), size))

    def _search(self, owned: list[Ints], work: float) -> None:
        zones, state, trees = self._zones, self._state, self._trees
        count = min(len(owned), 1 + int(work / state.settings.task))
        shares = _FEW_TREES // count if work > _WORTH_SHARING * state.settings.setup else 1
        quota = min(work / count / max(shares, 1), _MOST_QUOTA)
        cells, (history, classes) = state.settings.cells, self._experience
        request = TreeRequest(
            self._scale(), state.every, self._node_solvers, cells, 0, int(quota) + 1
        )
        tasks = []
        for number, (tree, own) in enumerate(zip(trees[:count], owned, strict=False)):
            pending = tree.nodes_for(zones.targets(own))
            if not len(pending.values):
                zones.close(own)
            known = Experience(history[np.append(tree.core.item, -1)], classes)
            given = None if tree.core is state.model else tree.core, zones.excerpt(own), zones.lift
            parts = min(max(shares, 1), len(pending.values))
            for k in range(parts):
                nodes = pending.some(slice(k, None, parts))
                tasks.append(TreeTask(number, *given, nodes, known, request))
        self._trees = trees[count:]
        self._perform(tasks, trees)

    def _perform(self, tasks: list[TreeTask], trees: list[Subtree]) -> None:
        state, history, classes = self._state, self._experience.history, []
        due = np.bincount([task.number for task in tasks], minlength=1)
        results: dict[int, list[tuple[Ints, Pending]]] = {}
        self._work, self._started = self._work / 2, self._started / 2
        for task, result in state.map(search_subtree, state.model, tasks):
            core, shares = trees[task.number].core, results.setdefault(task.number, [])
            state.report(np.ascontiguousarray(result.found[:, len(core.offset) :]).view(np.uint64))
            self._zones.keep(result.representatives)
            state.spend(result.work)
            history[np.append(core.item, -1)] += result.experience.history - task.experience.history
            classes.append(result.experience.classes)
            shares.append(result.left)
            self._work, state.uncut_work = self._work + result.work, state.uncut_work + result.work
            if len(shares) == due[task.number]:
                left, empty = joined(core, shares)
                state.close(empty)
                self._trees += [left] if len(left.covered) else []
                self._started += len(task.excerpt[0])
        if classes:
            known = np.count_nonzero(classes, axis=0).clip(1)
            self._experience = Experience(history, np.sum(classes, axis=0) / known)

    def _scale(self) -> Floats:
        """Corners are lifted in proportion to the ranges of the front."""
        points, typical = self._state.sums(), objective_scale(self._state.model)
        if len(points) <= len(typical) or self._windows:
            return typical
        ranges = np.array([np.ptp(values) for values in points.T]) / typical
        return typical * np.maximum(ranges / max(ranges.max(), 1e-9), 1e-3)
