"""Check a front, from moko or from any other tool, against its model."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import is_dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from moko.analysis.checks.claims import Claims, claims_of
from moko.analysis.checks.faults import Validation, sample_in_words
from moko.analysis.checks.matching import continuous_noise, to_sums, tolerances
from moko.analysis.checks.references import PointByPoint, SpotChecked
from moko.analysis.checks.solutions import Solutions, check_solutions, misreading
from moko.analysis.checks.ties import WithTies
from moko.analysis.checks.verdicts import Truth, point_faults, segment_faults
from moko.analysis.checks.zones import Scope, ZoneCheck
from moko.base.errors import Interrupted, OptionError
from moko.base.halt import Halt, deadline
from moko.base.options import require_count, require_flag, require_share
from moko.front import Front, Status
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.protocol import Method
from moko.methods.registry import (
    EXACT,
    METHODS,
    may_have_segments,
    method_name,
    named_method,
    resolve_method,
)
from moko.presolve import without_presolve
from moko.problem import UNLIMITED, Problem
from moko.problem.helpers import own_variables
from moko.problem.solution_check import Checker
from moko.runtime.progress import Observer
from moko.solve import front_so_far
from moko.solvers.options import other_solver
from moko.translation.convert import as_problem
from moko.translation.pyomo.evaluation import Evaluator


class Request(NamedTuple):
    """The arguments of `validate` that say what to check, by what means, and for how long."""

    method: Method | str | None = None
    solver: str | None = None
    all_solutions: bool | None = None
    gap: float | None = None
    sample: int | None = None
    seed: int = 0
    time_limit: float | None = None

    def begin(self) -> Halt:
        """Refuse what makes no sense, and return the deadline of the whole check."""
        if self.all_solutions is not None:
            require_flag("all_solutions", self.all_solutions)
        if self.gap is not None:
            require_share("gap", self.gap)
        if self.sample is not None:
            require_count("sample", self.sample)
        require_count("seed", self.seed, least=0)
        return deadline(self.time_limit)


def validate(
    model: Any,
    front: Any,
    method: Method | str | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    all_solutions: bool | None = None,
    solver: str | None = None,
    gap: float | None = None,
    sample: int | None = None,
    seed: int = 0,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
    executor: Any = None,
) -> Validation:
    """Name each invalid, dominated and missing point of a front.

    Args:
        model: a Pyomo model, or a `Problem`.
        front: a `Front`, rows of objective values in the model's own units and senses, or the
            path of a file that holds either.
        method: the exact method that finds the true front. By default, `EpsilonConstraint`, which
            starts from the given points, and leaves segments to `SegmentSearch`.
        all_solutions: whether the front must hold every efficient solution. By default, only a
            `Front` that was solved with `all_solutions` must.
        solver: the name in Pyomo of a MILP solver to use in place of HiGHS, such as `"glpk"`.
        gap: a point is missing only if it beats the front by more than this share of a range. By
            default, the gap of a `Front` that was made for one, and otherwise 0.
        sample, seed: search only so many zones, drawn at random. The check is then not `finished`.

    The other arguments are those of `solve`.
    """
    request = Request(method, solver, all_solutions, gap, sample, seed, time_limit)
    halt = request.begin()
    if isinstance(objectives, Iterator):  # they are read twice
        objectives = list(objectives)
    problem = as_problem(model, objectives)
    runner = partial(
        front_so_far,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
        checkpoint=checkpoint,
    )
    claims, evaluator = claims_of(front, problem), evaluator_of(model, objectives, problem)
    report = check_claims(problem, claims, request, runner, evaluator, halt)
    if report.reference.status is Status.INTERRUPTED:
        raise Interrupted(report.reference)
    return report


def evaluator_of(
    model: Any, objectives: Iterable[Any] | None, problem: Problem
) -> Evaluator | None:
    """Return what judges solutions by the user's own expressions, if the model has any."""
    if isinstance(model, Problem):
        return None
    from moko.translation.pyomo.evaluation import Evaluator

    return Evaluator(model, objectives, own_variables(problem))


def check_claims(
    problem: Problem,
    claims: Claims,
    request: Request,
    runner: Callable[..., Front],
    evaluator: Evaluator | None,
    halt: Halt,
) -> Validation:
    """Do the work of `validate`. The runner takes a problem, a method and a time limit."""
    problem = without_presolve(problem)  # or a fault in presolve would confirm itself
    if request.all_solutions is not None:
        claims = claims._replace(all_solutions=request.all_solutions)
    given = check_solutions(problem, claims, evaluator, halt)
    if claims.all_solutions and len(claims.points) and not given.feasible:
        raise OptionError("a check for all solutions needs the values of the variables too")
    scope = _scope(problem, claims, request, given)
    method = _reference_method(problem, claims, request, scope)
    reference = runner(problem, method, time_limit=halt.seconds_left)
    halt = Halt(halt.seconds_left + reference.stats.get("compile_seconds", 0))
    exhaustive = reference.complete or getattr(method, "exhaustive", False) is True
    if evaluator is not None and (emptied := misreading(reference, evaluator, halt)) is not None:
        reference, exhaustive, method = emptied, False, EpsilonConstraint()
    if reference.tolerance is not None or (claims.ends is not None and len(claims.ends[0])):
        report = segment_faults(problem, claims, given.invalid, reference, evaluator, halt)
    else:
        report = point_faults(problem, claims, given, scope, Truth(reference, method, exhaustive))
    notes = report.notes + _remarks(claims, scope, method, reference)
    finished = report.finished and next(claims.solutions, None) is None and not scope.sample
    return replace(report, finished=finished, notes=notes, gap=scope.gap)


