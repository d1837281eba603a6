"""A search of another problem within a run, with solutions and a journal of its own."""

from numpy.typing import ArrayLike

from moko.base.arrays import Array
from moko.pareto.archive import Archive, Entries
from moko.problem import Problem
from moko.problem.solution_check import Checker
from moko.runtime.search import Search, unproven

#: Begins the kinds in the journal that hold solutions which are set aside.
PROVISIONAL = "provisional "


class InnerSearch(Search):
    """Has the workers and the limits of `outer`. Its kinds in the journal begin with a mark."""

    def __init__(self, problem: Problem, outer: Search, mark: str, all_solutions: bool) -> None:
        super().__init__(problem, outer._name, outer._run)
        self.all_solutions, self._outer, self._checker = all_solutions, outer, Checker(problem)
        self._archive = Archive(Entries(*self._checker.nothing()), all_solutions)
        self.tracing = False  # its sums need not be points of the user's problem
        self._prefix = f"{mark}{problem.fingerprint[:32]} "
        if len(recorded := self.recall("solutions")):
            self._archive.add(unproven(self._checker.check_stored(recorded)))

    def check(self) -> None:
        """End the method here if a limit has been reached."""
        self._outer.check()

    def record(self, kind: str, rows: ArrayLike) -> None:
        """Add rows to the journal of this problem."""
        self._outer.record(self._prefix + kind, rows)

    def recall(self, kind: str) -> Array:
        """Return the rows that were recorded for this problem."""
        return self._outer.recall(self._prefix + kind)


class PartSearch(InnerSearch):
    """For a part of a problem. Its solutions go to the journal, and no further."""

    def __init__(self, problem: Problem, outer: Search) -> None:
        super().__init__(problem, outer, "part ", all_solutions=False)

    def _accept(self, entries: Entries) -> Array:
        self._archive.add(entries)
        self.record("solutions", entries.stored)
        self.check()
        return entries.sums.copy()
