"""Which engines enter the search of a model, and with what handicap."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from moko.methods.exact_core import structure
from moko.methods.exact_core.bins.engine import SurrogateSearch
from moko.methods.exact_core.bins.recognition import as_multiple_knapsack
from moko.methods.exact_core.core.tables.engine import Tables
from moko.methods.exact_core.core.tree.engine import Trees
from moko.methods.exact_core.dives import dive_along_the_range
from moko.methods.exact_core.labels.engine import CoupledLabels
from moko.methods.exact_core.labels.halves import Halves
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.parts import Parts
from moko.methods.exact_core.passes import Passes
from moko.methods.exact_core.scheduler import Engine, ScheduledEngine, Scheduler
from moko.methods.exact_core.settings import HEURISTICS, Settings
from moko.methods.exact_core.state import State
from moko.pareto.gap_tolerance import GapTolerance
from moko.presolve.items import ReducedItems
from moko.presolve.splitting import independent_parts
from moko.problem.items import Items
from moko.runtime.search import Search

if TYPE_CHECKING:
    from moko.methods.anytime.scheduler import HeuristicScheduler

#: The work that each engine is charged before it starts, and the more for each entry of the model.
_SETUP = {
    "enumeration": (5e6, 100),
    "tree": (5e6, 1000),
    "highs": (1e7, 1e4),
    "learning": (5e6, 500),
}
_ANYTIME = {"passes": 0.2, "heuristics": 0.65}  # the most of all work that each can claim
_SETUP |= dict.fromkeys(_ANYTIME, (1.2e8, 1000))
_MANY_ROWS, _LP_WORK = 5000, 100  # the first LP is charged this for the square of the rows beyond
_WITHOUT_ZONES = "parts", "labels", "learning", *_ANYTIME
_MANY_POINTS = 10  # known points beyond these put HiGHS off no further
_OUTSIDER = 6.0  # the handicap of an engine that seldom wins on such a model
_LARGEST_PART = 0.7  # of all items; a larger part is about as hard as the whole


class Engines:
    """The engines for one state. A search with any tolerance can enter them.

    Attributes:
        heuristics: once they have started.
    """

    def __init__(
        self, items: Items, search: Search, settings: Settings, every: bool = False
    ) -> None:
        self.state = state = State(ReducedItems(items, every), search, settings, every)
        self.heuristics: HeuristicScheduler | None = None
        self._bins = None if every else as_multiple_knapsack(items)
        self._learning = structure.learning_handicap(state.items)
        self._is_logical = self._learning == structure.LOGICAL and settings.uses("learning")
        if settings.uses("dives") and not (every or self._is_logical):
            with state.engine("dives"):
                dive_along_the_range(state)

    def scheduler(self, tolerance: GapTolerance | None = None) -> Scheduler:
        """Return a search with this tolerance, by default none."""
        zones = OpenZones(self.state, tolerance or GapTolerance(self.state.sums))
        engines = list[ScheduledEngine]()
        for name, make, handicap in sorted(self._engines(zones), key=itemgetter(2)):
            setup, share = self._setup(name, is_first=not engines), _ANYTIME.get(name, 0.0)
            # With more objectives, or by learning, one engine may close all zones at once.
            share /= (1 + (len(self.state.offset) > 2)) * (1 + 4 * self._is_logical)
            traits = name != "highs", name not in _WITHOUT_ZONES, share
            engines.append(ScheduledEngine(name, partial(make, zones), handicap, setup, *traits))
        if all(member.name != "tree" for member in engines):  # if no other engine can go on
            engines.append(ScheduledEngine("tree", partial(Trees, zones), setup=1e30))
        return Scheduler(zones, engines)

    def _setup(self, name: str, is_first: bool) -> float:
        items, (least, each) = self.state.items, _SETUP.get(name, (0, 0))
        if name == "heuristics" and len(self.state.found[0]):  # a start is theirs to mend
            return 0.0
        if name == "highs":  # it needs a MILP for each point
            each *= np.clip(len(self.state.points()), 1, _MANY_POINTS)
        setup = (least + each * (len(items.rows.value) + items.profits.size)) * (not is_first)
        is_slow = name in ("tree", "highs", "passes") or (
            name == "learning" and not self._is_logical
        )
        rows = max(len(items.capacity) - _MANY_ROWS, 0) * is_slow
        return self.state.settings.setup * (setup + _LP_WORK * rows**2)

    @cached_property
    def _halves(self) -> Halves:
        return Halves(self.state)

    def _engines(self, zones: OpenZones) -> Iterator[tuple[str, Callable[..., Engine], float]]:
        state, items, uses = self.state, self.state.items, self.state.settings.uses
        many, tolerance = len(state.offset) > 2, zones.tolerance
        tables, tree = structure.handicaps(items, _OUTSIDER)
        if self._bins and uses("bins"):
            yield "bins", partial(SurrogateSearch, model=self._bins), 0.2
        if structure.fits_a_matrix(items) and uses("enumeration", tables < np.inf):
            yield "enumeration", Tables, min(tables, _OUTSIDER)
        if uses("tree") or (not many and uses("diagrams")):
            yield "tree", Trees, tree
        if tolerance.is_final and uses("learning", self._learning < np.inf):
            yield "learning", _learning, min(self._learning, _OUTSIDER)
        if state.every:
            return
        if many and uses("labels"):
            handicap = max(
                structure.labels_handicap(items, tolerance), _OUTSIDER * self._is_logical
            )
            yield "labels", lambda zones: CoupledLabels(zones, self._halves), handicap
        if uses("highs", not self._is_logical):
            yield "highs", _highs, 2.0
        if not tolerance.is_final:
            return
        if uses("parts") and len(items.variable) not in np.diff(items.rows.start):
            parts = independent_parts(items.rows, len(items.variable), state.settings.part)
            if (
                uses("parts", max(map(len, parts)) <= _LARGEST_PART * len(items.variable))
                and parts[1:]
            ):
                yield "parts", partial(Parts, parts=parts, enter=self._part), 0.05
        if uses("passes") and len(state.given.offset) > 1:
            yield "passes", partial(Passes, enter=self.scheduler), 1.0
        if any(map(uses, HEURISTICS)) and len(items.variable):
            yield "heuristics", lambda _: self._start_heuristics(), 30.0

    def _start_heuristics(self) -> Engine:
        from moko.methods.exact_core.anytime import heuristic_scheduler

        self.heuristics = self.heuristics or heuristic_scheduler(self.state)
        return self.heuristics

    def _part(self, items: Items, search: Search) -> Scheduler:
        settings = self.state.settings
        alone = replace(settings, off=(*settings.off, "parts", "passes", *HEURISTICS))
        return Engines(items, search, alone).scheduler()


def _learning(zones: OpenZones) -> Engine:
    from moko.methods.exact_core.learning.engine import Learning

    return Learning(zones)


def _highs(zones: OpenZones) -> Engine:
    from moko.methods.exact_core.highs import HighsEngine

    return HighsEngine(zones)
