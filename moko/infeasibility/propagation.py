"""Decide by propagation and branching whether some rows can hold, and keep the reasons.

Unlike `problem.propagation`, it takes any integers and records what forced each bound. It is plain
Python in exact numbers, so a small model is settled before HiGHS would have started.
"""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from typing import NamedTuple

from moko.base.halt import Halt
from moko.infeasibility.conditions import Condition, Conditions, RowSide, VariableBound

_WORK_PER_POLL = 20_000
_GIVE = 1e-6  # as in the check of a solution, for rows with continuous variables


class Undecided(Exception):
    """It is not known whether the conditions can hold."""


class _Reason(NamedTuple):
    """A bound follows from a condition, and from other bounds."""

    condition: Condition
    others: list[_Reason]


class _Partial(NamedTuple):
    ends: dict[tuple[int, int], float]  # by column and sign
    reasons: dict[tuple[int, int], _Reason]


class Propagation:
    """One attempt on some constraints and bounds.

    Attributes:
        rows: the rows that have to hold.
        ends: both bounds of each of their columns.
        at_once: whether the last refutation needed no branching.
    """

    def __init__(
        self,
        conditions: Conditions,
        constraints: Iterable[str],
        bounds: Collection[VariableBound] | None,
    ) -> None:
        """`bounds` are those that are kept, or None for all."""
        self._conditions = conditions
        self.rows = conditions.rows(constraints)
        self.at_once = False
        self._sides = [side for i in self.rows for side in conditions.sides(i)]
        self._watchers: dict[tuple[int, int], list[int]] = defaultdict(list)
        for s, side in enumerate(self._sides):
            for j, value in zip(side.columns, side.values, strict=True):
                self._watchers[j, -1 if value > 0 else 1].append(s)
        both = (VariableBound(j, sign) for j in conditions.columns(self.rows) for sign in (-1, 1))
        self.ends = {b: conditions.end(b, bounds is None or b in bounds) for b in both}
        self._size = sum(len(side.columns) + 1 for side in self._sides)
        self._work, self._poll, self._most, self._halt = 0, 0, 0.0, Halt()

    def refutation(self, halt: Halt, work: float) -> set[Condition] | None:
        """Return those of the conditions that rule out every solution, or None if there is one.

        Raises:
            Undecided: the halt came, a continuous variable is in the way, or it would take more
                than `work` steps beyond a few passes over the rows.
        """
        root = self._root(halt, work)
        stack: list[tuple[_Partial, Iterable[int]]] = [(root, range(len(self._sides)))]
        used: set[Condition] = set()
        while stack:
            node, changed = stack.pop()
            if (failure := self._propagate(node, changed)) is not None:
                self.at_once = node is root
                used |= _conditions_of(self._blame(node, *failure))
            elif (move := self._repair(node)) is None:
                return None
            else:
                j, sign, value = move
                for bound, end in ((j, sign), value), ((j, -sign), value + sign):
                    child = _Partial(node.ends | {bound: end}, node.reasons.copy())
                    child.reasons.pop(bound, None)
                    stack.append((child, self._watchers[bound]))
        return used

    def least(self, side: RowSide) -> float:
        """Return the least sum of a side that propagation through the other rows allows."""
        root = self._root(Halt(), _WORK_PER_POLL)
        if self._propagate(root, range(len(self._sides)), side.row) is not None:
            raise Undecided
        return sum(_least_terms(root, side))

    def _root(self, halt: Halt, work: float) -> _Partial:
        self._work, self._poll, self._halt = 0, _WORK_PER_POLL, halt
        self._most = work + 8 * self._size
        root = _Partial({}, {})
        for bound, end in self.ends.items():
            root.ends[bound] = end
            if end != self._conditions.end(bound, False):
                root.reasons[bound] = _Reason(bound, [])
        return root

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > self._poll:
            self._poll += _WORK_PER_POLL
            if self._halt:
                raise Undecided
        if self._work > self._most:
            raise Undecided

    def _propagate(
        self, node: _Partial, changed: Iterable[int], idle_row: int = -1
    ) -> tuple[RowSide, float] | None:
        """Tighten the bounds of integers. Return a side that fails, and its least sum."""
        waiting = deque(changed)
        queued = set(waiting)
        while waiting:
            queued.remove(s := waiting.popleft())
            if (side := self._sides[s]).row == idle_row:
                continue
            self._spend(len(side.columns) + 1)
            terms = _least_terms(node, side)
            endless = terms.count(-math.inf)
            least = sum(term for term in terms if term != -math.inf)
            room = self._room(side, terms, least)
            if room < 0 and not endless:
                return side, least
            for bound in self._tighten(node, side, terms, room, endless):
                waiting += (t for t in self._watchers[bound] if t not in queued)
                queued.update(self._watchers[bound])
        return None

    def _room(self, side: RowSide, terms: list[float], least: float) -> int:
        if isinstance(least, int):
            return side.limit - least
        size = sum(abs(term) for term in terms if term != -math.inf) + sum(map(abs, side.values))
        return math.floor(max(-1e300, min(side.limit - least + _GIVE * size, 1e300)))

    def _tighten(
        self, node: _Partial, side: RowSide, terms: list[float], room: int, endless: int
    ) -> list[tuple[int, int]]:
        ends, integer = node.ends, self._conditions.integer
        found: dict[tuple[int, int], float] = {}
        for j, value, term in zip(side.columns, side.values, terms, strict=True):
            if integer[j] and endless == (term == -math.inf):
                sign, load = 1 if value > 0 else -1, (room + (0 if endless else term)) // abs(value)
                if load < sign * ends[j, sign]:
                    found[j, sign] = sign * load
        if found:
            reason = self._reason(node, side, self._premises(node, side))
            ends.update(found)
            node.reasons.update(dict.fromkeys(found, reason))
        return list(found)

    def _premises(self, node: _Partial, side: RowSide) -> dict[tuple[int, int], int]:
        """Return the bounds that a side's least sum rests on, each with its coefficient."""
        pairs = zip(side.columns, side.values, strict=True)
        bounds = (((j, -1 if value > 0 else 1), value) for j, value in pairs)
        return {bound: value for bound, value in bounds if bound in node.reasons}

    def _reason(
        self, node: _Partial, side: RowSide, premises: Iterable[tuple[int, int]]
    ) -> _Reason:
        return _Reason(self._conditions.owner(side.row), [node.reasons[b] for b in premises])

    def _blame(self, node: _Partial, side: RowSide, least: float) -> _Reason:
        """Return why a side fails, without the lightest bounds if it fails without them."""
        loads = {
            bound: value * (node.ends[bound] - self._conditions.end(VariableBound(*bound), False))
            for bound, value in self._premises(node, side).items()
        }
        excess: float = least - side.limit if isinstance(least, int) else 0
        for bound in sorted(loads, key=loads.__getitem__):
            if loads[bound] < excess:
                excess -= loads.pop(bound)
        return self._reason(node, side, loads)

    def _repair(self, node: _Partial) -> tuple[int, int, float] | None:
        """Try the values nearest to 0. If they fail, return a column, its way and its value."""
        ends, integer = node.ends, self._conditions.integer
        self._spend(self._size)
        x = {j: max(ends[j, -1], min(0, end)) for (j, sign), end in ends.items() if sign > 0}
        for side in self._sides:
            pairs = list(zip(side.columns, side.values, strict=True))
            if sum(value * x[j] for j, value in pairs) > side.limit:
                for j, value in sorted(pairs, key=lambda pair: -abs(pair[1])):
                    if integer[j] and x[j] != ends[j, sign := -1 if value > 0 else 1]:
                        return j, sign, x[j]
                raise Undecided
        return None


def _least_terms(node: _Partial, side: RowSide) -> list[float]:
    pairs = zip(side.columns, side.values, strict=True)
    return [value * node.ends[j, -1 if value > 0 else 1] for j, value in pairs]


def _conditions_of(reason: _Reason) -> set[Condition]:
    found, seen, waiting = set(), set(), [reason]
    while waiting:
        if id(reason := waiting.pop()) not in seen:
            seen.add(id(reason))
            found.add(reason.condition)
            waiting += reason.others
    return found
