"""Write an objective as a loss that clauses can reason about.

Clauses reason badly about sums. So a loss first gives up what unsatisfiable cores show that every
solution pays (core boosting: Jabs, Berg and Järvisalo 2024). If its weights are then small, its
literals are counted in a tree of unary sums (a totaliser: Bailleux and Boufkhad 2003).
"""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from moko.base.arrays import Ints
from moko.base.halt import Halt
from moko.methods.exact_core.learning.clause_search import FAILED, PAUSED
from moko.methods.exact_core.learning.solver import ClauseSolver
from moko.problem import Rows
from moko.problem.sparse_rows import fold

_MOST_CLAUSES = 200_000  # of one totaliser
_LONGEST_CORE, _FEW_WEIGHTS, _MEAN_COPIES = 150, 4, 2
_CORE_WORK, _WORK_PER_VARIABLE = 2e7, 3000  # for finding one core
_SLICE, _SHORT_ROW, _FEW_ROWS = 2e7, 3, 4


class Loss:
    """How far an objective is below its `top`: at most the weights of the true literals.

    For any packing, the other variables can be set so that the two are equal. All weights are
    multiples of `step`.
    """

    def __init__(self, profits: Ints, places: Ints) -> None:
        """`places` are those of the items in every totaliser."""
        items = np.flatnonzero(profits)
        self._places = dict(zip(items.tolist(), places[items].tolist(), strict=True))
        self.top = int(profits.clip(0).sum())
        self.step = int(np.gcd.reduce(profits)) or 1
        literals = 2 * items + (profits[items] > 0)
        self.weights = dict(zip(literals.tolist(), np.abs(profits[items]).tolist(), strict=True))

    def boost(self, solver: ClauseSolver, halt: Halt) -> Generator[int, None, None]:
        """Move cores into `top`, while they are quick to find. Yield what each step ends with.

        Of the literals of a core one is true, and a totaliser stands for any more (OLL).
        """
        if len(set(self.weights.values())) > _FEW_WEIGHTS:
            return
        later: dict[int, int] = {}  # sums that are not assumed until the one before is in a core
        waiting: list[tuple[Ints, int]] = []
        assumed = dict.fromkeys(self.weights)
        while True:
            end, outcome = solver.work + _CORE_WORK + _WORK_PER_VARIABLE * solver.variables, PAUSED
            while outcome == PAUSED and solver.work < end:
                yield (outcome := solver.solve([j ^ 1 for j in assumed], _SLICE, halt))
            core = solver.core() ^ 1
            if outcome == FAILED and 0 < len(core) <= _LONGEST_CORE:
                weight = min(self.weights[j] for j in core.tolist())
                self.top -= weight
                waiting.append((core, weight))
                for j in core.tolist():
                    self.weights[j] -= weight
                    if not self.weights[j]:
                        del self.weights[j], assumed[j]
                    if j in later:
                        assumed[later.pop(j)] = None
                continue
            for core, weight in waiting:
                solver.add_clauses([core.tolist()])
                sums = self._count_up(solver, dict.fromkeys(core.tolist(), 1), len(core))[
                    1:
                ].tolist()
                self._places |= dict.fromkeys((j >> 1 for j in sums), self._places[core[0] >> 1])
                self.weights |= dict.fromkeys(sums, weight)
                later |= dict(pairwise(sums))
                assumed |= dict.fromkeys(sums[:1])
            if (
                not waiting
                or outcome == PAUSED
                or (outcome == FAILED and len(core) > _LONGEST_CORE)
            ):
                return
            waiting = []

    def counted(self, solver: ClauseSolver) -> dict[int, int]:
        """Return by value a literal that is true if the loss is at least that, if it can."""
        copies = {literal: weight // self.step for literal, weight in self.weights.items()}
        if len(copies) < 2 or (size := sum(copies.values())) > _MEAN_COPIES * len(copies):
            return {}
        sums = self._count_up(solver, copies, min(size, _MOST_CLAUSES // size))
        return {self.step * (i + 1): literal for i, literal in enumerate(sums.tolist())}

    def _count_up(self, solver: ClauseSolver, given: dict[int, int], most: int) -> Ints:
        """Return literals that are true if at least 1, 2, ... up to `most` of these copies are."""
        places, literals = np.array(sorted((self._places[j >> 1], j) for j in given)).T
        clauses = [np.zeros((0, 3), np.int64)]

        def count(low: int, high: int) -> Ints:
            if high - low == 1:
                return literals[low:high].repeat(min(given[literals[low]], most))
            bits = int(places[low] ^ places[high - 1]).bit_length() - 1
            middle = (low + high) // 2
            if bits >= 0:  # at the same places as in the other objectives
                middle = int(places.searchsorted(places[high - 1] >> bits << bits))
            left, right = (
                np.append(-1, count(*ends) ^ 1) for ends in ((low, middle), (middle, high))
            )
            sums = solver.new_literals(min(len(left) + len(right) - 2, most))
            total = np.arange(len(left))[:, None] + np.arange(len(right))
            i, j = np.nonzero((total > 0) & (total <= len(sums)))
            clauses.append(np.column_stack([left[i], right[j], sums[i + j - 1]]))
            return sums

        sums, table = count(0, len(literals)) if most else literals[:0], np.concatenate(clauses)
        solver.add_clause_rows(np.append(0, (table >= 0).sum(axis=1).cumsum()), table[table >= 0])
        return sums


def shared_places(profits: Ints, rows: Rows) -> Ints:
    """Return an order for all totalisers, in which items that trade objectives off are together.

    The partial sums of those objectives then count the same choices, so that clauses can compare
    them. Otherwise the search would have to try each subset. An item that is in few rows takes the
    place of its busiest neighbour.
    """
    counts, count = np.count_nonzero(profits, axis=0) > 0, profits.shape[1]
    lengths, degree = np.diff(rows.start), np.bincount(rows.column, minlength=count)
    short = (lengths <= _SHORT_ROW).repeat(lengths)
    hub = fold(np.maximum, rows, degree[rows.column] * count + rows.column, 0)[rows.owners()]
    keys, hangs = degree * count + np.arange(count), short & (degree[rows.column] <= _FEW_ROWS)
    np.maximum.at(keys, rows.column[hangs], hub[hangs])
    entries = np.flatnonzero(counts[rows.column] & short)
    row, item, first = rows.owners()[entries], rows.column[entries], np.abs(profits).argmax(axis=0)
    trades = (row[1:] == row[:-1]) & (first[item[1:]] != first[item[:-1]])
    places = keys % count
    np.minimum.at(places, item[1:][trades], places[item[:-1][trades]])
    np.minimum.at(places, item[:-1][trades], places[item[1:][trades]])
    places[counts] = np.unique(places[counts], return_inverse=True)[1]
    return places * trades.any()
