"""Hold the claims against what the reference has found, and name their faults."""

from typing import NamedTuple

import numpy as np

from moko.analysis.checks.claims import Claims
from moko.analysis.checks.faults import Faults, Validation, shown
from moko.analysis.checks.matching import matches, tied_away, to_sums, tolerances
from moko.analysis.checks.references import PointByPoint
from moko.analysis.checks.segments import differences
from moko.analysis.checks.solutions import Solutions, check_solutions, missing_solutions
from moko.analysis.checks.zones import Scope, ZoneCheck, allowed
from moko.base.arrays import Array, Floats
from moko.base.halt import Halt
from moko.front import Front
from moko.methods.protocol import Method
from moko.pareto.dominance import in_zones, reached_by, signs, uncovered
from moko.pareto.segments import between
from moko.problem import Problem
from moko.translation.pyomo.evaluation import Evaluator

_SHOWN = 20
_INNER_SHARE = 0.381966  # at which a mix of two different whole numbers is not whole


class Truth(NamedTuple):
    """The reference, its method, and whether that has searched all that it set out to."""

    front: Front
    method: Method
    exhaustive: bool


def point_faults(
    problem: Problem, claims: Claims, given: Solutions, scope: Scope, truth: Truth
) -> Validation:
    """Go on from the faults of the solutions, where neither front has segments."""
    (reference, method, exhaustive), points = truth, np.unique(claims.points, axis=0)
    true, firsts = np.unique(reference.points, axis=0, return_index=True)
    tolerance = tolerances(problem, points, true)
    rows = matches(points, true, tolerance)
    if reference.complete and problem.has_whole_sums and tolerance.any() and given.sound_points:
        # A solution gives its point exactly, so no allowance lets it pass for a better one.
        claimed, attained = map(np.vstack, zip(*given.sound_points, strict=True))
        owners = matches(claimed, points, 0 * tolerance)
        rows[owners] = matches(attained, true, 0 * tolerance)
    has_all = reference.complete or (exhaustive and not scope.gap)
    ceiling = true[:0] if has_all else reference.ceiling
    empty = method.empty if isinstance(method, ZoneCheck) else scope.points[:0]
    unattainable, dominated = _judge(problem, points[rows < 0], true, ceiling, empty, tolerance)
    invalid = unattainable | given.invalid
    dominated = {p: reason for p, reason in dominated.items() if p not in invalid and not scope.gap}
    listed = np.isin(np.arange(len(true)), rows)
    sound = np.array([tuple(point) not in invalid for point in points.tolist()], bool)
    proven, notes = reference.proven[firsts] | has_all, reference.notes
    if (matches(-points, true, tolerance) >= 0).sum() > listed.sum():
        notes += ("The points look negated. Give them in the model's own senses.",)
    missing = true[:0] if isinstance(method, PointByPoint) else true[proven & ~listed]
    if scope.gap:
        ours, theirs = to_sums(problem, points[sound])[0], to_sums(problem, true)[0]
        steps = allowed(scope.points, theirs if scope.top is None else scope.top[None], scope.gap)
        missing = missing[uncovered(ours, to_sums(problem, missing)[0] - steps - scope.noise / 2)]
    lacking = missing_solutions(problem, reference, given.feasible) if claims.all_solutions else {}
    named = set(map(tuple, true[proven & listed].tolist())) if lacking else ()
    return Validation(
        invalid=_sorted(invalid, points),
        dominated=_sorted(dominated, points),
        missing=missing[~tied_away(problem, missing, true[listed])],
        missing_solutions={point: x for point, x in lacking.items() if point in named},
        reasons=invalid | dominated,
        finished=reference.complete or (exhaustive and bool(scope.gap)),
        given=len(points),
        confirmed=int(proven[rows[sound & (rows >= 0)]].sum()),
        reference=reference,
        notes=notes,
    )


def segment_faults(
    problem: Problem,
    claims: Claims,
    invalid: Faults,
    reference: Front,
    evaluator: Evaluator | None,
    halt: Halt,
) -> Validation:
    """Go on from the faults of the points' solutions, where either front has segments."""
    points, segments = np.unique(claims.points, axis=0), np.zeros((0, 2, 2))
    if claims.ends is not None:
        segments, solutions = claims.ends
        for share in (0, 1, _INNER_SHARE) if len(segments) == len(solutions) > 0 else ():
            spots, mixes = (between(pairs.swapaxes(0, 1), share) for pairs in claims.ends)
            invalid |= check_solutions(
                problem, Claims(spots, iter([mixes])), evaluator, halt
            ).invalid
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


def _judge(
    problem: Problem,
    points: Array,
    true: Array,
    ceiling: Array | None,
    empty: Array,
    tolerance: Floats,
) -> tuple[Faults, Faults]:
    """Return the unattainable and the dominated ones among points that are not in `true`."""
    sign, (sums, errors) = signs(problem.senses), to_sums(problem, points)
    lowered = points * sign - tolerance if tolerance.any() else points * sign
    better, beyond = reached_by(true * sign, lowered), in_zones(empty, sums)
    beyond |= False if ceiling is None else uncovered(ceiling * sign, lowered)
    unattainable: Faults = {}
    dominated: Faults = {}
    for i, point in enumerate(map(tuple, points.tolist())):
        for k in np.flatnonzero(errors[i] > tolerance)[:1]:
            name, step = problem.objectives[k], float(abs(problem.objective_units[k].step))
            unattainable[point] = f"{name} moves in steps of {step:g}, and skips this value"
        if better[i] >= 0:
            if len(dominated) < _SHOWN:  # these get the first of the better points, not just any
                better[i] = np.all(true * sign >= lowered[i], axis=1).argmax()
            dominated[point] = f"{shown(true[better[i]].tolist())} is better"
        elif beyond[i]:
            unattainable.setdefault(point, "no feasible solution is this good")
    return unattainable, dominated


def _sorted(faults: Faults, points: Array) -> Array:
    return np.array(sorted(faults), points.dtype).reshape(len(faults), points.shape[1])
