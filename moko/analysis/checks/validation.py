"""Check a front, from moko or from any other tool, against its model."""

from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from moko.analysis.checks.claims import Claims, claims_of
from moko.analysis.checks.faults import Faults, Validation, shown
from moko.analysis.checks.matching import matches, tied_away, to_sums, tolerances
from moko.analysis.checks.references import PointByPoint, Seeded, SpotChecked
from moko.analysis.checks.segments import differences
from moko.analysis.checks.solutions import check_solutions
from moko.analysis.checks.ties import WithTies, telling_variables
from moko.base.arrays import Array, Floats
from moko.base.errors import Interrupted, OptionError
from moko.base.options import require_flag
from moko.front import Front, Status
from moko.methods.epsilon_constraint import EpsilonConstraint
from moko.methods.protocol import Method
from moko.methods.registry import EXACT, METHODS, may_have_segments, method_name, resolve_method
from moko.pareto.dominance import signs
from moko.pareto.segments import between
from moko.presolve import without_presolve
from moko.problem import Problem
from moko.problem.helpers import is_helper, own_variables
from moko.runtime.progress import Observer
from moko.solve import Runner, front_so_far
from moko.translation.convert import as_problem
from moko.translation.pyomo.evaluation import Evaluator

_INNER_SHARE = 0.381966  # at which a mix of two different whole numbers is not whole


