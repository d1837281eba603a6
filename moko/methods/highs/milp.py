"""One MILP over a problem, with floors on the objectives, and its answer checked exactly."""

from __future__ import annotations

import math
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from moko.arrays import Array, Floats
from moko.checking import Checker
from moko.driver.halt import Halt, Stop
from moko.errors import SolverFailure
from moko.methods.highs.formulation import LARGEST, Formulation, is_set
from moko.methods.highs.options import TUNED, option_doubt
from moko.methods.highs.pricing import price, roundings, tightened
from moko.methods.highs.program import Program, normalised
from moko.methods.highs.relaxation import Relaxation, Vertex
from moko.methods.highs.solver import Outcome, Solver
from moko.problem import Problem

_COST_BITS = 16
_MOST_REPAIRS = 200
_NOISE = 1e-9
_RAY_STEPS = 100  # t counts hundredths of the direction
_RAY_GAP = {"mip_abs_gap": 0.1}  # a ray only picks a point, so near enough will do


@dataclass(frozen=True, eq=False)
class Setup:
    """What every worker needs, compiled once. `key` tells a worker whether it has seen it."""

    problem: Problem
    formulation: Formulation
    options: Mapping[str, Any]
    key: uuid.UUID = field(default_factory=uuid.uuid4)

    @staticmethod
    def of(problem: Problem, options: Mapping[str, Any] | None = None) -> Setup:
        """Compile a problem, to be solved with a user's options on top of the tuned ones."""
        formulation = Formulation(problem)
        tolerance = {"mip_feasibility_tolerance": formulation.tolerance}
        return Setup(problem, formulation, {**TUNED, **tolerance, **(options or {})})

    @property
    def doubt(self) -> str | None:
        """Why the answers of HiGHS prove nothing here, or None."""
        return self.formulation.doubt or option_doubt(self.options)


class Solution(NamedTuple):
    """A solution that has passed the exact check, and its point `profits @ x`."""

    x: Array
    point: Array


