"""A search that keeps what it learns, while clauses, variables and marks are added to it."""

from collections.abc import Sequence

import numpy as np

from moko.base.arrays import Array, Bools, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.learning import trail
from moko.methods.exact_core.learning.clause_search import add_clauses, search, watch_all
from moko.methods.exact_core.learning.trail import HEADER, Memory, Sums
from moko.problem import Rows
from moko.problem.sparse_rows import from_entries, stacked

_SPARE_VARIABLES, _SPARE_CELLS = 1000, 100_000


class ClauseSolver:
    """Its constraints are `Rows` whose columns are literals: clauses, and sums with upper limits.

    Attributes:
        variables: how many there are. A new one is false unless it has to be true.
    """

    def __init__(self, phases: Bools) -> None:
        """`phases` are the values to try first."""
        self.variables, none = len(phases), np.zeros(0, np.int64)
        self._m = _memory(self.variables + _SPARE_VARIABLES, _SPARE_CELLS)
        self._m.counts[trail.CLAUSES_END] = len(self._m.learnt) + HEADER
        self._m.counts[trail.FORGET_AT], self._m.levels[trail.BUMP] = 2000, 1.0
        self._rows = self._losses = from_entries(0, none, none, none)
        self._marks: list[dict[int, int]] = []
        self._sums, self._assumed, self._has_new_marks = self._as_arrays(), none, False
        self.add_clauses([])
        self.prefer(2 * np.arange(len(phases)) + ~phases)

    @property
    def work(self) -> int:
        """All that has been done, in nanoseconds of a typical core."""
        return int(self._m.counts[trail.WORK])

    def new_literals(self, count: int) -> Ints:
        """Return the plain literals of so many new variables."""
        self.variables += count
        return 2 * np.arange(self.variables - count, self.variables)

    def add_clauses(self, clauses: Sequence[Sequence[int]]) -> None:
        """Add clauses, in none of which a variable stands twice."""
        start = np.cumsum([0, *map(len, clauses)])
        self.add_clause_rows(start, np.array([j for clause in clauses for j in clause], np.int64))

    def add_clause_rows(self, start: Ints, literals: Ints) -> None:
        """Like `add_clauses`, for clauses that stand one after another."""
        self._make_room(len(literals) + HEADER * len(start))
        add_clauses(self._m, self._sums, start, literals, self.variables)

    def set_sums(self, rows: Rows, losses: Rows | None = None) -> None:
        """Replace the sums, and perhaps the losses, which then have no marks yet."""
        self.add_clauses([])
        self._rows, self._losses = rows, self._losses if losses is None else losses
        self._marks = self._marks if losses is None else [{} for _ in losses.upper]
        self._sums = self._as_arrays()
        self._m.counts[trail.HEAD] = 0  # so that the sums hear of what is fixed
        slack = rows.upper[rows.owners()]
        self.add_clause_rows(
            np.arange(np.count_nonzero(heavy := rows.value > slack) + 1), rows.column[heavy] ^ 1
        )

    def mark(self, k: int, value: int, literal: int | None = None) -> int:
        """Return the literal that is true if loss k is at least `value`, which may be given."""
        marks = self._marks[k]
        if value not in marks:
            marks[value] = int(self.new_literals(1)[0]) if literal is None else literal
            self._has_new_marks = True
        return marks[value]

    def prefer(self, literals: Ints) -> None:
        """Try these literals first, until the search finds reason not to."""
        self.add_clauses([])
        self._m.phase[literals >> 1] = literals & 1

    def solve(self, assumed: Sequence[int] | Ints, work: float, halt: Halt) -> int:
        """Return `FOUND`, `FAILED` or `PAUSED`. After a pause, the same call goes on."""
        literals = np.array(assumed, np.int64)
        if self._has_new_marks:
            self._order_marks()
        if not np.array_equal(literals, self._assumed):
            self.add_clauses([])
        self._make_room(0)
        self._assumed = literals
        return search(self._m, self._sums, literals, int(work), halt.flag)

    def values(self) -> Bools:
        """Return the solution that was just found."""
        return self._m.value[: 2 * self.variables : 2] > 0

    def core(self) -> Ints:
        """Return assumptions that have just failed together. With none, no solution is left."""
        return self._m.learnt[: self._m.counts[trail.CORE]].astype(np.int64)

    def _order_marks(self) -> None:
        """Each new mark implies the one below it, and follows from the one above."""
        known, pairs = self._sums.mark_literal, sorted_marks(self._marks)
        start, literals = np.cumsum([0, *map(len, self._marks)]), pairs[:, 1]
        new = ~np.isin(literals, known)
        linked = np.setdiff1d(np.flatnonzero(new[1:] | new[:-1]) + 1, start)
        clauses = np.column_stack([literals[linked] ^ 1, literals[linked - 1]])
        self.add_clause_rows(2 * np.arange(len(clauses) + 1), clauses.ravel())
        self._sums = self._sums._replace(
            mark_start=start, mark_value=pairs[:, 0].copy(), mark_literal=literals.astype(np.uint32)
        )
        self._has_new_marks = False

    def _as_arrays(self) -> Sums:
        rows = stacked(self._losses._replace(upper=0 * self._losses.upper), self._rows)
        order = np.lexsort((-rows.value, owners := rows.owners()))
        uses = from_entries(len(self._m.value), rows.column, owners, rows.value)
        literal, none = rows.column[order].astype(np.uint32), np.zeros(0, np.int64)
        by_row = rows.start, literal, rows.value[order], rows.upper, rows.upper.copy()
        by_literal = uses.start, uses.column.astype(np.uint32), uses.value
        starts = np.zeros(len(self._marks) + 1, np.int64)
        return Sums(*by_row, *by_literal, starts, none, none.astype(np.uint32))

    def _make_room(self, cells: int) -> None:
        """Move to larger arrays if variables or clauses are short of room."""
        old, end = self._m, int(self._m.counts[trail.CLAUSES_END])
        if self.variables <= len(old.phase) and end + cells + 3 * len(old.learnt) < len(
            old.clauses
        ):
            return
        add_clauses(old, self._sums, np.zeros(1, np.int64), np.zeros(0, np.int64), old.counts[0])
        count = max(len(old.phase), self.variables * 3 // 2 * (self.variables > len(old.phase)))
        new = _memory(count, 2 * (end + cells))
        for name in "value", "facts", "phase", "trail", "activity", "heap", "counts", "levels":
            part = getattr(old, name)
            getattr(new, name)[: len(part)] = part
        first, stored = len(new.learnt) + HEADER, old.clauses[len(old.learnt) + HEADER : end]
        new.clauses[first : first + len(stored)] = stored
        new.counts[trail.CLAUSES_END] = first + len(stored)
        watch_all(new)
        starts = np.pad(self._sums.use_start, (0, len(new.value) - len(old.value)), "edge")
        self._m, self._sums = new, self._sums._replace(use_start=starts)


def sorted_marks(marks: list[dict[int, int]]) -> Ints:
    """Return the value and the literal of each mark, loss by loss in ascending order."""
    return np.array([pair for own in marks for pair in sorted(own.items())], np.int64).reshape(
        -1, 2
    )


def _memory(count: int, cells: int) -> Memory:
    """A literal's lists of watches, old ones included, take at most four cells for each clause."""

    def codes(*shape: int) -> Array:
        return np.empty(shape, np.uint32)

    cells += 6 * count + 6 * HEADER
    facts = np.zeros((count, 4), np.int32)
    facts[:, trail.HEAP_PLACE] = -1
    return Memory(
        value=np.zeros(2 * count, np.int8),
        facts=facts,
        phase=np.ones(count, np.int8),
        seen=np.zeros(count, np.int8),
        trail=codes(count),
        level_start=codes(2 * count),
        clauses=codes(cells),
        lists=np.zeros((2 * count, 3), np.int64),
        watches=np.empty(5 * cells + 16 * count, np.int64),
        activity=np.zeros(count),
        heap=codes(count),
        learnt=codes(count + 1),
        stack=codes(2, 2 * count + 1),
        counts=np.zeros(trail.COUNTS, np.int64),
        levels=np.zeros(3),
    )
