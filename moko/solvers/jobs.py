"""Subproblems as tasks: the steps that methods share, and how their findings come back."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple, Protocol

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.errors import ModelError, SolverFailure
from moko.base.halt import Halt, Stop
from moko.base.names import labels
from moko.problem import UNLIMITED, Problem
from moko.runtime.search import Search
from moko.runtime.workers.tasks import Result, Task, Tasks
from moko.solvers.formulation import is_set
from moko.solvers.meter import Meter
from moko.solvers.milp import Goal, Milp, Setup, Solution, Unbounded
from moko.solvers.options import other_solver
from moko.solvers.pricing import boxed, price

_LARGEST_SUM, _LARGEST_ELSEWHERE = 1e8, 5e6  # GLPK prunes within 1e-7 of the best value
_SETUP_WORK = 1.5e6
_JOURNAL = "distrusted"
_worker = threading.local()


class Job(Protocol):
    """A picklable task for `perform`."""

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        """Return a solution or None, and whether the solution is proven non-dominated."""


class Findings(NamedTuple):
    """What came of a job. Unless it `finished`, the solution is only the last one seen."""

    solution: Solution | None
    proven: bool
    finished: bool
    solves: int
    failure: str | None = None


def perform(setup: Setup, job: Job, halt: Halt) -> Findings:
    """Run a job on this worker's `Milp`."""
    return _perform(worker_milp(setup, halt), job)


def perform_within(setup: Setup, job: Job, most: float, halt: Halt) -> tuple[Findings, float]:
    """Run a job for at most about this much work, and return that work too.

    It gets a new `Milp`, so that what comes of it does not depend on the worker.
    """
    milp = Milp(setup)
    milp.halt = meter = Meter(halt, most)
    return _perform(milp, job), meter.work + _SETUP_WORK


def is_trusted(setup: Setup, x: Array) -> bool:
    """Whether the answers of HiGHS can serve as proof, for solutions of this size."""
    return not setup.doubt and setup.formulation.magnitude(x) <= _LARGEST_SUM


def _perform(milp: Milp, job: Job) -> Findings:
    try:
        return Findings(*job.run(milp), True, milp.solves)
    except Stop:
        return Findings(milp.latest, False, False, milp.solves)
    except SolverFailure as failure:
        return Findings(milp.latest, False, False, milp.solves, milp.setup.worded(str(failure)))


def _perform_numbered(setup: Setup, numbered: tuple[int, Job], halt: Halt) -> Findings:
    return perform(setup, numbered[1], halt)


def worker_milp(setup: Setup, halt: Halt) -> Milp:
    """Return the `Milp` of this worker, ready for a new task."""
    milp: Milp | None = getattr(_worker, "milp", None)
    if milp is None or milp.setup.key != setup.key:
        milp = _worker.milp = Milp(setup)
    milp.halt, milp.solves, milp.latest = halt, 0, None
    return milp


class Subproblems:
    """Takes in the findings of a run, and knows whether they still amount to proof."""

    def __init__(self, problem: Problem, search: Search, method: Any) -> None:
        """`method` has the solver's `options`, and perhaps its name as `solver`."""
        self.trusted = True
        self.setup = setup = Setup.of(problem, method.options, other_solver(method))
        self.search = search
        search.count("milp_solves", 0)
        if setup.doubt:
            self.distrust(setup.doubt)
        if len(search.recall(_JOURNAL)):
            self.distrust("HiGHS could not be trusted in the run that this one resumes")

    def conduct(self, method: Callable[[], bool]) -> bool:
        """Run the method that these are the subproblems of."""
        return method()

    def tasks(self, function: Callable[[Setup, Task, Halt], Result]) -> Tasks[Setup, Task, Result]:
        """Return a queue of the method's subproblems."""
        return self.search.tasks(function, self.setup)

    def rule_out(self, floors: Floats) -> None:
        """Hear that no solution lies above these rows in every objective."""

    def goal_words(self, k: int, floor: Array) -> str:
        """Begin the sentence of a step that optimises objective k, with `floor` as its zone."""
        problem = self.setup.problem
        goal = f"{problem.senses[k].capitalize()}imise {labels(problem.objectives)[k]}"
        return goal + " with {zone}" * bool(is_set(floor).any())

    def distrust(self, reason: str) -> None:
        """Go on, but prove nothing more."""
        if self.trusted:
            self.search.note(f"The front is not proven: {self.setup.worded(reason)}.", warn=True)
            self.search.record(_JOURNAL, [1])
        self.trusted = False

    def accept(self, findings: Findings) -> bool:
        """Return whether a job finished, or raise its failure.

        A job that is cut short leaves a solution that may be far from the front, or off it by no
        more than the tolerances. A resumed run could not take it back, so it is only a fallback.
        """
        self.search.count("milp_solves", findings.solves)
        if findings.solution is not None:
            self.watch(findings.solution.x)
            if not findings.finished:
                self.search.report_fallback(findings.solution.x)
        if findings.failure:
            raise SolverFailure(findings.failure)
        return findings.finished

    def solve_each(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Findings]]:
        """Run jobs on the workers, and yield the position and findings of each as it finishes."""
        tasks = self.tasks(_perform_numbered)
        for numbered in enumerate(jobs):
            tasks.submit(numbered)
        for numbered, findings in tasks:
            if self.accept(findings):
                yield numbered[0], findings
            else:
                tasks.submit(numbered)

    def upper_bounds(self) -> Floats | None:
        """Return a bound on each objective, or None if the model is infeasible.

        Raises:
            ModelError: an objective is unbounded.
        """
        ((_, optima),) = self.search.map(_relaxed_optima, self.setup, [None])
        if optima is None:
            return None
        for x, _ in optima:
            self.watch(x)
        return np.array([bound for _, bound in optima])

    def watch(self, x: Array) -> None:
        """Past some size, the rounding error of a sum is as large as the tolerances of HiGHS."""
        largest = _LARGEST_ELSEWHERE if self.setup.solver else _LARGEST_SUM
        if name := self.setup.formulation.lost_in_noise(x):
            self.distrust(
                f"all that {name} can add to an objective is below the tolerances of HiGHS"
            )
        if (size := self.setup.formulation.magnitude(x)) > largest:
            name = self.setup.problem.variables[np.argmax(np.abs(x))]
            self.distrust(
                f"with {name} at {np.abs(x).max():.3g}, the terms of a row add up to {size:.1e}, "
                f"and HiGHS is trusted up to {largest:.0e}; use a larger unit"
            )


