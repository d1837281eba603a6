"""The default method of `validate`: prove the zones between the claimed points empty."""

from collections.abc import Iterator, Sequence
from dataclasses import InitVar, dataclass
from itertools import islice
from typing import ClassVar, NamedTuple

import numpy as np

from moko.analysis.checks.zone_groups import Group, neighbours, search_group
from moko.base.arrays import Array, Floats, Ints
from moko.base.bit_packing import unpack
from moko.base.errors import SolverFailure
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.epsilon_constraint.region import CLEARED
from moko.methods.epsilon_constraint.sampling import End
from moko.pareto.dominance import in_zones, is_nondominated, reached_by
from moko.pareto.zones import NO_BOUND, Zones
from moko.problem import Problem
from moko.runtime.search import Search
from moko.solvers.jobs import Subproblems
from moko.solvers.milp import Solution

_LARGEST_GROUP, _LEAST_GROUP, _GROUPS = 32, 4, 16
_PATIENCE = 8  # groups with a missing point, beyond those without, before zones are taken singly
_MIXED = "empty corners"


class Scope(NamedTuple):
    """What to check, in sums `profits @ x`.

    Attributes:
        points, solutions: the claims, and blocks of the feasible solutions among them.
        noise: by how much a continuous objective must be beaten for that to count.
        gap, top: the share of each range by which a point may be beaten, and where the ranges end.
        sample, seed: how many zones to draw, or None for all.
    """

    points: Array
    solutions: Sequence[Array]
    noise: Floats
    gap: float = 0.0
    top: Floats | None = None
    sample: int | None = None
    seed: int = 0


