"""A slice is the LP that is left once the integers are fixed. Its front is a concave chain."""

from collections import deque
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats
from moko.base.errors import SolverFailure
from moko.pareto.segment_archive import NOISE
from moko.pareto.segments import normals, sides
from moko.problem import UNLIMITED, Problem
from moko.solvers import Program, Relaxation
from moko.solvers.jobs import no_floor
from moko.solvers.milp import Milp, Solution
from moko.solvers.program import shrinking

_BULGE = 4 * NOISE  # the least by which a new vertex lies beyond an edge
_PARALLEL = 1e-9
_ROW_BITS = 4


class Edge(NamedTuple):
    """(2, 2) points of one slice and their solutions. Unless `settled`, more may lie beyond it."""

    ends: Floats
    solutions: Floats
    settled: bool


class Slice:
    """The LP of the continuous variables, with the integers at their values in `x`.

    Attributes:
        solves: how many LPs have been solved.
    """

    def __init__(self, milp: Milp, x: Floats) -> None:
        problem = milp.setup.problem
        self.solves = 0
        self._milp, self._real = milp, ~problem.integer
        self._x = np.where(self._real, 0, np.rint(x))
        self._profits = problem.profits[:, self._real].astype(float)
        self._lp = Relaxation(_program(problem, self._x))

    def best(self, weights: Floats) -> Solution | None:
        """Return the optimum of a weighted sum, or None if no solution has these integers."""
        self.solves += 1
        if (vertex := self._lp.maximise(weights @ self._profits, self._milp.halt)) is None:
            return None
        self._x[self._real] = vertex.x
        return self._milp.check(self._x, no_floor(self._milp.setup.problem))

    def chain(self, tolerance: Floats, zones: Floats) -> list[Edge] | None:
        """Return the edges that may reach into these zones, or None if the slice is empty."""
        if (top := self.best(np.array([0.0, 1.0]))) is None:
            return None
        return self.refined(top, self._vertex(np.array([1.0, 0.0])), tolerance, zones)

    def refined(
        self,
        left: Solution,
        right: Solution,
        tolerance: Floats,
        zones: Floats | None = None,
        most: float = np.inf,
    ) -> list[Edge]:
        """Find the edges between two vertices, by up to `most` LPs (Aneja and Nair's dichotomy).

        Each vertex waits with the weights for which it is the best, which bound what lies near it.
        """
        region = None if zones is None else sides(zones / tolerance)
        waiting = deque([(left, np.array([0.0, 1.0]), right, np.array([1.0, 0.0]))])
        edges = []
        while waiting:
            left, left_weights, right, right_weights = waiting.popleft()
            ends = np.array([left.point, right.point]) / tolerance
            upright, flat = (ends[1] - ends[0]) * [1, -1] <= NOISE
            if upright or flat:
                edges.append(_edge(*[left if upright else right] * 2, settled=True))
            elif region and not _may_reach(ends, left_weights, right_weights, *region):
                continue
            elif self.solves >= most:
                edges.append(_edge(left, right, settled=False))
            else:
                weights = normals(ends)
                vertex = self._vertex(weights / tolerance)
                if weights @ (vertex.point / tolerance - ends[0]) > _BULGE:
                    waiting.append((left, left_weights, vertex, weights))
                    waiting.append((vertex, weights, right, right_weights))
                else:
                    edges.append(_edge(left, right, settled=True))
        return edges

    def _vertex(self, weights: Floats) -> Solution:
        if (vertex := self.best(weights)) is None:
            raise SolverFailure("HiGHS found no optimum of an LP that is known to have one.")
        return vertex


def _edge(left: Solution, right: Solution, *, settled: bool) -> Edge:
    return Edge(np.array([left.point, right.point]), np.array([left.x, right.x]), settled)


def _may_reach(
    ends: Floats, left: Floats, right: Floats, corners: Floats, weights: Floats, levels: Floats
) -> bool:
    """Whether a zone may meet the triangle of an edge and the lines that support its two ends."""
    way = left[::-1] * [1, -1]
    if right @ way < _PARALLEL:
        return True
    apex = ends[0] + way * (right @ (ends[1] - ends[0])) / (right @ way)
    triangle = np.vstack([ends, apex])
    beyond = (weights @ triangle.T).max(axis=1) > levels + NOISE
    return bool(np.any(beyond & np.all(corners + NOISE < triangle.max(axis=0), axis=1)))


def _program(problem: Problem, x: Floats) -> Program:
    """Move the integers' terms into the limits, exactly, so that no big-M blurs a tolerance."""
    rows, real = problem.rows, ~problem.integer
    fixed = rows.totals(rows.value * x.astype(np.int64)[rows.column])
    entries = real[rows.column]
    lengths = rows.totals(entries.astype(np.int64))
    kept = lengths > 0
    program = Program(
        np.append(0, np.cumsum(lengths[kept])),
        (np.cumsum(real) - 1)[rows.column[entries]],
        rows.value[entries].astype(float),
        np.where(rows.lower > -UNLIMITED, rows.lower - fixed, -np.inf)[kept],
        np.where(rows.upper < UNLIMITED, rows.upper - fixed, np.inf)[kept],
        problem.lower[real],
        problem.upper[real],
        problem.integer[real],
    )
    return program.scaled(shrinking(program.row_sizes(), _ROW_BITS))
