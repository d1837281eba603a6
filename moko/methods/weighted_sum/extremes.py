"""Find every extreme supported point: try each weight at which the best known point changes."""

from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array
from moko.methods.weighted_sum.envelope import Envelope, Ray
from moko.runtime.search import Search
from moko.runtime.workers.tasks import Tasks
from moko.solvers.jobs import Findings, Subproblems, no_floor, perform, undominated
from moko.solvers.milp import Goal, Milp, Setup, Solution

_SOLUTIONS, _POINTS, _SETTLED = "supported solutions", "supported points", "settled weights"
_NOISE = 1e-8
_SIMPLE_DENOMINATOR = 10**6


class Weighing(NamedTuple):
    """Find a non-dominated optimum for whole weights, if it beats the solution `known`."""

    weights: tuple[int, ...]
    known: Solution | None = None

    def run(self, milp: Milp) -> tuple[Solution | None, bool]:
        problem = milp.setup.problem
        goal = Goal.of(problem, self.weights)
        best = milp.maximise(goal, no_floor(problem), self.known)
        if best is None or (self.known and not self._beats(best.point, self.known.point)):
            return None, False
        return best if goal.exact and all(self.weights) else undominated(milp, best), True

    def tell(self, subproblems: Subproblems, solution: Solution | None) -> None:
        """Begin the step of the trace, given what `run` returned."""
        if subproblems.search.tracing and (best := solution or self.known):
            outcome = "The best is {at}" if solution else "Nothing beats {at}, which is known"
            subproblems.search.step(
                f"Maximise {{weights}}. {outcome}, so no point lies beyond the line.",
                at=best.point,
                weights=[weight / sum(self.weights) for weight in self.weights],
                proven=subproblems.trusted,
            )

    def _beats(self, point: Array, known: Array) -> bool:
        gain = sum(map(mul, self.weights, (point - known).tolist()))
        if point.dtype.kind == "i":
            return bool(gain > 0)
        return bool(gain > _NOISE * sum(map(mul, self.weights, (1 + np.abs(known)).tolist())))


class Extremes:
    """The search. A point may turn out to lie between others, so it is reported once settled."""

    def __init__(self, search: Search, subproblems: Subproblems) -> None:
        self._setup, self._search, self._subproblems = subproblems.setup, search, subproblems
        self._envelope = Envelope(len(self._setup.problem.profits))
        self._solutions: list[Solution] = []
        self._reported: set[int] = set()
        self._settled = set(map(tuple, search.recall(_SETTLED).tolist()))
        self._waiting: list[Ray] = []
        for x, point in zip(search.recall(_SOLUTIONS), search.recall(_POINTS), strict=True):
            self._add(Solution(x, point))

    def run(self) -> int:
        """Report the extreme supported points, and return how many there are."""
        if not self._solutions:
            first = Weighing((1,) * len(self._setup.problem.profits))
            for _, findings in self._subproblems.solve_each([first]):
                self._keep(first, findings.solution)
        try:
            self._explore()
        finally:
            self._report(self._envelope.extreme())
        return len(self._reported)

    def _explore(self) -> None:
        tasks: Tasks[Setup, Weighing, Findings] = self._search.tasks(perform, self._setup)
        asked = set(self._settled)

        def supply() -> None:
            while self._waiting and len(tasks) < self._search.workers:
                ray = self._waiting.pop(0)
                key = _key(ray[:-1])
                if ray in self._envelope and key not in asked:
                    asked.add(key)
                    known = self._solutions[self._envelope.points_at(ray)[0]]
                    tasks.submit(Weighing(ray[:-1], known))

        supply()
        for done, (job, findings) in enumerate(tasks):
            key = _key(job.weights)
            if not self._subproblems.accept(findings):
                tasks.submit(job)
            else:
                self._keep(job, findings.solution)
                self._settled.add(key)
                self._search.record(_SETTLED, key)
            if done % (1 + len(self._solutions) // 16) == 0:
                rays = self._envelope.rays()
                unsettled = [ray for ray in rays if _key(ray[:-1]) not in self._settled]
                self._report(self._envelope.extreme(unsettled))
                self._search.closed = max(self._search.closed or 0, 1 - len(unsettled) / len(rays))
            supply()

    def _keep(self, job: Weighing, solution: Solution | None) -> None:
        job.tell(self._subproblems, solution)
        if solution is not None and not is_among(
            solution.point, [s.point for s in self._solutions]
        ):
            self._add(solution)
            self._search._announce(solution.point)
            problem = self._setup.problem
            self._search.record(
                _SOLUTIONS, solution.x.astype(np.int8 if problem.is_binary else float)
            )
            self._search.record(_POINTS, solution.point)

    def _add(self, solution: Solution) -> None:
        self._solutions.append(solution)
        # Continuous sums are taken for the simple fractions that they are within noise of.
        point = [
            Fraction(z).limit_denominator(_SIMPLE_DENOMINATOR) for z in solution.point.tolist()
        ]
        self._waiting += self._envelope.add(point)

    def _report(self, points: list[int]) -> None:
        new = [self._solutions[i].x for i in points if i not in self._reported]
        self._reported.update(points)
        if new:
            self._search.report(new, proven=self._subproblems.trusted)


def _key(weights: tuple[int, ...]) -> tuple[float, ...]:
    """Return weights in a form that the journal can hold."""
    return tuple(weight / sum(weights) for weight in weights)


def is_among(point: Array, points: ArrayLike) -> bool:
    """Return whether a point is one of `points`, to within the noise of continuous sums."""
    noise = 0 if point.dtype.kind == "i" else _NOISE * (1 + np.abs(point))
    return bool(np.all(np.abs(np.reshape(points, (-1, len(point))) - point) <= noise, axis=1).any())