@dataclass
class ZoneCheck:
    """Searches the zones that the claimed points leave. `EpsilonConstraint` finishes a full check.

    Attributes:
        empty: corners that no solution reaches.
        exhaustive: whether no zone is left, given the gap.
        zones, searched, filled: how many zones there are, how many of the sample have been
            searched, and how many of those hold a point.
    """

    name: ClassVar[str] = EpsilonConstraint.name
    method: InitVar[EpsilonConstraint]
    scope: InitVar[Scope]
    solver: str | None = None  # a field, so that a checkpoint knows whose proofs it holds

    def __post_init__(self, method: EpsilonConstraint, scope: Scope) -> None:
        self._method, self._scope = method, scope
        self.solver, self.options = method.solver, method.options
        self.empty, self.exhaustive = scope.points[:0], False
        self.zones = self.searched = self.filled = 0

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the given solutions and those that beat them. Only a full check is complete."""
        scope = self._scope
        for block in scope.solutions:
            search.report(block)
        is_full = not (scope.gap or scope.sample)
        if not is_full or (problem.integer.all() and len(scope.points) >= _LEAST_GROUP * _GROUPS):
            subproblems = Subproblems(problem, search, self)
            if subproblems.upper_bounds() is None:
                return subproblems.trusted
            try:
                self._search_zones(problem, search, subproblems)
            finally:
                self._settle(problem, search, subproblems)
        return is_full and self._method.run(problem, search)

    def _search_zones(self, problem: Problem, search: Search, subproblems: Subproblems) -> None:
        scope, top = self._scope, self._scope.top
        if scope.gap and top is None:
            for _, found in subproblems.solve_each([End(k) for k in range(len(problem.profits))]):
                if found.solution is None:
                    self.exhaustive = True
                    return
                search.report(found.solution.x, proven=subproblems.trusted)
        for x in search.solutions() if not problem.is_binary else ():
            subproblems.watch(x)
        steps = allowed(scope.points, search.points() if top is None else top[None], scope.gap)
        while True:
            known = np.concatenate([scope.points, search.points()[: None if scope.gap else 0]])
            known = known[~in_zones(self._recall(problem, search), known)]
            known = np.unique(known[is_nondominated(known)], axis=0)
            corners, definers = _zones(problem, known, steps, scope.noise, search)
            drawn = np.random.default_rng(scope.seed).permutation(len(corners))[: scope.sample]
            left = drawn[~in_zones(self._recall(problem, search), corners[drawn])]
            self.zones, self.searched = len(corners), len(drawn) - len(left)
            self.exhaustive = not (len(left) or scope.sample)
            groups = self._groups(problem, search, known, corners[left], definers[left])
            self._work(problem, search, subproblems, groups, len(drawn))
            if scope.sample or not scope.gap or not len(left):
                return

    def _groups(
        self, problem: Problem, search: Search, known: Array, corners: Array, definers: Ints
    ) -> Iterator[Group]:
        if not len(corners):
            return
        scope, spans = self._scope, np.ptp(known, axis=0).clip(1e-9) if len(known) else np.ones(1)
        size = min(len(corners) // _GROUPS, _LARGEST_GROUP)
        size = size if size >= _LEAST_GROUP and problem.integer.all() and not scope.sample else 1
        points, stored, asked = search.points(), search.stored(), np.zeros(len(known), bool)
        witness = reached_by(points, known - scope.noise.astype(known.dtype))
        # A sample that is cut short must still be a random one.
        for rows in (
            np.arange(len(corners))[:, None] if scope.sample else neighbours(corners, spans, size)
        ):
            own = np.unique(definers[rows][definers[rows] >= 0])
            unseen, seen = own[(witness[own] < 0) & ~asked[own]], witness[own][witness[own] >= 0]
            asked[unseen] = True
            values = unpack(stored[seen], len(problem.variables)).astype(float)
            floors = known[unseen] - scope.noise.astype(known.dtype)
            yield Group(corners[rows], list(map(Solution, values, points[seen])), floors)

    def _work(
        self,
        problem: Problem,
        search: Search,
        subproblems: Subproblems,
        groups: Iterator[Group],
        total: int,
    ) -> None:
        tasks, balance = subproblems.tasks(search_group), 0
        is_full = not (self._scope.gap or self._scope.sample)
        for group in islice(groups, search.workers):
            tasks.submit(group)
        for group, seen in tasks:
            search.count("milp_solves", seen.solves)
            for solution in [*seen.attaining, *filter(None, [seen.missing])]:
                subproblems.watch(solution.x)
                search.report(solution.x, proven=solution is seen.missing and subproblems.trusted)
            if seen.empty:
                search.record(CLEARED if problem.has_whole_sums else _MIXED, seen.empty)
            if seen.failure:
                raise SolverFailure(seen.failure)
            is_done = seen.missing is not None or len(seen.empty) >= len(group.corners)
            self.searched += len(group.corners) * (is_done and not search.halt)
            self.filled += seen.missing is not None and not search.halt
            balance += 1 if seen.missing else -1
            search.closed = self.searched / total
            for following in islice(groups, int(not is_full or balance < _PATIENCE)):
                tasks.submit(following)
        search.closed = None if is_full else search.closed

    def _recall(self, problem: Problem, search: Search) -> Array:
        corners = search.recall(CLEARED if problem.has_whole_sums else _MIXED)
        return corners if len(corners) else self._scope.points[:0]

    def _settle(self, problem: Problem, search: Search, subproblems: Subproblems) -> None:
        """Mark the points that nothing can beat, unless the solver has contradicted itself."""
        empty, points = self._recall(problem, search), search.points()
        if in_zones(empty, points - self._scope.noise.astype(points.dtype)).any():
            subproblems.distrust("HiGHS found no solution in a region where one exists")
        search.stats["zones_searched"] = self.searched
        self.exhaustive &= subproblems.trusted
        if subproblems.trusted:
            self.empty = empty
            beyond = np.diag(_least_gain(problem, self._scope.noise)).astype(points.dtype)
            search.prove(points[np.all([in_zones(empty, points + b) for b in beyond], axis=0)])


def allowed(points: Array, others: Array, gap: float) -> Floats:
    """Return a share of each range, from the worst of `points` to the best of both arrays."""
    if not (gap and len(points)):
        return np.zeros(points.shape[1])
    return gap * (1 + 1e-9) * (np.vstack([points, others]).max(axis=0) - points.min(axis=0))


def _least_gain(problem: Problem, noise: Floats) -> Floats:
    return np.where(problem.profits[:, ~problem.integer].any(axis=1), noise, 1)


def _zones(
    problem: Problem, points: Array, steps: Floats, noise: Floats, search: Search
) -> tuple[Array, Ints]:
    """Return what a missing point would reach in each zone, and the points that define those."""
    columns = [np.unique(values, return_inverse=True)[1] for values in points.T]
    ranks = np.column_stack(columns).astype(np.int64)
    zones = Zones(np.full(points.shape[1], NO_BOUND))
    zones.add_shuffled(ranks, search.halt)
    bounds, defining = zones.excerpt(zones.open())
    is_set = bounds > NO_BOUND
    definers = np.where(is_set, reached_by(ranks, defining).reshape(bounds.shape), -1)
    values = np.vstack([points, np.zeros_like(points, shape=points.shape[1])])
    values = np.take_along_axis(values, definers, axis=0)
    continuous = problem.profits[:, ~problem.integer].any(axis=1)
    lifts = np.where(continuous, steps, np.floor(steps)) + _least_gain(problem, noise)
    nothing = NO_BOUND + 1 if problem.has_whole_sums else -np.inf
    return np.where(is_set, values + lifts.astype(points.dtype), nothing), definers
