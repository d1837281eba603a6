"""Any number of objectives: list packings until every search zone is closed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.pricing import ceilings, losses
from moko.methods.exact_core.core.tables.rounds import Rounds, Sieve
from moko.methods.exact_core.core.tables.weight_vectors import least_leeway
from moko.methods.exact_core.core.tree.zone_branching import MOST_CELLS, ZoneBranching, is_skewed
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.ceiling import gap_below
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

# Ceilings are worked out after a stop. These limits keep that to a fraction of a second.
_MOST_CEILINGS, _MOST_PAIRS = 10**5, 5 * 10**6
_ROUND_WORK, _ZONE_WORK, _VECTOR_WORK, _PAIR_WORK = 1e6, 200, 5e4, 8  # of planning
_HEAD_START, _FAIR_WORK, _MOST_WORK = 1e8, 2e4, 1e9
_FEW_ROWS, _MOST_ROWS = 12, 40  # with more, pricing a table takes longer than branching
_HANDICAP = 8


@dataclass
class _Record:
    """The work that a way of closing zones has had, and how it has done of late."""

    work: float = 0.0
    late_work: float = 1.0
    late_closed: float = 0.0

    def add(self, work: float, closed: int) -> None:
        self.work += work
        self.late_work, self.late_closed = self.late_work / 2 + work, self.late_closed / 2 + closed

    def is_due(self, other: "_Record") -> bool:
        """The one that closes zones for less work gets most of it."""
        mine, theirs = ((record.late_closed + 1) / record.late_work for record in (self, other))
        ratio = mine / theirs
        return self.work <= other.work * min(max(ratio**2, 1 / _HANDICAP), _HANDICAP)


class ZoneSearch:
    """Searches the zones that are left within those of `corners`.

    With three objectives or more, zones go to branch and bound where their listing would cost more.
    """

    def __init__(
        self,
        items: Items,
        choices: Choices,
        search: Search,
        leeway: Leeway,
        corners: Ints,
        sieve: Sieve | None = None,
    ) -> None:
        self._items, self._choices, self._search = items, choices, search
        self._zones, self._sieve = OpenZones(items, search, leeway, corners), sieve
        cells = len(items.variable) * (len(items.capacity) + len(items.profits))
        self._may_branch = len(items.profits) > 2 and sieve is None and cells <= MOST_CELLS
        self._rows = len(choices.origin) - len(items.profits)
        self._listed, self._branched = _Record(), _Record()
        self._listed.work = math.inf if self._may_branch and self._rows > _MOST_ROWS else 0

    @cached_property
    def _rounds(self) -> Rounds:
        return Rounds(self._items, self._choices, self._search, every=False, sieve=self._sieve)

    @cached_property
    def _branching(self) -> ZoneBranching:
        return ZoneBranching(self._items, self._search, self._zones)

    def restrict(self, corners: Ints) -> None:
        """Take in the points reported, and that every missing one is in the zones of `corners`."""
        self._zones.restrict(corners)

    def run(self, budget: WorkBudget, most_refused: float = math.inf) -> bool:
        """Search as far as the budget goes, and return whether the front is complete.

        It also pauses once the sieve has turned down more than `most_refused` packings in all.
        """
        zones, search = self._zones, self._search
        while len(numbers := zones.numbers()):
            share = zones.closed / (zones.closed + len(numbers))
            search.closed = max(search.closed or 0, share * zones.leeway.is_final)
            zones.leeway.refreshed()
            if self.refused > most_refused or not budget.affords(0):
                return False
            listed, branched = self._listed, self._branched
            racing = self._may_branch and (branched.work > 0 or listed.work > self._head_start())
            if not racing or listed.is_due(branched):
                with self._recorded(listed, len(numbers), budget):
                    served = self._list(numbers, budget, racing)
                if served:
                    continue
            if not self._may_branch or budget.ran_out:
                return False
            with self._recorded(branched, len(numbers) // 20, budget):
                self._branching.run(numbers, min(max(branched.work / 4, 1e7), _MOST_WORK), budget)
        return True

    def _head_start(self) -> float:
        """Return the work that tables get alone. It grows while they get through many zones."""
        if self._rows > _FEW_ROWS or is_skewed(self._items):
            return 0
        return max(_HEAD_START, _FAIR_WORK * len(self._zones))

    @contextmanager
    def _recorded(self, record: _Record, looked_at: int, budget: WorkBudget) -> Iterator[None]:
        zones = self._zones
        spent, made, closed = budget.spent, len(zones), zones.closed
        yield
        if (count := len(self._items.profits)) > 2:
            budget.spent += _ROUND_WORK + _ZONE_WORK * count * (len(zones) - made + looked_at)
        record.add(budget.spent - spent, zones.closed - closed)

    def _list(self, numbers: Ints, budget: WorkBudget, racing: bool) -> bool:
        """List for the zones where that costs less than branching, and say if there were any."""
        zones, rounds, given = self._zones, self._rounds, budget.zone_work
        if racing and self._branched.work:
            budget.zone_work = min(given, self._branching.zone_work)
        jobs = rounds.plan(zones.targets(numbers), budget)
        budget.zone_work = given
        if len(self._items.profits) > 2:
            each = _VECTOR_WORK * len(self._choices.origin) + _PAIR_WORK * len(numbers)
            budget.spent += len(rounds.directions) * each
        for results in rounds.run(jobs, budget):
            zones.add(np.concatenate([done.points for done in results]))
            empty = []
            for job, _, level in results:
                parts = zones.numbers(numbers[job.rows])
                empty.append(parts[losses(job.pricing, zones.targets(parts)) <= level])
            zones.close(np.concatenate(empty))
        self._search.stats["weight_vectors"] = len(rounds.directions)
        return bool(jobs)

    @property
    def refused(self) -> int:
        """How many packings the sieve has turned down."""
        return self._rounds.refused if self._sieve else 0

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        return self._zones.corners()

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        ideal = self._choices.highest
        if not 0 < self._listed.work < math.inf:
            return ideal[None]
        corners, points = self.open_corners(), self._search.points() - self._items.offset
        peaks = self._peaks(corners, ideal)
        if not len(points) or not len(corners):
            return peaks
        steps = least_leeway(self._rounds.directions, corners, self._items.lowest, points)
        steps = np.maximum(steps, self._zones.leeway.steps)
        raised = points + np.minimum(steps, peaks.max(axis=0) - points)
        return min(peaks, raised, key=lambda ceiling: gap_below(ceiling, points) or 0)

    def _peaks(self, corners: Ints, ideal: Ints) -> Ints:
        """Return the most that each objective can be in each zone, or in all of them."""
        directions = self._rounds.directions
        for direction in directions[: len(ideal)]:
            ideal = ceilings(direction.pricing, self._choices.lowest[None], ideal)[0]
        if len(corners) > _MOST_CEILINGS:
            return ideal[None]
        if len(corners) * len(directions) > _MOST_PAIRS:
            return ceilings(directions[len(ideal)].pricing, corners, ideal)
        nearest, ceiling = directions.nearest(corners)[0], np.empty_like(corners)
        for vector in np.unique(nearest):
            rows = nearest == vector
            ceiling[rows] = ceilings(directions[vector].pricing, corners[rows], ideal)
        return ceiling
