"""The engine: one search for the whole front, which keeps its clauses from point to point."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.bit_packing import pack
from moko.methods.exact_core.learning.clause_search import FAILED, FOUND, PAUSED
from moko.methods.exact_core.learning.losses import Loss, shared_places
from moko.methods.exact_core.learning.solver import ClauseSolver
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import uncovered
from moko.problem import Rows
from moko.problem.sparse_rows import fold, from_dicts, on_literals, stacked, take

_SLICE = 2e7  # of work between two looks at the limits
_CALL_WORK, _WORK_PER_ENTRY = 1e5, 200
_MOST_TOTAL, _MOST_CORNERS, _MOST_BLOCKED = 2**40, 500, 100


class Learning:
    """With two objectives it walks the zones in order, as BiOptSat does (Jabs and others 2024).

    With more, each point adds a clause that forbids all that it dominates. The search then assumes
    that no loss grows, and when that fails the point is on the front (P-minimal: Soh and others
    2017). It needs no zones for that.
    """

    def __init__(self, zones: OpenZones) -> None:
        self._zones, self._state, self._items = zones, zones.state, zones.state.items
        self._solver = ClauseSolver(self._items.profits.sum(axis=0) > 0)
        self._places = shared_places(self._items.profits, self._items.rows)
        self._losses = [Loss(row, self._places) for row in self._items.profits]
        self._steps, self._counted, self._empties = self._run(), 0, 0
        self._blocked = np.zeros((0, len(self._losses)), np.int64)
        self.progress, self._latest = 0.0, self._items.lowest

    def step(self, work: float) -> bool:
        """Search for about this much work."""
        state = self._state
        end = state.work + work
        while state.work < end and not self._zones.finished:
            next(self._steps, None)
            state.spend(self._solver.work - self._counted + _CALL_WORK)
            self._counted = self._solver.work
            state.search.check()
        return True

    def _run(self) -> Iterator[None]:
        solver, state = self._solver, self._state
        clauses, sums = _as_literals(self._items.rows)
        solver.add_clause_rows(clauses.start, clauses.column ^ 1)
        solver.set_sums(sums)
        state.spend(_WORK_PER_ENTRY * len(self._items.rows.value))
        if not state.every and not len(state.points()):
            yield from self._solve([])
        for loss in self._losses:
            yield from self._boost(loss)
        if not state.every:
            tops = np.array([loss.top for loss in self._losses])
            state.close(self._items.lowest + np.diag(tops + 1 - self._items.lowest))
        counters = [loss.counted(solver) for loss in self._losses]
        if (
            len(counters) > 2
            and self._items.highest.sum(dtype=float) - self._items.lowest.sum(dtype=float)
            < _MOST_TOTAL
        ):
            yield from self._boost(total := Loss(self._items.profits.sum(axis=0), self._places))
            sums = stacked(sums, _trade_off(total, self._losses, counters))
        solver.set_sums(sums, from_dicts([loss.weights for loss in self._losses]))
        for k, marks in enumerate(counters):
            for value, literal in marks.items():
                solver.mark(k, value, literal)
        yield from self._by_zones() if state.every or len(self._losses) == 2 else self._by_points()

    def _boost(self, loss: Loss) -> Iterator[None]:
        for outcome in loss.boost(self._solver, self._state.search.halt):
            if outcome == FOUND and not self._state.every:
                self._report()
            yield

    def _by_zones(self) -> Iterator[None]:
        zones, every = self._zones, self._state.every
        lead = int(np.argmin([len(loss.weights) for loss in self._losses]))
        while len(numbers := zones.open()):
            targets = zones.targets(numbers)
            target = targets[targets[:, lead].argmax()]
            outcome = FAILED if (assumed := self._reaching(target)) is None else self._try(assumed)
            if outcome == FOUND:
                packed = self._report()
                self._solver.add_clauses([(2 * np.arange(len(packed)) + packed).tolist()] * every)
            elif outcome == FAILED:
                self._state.close(target[None])
            yield

    def _by_points(self) -> Iterator[None]:
        state = self._state
        best: Ints | None = None
        while True:
            self._block_known()
            self._block_empty()
            assumed = [] if best is None else self._reaching(best)
            assert assumed is not None
            if (outcome := self._try(assumed)) == FOUND:
                best = self._latest = self._items.profits @ self._report()
            elif outcome == FAILED and (best is None or not len(self._solver.core())):
                self._zones.finish()
            elif outcome == FAILED and best is not None:
                corners = best + np.eye(len(best), dtype=np.int64)
                state.close(corners[uncovered(self._blocked, corners)], self)
                best, self.progress = None, self.progress + 1 / (1 + len(state.points()))
                self._solver.prefer(
                    np.array([j ^ 1 for loss in self._losses for j in loss.weights], int)
                )
            yield

    def _block_known(self) -> None:
        """Forbid what the points cover, with their tolerance."""
        tolerance = self._zones.tolerance.refreshed()
        known = tolerance.points() - self._state.offset + tolerance.steps
        new, clauses = known[uncovered(self._blocked, known)], []
        if len(new) > _MOST_BLOCKED:  # the others wait until the search meets them
            new = new[np.argsort(~(new >= self._latest).all(axis=1), kind="stable")[:_MOST_BLOCKED]]
        self._state.spend(100 * known.size + 1e4 * len(new))
        for point in new.tolist():
            pairs = enumerate(zip(self._losses, point, strict=True))
            clauses.append([self._below(k, own.top - z) for k, (own, z) in pairs if own.top > z])
        if clauses:
            self._blocked = np.concatenate([self._blocked, new])
            self._solver.add_clauses(clauses)

    def _block_empty(self) -> None:
        """Forbid the corners that other engines have found empty."""
        new, self._empties = self._state.empty[self._empties :], len(self._state.empty)
        corners = [corner for rows, source in new if source is not self for corner in rows]
        wanted = (self._reaching(corner) for corner in corners[:_MOST_CORNERS])
        if clauses := [[literal ^ 1 for literal in own] for own in wanted if own is not None]:
            self._solver.add_clauses(clauses)

    def _reaching(self, target: Ints) -> list[int] | None:
        """Return the assumptions that a solution reaches the target, or None if none can."""
        pairs = list(enumerate(zip(self._losses, target.tolist(), strict=True)))
        if any(z > loss.top for _, (loss, z) in pairs):
            return None
        lowest = self._items.lowest
        return [self._below(k, loss.top - z + 1) for k, (loss, z) in pairs if z > lowest[k]]

    def _below(self, k: int, value: int) -> int:
        step = self._losses[k].step
        return self._solver.mark(k, -(-value // step) * step) ^ 1

    def _solve(self, assumed: list[int]) -> Iterator[None]:
        while (outcome := self._try(assumed)) == PAUSED:
            yield
        if outcome == FOUND:
            self._report()

    def _try(self, assumed: list[int]) -> int:
        return self._solver.solve(assumed, _SLICE, self._state.search.halt)

    def _report(self) -> Bools:
        packed = self._solver.values()[: len(self._items.variable)]
        self._state.report(pack(packed[None]))
        self._state.spend(2 * _CALL_WORK + 5 * len(self._items.rows.value))
        return packed


def _as_literals(rows: Rows) -> tuple[Rows, Rows]:
    """Return the rows that forbid only that all their literals are true, and the other rows."""
    rows = on_literals(rows)
    weights, limits = rows.value, rows.upper
    is_clause = (rows.totals(weights) - fold(np.minimum, rows, weights, 0) <= limits) | (limits < 0)
    binds = rows.totals(weights) > limits
    clauses = take(rows, np.flatnonzero(is_clause & binds))
    if (limits < 0).any():
        clauses = clauses._replace(start=np.append(0, clauses.start))  # one with no literal
    return clauses, take(rows, np.flatnonzero(~is_clause & binds))


def _trade_off(total: Loss, losses: list[Loss], counters: list[dict[int, int]]) -> Rows:
    """Return the row that the losses add up to at least that of the objectives' sum.

    It refutes at once what clauses would have to count out: that all objectives are good together.
    """
    weights, limit = Counter(total.weights), total.top - sum(loss.top for loss in losses)
    for loss, marks in zip(losses, counters, strict=True):
        is_counted = max(marks, default=0) == sum(loss.weights.values())
        own = dict.fromkeys(marks.values(), loss.step) if is_counted else loss.weights
        weights.update({literal ^ 1: weight for literal, weight in own.items()})
        limit += sum(own.values())
    for literal in [j for j in weights if j & 1 and j ^ 1 in weights]:
        both = min(weights[literal], weights[literal ^ 1])
        weights.subtract({literal: both, literal ^ 1: both})
        limit -= both
    return from_dicts([+weights])._replace(upper=np.array([max(limit, 0)]))
