"""Hold a finished run against the numbers as given, and run again if rounding misled it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from moko.base.errors import MethodError, ModelError
from moko.front import Front, Status
from moko.problem import Problem
from moko.translation.rounding import as_given
from moko.translation.rounding.cuts import tightened

_MOST_RUNS = 20
_ENDS = Status.FINISHED, Status.GAP_REACHED


def judged(front: Front, problem: Problem, run_again: Callable[[Problem], Front]) -> Front:
    """Return the front of the model as given, or say what rounding leaves in doubt."""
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
