"""Write an objective as a loss that clauses can reason about.

Clauses reason badly about sums. So a loss first gives up what unsatisfiable cores show that every
solution pays (core boosting: Jabs, Berg and Järvisalo 2024). If its weights are then equal, its
literals are counted in a tree of unary sums (a totaliser: Bailleux and Boufkhad 2003).
"""

from collections.abc import Generator
from itertools import pairwise

import numpy as np

from moko.base.arrays import Ints
from moko.base.halt import Halt
from moko.methods.exact_core.learning.clause_search import FAILED, PAUSED
from moko.methods.exact_core.learning.solver import ClauseSolver

_MOST_CLAUSES = 200_000  # of one totaliser
_LONGEST_CORE, _FEW_WEIGHTS = 150, 4
_CORE_WORK, _WORK_PER_VARIABLE = 2e7, 3000  # for finding one core
_SLICE = 2e7


class Loss:
    """How far an objective is below its `top`: at most the weights of the true literals.

    For any packing, the other variables can be set so that the two are equal. All weights are
    multiples of `step`.
    """

    def __init__(self, profits: Ints) -> None:
        items = np.flatnonzero(profits)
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
                sums = count_up(solver, np.sort(core), len(core))[1:].tolist()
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
        if len(steps := set(self.weights.values())) != 1 or len(self.weights) < 2:
            return {}
        most = min(len(self.weights), _MOST_CLAUSES // len(self.weights))
        sums, step = count_up(solver, np.array(list(self.weights)), most), steps.pop()
        return {step * (i + 1): literal for i, literal in enumerate(sums.tolist())}


def count_up(solver: ClauseSolver, literals: Ints, most: int) -> Ints:
    """Return literals that are true if at least 1, 2, ... up to `most` of these are."""
    clauses: list[Ints] = []

    def count(own: Ints) -> Ints:
        if len(own) == 1:
            return own
        left, right = (np.append(-1, count(half) ^ 1) for half in np.array_split(own, 2))
        sums = solver.new_literals(min(len(own), most))
        total = np.arange(len(left))[:, None] + np.arange(len(right))
        i, j = np.nonzero((total > 0) & (total <= len(sums)))
        clauses.append(np.column_stack([left[i], right[j], sums[i + j - 1]]))
        return sums

    sums = count(literals) if most else literals[:0]
    table = np.concatenate([np.zeros((0, 3), np.int64), *clauses])
    solver.add_clause_rows(np.append(0, (table >= 0).sum(axis=1).cumsum()), table[table >= 0])
    return sums
