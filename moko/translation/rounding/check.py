"""Hold a finished run against the numbers as given, and run again if rounding misled it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from moko.base.errors import MethodError, ModelError
from moko.front import Front, Status
from moko.problem import Problem
from moko.translation.rounding import as_given
from moko.translation.rounding.cuts import tightened

_MOST_RUNS, _NOISE = 20, 1e-6
_ENDS = Status.FINISHED, Status.GAP_REACHED


def judged(front: Front, problem: Problem, run_again: Callable[[Problem], Front]) -> Front:
    """Return the front of the model as given, or say what rounding leaves in doubt."""
    front = _as_given(front, problem, run_again)
    if problem._other is None:
        return front
    other, doubt = problem._other
    if not front.complete:
        return replace(front, notes=(*front.notes, f"{doubt}. It counts as written."))
    second = _as_given(run_again(other), other, run_again)
    if second.complete and _are_alike(front, problem, second, other):
        return replace(front, seconds=second.seconds)
    fate = "the front hangs on that" if second.complete else "the front may hang on that"
    remedy = "It counts as written here. Round it, or give it as a Fraction or a Decimal"
    front = as_given.unproven(
        replace(front, seconds=second.seconds), f"{doubt}, and {fate}. {remedy}"
    )
    return (
        front
        if second.status in (*_ENDS, Status.INFEASIBLE)
        else replace(front, status=second.status)
    )


def _are_alike(front: Front, problem: Problem, second: Front, other: Problem) -> bool:
    """Whether two readings give the same points, apart from the digits in which they differ."""
    if front.points.shape != second.points.shape or len(front.segments) != len(second.segments):
        return False
    same = problem.has_whole_sums and np.array_equal(problem.profits, other.profits)
    noise = (not same) * _NOISE * np.abs(front.points).max(axis=0, initial=0)
    ours, theirs = (np.sort(own.points, axis=0) for own in (front, second))
    return bool(np.all(np.abs(ours - theirs) <= noise))


def _as_given(front: Front, problem: Problem, run_again: Callable[[Problem], Front]) -> Front:
    if not problem.resolution:
        return front
    solved, found = problem, as_given.offenders(front, problem)
    with suppress(MethodError, ModelError):  # the method may not take a model with more rows
        for _ in range(_MOST_RUNS):
            if not found or front.status not in _ENDS:
                break
            solution = front._with_ends().solution
            pairs = ((row, solution(i)) for row, rows in found.items() for i in rows)
            if (tighter := tightened(solved, pairs)) is None:
                break
            again = run_again(tighter)
            if again.status not in (*_ENDS, Status.INFEASIBLE):
                front = replace(front, status=again.status, seconds=again.seconds)
                break
            solved, front, found = tighter, again, as_given.offenders(again, tighter)
    if found:
        front = as_given.without_offenders(front, solved, found)
    front = as_given.without_doubtful_proofs(as_given.with_true_points(front, solved), problem)
    if front.status is Status.GAP_REACHED and front.gap is None:
        front = replace(front, status=Status.FINISHED)
    return replace(front, _problem=problem, resolution=problem.resolution)
