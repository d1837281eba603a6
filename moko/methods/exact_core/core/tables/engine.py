"""The engine that tabulates a bound for the core, and lists the packings within it."""

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.core.tables.dichotomy import Dichotomy
from moko.methods.exact_core.core.tables.listing.choices import Choices, to_choices
from moko.methods.exact_core.core.tables.listing.pricing import losses
from moko.methods.exact_core.core.tables.rounds import Rounds
from moko.methods.exact_core.core.tables.zone_search import ZoneSearch
from moko.methods.exact_core.open_zones import EMPTY_ZONES
from moko.methods.exact_core.race import Engine, NoPackings
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.dominance import in_zones
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

#: The most work for one round of a triangle. Many rows may mean weak bounds, to be noticed early.
_TRIANGLE_WORK, _TRIANGLE_WORK_MANY_ROWS = 4e8, 2e7


class Tables:
    """An exact search of two objectives begins with triangles, whose rounds cost least to set up.

    Zones that stay open there, and all zones of other searches, go to `ZoneSearch`, which fits its
    weights to each zone and lets workers share one round.
    """

    def __init__(self, items: Items, choices: Choices, search: Search, leeway: Leeway) -> None:
        self._parts, self._leeway = (items, choices, search), leeway
        self._stage: Dichotomy | ZoneSearch
        if len(items.profits) == 2 and not (leeway.share or len(search.recall(EMPTY_ZONES))):
            most = _TRIANGLE_WORK if len(choices.origin) <= 4 else _TRIANGLE_WORK_MANY_ROWS
            self._stage = Dichotomy(*self._parts, most)
        else:
            self._stage = ZoneSearch(*self._parts, leeway, choices.lowest[None])

    @staticmethod
    def of(items: Items, search: Search, leeway: Leeway) -> Engine:
        """Return the engine for some items."""
        choices = to_choices(items, merge_identical=True, check=search.check)
        return NoPackings(items) if choices is None else Tables(items, choices, search, leeway)

    @staticmethod
    def has_begun(search: Search) -> bool:
        """Whether the run resumes one in which this engine closed zones."""
        return bool(len(search.recall("triangles")) or len(search.recall(EMPTY_ZONES)))

    def run(self, budget: WorkBudget) -> bool:
        """Search as far as the budget goes, and return whether the front is complete."""
        if isinstance(self._stage, Dichotomy):
            if (complete := self._stage.run(budget)) or self._stage.has_light_rounds():
                return complete
            self._stage = ZoneSearch(*self._parts, self._leeway, self._stage.open_corners())
        return self._stage.run(budget)

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        return self._stage.open_corners()

    def restrict(self, corners: Ints) -> None:
        """Take in the points reported, and that every missing one is in the zones of `corners`."""
        self._stage.restrict(corners)

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        return self._stage.ceiling()


def list_all_solutions(items: Items, search: Search) -> None:
    """Report every solution of a complete front: each point's zone holds that point alone."""
    choices = to_choices(items, merge_identical=False, check=search.check)
    if choices is None:
        return
    rounds, budget = Rounds(items, choices, search, every=True), WorkBudget(search.halt)
    corners = np.unique(search.points(), axis=0) - items.offset
    corners = corners[~in_zones(search.recall("listed points"), corners)]
    while len(corners):
        left = np.ones(len(corners), bool)
        for results in rounds.run(rounds.plan(corners, budget), budget):
            for job, _, level in results:
                listed = job.rows[losses(job.pricing, job.corners) <= level]
                search.record("listed points", corners[listed])
                left[listed] = False
        corners = corners[left]
