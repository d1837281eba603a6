"""Share out the open part of a front among tasks.

The search goes in *generations*. In each, every piece gets a task with the same quota of work and
sees only the points of earlier generations, so the result does not depend on the workers.
"""

import time
from dataclasses import replace
from itertools import pairwise

import numpy as np

from moko.base.arrays import Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.diagrams.open_ranges import CLOSED, OpenRanges, as_pairs
from moko.methods.exact_core.core.diagrams.pieces import (
    Piece,
    PieceResult,
    Shared,
    Task,
    Tree,
    Window,
)
from moko.methods.exact_core.core.diagrams.strips import FLOOR, HIGH, LOW, meets
from moko.methods.exact_core.core.diagrams.windows import WindowSearch
from moko.methods.exact_core.core.diving import glance
from moko.methods.exact_core.core.model import FREE, whole_model
from moko.methods.exact_core.core.relaxation import objective_scale
from moko.methods.exact_core.core.tree.branching import Experience, branch
from moko.methods.exact_core.core.tree.diagram_or_branch import CLASSES
from moko.methods.exact_core.core.tree.pseudo_costs import COLUMNS
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.dominance import in_zones
from moko.pareto.leeway import Leeway
from moko.pareto.planes import ceiling_under
from moko.problem.items import Items
from moko.runtime.search import Search

_LEAST_QUOTA, _MOST_QUOTA = 2 * 10**6, 2 * 10**8
_FEW_PIECES, _WORTH_SHARING = 8, 2 * 10**8  # after this much work, so few trees are halved
_CONTEXT = 32  # the strips on each side of a piece for which its task keeps what it finds
_MANY_ROWS = 10_000
_SETTLE_SECONDS = 0.25


def _dive(shared: Shared, share: float, halt: Halt) -> PieceResult:
    """Look for a packing that is good where the second objective has this share of the weight."""
    model, outcome = shared.model, PieceResult()
    prices = np.append(
        np.zeros(len(model.capacity)), np.clip([1 - share, share], 1e-4, 1) / shared.scale
    )
    feasible, bound, found = glance(model, np.full(len(model.item), FREE), prices, np.empty(0))
    if feasible:
        outcome.found.append(found)
        outcome.add_plane(prices, bound)
    return outcome


def _search(shared: Shared, task: Task, halt: Halt) -> PieceResult:
    if isinstance(task.piece, Window):
        return WindowSearch(shared, task, halt).run(task.piece)
    assert task.experience is not None
    (core, pending), request = task.piece, shared.request(0, 0, halt)
    experience = Experience(*(part.copy() for part in task.experience))
    found, pending, work = branch(
        core, shared.scale, pending, task.strips, experience, request, task.quota, halt.flag
    )
    left: list[Piece] = [Tree(core, pending)] if len(pending.values) else []
    return PieceResult([found], left, [], experience, work)


