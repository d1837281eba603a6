"""Check a front, from moko or from any other tool, against its model."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.analysis.claims import Claims, claims_of, matches, signs, to_sums, tolerances
from moko.analysis.references import PointByPoint, Seeded
from moko.arrays import Array, Floats
from moko.checking import TOLERANCE, Checker
from moko.errors import Interrupted, OptionError
from moko.front import Front, Status
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.registry import METHODS, method_name, resolve_method
from moko.models.convert import as_problem
from moko.problem import Problem
from moko.solve import solve
from moko.summary import counted

if TYPE_CHECKING:
    from moko.driver.progress import Observer
    from moko.methods.protocol import Method

#: Runs a method on a problem, and returns its front even after Ctrl-C.
Runner = Callable[[Problem, "Method"], Front]

_EXACT = {"exact-core", "epsilon-constraint", "murty-ranking", "iso-item"}
_LISTED = 20

Faults = dict[tuple[float, ...], str]  # a reason for each point


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation:
    """What a check found. It is true in an `if` or an `assert` when it is `ok`.

    Points are in the model's own units, sorted, and listed once.

    Attributes:
        invalid: the points that are unattainable, or whose solution is infeasible or gives
            another point.
        dominated: the points that a feasible solution beats.
        missing: the non-dominated points that were not given.
        reasons: a sentence for each invalid or dominated point, keyed by the point as a tuple.
        finished: whether the check ran to its end. If not, there may be more faults.
        given, confirmed: how many distinct points were given, and how many of them are proven
            to be on the front.
        reference: the front that they were held against, with its `status` and `closed` share.
    """

    invalid: Array
    dominated: Array
    missing: Array
    reasons: Faults
    finished: bool
    given: int
    confirmed: int
    reference: Front
    notes: tuple[str, ...]

    @property
    def faults(self) -> int:
        """How many points are invalid, dominated or missing."""
        return len(self.invalid) + len(self.dominated) + len(self.missing)

    @property
    def ok(self) -> bool:
        """Whether the check ran to its end and found no fault."""
        return self.finished and not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.describe(most=_LISTED)

    def describe(self, *, most: int | None = None) -> str:
        """Return the verdict and the faults as text, with up to `most` points of each kind."""
        reference = self.reference
        kinds = {"invalid": self.invalid, "dominated": self.dominated, "missing": self.missing}
        if self.faults:
            verdict = "Faults found: " + ", ".join(f"{len(v):,} {k}" for k, v in kinds.items())
        else:
            verdict = "The front is correct and complete" if self.ok else "No fault found so far"
        lines = [
            verdict,
            f"{self.confirmed:,} of {counted(self.given, 'point')} confirmed by "
            f"{reference.method} in {reference.seconds:,.2f} s",
        ]
        if not self.finished:
            line = "The check is not complete"
            if reference.status is not Status.FINISHED:
                line += f": it ended with the status {reference.status}"
                if reference.closed is not None:
                    line += f", with {int(100 * reference.closed)}% of the search closed"
            lines.append(f"{line}.")
        for kind, points in kinds.items():
            for point in map(tuple, points[:most].tolist()):
                reason = "" if kind == "missing" else f": {self.reasons[point]}"
                lines.append(f"  {kind} {_shown(point)}{reason}")
            if most is not None and len(points) > most:
                lines.append(f"  ... and {len(points) - most:,} more {kind}")
        return "\n".join([*lines, *self.notes])


def validate(
    model: Any,
    front: Any,
    method: Method | str | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
    executor: Any = None,
) -> Validation:
    """Name each invalid, dominated and missing point of a front.

    Args:
        model: a linear Pyomo `ConcreteModel`, or a `Problem`.
        front: a `Front`, rows of objective values in the model's own units and senses, or the
            path of a file that holds either.
        method: the exact method that finds the true front. By default, `EpsilonConstraint`.

    The other arguments are those of `solve`.
    """
    problem = as_problem(model, objectives)
    runner = partial(
        front_so_far,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    report = check_claims(problem, claims_of(front, problem), method, runner)
    if report.reference.status is Status.INTERRUPTED:
        raise Interrupted(report.reference)
    return report


def front_so_far(problem: Problem, method: Method, **limits: Any) -> Front:
    """Solve, and return the front even after Ctrl-C."""
    try:
        return solve(problem, method, **limits)
    except Interrupted as interrupt:
        return interrupt.front


def check_claims(
    problem: Problem, claims: Claims, method: Method | str | None, runner: Runner
) -> Validation:
    """Do the work of `validate`."""
    method = _exact_method(method, problem)
    invalid, feasible = _check_solutions(problem, claims)
    points = np.unique(claims.points, axis=0)
    if isinstance(method, EpsilonConstraint):
        continuous = np.count_nonzero(np.any(problem.profits[:, ~problem.integer], axis=1))
        seeds = feasible if problem.integer.all() else []
        method = PointByPoint(method, points) if continuous > 1 else Seeded(method, seeds)
    reference = runner(problem, method)
    exhaustive = reference.complete or (isinstance(method, PointByPoint) and method.exhaustive)

    true, firsts = np.unique(reference.points, axis=0, return_index=True)
    tolerance = tolerances(problem, points, true)
    rows = matches(points, true, tolerance)
    ceiling = true[:0] if exhaustive else reference.ceiling
    unattainable, dominated = _judge(problem, points[rows < 0], true, ceiling, tolerance)
    invalid = unattainable | invalid
    dominated = {point: reason for point, reason in dominated.items() if point not in invalid}
    listed = np.isin(np.arange(len(true)), rows)
    sound = np.array([tuple(point) not in invalid for point in points.tolist()], bool)
    proven = reference.proven[firsts] | exhaustive
    notes = reference.notes
    if (matches(-points, true, tolerance) >= 0).sum() > listed.sum():
        notes += ("The points look negated. Give them in the model's own senses.",)
    return Validation(
        invalid=_sorted(invalid, points),
        dominated=_sorted(dominated, points),
        missing=true[:0] if isinstance(method, PointByPoint) else true[proven & ~listed],
        reasons=invalid | dominated,
        finished=reference.complete,
        given=len(points),
        confirmed=int(proven[rows[sound & (rows >= 0)]].sum()),
        reference=reference,
        notes=notes,
    )


def _exact_method(method: Method | str | None, problem: Problem) -> Method:
    method, _ = resolve_method(EpsilonConstraint() if method is None else method, problem)
    name = method_name(method)
    if name in METHODS.keys() - _EXACT or getattr(method, "sample", None) is not None:
        raise OptionError(
            f"a check needs the complete front, which {name}"
            f"{' with a sample' if name in _EXACT else ''} does not give. "
            f"Choose from {', '.join(sorted(_EXACT))}."
        )
    return method


def _check_solutions(problem: Problem, claims: Claims) -> tuple[Faults, list[Array]]:
    """Return the points whose solutions are at fault, and blocks of the feasible solutions."""
    checker, done = Checker(problem), 0
    invalid: Faults = {}
    feasible = []
    for block in claims.solutions:
        claimed, done = claims.points[done : done + len(block)], done + len(block)
        if block.dtype.kind == "f":  # a solver's 0.9999999 stands for 1
            near = problem.integer & (np.abs(block - np.rint(block)) <= TOLERANCE)
            block = np.where(near, np.rint(block), block)
        checked = checker.check(block)
        actual = problem.to_points(checked.sums)
        differs = np.any(np.abs(actual - claimed) > tolerances(problem, claimed, actual), axis=1)
        for i in np.flatnonzero(differs | ~checked.feasible):
            invalid[tuple(claimed[i].tolist())] = (
                f"its solution gives {_shown(actual[i].tolist())}"
                if checked.feasible[i]
                else f"its solution is infeasible: {checker.fault(block[i])}"
            )
        feasible.append(block[checked.feasible])
    return invalid, feasible


def _judge(
    problem: Problem, points: Array, true: Array, ceiling: Array | None, tolerance: Floats
) -> tuple[Faults, Faults]:
    """Return the unattainable and the dominated ones among points that are not in `true`."""
    unattainable, dominated = {}, {}
    for point in points:
        key = tuple(point.tolist())
        if reason := _between_steps(problem, point, tolerance):
            unattainable[key] = reason
        elif (better := _first_as_good(problem, true, point, tolerance)) is not None:
            dominated[key] = f"{_shown(better.tolist())} is better"
        elif ceiling is not None and _first_as_good(problem, ceiling, point, tolerance) is None:
            unattainable[key] = "no feasible solution is this good"
    return unattainable, dominated


def _first_as_good(
    problem: Problem, others: Array, point: Array, tolerance: Floats
) -> Array | None:
    """Return one of `others` that is no worse than the point in any objective, if there is one."""
    ahead = np.where(signs(problem) > 0, others >= point, others <= point)
    rows = np.flatnonzero(np.all(ahead | (np.abs(others - point) <= tolerance), axis=1))
    return others[rows[0]] if len(rows) else None


def _between_steps(problem: Problem, point: Array, tolerance: Floats) -> str | None:
    for k, total in enumerate(to_sums(problem, point)):
        step = abs(problem.objective_units[k].step)
        whole = not problem.profits[k, ~problem.integer].any()
        if whole and abs(total - round(total)) * step > tolerance[k]:
            return (
                f"{problem.objectives[k]} moves in steps of {float(step):g}, and skips this value"
            )
    return None


def _sorted(faults: Faults, points: Array) -> Array:
    return np.array(sorted(faults), points.dtype).reshape(len(faults), points.shape[1])


def _shown(point: Iterable[float]) -> str:
    return f"({', '.join(str(v) if isinstance(v, int) else f'{v:.15g}' for v in point)})"
