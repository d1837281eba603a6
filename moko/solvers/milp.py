"""One MILP over a problem, with floors on the objectives, and its answer checked exactly."""

from __future__ import annotations

import math
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.errors import SolverFailure
from moko.base.halt import Halt, Stop
from moko.problem import Problem
from moko.problem.solution_check import Checker
from moko.solvers import pyomo_solver
from moko.solvers.digits import LARGEST
from moko.solvers.formulation import Formulation, is_set
from moko.solvers.highs import Outcome, Solver
from moko.solvers.options import TUNED, option_doubt
from moko.solvers.pricing import price, roundings, tightened
from moko.solvers.program import Program, normalised
from moko.solvers.refinement import Refinement
from moko.solvers.relaxation import Relaxation, Vertex
from moko.solvers.tree import SplitSearch

AnySolver = Solver | pyomo_solver.PyomoSolver

#: Shares of a continuous sum: what the tolerances of HiGHS may blur, and what rounding alone may.
SOLVER_NOISE, FLOAT_NOISE = 1e-8, 1e-13

_LEAST_COST_BITS, _COST_BITS, _MOST_COST_BITS = 8, 16, 28
_SMALLEST = 1e-8
_RAY_STEPS = 100  # t counts hundredths of the direction
_RAY_GAP = {"mip_abs_gap": 0.1}  # a ray only picks a point, so near enough will do


class Unbounded(SolverFailure):
    """The costs of a subproblem can grow without limit."""


@dataclass(frozen=True, eq=False)
class Setup:
    """What every worker needs, prepared once. `key` tells a worker whether it has seen it."""

    problem: Problem
    formulation: Formulation
    given_options: Mapping[str, Any]
    solver: str | None  # its name in Pyomo, or None for HiGHS
    key: uuid.UUID = field(default_factory=uuid.uuid4)

    @staticmethod
    def of(
        problem: Problem, options: Mapping[str, Any] | None = None, solver: str | None = None
    ) -> Setup:
        """Prepare a problem."""
        return Setup(problem, Formulation(problem), options or {}, solver)

    @cached_property
    def options(self) -> dict[str, Any]:
        """The user's options, which for HiGHS go on top of the tuned ones."""
        tuned = {} if self.solver else {**TUNED, **self.formulation.options}
        return {**tuned, **self.given_options}

    def open(self, program: Program, for_highs: Mapping[str, Any] | None = None) -> AnySolver:
        """Return the solver, for a program."""
        if self.solver is None:
            return Solver(program, {**self.options, **(for_highs or {})})
        return pyomo_solver.PyomoSolver(program, self.solver, self.options)

    def worded(self, sentence: str) -> str:
        """Put the solver's name into a sentence on HiGHS."""
        return sentence.replace("HiGHS", self.solver or "HiGHS")

    @property
    def doubt(self) -> str | None:
        """Why the answers of the solver prove nothing here, or None."""
        if self.solver is not None:
            return self.formulation.doubt or pyomo_solver.option_doubt(self.solver, self.options)
        return self.formulation.doubt or option_doubt(self.options)


class Solution(NamedTuple):
    """A solution that has passed the exact check, and its point `profits @ x`."""

    x: Array
    point: Array


def sum_errors(problem: Problem, solution: Solution, noise: float) -> Floats:
    """Return how far each sum may be off, if its continuous terms are off by this share.

    Terms of integer variables are exact, however large, so they add only the rounding of the sum.
    """
    real = ~problem.integer
    sizes = np.abs(problem.profits[:, real]) @ np.abs(solution.x[real])
    sizes += np.abs(problem.profits[:, real]).max(axis=1, initial=0)
    return np.where(sizes > 0, noise * sizes + 8 * np.spacing(np.abs(solution.point)), 0)


