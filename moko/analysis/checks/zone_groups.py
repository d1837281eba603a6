"""Prove neighbouring zones empty with one MILP, in which a binary variable picks the zone.

Their trees would be much alike, and a MILP has a fixed cost that is most of a small one's time.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Ints
from moko.base.errors import SolverFailure
from moko.base.halt import Halt, Stop
from moko.methods.epsilon_constraint.closing import leading_objective
from moko.problem import Problem, Unit
from moko.problem.editing import with_row
from moko.solvers.formulation import is_set
from moko.solvers.jobs import best_in, objective, undominated, worker_milp
from moko.solvers.milp import Milp, Setup, Solution

#: Cuts from one zone do little for the next, and make every LP of the tree slower.
_FEW_CUTS = {"mip_pool_soft_limit": 1, "mip_pool_age_limit": 1, "mip_lp_age_limit": 1}


class Group(NamedTuple):
    """Corners that are set in the same objectives, with what is known of the points around them.

    Attributes:
        solutions: some that fall just short of a corner.
        unseen: claimed points for which a solution is wanted.
    """

    corners: Array
    solutions: list[Solution]
    unseen: Array


class Sighting(NamedTuple):
    """What came of a group.

    Attributes:
        attaining: solutions that are as good as its unseen points.
        empty: corners that no solution reaches.
        missing: a non-dominated solution in one of the zones.
    """

    attaining: list[Solution]
    empty: list[Array]
    missing: Solution | None = None
    solves: int = 0
    failure: str | None = None


def neighbours(corners: Array, spans: Array, size: int) -> Iterator[Ints]:
    """Yield groups of at most so many rows that lie near each other, and are set alike."""
    pattern = np.unique(is_set(corners), axis=0, return_inverse=True)[1].ravel()
    places = np.where(is_set(corners), corners, 0) / spans
    pending = np.split(np.argsort(pattern, kind="stable"), np.bincount(pattern).cumsum()[:-1])
    while pending:
        if len(rows := pending.pop()) > size:
            order = np.argsort(places[rows, np.ptp(places[rows], axis=0).argmax()], kind="stable")
            pending += np.split(rows[order], [-(-len(rows) // size) // 2 * size])
        elif len(rows):
            yield rows


def search_group(setup: Setup, group: Group, halt: Halt) -> Sighting:
    """Look for the group's unseen points, and then for a solution in any of its zones."""
    milp, seen = worker_milp(setup, halt), Sighting([], [])
    try:
        for point in group.unseen:
            if (found := milp.reach(point, objective(setup.problem, _lead(setup, point)))) is None:
                seen.empty.append(point)
            else:
                seen.attaining.append(found)
        if (inside := _inside(milp, group.corners, group.solutions + seen.attaining)) is None:
            seen.empty.extend(group.corners)
        else:
            seen = seen._replace(missing=undominated(milp, inside))
    except Stop:
        pass
    except SolverFailure as failure:
        seen = seen._replace(failure=setup.worded(str(failure)))
    return seen._replace(solves=milp.solves)


def _lead(setup: Setup, corner: Array) -> int:
    k = leading_objective(setup)
    return k if is_set(corner[k]) else int(is_set(corner).argmax())


def _inside(milp: Milp, corners: Array, known: list[Solution]) -> Solution | None:
    """Return a solution that reaches one of the corners. A known one that misses is the cutoff."""
    setup, k = milp.setup, _lead(milp.setup, corners[0])
    others = np.arange(corners.shape[1]) != k
    misses = [
        (solution.point[k] - corners[zone, k], int(zone), number)
        for number, solution in enumerate(known)
        for zone in np.flatnonzero((solution.point >= corners)[:, others].all(axis=1))
    ]
    start = None
    if len(corners) == 1:
        found = best_in(milp, k, corners[0], known[max(misses)[2]] if misses else None)
        return found if found and found.point[k] >= corners[0, k] else None
    problem = _choosing_a_zone(setup.problem, corners, k)
    floor = corners[:, [k]].min(axis=0)
    if misses:
        short, zone, number = max(misses)
        start = Solution(np.append(known[number].x, np.arange(len(corners)) == zone), floor + short)
    options = {**({} if setup.solver else _FEW_CUTS), **setup.given_options}
    inner = Milp(Setup.of(problem, options, setup.solver))
    inner.halt = milp.halt
    try:
        found = best_in(inner, 0, floor, start)
    finally:
        milp.solves += inner.solves
    if found is None or found.point[0] < floor[0]:
        return None
    x = found.x[: -len(corners)]
    return Solution(x, setup.problem.profits @ x.astype(np.int64))


def _choosing_a_zone(problem: Problem, corners: Ints, k: int) -> Problem:
    """Return the problem of beating one of the corners in objective k, and meeting it elsewhere."""
    count, least = len(corners), corners.min(axis=0)
    sums = np.hstack([problem.profits, (least - corners).T])
    longer = replace(
        problem,
        profits=sums[[k]],
        lower=np.append(problem.lower, np.zeros(count)),
        upper=np.append(problem.upper, np.ones(count)),
        integer=np.append(problem.integer, np.ones(count, bool)),
        variables=problem.variables + ("a zone",) * count,
        objectives=problem.objectives[k : k + 1],
        objective_units=(Unit(Fraction(1), Fraction(0), False),),
        _other=None,
    )
    for j in np.flatnonzero(is_set(least) & (np.arange(len(least)) != k)):
        columns = np.flatnonzero(sums[j])
        longer = with_row(longer, problem.objectives[j], columns, sums[j, columns], least[j])
    return with_row(longer, "a zone", len(problem.lower) + np.arange(count), np.ones(count), 1, 1)
