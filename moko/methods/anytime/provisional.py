"""A search whose solutions are shown only if the run ends without the front that was asked for."""

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Floats
from moko.pareto.archive import Entries
from moko.pareto.dominance import uncovered
from moko.presolve.pipeline import partly_presolved
from moko.runtime.inner_search import PROVISIONAL, InnerSearch
from moko.runtime.search import Search, unproven


class ProvisionalSearch(InnerSearch):
    """Works on the problem as presolve leaves it, even if continuous variables stay.

    Its solutions may be off the front by no more than the tolerances of HiGHS, and would then
    stand beside the true points. So they are set aside, and the journal keeps them.

    Attributes:
        problem: the one that this search is in terms of.
    """

    def __init__(self, outer: Search) -> None:
        self._postsolve = postsolve = partly_presolved(outer._problem, outer.check)
        self.problem = postsolve.problem if postsolve else outer._problem
        super().__init__(self.problem, outer, PROVISIONAL, all_solutions=False)
        if postsolve:
            self.stats["presolved_variables"] = len(self.problem.variables)
            self.stats["presolved_constraints"] = len(self.problem.constraints)
        self._pass_on(self._archive.entries())
        self.adopt(outer.solutions())

    def adopt(self, solutions: Array) -> None:
        """Take in solutions of the outer problem."""
        projected = self._postsolve.project_values(solutions) if self._postsolve else solutions
        self._archive.add(unproven(self._checker.check(projected)))
        self._outer.set_aside(solutions)

    def from_outer(self, sums: Floats) -> Floats:
        """Turn sums of the outer problem into those of this one."""
        return self._postsolve.from_sums(sums) if self._postsolve else sums

    def _to_run(self, ceiling: ArrayLike) -> ArrayLike:
        sums = np.asarray(ceiling)
        sums = np.floor(sums) if self.problem.has_whole_sums else sums
        return self._outer._to_run(self._postsolve.to_sums(sums) if self._postsolve else sums)

    def _accept(self, entries: Entries) -> Array:
        new = uncovered(self._archive.points(), entries.sums)
        entries = self._pass_on(Entries(*(part[new] for part in entries)))
        self._archive.add(entries)
        if len(entries.sums):
            self.record("solutions", entries.stored)
        self.check()
        return entries.sums.copy()

    def _pass_on(self, entries: Entries) -> Entries:
        """Set solutions aside for the run, and return those that fit the outer problem."""
        stored = self._postsolve.restore(entries.stored) if self._postsolve else entries.stored
        checked = self._outer._checker.check_stored(stored)
        self._outer._set_aside(unproven(checked))
        return Entries(*(part[checked.feasible] for part in entries))