class Goal(NamedTuple):
    """A weighted sum of the objectives to maximise, which is `unit * costs @ x`.

    Attributes:
        exact: whether the costs are small whole numbers, on integer variables only.
        objective: the one objective that counts, if it is only one. A whole one is maximised
            exactly, however large its profits.
    """

    costs: Floats
    unit: float
    exact: bool
    objective: int | None

    @staticmethod
    def of(problem: Problem, weights: Sequence[int]) -> Goal:
        """Return the goal for whole weights of any size."""
        counted = [k for k, weight in enumerate(weights) if weight]
        objective = counted[0] if len(counted) == 1 else None
        costs = np.array([int(w) for w in weights], object) @ problem.profits.astype(object)
        unit = math.gcd(*costs) or 1
        reduced = (costs // unit).astype(float)
        if np.abs(reduced).max(initial=0) <= LARGEST and not reduced[~problem.integer].any():
            return Goal(reduced, unit, True, objective)
        sizes, bits = np.abs(reduced), _COST_BITS
        if objective is not None and (real := sizes[~problem.integer & (sizes > 0)]).size:
            # The gap and the tolerances of HiGHS are absolute, so a small cost would drown in them.
            spread = math.ceil(math.log2(sizes.max() / real.min()))
            bits = min(max(bits, _LEAST_COST_BITS + spread), _MOST_COST_BITS)
        scaled, factor = normalised(reduced, bits)
        return Goal(scaled, unit / factor, False, objective)

    def prefers(self, one: Solution, other: Solution | None) -> bool:
        """Return whether one solution is better than another, or than none."""
        if other is None:
            return True
        if self.objective is not None:
            return bool(one.point[self.objective] > other.point[self.objective])
        return bool(self.costs @ (one.x - other.x) > 0)


class Milp:
    """A worker's MILP and LP. From one solve to the next, only bounds and costs change.

    Attributes:
        halt: the limits of the task under way. A solve that they cut short raises `Stop`.
        relaxed: the problem in floats, with a row for each objective.
        solves: how many MILPs have been solved.
        latest: the last solution found, which is what a task that is cut short has to show.
    """

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.halt = Halt()
        self.solves = 0
        self.latest: Solution | None = None
        problem, program = setup.problem, setup.formulation.program
        self._checker = Checker(problem)
        self._solver = setup.open(program)
        relaxed = Program.from_problem(problem)._replace(lower=program.lower, upper=program.upper)
        self.refinement = Refinement(relaxed)
        self.relaxed = relaxed.with_rows(problem.profits.astype(float))
        self._relaxation = Relaxation(self.relaxed)
        self._floor_rows = len(problem.constraints) + np.arange(len(problem.profits))
        self._ray: tuple[list[float], AnySolver] | None = None

    def maximise(self, goal: Goal, floor: Array, start: Solution | None = None) -> Solution | None:
        """Return an optimum among the solutions that reach `floor`, or None if there is none.

        `start` is one of them, and is returned unless it is beaten.
        """
        integer, costs, k = self.relaxed.integer, goal.costs, goal.objective
        bounds = self.relaxed.lower, self.relaxed.upper
        # The goal's own floor would hide the prices of the other rows.
        others = np.where(is_set(floor) & (np.arange(len(floor)) != k), floor, -np.inf)
        vertex = self.relax(costs, others) if integer.any() else None
        if vertex is not None:
            least = floor[k] / goal.unit if k is not None and is_set(floor[k]) else -math.inf
            if integer.all():
                beaten = least - 0.5 if start is None else float(costs @ start.x)
                for x in roundings(self.relaxed, costs, vertex, beaten):
                    if (offer := self.check(x, floor)) and goal.prefers(offer, start):
                        self.latest = start = offer
                        break
            least = least if start is None else float(costs @ start.x)
            prices = price(self.relaxed, costs, vertex.duals)
            if goal.exact and prices.bound < least + (start is not None):
                return start
            bounds = tightened(self.relaxed, prices, least)
        return SplitSearch(self, goal, floor, start).run(*bounds)

    def reach(self, floor: Array, goal: Goal) -> Solution | None:
        """Return any solution that reaches `floor`, or None. The goal's LP guides the search."""
        k = goal.objective
        if self.relaxed.integer.all() and k is not None:
            vertex = self.relax(goal.costs, np.where(np.arange(len(floor)) == k, -np.inf, floor))
            least = floor[k] / goal.unit - 0.5
            for x in roundings(self.relaxed, goal.costs, vertex, least) if vertex else ():
                if offer := self.check(x, floor):
                    return offer
        return self.maximise(goal, floor)

    def along_ray(self, floor: Array, origin: Floats, direction: Floats) -> Solution | None:
        """Return a solution that reaches `floor`, and about the largest t with `z >= origin + t d`.

        Objectives without a floor do not count. None means that no solution reaches the floor.
        """
        problem, formulation = self.setup.problem, self.setup.formulation
        program, count = formulation.program, len(problem.variables)
        sizes = np.abs(problem.profits).max(axis=1, initial=1)
        if self._ray is None or self._ray[0] != direction.tolist():
            matrix = np.column_stack([problem.profits, -direction / _RAY_STEPS]) / sizes[:, None]
            longer = program.with_column().with_rows(np.where(abs(matrix) > _SMALLEST, matrix, 0))
            self._ray = direction.tolist(), self.setup.open(longer, _RAY_GAP)
        ahead = [np.where(is_set(floor), origin / sizes, -np.inf), np.full(len(sizes), np.inf)]
        limits = np.hstack([formulation.limits(floor, {}, program.lower, program.upper), ahead])
        self._ray[1].set_row_limits(formulation.loose_rows[0] + np.arange(limits.shape[1]), *limits)
        costs = np.append(np.zeros(count), float(is_set(floor).any()))
        if (raw := self._run(self._ray[1], costs, floor, None)) is None:
            return None
        anything = Goal(np.zeros(count), 1, True, None)
        return self.check(raw[:count], floor) or self.maximise(anything, floor)

    def relax(self, costs: Floats, floor: Array, fixed: Array | None = None) -> Vertex | None:
        """Solve the LP, with the integers at their values in `fixed` if that is given."""
        relaxed, rows = self.relaxed, self._floor_rows
        relaxed.row_lower[rows] = np.where(is_set(floor), floor, -np.inf)
        bounds = [relaxed.lower, relaxed.upper]
        if fixed is not None:
            bounds = [np.where(relaxed.integer, fixed, bound) for bound in bounds]
        try:
            self._relaxation.set_bounds(*bounds)
            self._relaxation.set_row_limits(rows, relaxed.row_lower[rows], np.inf)
            return self._relaxation.maximise(costs, self.halt)
        except SolverFailure:  # the LP only saves time, and the MILP can do without it
            return None

    def check(self, x: Array, floor: Array) -> Solution | None:
        """Return x as a solution if it is feasible and reaches the floors of whole objectives."""
        problem = self.setup.problem
        x = np.where(problem.integer, np.rint(x), x).clip(problem.lower, problem.upper) + 0.0
        checked = self._checker.check(x[None])
        point, whole = checked.sums[0], self.setup.formulation.whole
        fits = checked.feasible[0] and np.all((point >= floor)[whole])
        return Solution(x, point) if fits and not self.refinement.refutes(x, self.halt) else None

    def cleaned(self, goal: Goal, floor: Array, raw: Floats) -> Solution | None:
        """Like `check`, with the continuous variables moved to their optimum for the integers."""
        integer = self.setup.problem.integer
        if integer.any() and not integer.all():
            vertex = self.relax(goal.costs, floor, np.rint(raw))
            if vertex is not None and (solution := self.check(vertex.x, floor)):
                return solution
        return self.check(raw, floor)

    def solve(
        self,
        costs: Floats,
        floor: Array,
        limits: Floats,
        bounds: tuple[Floats, Floats],
        start: Floats | None,
    ) -> Floats | None:
        """Return what HiGHS takes for the optimum, with these limits on the loose rows."""
        self._solver.set_bounds(*bounds)
        self._solver.set_row_limits(self.setup.formulation.loose_rows, *limits)
        raw = self._run(self._solver, costs, floor, start)
        if raw is None and start is not None and self.setup.problem.integer.all():
            raise SolverFailure("HiGHS overlooked a solution that is known to exist.")
        return raw

    def _run(
        self, solver: AnySolver, costs: Floats, floor: Array, start: Floats | None
    ) -> Floats | None:
        """Return HiGHS's optimum, or None if there is no solution. Keep one from a failed solve."""
        if self.halt:
            raise Stop
        self.solves += 1
        try:
            outcome = solver.maximise(costs, self.halt, start)
            if outcome is Outcome.HALTED:
                raise Stop
        except (Stop, SolverFailure):
            if (raw := solver.solution()) is not None:
                count = len(self.setup.problem.variables)
                self.latest = self.check(raw[:count], floor) or self.latest
            raise
        if outcome is Outcome.INFEASIBLE:
            return None
        if outcome is Outcome.UNBOUNDED:
            raise Unbounded("HiGHS found a subproblem unbounded. Give the variables bounds.")
        if (raw := solver.solution()) is None:
            raise SolverFailure("HiGHS called a subproblem solved, but has no solution to it.")
        return raw
