"""Beside a long search, prove ever smaller gaps, so that a stop leaves an even front and a bound.

A *pass* is the same search at a fixed tolerance. It works only on zones whose gap is larger, so
the worst come first. Each pass costs a few times as much as the one before.
"""

import math
from collections.abc import Callable

from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.scheduler import Scheduler
from moko.pareto.gap_tolerance import GapTolerance
from moko.runtime.gap import pass_shares

_GAIN = 0.1  # of a whole pass, where finishing the search itself is 1
_WORK_PER_VALUE = 1000  # to set up a pass from the points and the empty corners


class Passes:
    """The engine that runs one pass after another."""

    def __init__(self, zones: OpenZones, enter: Callable[[GapTolerance], Scheduler]) -> None:
        self._state, self._enter = zones.state, enter
        self._shares = pass_shares(zones.state.search, zones.tolerance.share)
        self._pass: Scheduler | None = None
        self._done, self.ahead = 0, 0.0

    @property
    def progress(self) -> float:
        """Counts the passes, and the closed share of the one under way."""
        return _GAIN * (self._done + (self._pass.zones.closed_share if self._pass else 0))

    def step(self, work: float) -> bool:
        """Give the pass a turn."""
        state = self._state
        if self._pass is None:
            if (share := next(self._shares, None)) is None:
                self.ahead = math.inf
                return False
            self._pass = self._enter(GapTolerance(state.sums, share))
            state.spend(_WORK_PER_VALUE * (state.sums().size + sum(e.size for e, _ in state.empty)))
        zones = self._pass.zones
        if not zones.finished and len(zones.open()):
            self._pass.turn(work)
        if zones.finished:
            state.search.offer_ceiling(zones.tolerance.ceiling())
            self._pass, self._done = None, self._done + 1
        return True
