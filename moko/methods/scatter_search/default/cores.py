"""The default improvement and combination: round, repair, and search the core of a weight."""

import contextlib
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bools
from moko.base.errors import SolverFailure
from moko.base.halt import Halt
from moko.base.options import require_count
from moko.methods.exact_core.local_search.searches import (
    CORE_SIZE,
    Guide,
    Site,
    anneal_chains,
    walk_core,
    walk_work,
)
from moko.methods.scatter_search.components import Subset, Trial
from moko.problem.knapsack import Knapsack
from moko.solvers import Program, Solver

_MANY_ROWS, _CHAINS = 50, 0.7
_MILP_OPTIONS = {"mip_max_nodes": 500, "mip_rel_gap": 0.01, "threads": 1}


@dataclass(frozen=True, kw_only=True)
class _CoreSearch:
    size: int = CORE_SIZE
    effort: int = 100

    def __post_init__(self) -> None:
        require_count("size", self.size)
        require_count("effort", self.effort)

    def _search(self, knapsack: Knapsack, site: Site, rng: Generator, halt: Halt) -> Bools:
        """With many rules, a flip seldom stands alone, so most searches are by chains of flips."""
        count, items = knapsack.profits.shape
        if len(knapsack.capacity) > max(_MANY_ROWS, items / 8) and rng.random() < _CHAINS:
            work = 2 * walk_work(self.effort, items, self.size)
            return anneal_chains(
                knapsack, site, np.full(count, -np.inf), np.ones(count), work, rng, halt
            )
        return walk_core(knapsack, site, self.size, self.effort, rng, halt)


@dataclass(frozen=True, kw_only=True)
class CoreImprovement(_CoreSearch):
    """Round a trial at random, repair it, and search its core.

    If that finds nothing feasible, as under many equalities, HiGHS is asked for a start.

    Attributes:
        size: how many items the core holds.
        effort: the length of the search. At 100 it takes some 20 ms on a large model.
    """

    def __call__(self, knapsack: Knapsack, trial: Trial, rng: Generator, halt: Halt) -> Bools:
        shares, guide = trial
        free = (shares > 1e-6) & (shares < 1 - 1e-6)
        rivals = np.zeros((0, len(knapsack.profits)), np.int64)
        packed = rng.random(len(shares)) < shares
        found = self._search(knapsack, Site(packed, free, guide, rivals), rng, halt)
        if len(found) or halt or (start := _milp_start(knapsack, guide, halt)) is None:
            return found
        return self._search(knapsack, Site(start, free, guide, rivals), rng, halt)


@dataclass(frozen=True, kw_only=True)
class CoreCombination(_CoreSearch):
    """Start on a path between two solutions, and search a core that holds their differences.

    Attributes:
        size: how many items the core holds.
        effort: the length of the search. At 100 it takes some 20 ms on a large model.
    """

    def __call__(self, knapsack: Knapsack, subset: Subset, rng: Generator, halt: Halt) -> Bools:
        first, second = subset.parents
        share = np.clip(rng.uniform(-0.5, 1.5), 0, 1)  # half of the walks start at a parent
        packed = np.where(rng.random(len(first)) < share, first, second)
        site = Site(packed, first != second, subset.guide, subset.rivals)
        return self._search(knapsack, site, rng, halt)


def _milp_start(knapsack: Knapsack, guide: Guide, halt: Halt) -> Bools | None:
    """Return a packing that HiGHS finds within a few nodes, if any. It is not yet checked."""
    program = Program.from_rows(knapsack.rows, knapsack.profits.shape[1])
    program = program._replace(integer=np.ones(len(program.lower), bool))
    scores = guide.weights @ knapsack.profits
    try:
        solver = Solver(program, _MILP_OPTIONS)
    except SolverFailure:
        return None
    with contextlib.suppress(SolverFailure):  # which is how the node limit ends it
        solver.maximise(1000 * scores / (np.abs(scores).max(initial=0) or 1), halt)
    solution = solver.solution()
    return None if solution is None else solution > 0.5
