"""Give each turn to the engine that has lately gained most for its work.

Work is counted, and neither the clock nor the time limit is ever read. So a limit only ends a run,
and the same call takes the same steps on any machine and with any number of workers.
"""

import math
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import uncovered

_GROWTH, _LEAST_PART, _MOST_TURN = 0.3, 0.02, 1.6e10  # of its own work, of all work, and in all
_HOPE, _PATIENCE = 0.25, 4e9  # the gain that is granted unseen, and the work that halves it
_POINTS = 0.1  # the gain of finding as many points as were known
_LEAST_SHARE, _ONE_ZONE_SHARE = 0.02, 0.3  # of all work
_FAR_OFF = 4  # an end so many times the work so far away halves the need for heuristics
_TRIAL, _TRIAL_SHARE = 4e8, 0.3  # a heuristic's first work, which has this part of its most share
_FIRST_NEWS, _QUICK_RUN = 0.4, 7e8
_EXACT_SHARE, _LONG_RUN = 0.5, 1e10  # of all work; a run this long keeps half of that share


class Engine(Protocol):
    """Works on some `OpenZones`, and can pause and go on.

    It may have four numbers for the scheduler. `ahead` is the work that it needs before it
    can gain anything, which is infinite once it has no more to offer. `progress` adds up those of
    its gains that do not show in the zones. `hope` is a share of a long run that it asks for.
    `underway` is how many zones' worth of work it has done on zones that are still open.
    """

    def step(self, work: float) -> bool:
        """Do about this much work, or less. Return False if the next step would need more."""


@dataclass
class ScheduledEngine:
    """An engine, and how it has done. Its *gain* is the share of the open zones that it closes.

    Attributes:
        handicap: a factor on its work, from the shape of the model.
        setup: the work that it is charged before it starts.
        hope: a factor on the gain that it is granted unseen, since engines close zones in bursts.
            With none, it is granted one zone.
        reads_zones: whether it needs the zones to be split by all points.
        most_share: for one that is there for the sake of a run that is stopped. Its least share
            grows up to this with its *news*: its share of the points found, and its progress.
        granted, spent: the work of its turns, and how much of that it has used.
    """

    name: str
    make: Callable[[], Engine]
    handicap: float = 1.0
    setup: float = 0.0
    hope: float = 1.0
    reads_zones: bool = True
    most_share: float = 0.0
    granted: float = 0.0
    spent: float = 0.0
    late_work: float = 0.0
    late_gain: float = 0.0
    late_news: float = _FIRST_NEWS

    @cached_property
    def engine(self) -> Engine:
        """The engine, which is set up at its first turn."""
        return self.make()

    def ask(self, name: str) -> float:
        """Return the engine's `ahead` or `progress`, or 0 if it has none or has not started."""
        return float(getattr(self.engine, name, 0)) if self.granted else 0.0

    def wait(self, zones: OpenZones) -> float:
        """Return the work that it needs before it can gain anything."""
        backlog = zones.backlog if self.reads_zones else 0
        return backlog + (self.ask("ahead") if self.granted else self.setup)

    def least_share(self, total: float, need: float) -> float:
        """Return the share of the `total` work that it gets whatever the others gain.

        A heuristic gets less in a run that is young, or has little `need` since it may soon end.
        But each gets an early trial, since an open zone may hold most of the front.
        """
        earned = self.late_news * total / (self.late_work + self.setup + 1) / 2
        standing = self.most_share * self.ask("hope")
        share = min(max(earned, standing) * need**2, self.most_share) * total / (total + _QUICK_RUN)
        trial = self.most_share * _TRIAL_SHARE * (self.granted < _TRIAL)
        return max(share, trial, _LEAST_SHARE)