class Diagrams:
    """Searches for the points that are missing or, with `every`, for all their packings.

    A single objective gets a second that is always 0.
    """

    def __init__(self, items: Items, search: Search, leeway: Leeway, every: bool = False) -> None:
        self._count, self._leeway = len(items.profits), leeway
        items = replace(items, profits=as_pairs(items.profits.T).T)
        self._items, self._search, model = items, search, whole_model(items)
        self._shared = Shared(model, objective_scale(model), every)
        self._open = OpenRanges(items, search, leeway, every)
        self._pieces: list[list[Piece]] = [[Window(self._open.ranges)]]  # what each task has left
        self._planes: list[tuple[float, float, float]] = []
        history = np.zeros((len(model.item) + 1, COLUMNS))
        self._experience = Experience(history, np.zeros((CLASSES, 3)))
        self._work = 0
        self._work_before = self._closed_before = 0  # when another engine last had a turn

    @staticmethod
    def has_begun(search: Search) -> bool:
        """Whether the run resumes one in which this engine closed ranges."""
        return bool(len(search.recall(CLOSED)))

    def run(self, budget: WorkBudget) -> bool:
        """Search as far as the budget goes, and return whether nothing is left open."""
        if not self._planes and not self._shared.every:
            self._dive(budget)
        while pieces := self._open_pieces():
            self._leeway.refreshed()
            zones = max(len(self._open.points()) - self._closed_before, 0) + 3
            if self._work - self._work_before > budget.zone_work * zones or not budget.affords(0):
                return False
            self._perform(self._generation(pieces), budget)
        return True

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        stairs = self._open.staircase()
        stairs = stairs[stairs[:, FLOOR] <= self._items.highest[1]]
        targets = stairs[meets(self._open.ranges, stairs)][:, [LOW, FLOOR][: self._count]]
        return self._leeway.lifted(targets, self._items.lowest[: self._count], -self._leeway.steps)

    def restrict(self, corners: Ints) -> None:
        """Take in that every missing point is in the zones of `corners`."""
        stairs = self._open.staircase()
        corners = self._leeway.lifted(corners, self._items.lowest[: self._count])
        self._open.close_all_but(stairs[in_zones(as_pairs(corners), stairs[:, [LOW, FLOOR]])])
        self._closed_before = len(self._open.points()) + 1 - len(self.open_corners())
        self._work_before = self._work

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        planes, boxes = np.reshape(self._planes, (-1, 3)), self._open.boxes(self._items.highest[1])
        return ceiling_under(planes, *boxes)[:, : self._count]

    def _dive(self, budget: WorkBudget) -> None:
        """Find first points, by halving the gaps between weighted sums that gave different ones.

        A large model gets more of them, since its LP is slow.
        """
        model = self._shared.model
        reached: dict[float, list[list[int]]] = {}
        shares = [0.5, 0.0, 1.0]
        for _ in range(3 if len(model.capacity) < _MANY_ROWS else 6):
            for share, outcome in self._search.map(_dive, self._shared, shares):
                self._accept(outcome)
                reached[share] = [row for found in outcome.found for row in found[:, :2].tolist()]
                budget.spent += 500 * (len(model.rows.member) + len(model.item))
            shares = [(a + b) / 2 for a, b in pairwise(sorted(reached)) if reached[a] != reached[b]]

    def _open_pieces(self) -> list[Piece]:
        ranges = self._open.ranges
        return [p for left in self._pieces for p in left if meets(ranges, p.ranges).any()]

    def _generation(self, pieces: list[Piece]) -> list[Task]:
        if len(pieces) < _FEW_PIECES and self._work > _WORTH_SHARING:
            pieces = [half for p in pieces for half in (p.halves() if isinstance(p, Tree) else [p])]
        self._pieces = [[piece] for piece in pieces]
        leeway = as_pairs(self._leeway.steps[None])[0]
        quota = min(max(self._work // (3 * len(pieces)), _LEAST_QUOTA), _MOST_QUOTA)
        strips, (history, classes), tasks = self._open.strips(), self._experience, []
        for number, piece in enumerate(pieces):
            ends = piece.ranges[:, LOW].min(), piece.ranges[:, HIGH].max()
            low, high = np.searchsorted(strips[:, LOW], ends, "right")
            around = strips[max(0, low - 1 - _CONTEXT) : high + _CONTEXT]
            experience = None
            if isinstance(piece, Tree):
                experience = Experience(history[np.append(piece.core.item, -1)], classes)
            tasks.append(Task(number, piece, around, quota, leeway, experience))
        return tasks

    def _perform(self, tasks: list[Task], budget: WorkBudget) -> None:
        learnt, due = {}, time.perf_counter() + _SETTLE_SECONDS
        try:
            for task, outcome in self._search.map(_search, self._shared, tasks):
                self._accept(outcome)
                self._pieces[task.number], learnt[task.number] = outcome.pieces, outcome.experience
                self._work += outcome.work
                budget.spent += outcome.work
                if time.perf_counter() > due:
                    self._settle()
                    due = time.perf_counter() + _SETTLE_SECONDS
        finally:
            self._settle()
        self._learn([(task, learnt[task.number]) for task in tasks])

    def _learn(self, results: list[tuple[Task, Experience | None]]) -> None:
        """Add up the branches that the trees took, and average what they know of diagrams."""
        history, classes = self._experience.history, []
        for (_, piece, *_, before), after in results:
            if isinstance(piece, Tree) and before and after:
                history[np.append(piece.core.item, -1)] += after.history - before.history
                classes.append(after.classes)
        if classes:
            known = np.count_nonzero(classes, axis=0).clip(1)
            self._experience = Experience(history, np.floor(np.sum(classes, axis=0) / known))

    def _accept(self, outcome: PieceResult) -> None:
        self._planes += outcome.planes
        if sum(map(len, outcome.found)):
            bits = np.concatenate([found[:, 2:] for found in outcome.found])
            self._items.report(self._search, bits.view(np.uint64))
        for points in outcome.chosen:
            self._leeway.keep(points[:, : self._count] + self._items.offset)

    def _settle(self) -> None:
        """Close the ranges that no piece holds any longer."""
        held = [piece.ranges[:, :2] for left in self._pieces for piece in left]
        self._open.close_all_but(np.concatenate([self._open.ranges[:0], *held]))
