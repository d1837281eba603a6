"""Share out work among heuristics, in proportion to what each has lately gained for it.

The scheduler of `exact_core` weighs engines by the zones that they close, and gives each turn to
the likeliest to finish. Heuristics close no zone and never finish, and they also run beside methods
that have no zones. So here the gain is how far the holes shrink, and every heuristic keeps a share.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from moko.methods.anytime.bound_sets import BoundSets, Holes

_GROWTH = 0.04  # a turn is this share of all their work so far
_MEMORY, _HOPE = 0.7, 0.01  # of the gain of each earlier turn; the gain that is granted unseen
_LEAST_SHARE, _PATIENCE, _LAST = 0.03, 2e9, 1e30
_SMALL_GAP = 0.002  # a gap matters little below this
_WIDE_GAP, _TRIAL = 0.02, 4e9
_POWER = 4  # the higher, the more the deepest holes count
_RISE = 0.03  # raising all points by this share of the ranges gains as much as the gap falling by e
_LOOK_WORK = 1e6, 300, 6  # for a look at the holes, for each point, and for a hole and a bound


class Heuristic(Protocol):
    """Works on holes.

    Attributes:
        least: the work that a turn needs.
        claim: what it adds to its share of the work, if its gains come late.
    """

    least: float
    claim: float

    def turn(self, holes: Holes, work: float) -> None:
        """Do about this much work, count it, and tell the bound sets what has come of it."""


@dataclass
class _Member:
    name: str
    make: Callable[[], Heuristic]
    used: float = 0.0  # its work, where each part is divided by its share at the time
    late_work: float = 0.0
    late_gain: float = 0.0
    idle: float = 0.0  # its work since it last gained

    @cached_property
    def heuristic(self) -> Heuristic:
        return self.make()


class HeuristicScheduler:
    """Gives turns to some heuristics, in their order at first.

    Args:
        turn: the least work of a turn.
        waits: for those whose turns are long, the work that the others do first. That is at least
            half of such a turn.

    Attributes:
        progress: all gains so far. A gain of 1 is the gap falling by a factor of e.
        gap: as proven after the last step.
        ahead: infinite once all heuristics have given up.
    """

    def __init__(
        self,
        bound_sets: BoundSets,
        heuristics: Mapping[str, Callable[[], Heuristic]],
        turn: float,
        waits: Mapping[str, float] | None = None,
    ) -> None:
        self.bound_sets, self.progress, self.gap = bound_sets, 0.0, math.inf
        self._members = [_Member(*pair) for pair in heuristics.items()]
        self._total, self._turn, self._waits, self.ahead = 0.0, turn, waits or {}, 0.0

    @property
    def hope(self) -> float:
        """From 1, where the gap is wide and the heuristics have hardly been tried, to 0."""
        wide = min(max(self.gap - 2 * self.bound_sets.resolution, 0) / _WIDE_GAP, 1)
        return wide / (1 + (self._total / _TRIAL) ** 3)

    def step(self, work: float) -> bool:
        """Do about this much work."""
        bound_sets, effort = self.bound_sets, self.bound_sets.effort
        holes = self._look()
        end = effort.work + work
        while effort.work < end and not bound_sets.search.halt:
            member, share = self._next()
            if math.isinf(member.heuristic.least):
                self.ahead = math.inf
                break
            start = effort.work
            size = max(_GROWTH * self._total, self._turn, member.heuristic.least)
            with effort.engine(member.name):
                member.heuristic.turn(holes, size)
                before, holes = holes, self._look()
            gain, spent = self._gain(before, holes), effort.work - start
            member.late_gain = _MEMORY * member.late_gain + gain
            member.late_work = _MEMORY * member.late_work + spent
            member.idle = (member.idle + spent) * (gain < _HOPE)
            member.used += spent / share
            self.progress, self._total = self.progress + gain, self._total + spent
        self.gap = bound_sets.offer_ceiling(holes)
        return not self.ahead

    def _look(self) -> Holes:
        holes, (least, each, pair) = self.bound_sets.holes(), _LOOK_WORK
        size = each * holes.points.size + pair * len(holes.depths) * holes.bounds.floors.size
        self.bound_sets.effort.spend(least + size + 10 * each * len(holes.depths))
        return holes

    def _next(self) -> tuple[_Member, float]:
        """Return the member that is furthest behind its share, and that share."""
        rates = np.array(
            [(m.late_gain + _HOPE) / max(m.late_work, self._turn) for m in self._members]
        )
        tried = np.array([m.late_work > 0 for m in self._members])
        rates = np.where(tried, rates, rates[tried].max() if tried.any() else 1)
        shares = np.maximum(rates / rates.sum(), _LEAST_SHARE)
        shares += [m.heuristic.claim / (1 + m.idle / _PATIENCE) for m in self._members]
        ends = [
            m.used + m.heuristic.least / s / 2 + _LAST * self._is_waiting(m)
            for m, s in zip(self._members, shares, strict=True)
        ]
        return self._members[best := ends.index(min(ends))], shares[best]

    def _is_waiting(self, member: _Member) -> bool:
        wait = self._waits.get(member.name)
        return bool(wait and self._total < max(wait, member.heuristic.least / 2))

    def _gain(self, before: Holes, after: Holes) -> float:
        if not len(before.points):
            return float(len(after.points) > 0)
        risen, depths = self.bound_sets.gains(before, after)
        weights = before.widths + 0.1 * before.depths + 1e-9
        weights /= weights.sum()
        old, new = (
            (weights @ d**_POWER) ** (1 / _POWER) + d.max() for d in (before.depths, depths)
        )
        small = 2 * max(_SMALL_GAP, 2 * self.bound_sets.resolution)
        rise = math.log1p((weights @ risen**2) ** 0.5 / _RISE) / 2
        return math.log((old + small) / (new + small)) + rise