class Scheduler:
    """Runs some engines on the same zones."""

    def __init__(self, zones: OpenZones, engines: list[ScheduledEngine]) -> None:
        self.zones, self._state, self._engines = zones, zones.state, engines
        self._total, self._open, self._points = 0.0, 1, zones.state.found[0][:0]
        self._closings = [(0.0, 0.0)]  # after each exact turn: their work, and the zones closed

    def turn(self, most: float = _MOST_TURN) -> None:
        """Let one engine do at most about this much work."""
        zones, state, member = self.zones, self._state, self._next()
        size = min(max(_GROWTH * member.granted, _LEAST_PART * self._total), most)
        start, closed, progress = member.granted, self._closed(), member.ask("progress")
        member.granted += max(size, state.settings.turn)
        self._points = self._points if self._total else state.points()
        with state.engine(member.name):
            while member.spent < member.granted and not zones.finished and self._step(member):
                pass
            if zones.finished:
                return
        member.granted = max(member.granted, member.spent)
        self._total += member.granted - start
        if not member.most_share:
            work, most_closed = self._closings[-1]
            self._closings.append((work + member.granted - start, max(most_closed, self._closed())))
        closed, before, self._points = max(self._closed() - closed, 0), self._points, state.points()
        progress = member.ask("progress") - progress
        new = uncovered(before, self._points).mean() if len(self._points) else 0.0
        gain = closed / max(closed + self._open, 1) + progress + _POINTS * new
        member.late_news = member.late_news * 0.75 + new + progress
        member.late_gain = member.late_gain / 2 + gain
        member.late_work = member.late_work / 2 + member.granted - start

    def _step(self, member: ScheduledEngine) -> bool:
        work = self._state.work
        willing = member.engine.step(member.granted - member.spent)
        if member.reads_zones and not self.zones.finished:
            self._open = len(self.zones.open())
        member.spent += self._state.work - work
        self._state.search.check()
        return willing

    def _closed(self) -> float:
        """Return the zones that are closed, with the parts of others that have been searched."""
        return self.zones.closed + sum(member.ask("underway") for member in self._engines)

    def _need(self) -> float:
        """Return from 0 to 1 how far off the end is, if zones go on closing as in the last half.

        They close in bursts. So the more of them are closed, the more the quarter before counts.
        """
        work, closed = self._closings[-1][0], max(self._closed(), self._closings[-1][1])
        half, quarter = (
            self._closings[bisect_right(self._closings, (work / k, math.inf)) - 1][1]
            for k in (2, 4)
        )
        left = max(self._open + self.zones.closed - closed, 0)
        pace = max(closed - half, (closed - quarter) * (closed / (closed + left + 1e-9)) ** 2)
        return left / (left + 2 * _FAR_OFF * pace + 1e-9)

    def _candidates(self) -> list[tuple[ScheduledEngine, float]]:
        """Return the engines and their waits, but only exact ones if those are short of work.

        A tree may show no gain until it is nearly done, so a long run must not starve it.
        """
        total, waits = self._total, [(own, own.wait(self.zones)) for own in self._engines]
        due = total * _EXACT_SHARE * total**2 / (total**2 + _LONG_RUN**2)
        exact = [(own, wait) for own, wait in waits if not own.most_share and wait < due]
        return exact if exact and self._closings[-1][0] < due else waits

    def _next(self) -> ScheduledEngine:
        """Return an engine that is short of its least share, or else the likeliest to finish."""
        candidates, need = self._candidates(), self._need()
        one_zone, guesses = 1 / (max(self._open, len(self._points)) + 1), []
        for member, wait in candidates:
            share = member.least_share(self._total, need)
            if not member.hope:  # a front of few points needs few of its zones
                share = max(share, _ONE_ZONE_SHARE / max(len(self._points), 1))
            if member.granted + wait < share * self._total:
                return member
            hope = member.hope * _HOPE / (1 + member.granted / _PATIENCE)
            gain = member.late_gain + hope + one_zone * (not member.hope)
            gain *= max(need, _LEAST_SHARE) if member.most_share else 1
            guesses.append(member.handicap * (member.late_work + wait) / gain)
        return candidates[guesses.index(min(guesses))][0]
