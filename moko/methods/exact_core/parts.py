"""The engine for a model of independent parts: find the front of each, and add those up.

A search of the whole would have to branch on every part within each branch of the others.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from moko.base.arrays import Array, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.labels.pairs import Coupling, couple
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.scheduler import Scheduler
from moko.pareto.dominance import differs_from_previous, is_nondominated, nondominated_rows
from moko.pareto.kd_tree import to_boxes
from moko.pareto.sums import promising_pairs
from moko.presolve.postsolve import follow
from moko.problem import Problem, Unit
from moko.problem.items import Items, to_items
from moko.problem.sparse_rows import take
from moko.runtime.inner_search import PartSearch
from moko.runtime.search import Search

_SKETCH = 100  # a first round finds sums that are about the range over this apart


def _add(fronts: tuple[Ints, Ints], _task: None, halt: Halt) -> tuple[Ints, float]:
    """Return the two rows that give each non-dominated sum, in ascending order, and the work."""
    one, other = fronts
    if one.shape[1] > 2:
        pairs, work = _coupled(one, other, halt)
    else:
        way = 1 if len(one) < len(other) else -1
        short, long = fronts[::way]
        pairs, work = promising_pairs(short, long, halt.flag)
        pairs = pairs[:, ::way]
    rows = nondominated_rows(sums := one[pairs[:, 0]] + other[pairs[:, 1]])
    return pairs[rows[differs_from_previous(sums[rows])]], work


def _coupled(one: Ints, other: Ints, halt: Halt) -> tuple[Ints, int]:
    box = np.array([one.min(axis=0) + other.min(axis=0), one.max(axis=0) + other.max(axis=0)])
    scale, nothing = 1 / np.ptp(box, axis=0).clip(1), 0 * box[0]
    numbered = (np.column_stack([rows, np.arange(len(rows))]) for rows in (one, other))
    upper, lower = (to_boxes(rows, np.array([0, len(rows)]), scale, halt.flag) for rows in numbered)
    sides, pairs, known, work = Coupling(upper, lower, nothing[:0]), box[:0, :2], box[:0], 0
    for lift in np.ptp(box, axis=0) // _SKETCH, nothing:
        pending = np.array([[0, len(one), 0, len(other)]])
        while len(pending) and not halt:
            found, pending, spent = couple(sides, pending, known, box, lift, 2**62, halt.flag)
            new = np.column_stack([upper.rows[found[:, 0], -1], lower.rows[found[:, 1], -1]])
            pairs, work = np.concatenate([pairs, new]), work + spent
            kept = is_nondominated(sums := one[pairs[:, 0]] + other[pairs[:, 1]])
            pairs, known = pairs[kept], sums[kept]
    return pairs, work


class Parts:
    """Each part has a search of its own, which the journal keeps. It reports only at the end."""

    def __init__(
        self, zones: OpenZones, parts: list[Ints], enter: Callable[[Items, Search], Scheduler]
    ) -> None:
        self._zones, self._state, self._enter = zones, zones.state, enter
        self._parts = sorted(parts, key=len)
        self._fronts: list[tuple[Ints, Array]] = []  # the points and solutions of each part
        self._current: Scheduler | None = None

    def step(self, work: float) -> bool:
        """Give the first part that is not finished a turn, or add up the fronts."""
        state, number = self._state, len(self._fronts)
        if number == len(self._parts):
            self._report()
            return True
        if self._current is None:
            problem = _problem_of(state.items, self._parts[number])
            self._current = self._enter(to_items(problem), PartSearch(problem, state.search))
        own = self._current.zones.state
        if not self._current.zones.finished:
            before = own.work
            self._current.turn(work)
            state.work += own.work - before
        if self._current.zones.finished:
            self._fronts.append((own.points(), own.search.stored()))
            self._current = None
            if not len(own.points()):
                self._zones.finish()
        return True

    def _report(self) -> None:
        state, sums, steps = self._state, self._fronts[0][0], []
        for points, _ in self._fronts[1:]:
            ((_, (pairs, work)),) = state.map(_add, (sums, points), [None])
            sums = sums[pairs[:, 0]] + points[pairs[:, 1]]
            steps.append(pairs)
            state.spend(work)
        rows, bits = np.arange(len(sums)), np.zeros((len(sums), len(state.model.packed)), np.uint64)
        for k in range(len(steps), -1, -1):
            rows, own = steps[k - 1][rows].T if k else (rows, rows)
            (_, stored), part = self._fronts[k], self._parts[k]
            spread = np.zeros((len(stored), bits.shape[1]), np.uint64)
            follow(stored, np.arange(len(part) + 1), part, spread)
            bits |= spread[own]
        state.report(bits, proven=True)
        self._zones.finish()


def _problem_of(items: Items, part: Ints) -> Problem:
    """Return the items of a part, with their rows. A row with no item goes to every part."""
    given, position = items.rows, np.full(len(items.variable), -1)
    position[part] = np.arange(len(part))
    own = np.flatnonzero(given.totals((position[given.column] < 0).astype(int)) == 0)
    unit = Unit(Fraction(1), Fraction(0), False)
    return Problem(
        profits=np.ascontiguousarray(items.profits[:, part]),
        rows=take(given._replace(column=position[given.column]), own),
        lower=np.zeros(len(part)),
        upper=np.ones(len(part)),
        integer=np.ones(len(part), bool),
        variables=tuple(f"item {item}" for item in part),
        objectives=tuple(f"objective {k}" for k in range(len(items.profits))),
        constraints=tuple(f"row {row}" for row in own),
        objective_units=(unit,) * len(items.profits),
        row_units=(unit,) * len(own),
    )
