"""Heuristics on HiGHS alone: LPs, small MILPs around their optima, and short MILP turns."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.errors import SolverFailure
from moko.base.halt import Halt, Stop
from moko.methods.anytime.bound_sets import BoundSets, Hole, Holes
from moko.pareto.dominance import is_nondominated
from moko.pareto.holes import Bounds
from moko.solvers.floats import MARGIN, RANGE, FloatModel, LiftLp
from moko.solvers.highs import Outcome, Solver
from moko.solvers.meter import Meter, solve_work
from moko.solvers.program import Program
from moko.solvers.relaxation import Relaxation

_TASKS, _MOST_TASKS = 2, 16
_ROOT_POLLS = 200  # in a first turn
_SMALL, _ROOT_WORK = 5000, 30  # an LP and its cuts can take this for the square of the size beyond
_FALL, _LARGE = 0.8, 8000
_FREE = 8, 80  # the range of the number of integers that a small MILP frees beyond the undecided
_MOST_KEPT = 8  # of the incumbents of one MILP with continuous variables, each of which takes an LP


class Job(NamedTuple):
    """A hole, and a solution near it if one is known.

    A MILP turn maximises the hole's weighted sum among the solutions that reach `floors`.
    """

    hole: Hole
    start: Floats | None
    floors: Floats
    work: float
    seed: int


class Report(NamedTuple):
    """What a task found. If HiGHS is stuck, or cannot hold the model, the heuristic gives up."""

    solutions: list[Floats]
    bounds: list[Bounds]
    work: float
    is_stuck: bool = False


def run_jobs(shared: tuple[FloatModel, Callable[..., None]], jobs: list[Job], halt: Halt) -> Report:
    """Do some jobs of one kind, which share an LP."""
    (model, do), report, meter = shared, Report([], [], 0.0), Meter(halt, math.inf)
    try:
        lp = LiftLp(model, jobs[0].hole.spans, meter)
        for job in jobs:
            do(model, lp, job, meter, report)
    except (Stop, SolverFailure):
        report = report._replace(is_stuck=True)
    return report._replace(work=meter.work + 1e6 + 100 * model.size)


class HighsHeuristic:
    """Solves the LP of each hole. That gives a plane, and without integers a point too."""

    claim, apart = 0.0, 1.0

    def __init__(self, bound_sets: BoundSets, model: FloatModel) -> None:
        self._bound_sets, self._model, self._rng = bound_sets, model, np.random.default_rng(0)
        self._each = self.least = 2e6 + 1000 * model.size  # the work of a job, of late

    def turn(self, holes: Holes, work: float) -> None:
        """Do as many jobs as the work allows."""
        bound_sets, count = self._bound_sets, int(np.clip(work / self._each, _TASKS, 256))
        jobs = [
            self._job(holes, hole)
            for hole in holes.draw(self._odds(holes), count, self._rng, apart=self.apart)
        ]
        jobs.sort(key=lambda job: job.hole.weights[0])
        count = 2 * int(np.clip(work / max(6e7, 2 * self._each), 1, _MOST_TASKS / 2))
        tasks = [jobs[k * len(jobs) // count : (k + 1) * len(jobs) // count] for k in range(count)]
        before = bound_sets.effort.work
        for _, report in bound_sets.effort.map(
            run_jobs, (self._model, self.do), [*filter(None, tasks)]
        ):
            bound_sets.effort.spend(report.work)
            self._each += math.inf if report.is_stuck else 0
            if report.solutions:
                bound_sets.report(np.array(report.solutions))
            if report.bounds and self._model.trusted:
                bound_sets.add_from_highs(Bounds.joined(*report.bounds))
        self._each = (self._each + (bound_sets.effort.work - before) / len(jobs)) / 2
        self.least = _TASKS * self._each

    def _odds(self, holes: Holes) -> Floats:
        return holes.depths**4

    def _job(self, holes: Holes, hole: Hole) -> Job:
        start = None
        if len(hole.definers):
            start = self._bound_sets.search.solutions([self._rng.choice(hole.definers)])[0]
        return Job(hole, start, hole.corner, 0.0, int(self._rng.integers(2**62)))

    @staticmethod
    def do(model: FloatModel, lp: LiftLp, job: Job, meter: Meter, report: Report) -> None:
        """Do one job on a worker."""
        if (optimum := lp.optimum(job.hole.corner, job.hole.weights)) is not None:
            report.bounds.append(optimum.as_bounds())
            if not model.fractional(optimum.x).any():
                _keep(model, lp, job, [optimum.x], report)


class SmallMilps(HighsHeuristic):
    """Fixes the integers on which the LP of a hole is firm, and solves for the others.

    With a known solution near the LP's, this is RINS (Danna, Rothberg and Le Pape 2005).
    """

    apart = 0.0

    def _odds(self, holes: Holes) -> Floats:
        return (
            holes.widths * (holes.depths + holes.widths) ** 2 if len(holes.kept) else holes.depths
        )

    @staticmethod
    def do(model: FloatModel, lp: LiftLp, job: Job, meter: Meter, report: Report) -> None:
        """Do one job on a worker."""
        hole, rng, integer = job.hole, np.random.default_rng(job.seed), model.program.integer
        if (optimum := lp.optimum(hole.corner, hole.weights)) is None:
            return
        report.bounds.append(optimum.as_bounds())
        extra, centre = int(np.exp(rng.uniform(*np.log(_FREE)))), np.rint(optimum.x)
        firmness = np.abs(optimum.reduced_costs) * rng.lognormal(0, 0.5, len(centre))
        free, start = ~integer | model.fractional(optimum.x), job.start
        if start is not None and np.count_nonzero((start != centre) & ~free) > 3 * extra:
            start = None
        free |= False if start is None else start != centre
        free[np.argsort(np.where(free, np.inf, firmness))[:extra]] = True
        program = model.with_objectives(hole.spans, lifted=True)
        bounds = (np.where(free, b, centre) for b in (model.program.lower, model.program.upper))
        lower, upper = map(np.append, bounds, (-np.inf, np.inf))
        program.row_lower[-len(hole.spans) :] = RANGE * hole.corner / hole.spans
        weights = (optimum.weights + 1e-3 / hole.spans) * RANGE
        costs = np.append(weights @ model.problem.profits / 10, np.isfinite(hole.corner).any())
        if start is not None:
            lift = RANGE * (model.problem.profits @ start - hole.corner) / hole.spans
            start = np.append(start, lift.min() if np.isfinite(hole.corner).any() else 0)
        size = int(np.count_nonzero(free[model.program.column]) / 3 + 2 * free.sum())
        options = {**model.options, "mip_abs_gap": RANGE * hole.width / 10}
        solver = Solver(program._replace(lower=lower, upper=upper), options, size)
        own = Meter(meter, solve_work(size, True, size // 2, 100))
        _, found = _incumbents(solver, costs, own, start)
        meter.work += own.work + 300 * model.size
        _keep(model, lp, job, [x[:-1] for x in found], report)


class LpDives(SmallMilps):
    """Rounds the LP of a hole step by step. That suits fixed charges."""

    @staticmethod
    def do(model: FloatModel, lp: LiftLp, job: Job, meter: Meter, report: Report) -> None:
        """Do one job on a worker."""
        hole, rng = job.hole, np.random.default_rng(job.seed)
        if (optimum := lp.optimum(hole.corner, hole.weights)) is None:
            return
        report.bounds.append(optimum.as_bounds())
        corner = (
            hole.corner if np.isfinite(hole.corner).any() else model.problem.profits @ optimum.x
        )
        if (x := lp.dive(optimum.x, corner, rng)) is not None:
            _keep(model, lp, job, [x], report)


class MilpTurns(HighsHeuristic):
    """Gives HiGHS a short turn on a deep hole, and keeps its incumbents and its bound."""

    claim = 1.0

    def __init__(self, bound_sets: BoundSets, model: FloatModel) -> None:
        super().__init__(bound_sets, model)
        self._root = self._length = solve_work(model.size, True, 2 * model.size, _ROOT_POLLS)
        self._each = self._root / 2 + _ROOT_WORK * max(model.size - _SMALL, 0) ** 2
        self.least = _TASKS * self._each

    def turn(self, holes: Holes, work: float) -> None:
        """Give the next turns more work if these have left the deepest hole much as it was."""
        super().turn(holes, work)
        depths = self._bound_sets.gains(holes, self._bound_sets.holes())[1]
        if len(holes.points) and np.any(
            depths < _FALL * holes.depths * (holes.depths > _FALL * holes.depths.max())
        ):
            self._length = max(self._length / 1.2, self._root)
        else:
            self._length *= 2
            self._each, self.least = 2 * self._each, 2 * self.least

    def _odds(self, holes: Holes) -> Floats:
        return (holes.depths / max(holes.depths.max(), 1e-12)).clip(0, 1) ** 12

    def _job(self, holes: Holes, hole: Hole) -> Job:
        """Bound a weighted sum as widely as the points allow, or else one objective in the hole."""
        job, points = super()._job(holes, hole), holes.points
        job = job._replace(work=self._length)
        if not len(points):
            return job
        corner, room, is_set = hole.corner, hole.depth * hole.spans, np.isfinite(hole.corner)
        scores, level = points @ hole.weights, hole.weights @ np.where(is_set, corner, 0)
        for floors in corner - np.inf, corner - room, corner:
            inside = np.flatnonzero((points >= floors).all(axis=1))
            if len(inside) and scores[inside].max() - level < hole.depth * 0.4:
                break
        else:
            whole = ~self._model.problem.profits[:, ~self._model.problem.integer].any(axis=1)
            k = np.argmax(is_set * (self._rng.random(len(corner)) + 1 + ~whole))
            leads = np.arange(len(corner)) == k
            floors = corner + np.minimum(room, hole.width * hole.spans) * self._rng.uniform(
                0.3, 0.6
            )
            floors = np.where(leads, -np.inf, np.where(whole, np.floor(floors) + 1, floors))
            hole, scores = hole._replace(weights=leads / hole.spans), points[:, k]
            inside = np.flatnonzero((points >= floors).all(axis=1))
        best = inside[np.argsort(-scores[inside])[:1]]
        start = self._bound_sets.search.solutions(best)[0] if len(best) else None
        return job._replace(hole=hole, start=start, floors=floors)

    @staticmethod
    def do(model: FloatModel, lp: LiftLp, job: Job, meter: Meter, report: Report) -> None:
        """Do one job on a worker."""
        hole, problem, program = job.hole, model.problem, model.program
        if np.isfinite(job.floors).any():
            program = model.with_objectives(hole.spans, lifted=False)
            program.row_lower[-len(hole.spans) :] = RANGE * job.floors / hole.spans
        whole = ~problem.profits[:, ~problem.integer].any(axis=1)
        options = {**model.options, "mip_abs_gap": RANGE * hole.depth / 8}
        options |= {} if job.start is not None else _FIRST_POINT
        costs, own = RANGE * hole.weights @ problem.profits, Meter(meter, job.work)
        if model.size > _LARGE and not _is_quick(program, costs, meter, job.work):
            return
        solver = Solver(program, options)
        outcome, found = _incumbents(solver, costs, own, job.start)
        meter.work += own.work
        bound = -np.inf if outcome is Outcome.INFEASIBLE else solver.bound() / RANGE
        if bound < np.inf and (bound > -np.inf or job.start is None):
            floors = np.where(whole, np.ceil(job.floors) - 1, job.floors)
            report.bounds.append(_bound(hole.weights, bound, floors))
        _keep(model, lp, job, found, report)


_FIRST_POINT = {"mip_heuristic_run_feasibility_jump": True, "mip_heuristic_run_rens": True}


def _is_quick(program: Program, costs: Floats, meter: Meter, work: float) -> bool:
    """Whether the LP takes no more than this work. Within a MILP it could not be stopped."""
    own = Meter(meter, work / 2)
    with suppress(Stop):
        Relaxation(program).maximise(costs, own)
    meter.work += own.work
    return not own


def _bound(weights: Floats, value: float, floors: Floats) -> Bounds:
    if value == -np.inf:
        return Bounds.of_floors(floors[None])
    return Bounds(floors[None], np.append(weights, value + MARGIN)[None])


def _incumbents(
    solver: Solver, costs: Array, meter: Meter, start: Floats | None
) -> tuple[Outcome | None, list[Floats]]:
    found, outcome = solver.keep_incumbents(), None
    with suppress(SolverFailure):
        outcome = solver.maximise(costs, meter, None if start is None else 1.0 * start)
    last = solver.solution()
    return outcome, found + ([] if last is None else [last])


def _keep(model: FloatModel, lp: LiftLp, job: Job, found: list[Floats], report: Report) -> None:
    if not found:
        return
    solutions = np.unique(found, axis=0)
    points = solutions @ model.problem.profits.T
    solutions = solutions[is_nondominated(points)]
    if model.program.integer.all():
        report.solutions.extend(np.rint(solutions))
        return
    scores = solutions @ (job.hole.weights @ model.problem.profits)
    for x in solutions[np.argsort(-scores)[:_MOST_KEPT]]:
        if (solution := lp.completed(x, job.hole.corner)) is not None:
            report.solutions.append(solution)