def _scope(problem: Problem, claims: Claims, request: Request, given: Solutions) -> Scope:
    front, gap, top = claims.front, request.gap, None
    if front is not None and front.status is Status.GAP_REACHED and front.ceiling is not None:
        gap = front.gap if gap is None else gap
    if gap and claims.ceiling is not None and len(claims.ceiling):
        top = to_sums(problem, claims.ceiling)[0].max(axis=0)
    has_segments = claims.ends is not None and len(claims.ends[0]) > 0
    for option in ["sample"] * bool(request.sample) + ["gap"] * bool(gap):
        if claims.all_solutions or has_segments:
            kind = "with segments" if has_segments else "of all solutions"
            raise OptionError(f"a front {kind} is checked in full, so leave out {option}")
    points = np.unique(claims.points, axis=0)
    sums, errors = to_sums(problem, points)
    possible = np.all(errors <= tolerances(problem, points, points), axis=1)
    possible &= np.all((np.abs(sums) < UNLIMITED) | (sums.dtype.kind == "f"), axis=1)
    possible &= (
        [tuple(point) not in given.invalid for point in points.tolist()] if given.invalid else True
    )
    sums, solutions = sums[possible], given.feasible
    if given.feasible and problem.has_whole_sums:  # which are exact, where a point is a float
        sums = np.concatenate([Checker(problem).check(block).sums for block in given.feasible])
    if not (
        problem.integer.all()
        or gap
        or request.sample
        or (claims.all_solutions and problem.has_whole_sums)
    ):
        solutions = []  # one that only nearly fits could hide the true points
    noise = continuous_noise(problem, points)
    return Scope(sums, solutions, noise, float(gap or 0), top, request.sample, request.seed)


def _reference_method(problem: Problem, claims: Claims, request: Request, scope: Scope) -> Method:
    method = _exact_method(request, problem)
    if isinstance(method, EpsilonConstraint):
        if scope.gap or scope.sample:
            return ZoneCheck(method, scope)
        if claims.ends is not None and may_have_segments(problem) and not claims.all_solutions:
            return SpotChecked(method)
        if np.count_nonzero(scope.noise) > 1:
            return PointByPoint(method, scope.points, scope.noise)
        check = ZoneCheck(method, scope)
        return WithTies(check) if claims.all_solutions else check
    if not claims.all_solutions or getattr(method, "all_solutions", False):
        return method
    if not (is_dataclass(method) and hasattr(method, "all_solutions")):
        raise OptionError(
            f"{method_name(method)} cannot look for all solutions. Choose epsilon-constraint or "
            "exact-core."
        )
    return replace(method, all_solutions=True)


def _exact_method(request: Request, problem: Problem) -> Method:
    method = EpsilonConstraint() if request.method is None else request.method
    method = named_method(method) if isinstance(method, str) else method
    for option in ["solver"] * (request.solver is not None) + ["sample"] * bool(request.sample):
        if not isinstance(method, EpsilonConstraint):
            raise OptionError(f"{option} goes with epsilon-constraint, not {method_name(method)}")
        method = replace(method, solver=request.solver or method.solver)
    method, _ = resolve_method(method, problem)
    name = method_name(method)
    sampled = isinstance(method, EpsilonConstraint) and method.sample is not None
    if sampled or (name in METHODS and name not in EXACT):
        raise OptionError(
            f"a check needs the complete front, which {name}"
            f"{' with a sample' if sampled else ''} does not give. "
            f"Choose from {', '.join(EXACT)}."
        )
    return method


def _remarks(claims: Claims, scope: Scope, method: Method, reference: Front) -> tuple[str, ...]:
    """Say what a sample shows, and whether the check is a second opinion."""
    remarks = []
    if scope.sample and isinstance(method, ZoneCheck) and method.searched:
        remarks.append(sample_in_words(method.zones, method.searched, method.filled))
    if (front := claims.front) is not None and front.method == reference.method:
        ours, theirs = (
            str(own or "highs").lower()
            for own in (other_solver(method), front.settings.get("solver"))
        )
        if ours == theirs:
            other = "method or solver" if isinstance(method, ZoneCheck) else "method"
            remarks.append(
                f"This is no second opinion, since {front.method} also made the front. "
                f"For one, check with another {other}."
            )
    return tuple(remarks)
