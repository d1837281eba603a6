"""The tasks of the search: find an end of the front, look beyond a zone, or refine an LP's edge."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Floats
from moko.base.errors import SolverFailure
from moko.base.halt import Halt, Stop
from moko.methods.segment_search.slices import Edge, Slice
from moko.pareto.segments import as_pieces, depths, not_positive, sides
from moko.solvers import Outcome, Solver
from moko.solvers.jobs import best_in, no_floor, worker_milp
from moko.solvers.milp import Milp, Setup, Solution
from moko.solvers.program import SMALLEST

# In tolerances: a depth up to which a zone is empty, the least that counts as progress, and the
# gap that HiGHS may leave. Where there is a point to find, one of half the greatest depth will do.
_EMPTY, _PROGRESS, _GAP = 0.5, 0.1, 0.25
_RELATIVE_GAP = 0.5
_LEAST_UNIT = 1e-4  # what the tolerance is in HiGHS's rows, whose own is far below that
_FEASIBILITY = 1e-8
_LPS_PER_TASK = 64
_SPARE_SPLITS = 200


class MostOf(NamedTuple):
    """Find a solution with the most of objective k."""

    k: int

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        best = best_in(milp, self.k, no_floor(milp.setup.problem))
        return best and (Slice(milp, best.x).best(np.eye(2)[self.k]) or best), False


class JobResult(NamedTuple):
    """What a task found: feasible edges, pieces that nothing beats, and counts of its solves."""

    edges: list[Edge]
    unbeaten: Floats
    counts: Counter[str]


class Refine(NamedTuple):
    """Find more of the front of an LP, between the two ends of a zone."""

    zone: Floats
    tolerance: Floats
    solutions: Floats

    def run(self, milp: Milp) -> JobResult:
        lp = Slice(milp, self.solutions[0])
        left, right = map(Solution, self.solutions, self.zone)
        edges = lp.refined(left, right, self.tolerance, most=_LPS_PER_TASK)
        unbeaten = [edge.ends[None] if edge.settled else as_pieces(edge.ends) for edge in edges]
        return JobResult(edges, np.concatenate(unbeaten), Counter(lp_solves=lp.solves))


class Beyond(NamedTuple):
    """Find a slice that reaches into a zone, or prove that there is none.

    One MILP maximises the depth t by which a point beats a spot of the zone in both objectives.
    The pieces at hand have depth 0. So no floor has to step past an open end, and whatever HiGHS's
    tolerances let in by a hair gains only a hair.
    """

    zone: Floats
    tolerance: Floats
    start: Floats
    zones: Floats

    def run(self, milp: Milp) -> JobResult:
        program, counts = milp.setup.formulation.program, Counter[str]()
        solver, unit = self._solver(milp)
        costs = np.append(np.zeros(len(self.start)), 1)
        point = milp.setup.problem.profits @ self.start / self.tolerance
        start = np.append(self.start, unit * depths(self.zone / self.tolerance, point))
        boxes, bound = [(program.lower, program.upper)], None
        for _ in range(_SPARE_SPLITS + 4 * len(start)):
            if not boxes:
                return JobResult([], self.zone[None], counts)
            lower, upper = boxes.pop()
            solver.set_bounds(np.append(lower, -np.inf), np.append(upper, np.inf))
            counts["milp_solves" if program.integer.any() else "lp_solves"] += 1
            if (
                raw := _optimum(solver, costs, milp.halt, start if bound is None else None)
            ) is None:
                continue
            x, depth = raw[:-1], raw[-1] / unit
            bound = max(depth * (1 + _RELATIVE_GAP), 0) + _GAP if bound is None else bound
            if depth > _EMPTY and (edges := self._edges(milp, x, counts)):
                return JobResult(edges, self.zone[None] + bound * self.tolerance, counts)
            boxes += _split(x, lower, upper, program.integer) if depth > _EMPTY else []
        raise SolverFailure("HiGHS keeps finding points that exist only within its tolerances.")

    def _solver(self, milp: Milp) -> tuple[Solver, float]:
        """Return the MILP, and the value of t that stands for one tolerance."""
        problem, formulation = milp.setup.problem, milp.setup.formulation
        profits = problem.profits / self.tolerance[:, None]
        unit = max(_LEAST_UNIT, 1 / np.abs(profits[:, ~problem.integer]).max(axis=1).min())
        corner, weights, level = sides(self.zone / self.tolerance)
        floors = np.append(corner, level if (self.zone[0] != self.zone[1]).any() else -np.inf)
        rows = np.column_stack([unit * np.vstack([profits, weights @ profits]), -np.ones(3)])
        program = formulation.program
        loose = formulation.limits(no_floor(problem), {}, program.lower, program.upper)
        program = program.with_column().with_rows(np.where(np.abs(rows) > SMALLEST, rows, 0))
        program.row_lower[formulation.loose_rows], program.row_upper[formulation.loose_rows] = loose
        program.row_lower[-3:] = unit * floors
        gaps = {"mip_abs_gap": _GAP * unit, "mip_rel_gap": _RELATIVE_GAP}
        options = {**milp.setup.options, "mip_feasibility_tolerance": _FEASIBILITY, **gaps}
        return Solver(program, options), unit

    def _edges(self, milp: Milp, x: Floats, counts: Counter[str]) -> list[Edge]:
        """Return the edges of the slice of x, if it truly reaches into the zone."""
        lp = Slice(milp, x)
        edges = lp.chain(self.tolerance, self.zones)
        counts["lp_solves"] += lp.solves
        if edges is None and milp.check(x, no_floor(milp.setup.problem)):
            raise SolverFailure("HiGHS overlooked a solution that is known to exist.")
        if not edges:
            return []
        corner, weights, level = sides(self.zone / self.tolerance)
        ends = np.array([edge.ends for edge in edges]) / self.tolerance
        short = np.concatenate([corner - ends, level - ends @ weights[:, None]], axis=2)
        inside = not_positive(short.swapaxes(1, 2) + _PROGRESS)
        return edges if np.any(inside[:, 0] <= inside[:, 1]) else []


def perform(setup: Setup, job: Refine | Beyond, halt: Halt) -> JobResult:
    """Run a job on this worker."""
    return job.run(worker_milp(setup, halt))


def _optimum(solver: Solver, costs: Floats, halt: Halt, start: Floats | None) -> Floats | None:
    """Return HiGHS's optimum, or None if there is no solution, which `start` rules out."""
    outcome = Outcome.HALTED if halt else solver.maximise(costs, halt, start)
    if outcome is Outcome.HALTED:
        raise Stop
    if outcome is Outcome.INFEASIBLE and start is None:
        return None
    if outcome is not Outcome.OPTIMAL or (raw := solver.solution()) is None:
        raise SolverFailure(f"HiGHS found a subproblem {outcome.value} that has an optimum.")
    return raw


def _split(x: Floats, lower: Floats, upper: Floats, integer: Bools) -> list[tuple[Floats, Floats]]:
    """Split a box of bounds around the value of the integer of x that is the least whole."""
    if not len(free := np.flatnonzero(integer & (lower < upper))):
        return []
    j = free[np.argmax(np.abs(x - np.rint(x))[free])]
    value, here = np.rint(x[j]), np.arange(len(x)) == j
    return [
        (np.where(here, low, lower), np.where(here, high, upper))
        for low, high in ((lower[j], value - 1), (value + 1, upper[j]), (value, value))
        if low <= high
    ]
