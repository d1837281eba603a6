"""What `solve` adds to the native search when the method is left to it.

Where native bounds are weak, HiGHS closes the zones sooner, and the two are raced to find out: the
native search may spend so much on each open zone, HiGHS is tried on a few with as much time, and
the amount doubles until one of them gets through. Under a time limit, scatter search gets half of
it unless the front looks like being finished.
"""

import math
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from moko.arrays import Ints
from moko.driver.halt import Halt
from moko.driver.search import Search
from moko.methods.exact_core.engine import Engine
from moko.methods.exact_core.pace import Ration
from moko.methods.exact_core.targets import in_zones
from moko.methods.exact_core.triangles import Triangles
from moko.methods.items import Items
from moko.methods.zones import NO_BOUND, Zones

if TYPE_CHECKING:
    from moko.methods.highs.milp import Setup

_FIRST_ALLOWANCE = 0.004  # seconds for each zone; HiGHS needs about this for the smallest models
_TRIALS = 3
_LONG_SECONDS = 10.0
_FEW_ZONES = 30  # however few zones are open, HiGHS is expected to need this many more solves
# As shares of a time limit: the exact search's first turn, its turn if it is past half way, and
# that of scatter search.
_FIRST_TURN, _LONG_TURN, _SCATTER_TURN = 0.4, 0.85, 0.53
_GLANCE_SECONDS = 2.0  # what scatter search gets so that a long run has points to show
_DENSE_ROWS, _DENSE_WEIGHTS = 20, 10**5  # beyond both, the first native bounds take seconds


def explore_first_if_dense(items: Items, search: Search) -> None:
    """Find some points before an engine is set up, if that could use up a short time limit."""
    if len(items.weights) > _DENSE_ROWS and np.count_nonzero(items.weights) > _DENSE_WEIGHTS:
        _explore(items, search, min(_GLANCE_SECONDS, _SCATTER_TURN * search.halt.seconds_left))


def _explore(items: Items, search: Search, seconds: float) -> None:
    from moko.methods.scatter_search.method import explore

    closed = search.closed
    explore(items.problem, search, seconds)
    search.closed = closed


class Assistant:
    """Runs an engine to its end, with help."""

    def __init__(self, items: Items, engine: Engine, search: Search) -> None:
        self._items, self._engine, self._search = items, engine, search
        self._limit = search.halt.seconds_left
        self._ration = Ration(search.halt, allowance=1e9 * _FIRST_ALLOWANCE)
        self._setup: Setup | None = None
        self._spread = False
        self._speed = 1e-9  # seconds for a unit of native work, as measured
        if math.isinf(self._limit):
            self._ration.budget = 1e9 * _LONG_SECONDS
        else:
            self._ration.reserve = (1 - _FIRST_TURN) * self._limit

    def run(self) -> bool:
        """Return whether the front is proven complete."""
        ration, search = self._ration, self._search
        while not self._search_natively():
            if ration.ran_out:
                ration.ran_out = False
                past_half = isinstance(self._engine.stage, Triangles) and (search.closed or 0) > 0.5
                if past_half and ration.reserve > (1 - _LONG_TURN) * self._limit:
                    ration.reserve = (1 - _LONG_TURN) * self._limit
                else:
                    self._expect_a_long_run()
            elif (seconds := self._highs_seconds(ration.allowance * self._speed)) is None:
                ration.allowance *= 2
            else:
                return self._hand_over(seconds)
        return True

    def _search_natively(self) -> bool:
        started, spent = time.perf_counter(), self._ration.spent
        complete = self._engine.run(self._ration)
        if (work := self._ration.spent - spent) > 1e7:
            self._speed = min(max((time.perf_counter() - started) / work, 1e-9), 8e-9)
        return complete

    def _expect_a_long_run(self) -> None:
        search = self._search
        self._ration.budget, self._ration.reserve = math.inf, -math.inf
        if math.isinf(self._limit):
            search.note(
                "This front may take minutes or far longer to finish. With a time limit you get an "
                "approximation of all of it; with a checkpoint the run can be stopped and resumed. "
                "Ctrl-C keeps what is found.",
                warn=True,
            )
            if not len(search.points()):
                _explore(self._items, search, _GLANCE_SECONDS)
        elif not self._spread:
            self._spread = True
            search.note("ScatterSearch had a share of the time limit, to cover the whole range.")
            _explore(self._items, search, _SCATTER_TURN * self._limit)
        search.bound_missing(self._engine.ceiling)

    def _open_corners(self) -> Ints:
        return self._engine.stage.open_corners() + self._items.offset

    def _highs_seconds(self, allowed: float) -> float | None:
        """Return the time that HiGHS takes for a zone, or None if that is more than allowed."""
        from moko.methods.highs.milp import Setup

        if not self._ration.affords(1e9 * allowed):
            return None
        self._setup = self._setup or Setup.of(self._items.problem)
        corners = self._open_corners()
        sample = corners[np.unique(np.linspace(0, len(corners) - 1, _TRIALS).astype(int))]
        if self._setup.doubt:
            return None
        ((_, seconds),) = self._search.map(_try_highs, self._setup, [(list(sample), allowed)])
        self._ration.spent += 1e9 * allowed
        return seconds

    def _hand_over(self, seconds: float) -> bool:
        from moko.methods.epsilon_constraint import close_zones

        search, corners = self._search, self._open_corners()
        expected = 3 * seconds * (len(corners) + _FEW_ZONES) / search.workers
        if expected > (_LONG_SECONDS if math.isinf(self._limit) else search.halt.seconds_left / 4):
            self._expect_a_long_run()
        search.note("The native bounds proved weak, so HiGHS took over the zones still open.")
        zones = Zones(np.full(corners.shape[1], NO_BOUND))
        zones.add_shuffled(search.points(), search.halt)
        lowest = self._items.offset + self._items.profits.clip(None, 0).sum(axis=1)
        numbers = zones.open()
        zones.close(numbers[~in_zones(corners, np.maximum(zones.corners(numbers), lowest))])
        return close_zones(self._items.problem, search, zones)


class _Sooner(Halt):
    """A halt with a nearer deadline than that of its task."""

    def __init__(self, outer: Halt, seconds: float) -> None:
        super().__init__(min(seconds, outer.seconds_left), outer.memory)
        self._outer = outer

    def __bool__(self) -> bool:
        return super().__bool__() or bool(self._outer)


def _try_highs(setup: "Setup", task: tuple[Sequence[Ints], float], halt: Halt) -> float | None:
    """Return the mean time to probe these corners, or None if they take too long."""
    from moko.methods.epsilon_constraint.closing import Probe
    from moko.methods.highs.jobs import perform

    corners, allowed = task
    started, sooner = time.perf_counter(), _Sooner(halt, 1.5 * allowed * len(corners))
    for corner in corners:
        if not perform(setup, Probe(0, corner, 0, corner, None, math.inf), sooner).finished:
            return None
    return (time.perf_counter() - started) / len(corners)