def validate(
    model: Any,
    front: Any,
    method: Method | str | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    all_solutions: bool | None = None,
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
            leaves segments to `SegmentSearch`.
        all_solutions: whether the front must hold every efficient solution. By default, only a
            `Front` that was solved with `all_solutions` must.

    The other arguments are those of `solve`.
    """
    if isinstance(objectives, Iterator):  # they are read twice
        objectives = list(objectives)
    problem = as_problem(model, objectives)
    runner = partial(
        front_so_far,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    claims = claims_of(front, problem)
    if all_solutions is not None:
        require_flag("all_solutions", all_solutions)
        claims = claims._replace(all_solutions=all_solutions)
    evaluator = evaluator_of(model, objectives, problem)
    report = check_claims(problem, claims, method, runner, evaluator)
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
    method: Method | str | None,
    runner: Runner,
    evaluator: Evaluator | None,
) -> Validation:
    """Do the work of `validate`."""
    problem = without_presolve(problem)  # or a fault in presolve would confirm itself
    invalid, feasible, sound_points = check_solutions(problem, claims, evaluator)
    points = np.unique(claims.points, axis=0)
    if claims.all_solutions and len(points) and not feasible:
        raise OptionError("a check for all solutions needs the values of the variables too")
    method = _reference_method(method, problem, claims, feasible)
    reference = runner(problem, method)
    exhaustive = reference.complete or (isinstance(method, PointByPoint) and method.exhaustive)
    if evaluator is not None and (emptied := _misreading(reference, evaluator)) is not None:
        reference, exhaustive = emptied, False
    if reference.tolerance is not None or (claims.ends is not None and len(claims.ends[0])):
        return _check_segments(problem, claims, invalid, reference, evaluator)

    true, firsts = np.unique(reference.points, axis=0, return_index=True)
    tolerance = tolerances(problem, points, true)
    rows = matches(points, true, tolerance)
    if reference.complete and problem.has_whole_sums and tolerance.any() and sound_points:
        # A solution gives its point exactly, so no allowance lets it pass for a better one.
        claimed, attained = map(np.vstack, zip(*sound_points, strict=True))
        owners = matches(claimed, points, 0 * tolerance)
        rows[owners] = matches(attained, true, 0 * tolerance)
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
    missing = true[:0] if isinstance(method, PointByPoint) else true[proven & ~listed]
    lacking = _missing_solutions(problem, reference, feasible) if claims.all_solutions else {}
    given = set(map(tuple, true[proven & listed].tolist())) if lacking else ()
    return Validation(
        invalid=_sorted(invalid, points),
        dominated=_sorted(dominated, points),
        missing=missing[~tied_away(problem, missing, true[listed])],
        missing_solutions={point: x for point, x in lacking.items() if point in given},
        reasons=invalid | dominated,
        finished=reference.complete,
        given=len(points),
        confirmed=int(proven[rows[sound & (rows >= 0)]].sum()),
        reference=reference,
        notes=notes,
    )


def _check_segments(
    problem: Problem, claims: Claims, invalid: Faults, reference: Front, evaluator: Evaluator | None
) -> Validation:
    """Go on from the faults of the points' solutions, where either front has segments."""
    points, segments = np.unique(claims.points, axis=0), np.zeros((0, 2, 2))
    if claims.ends is not None:
        segments, solutions = claims.ends
        for share in (0, 1, _INNER_SHARE) if len(segments) == len(solutions) > 0 else ():
            spots, mixes = (between(pairs.swapaxes(0, 1), share) for pairs in claims.ends)
            invalid |= check_solutions(problem, Claims(spots, iter([mixes])), evaluator)[0]
    found = differences(problem, points, segments, reference)
    invalid = found.unattainable | invalid
    dominated = {spot: reason for spot, reason in found.dominated.items() if spot not in invalid}
    reasons = invalid | dominated
    return Validation(
        invalid=_sorted(invalid, segments[:, 0]),
        dominated=_sorted(dominated, segments[:, 0]),
        missing=found.missing,
        missing_segments=found.missing_segments,
        reasons=reasons,
        finished=reference.complete and not claims.all_solutions,
        given=len(points),
        confirmed=sum(tuple(point) not in reasons for point in found.confirmed.tolist()),
        reference=reference,
        notes=reference.notes,
    )


def _reference_method(
    chosen: Method | str | None, problem: Problem, claims: Claims, feasible: list[Array]
) -> Method:
    method = _exact_method(chosen, problem)
    if isinstance(method, EpsilonConstraint):
        if claims.ends is not None and may_have_segments(problem) and not claims.all_solutions:
            return SpotChecked(method)
        if np.count_nonzero(np.any(problem.profits[:, ~problem.integer], axis=1)) > 1:
            return PointByPoint(method, np.unique(claims.points, axis=0))
        usable = problem.integer.all() or (claims.all_solutions and problem.has_whole_sums)
        seeded = Seeded(method, feasible if usable else [])
        return WithTies(seeded) if claims.all_solutions else seeded
    if not claims.all_solutions or getattr(method, "all_solutions", False):
        return method
    if not (is_dataclass(method) and hasattr(method, "all_solutions")):
        raise OptionError(
            f"{method_name(method)} cannot look for all solutions. Choose epsilon-constraint or "
            "exact-core."
        )
    return replace(method, all_solutions=True)


def _misreading(reference: Front, evaluator: Evaluator) -> Front | None:
    """Return the reference without its points, if the user's model rejects one of them."""
    for points, solutions in reference._with_ends()._blocks():
        for i, reason in evaluator.faults(solutions, points).items():
            note = (
                f"moko finds {shown(points[i].tolist())}, but by the model's own expressions "
                f"{reason}. So moko misreads this model, and cannot check its front."
            )
            return replace(
                reference.take([]), complete=False, ceiling=None, closed=None, notes=(note,)
            )
    return None


def _missing_solutions(
    problem: Problem, reference: Front, given: list[Array]
) -> dict[tuple[float, ...], Array]:
    """Return, by point, a solution of the reference that was not given."""
    telling = telling_variables(problem)
    known = {x.tobytes() for block in given for x in block[:, telling].astype(np.int64)}
    telling = telling[~is_helper(problem.variables)]
    return {
        tuple(point.tolist()): x
        for points, solutions in reference._blocks()
        for point, x in zip(points, solutions, strict=True)
        if x[telling].astype(np.int64).tobytes() not in known
    }


def _exact_method(method: Method | str | None, problem: Problem) -> Method:
    method, _ = resolve_method(EpsilonConstraint() if method is None else method, problem)
    name = method_name(method)
    sampled = isinstance(method, EpsilonConstraint) and method.sample is not None
    if sampled or (name in METHODS and name not in EXACT):
        raise OptionError(
            f"a check needs the complete front, which {name}"
            f"{' with a sample' if sampled else ''} does not give. "
            f"Choose from {', '.join(EXACT)}."
        )
    return method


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
            dominated[key] = f"{shown(better.tolist())} is better"
        elif ceiling is not None and _first_as_good(problem, ceiling, point, tolerance) is None:
            unattainable[key] = "no feasible solution is this good"
    return unattainable, dominated


def _first_as_good(
    problem: Problem, others: Array, point: Array, tolerance: Floats
) -> Array | None:
    """Return one of `others` that is no worse than the point in any objective, if there is one."""
    ahead = np.where(signs(problem.senses) > 0, others >= point, others <= point)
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
