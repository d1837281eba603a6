"""Run a method on the reduced problem, while the run stays in the user's variables."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array
from moko.base.errors import MethodError
from moko.pareto.archive import Entries
from moko.pareto.ceiling import ceiling_of
from moko.presolve.pipeline import presolve
from moko.presolve.postsolve import Postsolve
from moko.problem import UNLIMITED, Problem
from moko.runtime.inner_search import PROVISIONAL, InnerSearch
from moko.runtime.search import Search, unproven
from moko.solvers.digits import LARGEST

#: Begins the kinds in the journal of a reduced problem. Its fingerprint follows.
_MARK = "presolved "


def presolved(
    problem: Problem, search: Search, obstacle: Callable[[Problem], str | None] = lambda _: None
) -> tuple[Problem, Search]:
    """Return the problem that a method should solve, and the search to report it to.

    A run that began without presolve goes on so, unless the method has an `obstacle` to `problem`.
    """
    if (problem is not search._problem or _began_without(search)) and obstacle(problem) is None:
        return problem, search
    postsolve = presolve(problem, search.all_solutions, search.check)
    if postsolve is None:
        return problem, search
    return postsolve.problem, _ReducedSearch(postsolve, search)


def presolved_for_solver(problem: Problem, search: Search) -> tuple[Problem, Search]:
    """Like `presolved`, unless small continuous variables would become integers that are too large.

    With two continuous objectives, only that makes the front finite.
    """
    continuous = np.count_nonzero(problem.profits[:, ~problem.integer].any(axis=1))
    if not problem.integer.all() and continuous < 2 and _largest(problem) <= LARGEST:
        postsolve = presolve(problem, search.all_solutions, search.check)
        if postsolve is not None and _largest(postsolve.problem) > 32 * LARGEST:
            return problem, search
    return presolved(problem, search)


def _largest(problem: Problem) -> int:
    return int(max(np.abs(problem.rows.value).max(initial=0), np.abs(problem.profits).max()))


def _began_without(search: Search) -> bool:
    """Whether the run holds a journal in the user's terms, or sums with a solver's noise.

    Such a sum could stand beside the exact one of the same point, or in its place.
    """
    exact = search._problem.has_whole_sums or search._checker.denominators is not None
    if len(search._archive) and not exact:
        return True
    journal = [kind for kind in search._findings.journal if not kind.startswith(PROVISIONAL)]
    return bool(journal) and not any(kind.startswith(_MARK) for kind in journal)


class _ReducedSearch(InnerSearch):
    """A search in the terms of the reduced problem.

    Each solution is restored, checked against the user's problem and passed on. The view keeps its
    own archive, since the user's may hold solutions that presolve has ruled out, and float sums.
    """

    def __init__(self, postsolve: Postsolve, outer: Search) -> None:
        super().__init__(postsolve.problem, outer, _MARK, outer.all_solutions)
        self._postsolve, self.tracing = postsolve, outer.tracing
        outer._checker.denominators = postsolve.denominators
        self.stats["presolved_variables"] = len(postsolve.problem.variables)
        self.stats["presolved_constraints"] = len(postsolve.problem.constraints)
        self.bound_missing(lambda: np.full(len(postsolve.denominators), UNLIMITED))
        self._has_outside_points = False
        if len(outer._archive):
            self._adopt(outer.stored())

    def report_fallback(self, solutions: ArrayLike) -> None:
        self._run.fallbacks.append(self._restored(self._entries(solutions, False)))

    def _set_aside(self, entries: Entries) -> None:
        self._outer._set_aside(self._restored(entries))

    def _announce(self, sums: Array) -> None:
        self._outer._announce(self._postsolve.to_sums(sums))

    def prove(self, points: ArrayLike) -> None:
        sums = np.reshape(points, (-1, len(self._problem.objectives))).astype(np.int64)
        if not self._postsolve.merges:
            self._outer.prove(self._postsolve.to_sums(sums))

    def _to_run(self, ceiling: ArrayLike) -> ArrayLike:
        corners = ceiling_of(self._problem, ceiling)
        assert corners is not None  # the reduced problem is bounded
        return self._postsolve.to_sums(corners)

    def _adopt(self, stored: Array) -> None:
        """Take over the solutions at hand that the reduced problem has too.

        One that it lacks can push the method's own out of the user's archive, while the journal
        counts on them. So beside such a solution, the journal keeps the method's solutions too.
        """
        checked = self._checker.check_stored(self._postsolve.project(stored))
        own = checked.feasible & (self._postsolve.restore(checked.stored) == stored).all(axis=1)
        self._has_outside_points = not own.all()
        self._accept(unproven(checked))

    def _restored(self, entries: Entries) -> Entries:
        checked = self._outer._checker.check_stored(self._postsolve.restore(entries.stored))
        if (
            not checked.feasible.all()
            or (checked.sums != self._postsolve.to_sums(entries.sums)).any()
        ):
            raise MethodError(
                f"a solution that {self._name} found after presolve does not fit the model. "
                "This is a fault in moko."
            )
        return Entries(checked.stored, checked.sums, entries.proven & (not self._postsolve.merges))

    def _accept(self, entries: Entries) -> Array:
        restored = self._restored(entries)
        self._archive.add(entries)
        if self._has_outside_points:
            self.record("solutions", entries.stored)
        self._outer._accept(restored)
        return entries.sums.copy()