class Goal(NamedTuple):
    """Costs to maximise. If `exact`, they are small whole numbers, and so is every value."""

    costs: Floats
    exact: bool
    unit: float  # the weighted sum of the objectives, for each unit of `costs @ x`

    @staticmethod
    def of(problem: Problem, weights: Sequence[int]) -> Goal:
        """Return the goal for whole weights, of any size, on the objectives."""
        costs = np.array([int(w) for w in weights], object) @ problem.profits.astype(object)
        unit = math.gcd(*costs) or 1
        reduced = (costs // unit).astype(float)
        if np.abs(reduced).max(initial=0) <= LARGEST and not reduced[~problem.integer].any():
            return Goal(reduced, True, unit)
        scaled, factor = normalised(reduced, _COST_BITS)
        return Goal(scaled, False, unit / factor)


class Milp:
    """A worker's MILP and LP. From one solve to the next, only bounds and costs change.

    Attributes:
        halt: the limits of the task under way. A solve that they cut short raises `Stop`.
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
        self._solver = Solver(program, setup.options)
        self._sizes = 1 + np.bincount(program.column, np.abs(program.value), len(program.lower))
        self._relaxed = Program.from_problem(problem).with_rows(problem.profits.astype(float))
        self._relaxation = Relaxation(self._relaxed)
        self._floor_rows = len(problem.constraints) + np.arange(len(problem.profits))
        self._ray: tuple[list[float], Solver] | None = None

    def check(self, x: Array, floor: Array) -> Solution | None:
        """Return x as a solution if it is feasible and reaches the floors of whole objectives."""
        problem = self.setup.problem
        x = np.where(problem.integer, np.rint(x), x).clip(problem.lower, problem.upper) + 0.0
        checked = self._checker.check(x[None])
        point, whole = checked.sums[0], self.setup.formulation.whole
        fits = checked.feasible[0] and np.all((point >= floor)[whole])
        return Solution(x, point) if fits else None

    def relax(self, costs: Floats, floor: Array, fixed: Array | None = None) -> Vertex | None:
        """Solve the LP, with the integers at their values in `fixed` if that is given."""
        problem, rows = self.setup.problem, self._floor_rows
        self._relaxed.row_lower[rows] = np.where(is_set(floor), floor, -np.inf)
        bounds = [problem.lower, problem.upper]
        if fixed is not None:
            bounds = [np.where(problem.integer, fixed, bound) for bound in bounds]
        try:
            self._relaxation.set_bounds(*bounds)
            self._relaxation.set_row_limits(rows, self._relaxed.row_lower[rows], np.inf)
            return self._relaxation.maximise(costs, self.halt)
        except SolverFailure:  # the LP only saves time, and the MILP can do without it
            return None

    def maximise(
        self, goal: Goal, floor: Array, start: Solution | None = None, least: float = -math.inf
    ) -> Solution | None:
        """Return an optimum among the solutions that reach `floor`, or None if there is none.

        `start` is one of them, and is returned unless it is beaten. `least` is a value of the
        costs that the floor implies.
        """
        problem, costs = self.setup.problem, goal.costs
        bounds = problem.lower, problem.upper
        vertex = self.relax(costs, floor) if problem.integer.any() else None
        if vertex is not None:
            if problem.integer.all():
                beaten = least if start is None else float(costs @ start.x)
                offers = roundings(self._relaxed, costs, vertex, beaten)
                start = next(filter(None, (self.check(x, floor) for x in offers)), start)
                self.latest = start or self.latest
            least = least if start is None else float(costs @ start.x)
            prices = price(self._relaxed, costs, vertex.duals)
            if goal.exact and prices.bound < least + (start is not None):
                return start
            bounds = tightened(self._relaxed, prices, least)
        return self._search(goal, floor, start, *bounds)

    def along_ray(self, floor: Array, origin: Floats, direction: Floats) -> Solution | None:
        """Return a solution that reaches `floor`, and about the largest t with `z >= origin + t d`.

        Objectives without a floor do not count. None means that no solution reaches the floor.
        """
        problem, formulation = self.setup.problem, self.setup.formulation
        count, rows = len(problem.variables), formulation.floor_rows
        sizes = np.abs(problem.profits).max(axis=1, initial=1)
        program = formulation.program.with_columns(-np.inf, np.inf, integer=False)
        if self._ray is None or self._ray[0] != direction.tolist():
            matrix = np.zeros((len(sizes), len(program.lower)))
            matrix[:, :count] = problem.profits / sizes[:, None]
            matrix[:, -1] = -direction / sizes / _RAY_STEPS
            program = program.with_rows(np.where(np.abs(matrix) > 10 * _NOISE, matrix, 0))
            self._ray = direction.tolist(), Solver(program, {**self.setup.options, **_RAY_GAP})
        limits = np.append(
            formulation.floor_limits(floor), np.where(is_set(floor), origin / sizes, -np.inf)
        )
        rows = rows[0] + np.arange(len(limits))
        self._ray[1].set_row_limits(rows, limits, np.full(len(rows), np.inf))
        costs = np.append(np.zeros(len(program.lower) - 1), float(is_set(floor).any()))
        if (raw := self._solve(self._ray[1], costs, floor, None)) is None:
            return None
        anything = Goal(np.zeros(count), True, 1)
        return self.check(raw[:count], floor) or self.maximise(anything, floor)

    def _search(
        self, goal: Goal, floor: Array, best: Solution | None, lower: Floats, upper: Floats
    ) -> Solution | None:
        """Solve, and branch wherever HiGHS's solution does not survive rounding."""
        formulation, count = self.setup.formulation, len(lower)
        program, rows = formulation.program, formulation.floor_rows
        limits = formulation.floor_limits(floor)
        self._solver.set_row_limits(rows, limits, np.full(len(rows), np.inf))
        costs = np.append(goal.costs, np.zeros(len(program.lower) - count))
        start = None if best is None else formulation.extended(best.x, limits)
        boxes = [(np.append(lower, program.lower[count:]), np.append(upper, program.upper[count:]))]
        for _ in range(_MOST_REPAIRS):
            lower, upper = boxes.pop()
            self._solver.set_bounds(lower, upper)
            raw = self._solve(self._solver, costs, floor, start)
            if start is not None and raw is None and self.setup.problem.integer.all():
                raise SolverFailure("HiGHS overlooked a solution that is known to exist.")
            start = None
            if raw is not None:
                found = self._cleaned(goal, floor, raw[:count])
                if found and (best is None or goal.costs @ (found.x - best.x) > 0):
                    self.latest = best = found
                slack = 0.25 if goal.exact else _NOISE * (np.abs(costs) @ (1 + np.abs(raw)))
                if best is None or goal.costs @ best.x < costs @ raw - slack:
                    parts = self._split(raw, lower, upper)
                    if not parts and not found:
                        break
                    boxes += parts
            if not boxes:
                return best
        raise SolverFailure(
            "HiGHS keeps returning solutions that break a constraint once they are checked "
            "exactly. The model's coefficients or values are too large, or too far apart."
        )

    def _solve(
        self, solver: Solver, costs: Floats, floor: Array, start: Floats | None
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
            raise Unbounded("HiGHS found a subproblem unbounded.")
        if (raw := solver.solution()) is None:
            raise SolverFailure("HiGHS called a subproblem solved, but has no solution to it.")
        return raw

    def _cleaned(self, goal: Goal, floor: Array, raw: Floats) -> Solution | None:
        """Round the integers, and move the continuous variables to their optimum for those."""
        integer = self.setup.problem.integer
        if integer.any() and not integer.all():
            vertex = self.relax(goal.costs, floor, np.rint(raw))
            if vertex is not None and (solution := self.check(vertex.x, floor)):
                return solution
        return self.check(raw, floor)

    def _split(self, raw: Floats, lower: Floats, upper: Floats) -> list[tuple[Floats, Floats]]:
        """Cut a box in three at the integer whose rounding matters most, if any is not whole."""
        free = self.setup.formulation.program.integer & (lower < upper)
        drift = np.abs(raw - np.rint(raw)) * self._sizes * free
        if not drift.any():
            return []
        j = np.argmax(drift)
        value, boxes = np.rint(raw[j]), []
        for low, high in (lower[j], value - 1), (value + 1, upper[j]), (value, value):
            if low <= high:
                boxes.append((lower.copy(), upper.copy()))
                boxes[-1][0][j], boxes[-1][1][j] = low, high
        return boxes


class Unbounded(SolverFailure):
    """The costs of a subproblem can grow without limit."""