def _relaxed_optima(setup: Setup, _task: None, halt: Halt) -> list[tuple[Array, float]] | None:
    """Return an optimum of the LP and a bound for each objective, or None if infeasible.

    The bound comes from the duals, so it holds however far HiGHS is from the true optimum.
    """
    milp, problem, optima = worker_milp(setup, halt), setup.problem, []
    for k, profits in enumerate(problem.profits.astype(float)):
        vertex = milp.relax(profits, no_floor(problem))
        try:
            best = vertex or milp.maximise(objective(problem, k), no_floor(problem))
        except Unbounded:
            raise unbounded(problem, k) from None
        if best is None:
            return None
        duals = np.zeros(len(milp.relaxed.row_lower)) if vertex is None else vertex.duals
        optima.append((best.x, price(boxed(milp.relaxed, best.x), profits, duals).bound))
    return optima


def unbounded(problem: Problem, k: int) -> ModelError:
    """Return the error for an objective that has no optimum."""
    way = "grow" if problem.senses[k] == "max" else "fall"
    return ModelError(
        f"objective {problem.objectives[k]} is unbounded: it can {way} without limit. "
        "Bound its variables, or check its sense."
    )


def no_floor(problem: Problem) -> Array:
    """Return the floor that every solution reaches."""
    return np.full(len(problem.profits), -UNLIMITED if problem.has_whole_sums else -np.inf)


def objective(problem: Problem, k: int) -> Goal:
    """Return the goal of maximising objective k."""
    return Goal.of(problem, [j == k for j in range(len(problem.profits))])


def whole_weights(weights: Iterable[Fraction]) -> tuple[int, ...]:
    """Return the least whole numbers in the same proportions."""
    weights = list(weights)
    scale = math.lcm(*(weight.denominator for weight in weights))
    whole = [int(weight * scale) for weight in weights]
    return tuple(weight // (math.gcd(*whole) or 1) for weight in whole)


def best_in(milp: Milp, k: int, floor: Array, start: Solution | None = None) -> Solution | None:
    """The first stage: maximise objective k over the solutions that reach `floor`.

    `start` need not reach the floor in objective k, and is returned if nothing does.
    """
    goal = objective(milp.setup.problem, k)
    if start is not None and start.point[k] >= floor[k] - milp.setup.formulation.whole[k]:
        floor = floor.copy()
        # As a cutoff, the start does more than the row would.
        floor[k] = no_floor(milp.setup.problem)[k]
        return milp.maximise(goal, floor, start)
    return milp.maximise(goal, floor) or start


def undominated(milp: Milp, solution: Solution, settled: int | None = None) -> Solution:
    """The second stage: return a non-dominated solution that is as good in every objective.

    Objective `settled` is known to be at its best already.
    """
    problem, whole = milp.setup.problem, milp.setup.formulation.whole
    others = [k for k in range(len(whole)) if k != settled]
    if problem.has_whole_sums:
        units = np.gcd.reduce(problem.profits, axis=1).clip(1).tolist()
    else:
        units = np.abs(problem.profits).max(axis=1).clip(1).tolist()
    weights = whole_weights(Fraction(k in others, unit) for k, unit in enumerate(units))
    goal = Goal.of(problem, weights)
    if others and (goal.exact or not problem.has_whole_sums):
        solution = milp.maximise(goal, solution.point, solution) or solution
    elif others:
        for k in others:
            solution = best_in(milp, k, solution.point, solution) or solution
    if settled is not None and not whole[settled] and others:
        vertex = milp.relax(objective(problem, settled).costs, solution.point, solution.x)
        solution = (vertex and milp.check(vertex.x, solution.point)) or solution
    return solution


def polished(milp: Milp, k: int, solution: Solution) -> Solution:
    """Return the best of objective k for the same integers, with no floor to bend a row."""
    problem = milp.setup.problem
    vertex = milp.relax(objective(problem, k).costs, no_floor(problem), solution.x)
    return (vertex and milp.check(vertex.x, solution.point)) or solution
