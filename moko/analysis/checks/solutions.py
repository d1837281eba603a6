"""Hold solutions against the exact rows, and against the user's own expressions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from moko.analysis.checks.claims import Claims
from moko.analysis.checks.faults import Faults, shown
from moko.analysis.checks.matching import tolerances
from moko.analysis.checks.ties import telling_variables
from moko.base.arrays import Array
from moko.base.halt import Halt
from moko.front import Front, Status
from moko.problem import Problem
from moko.problem.helpers import HelperValues, is_helper
from moko.problem.solution_check import TOLERANCE, Checker
from moko.translation.pyomo.evaluation import Evaluator
from moko.translation.rounding.as_given import broken_rows


class Solutions(NamedTuple):
    """The faults, the feasible solutions, and the sound ones' claimed and true points."""

    invalid: Faults
    feasible: list[Array]
    sound_points: list[tuple[Array, Array]]


def check_solutions(
    problem: Problem, claims: Claims, evaluator: Evaluator | None = None, halt: Halt | None = None
) -> Solutions:
    """Check the claimed solutions, block by block until the halt."""
    checker, helpers, done = Checker(problem), HelperValues(problem), 0
    own = ~helpers.helper
    invalid: Faults = {}
    feasible, sound_points = [], []
    for block in claims.solutions:
        claimed, done = claims.points[done : done + len(block)], done + len(block)
        if block.dtype.kind == "f":  # a solver's 0.9999999 stands for 1
            near = problem.integer[own] & (np.abs(block - np.rint(block)) <= TOLERANCE)
            block = np.where(near, np.rint(block), block)
        checked = checker.check(block := helpers(block))
        actual = problem.to_points(checked.sums)
        differs = np.any(np.abs(actual - claimed) > tolerances(problem, claimed, actual), axis=1)
        rejected = {i: checker.fault(block[i]) for i in np.flatnonzero(~checked.feasible).tolist()}
        within = np.flatnonzero(checked.feasible)
        for row, positions in broken_rows(problem, block[within]):
            reason = f"it breaks constraint {problem.constraints[row]}, if only just"
            rejected |= dict.fromkeys(within[positions].tolist(), reason)
        if evaluator is not None:
            faults = evaluator.faults(block[within][:, own], actual[within])
            rejected |= {int(within[i]): reason for i, reason in faults.items()}
        fits = ~np.isin(np.arange(len(block)), list(rejected))
        sound_points.append((claimed[fits & ~differs], actual[fits & ~differs]))
        for i in np.flatnonzero(differs | ~fits).tolist():
            invalid[tuple(claimed[i].tolist())] = (
                f"its solution gives {shown(actual[i].tolist())}"
                if fits[i]
                else f"its solution is infeasible: {rejected[i]}"
            )
        feasible.append(block[fits])
        if halt:
            break
    return Solutions(invalid, feasible, sound_points)


def misreading(reference: Front, evaluator: Evaluator, halt: Halt) -> Front | None:
    """Return the reference without its points, if the user's model rejects one of them.

    If time runs out first, it comes back as not complete.
    """
    for number, (points, solutions) in enumerate(reference._with_ends()._blocks()):
        if number and halt:
            return replace(reference, complete=False, status=Status.TIME_LIMIT)
        for i, reason in evaluator.faults(solutions, points).items():
            note = (
                f"moko finds {shown(points[i].tolist())}, but by the model's own expressions "
                f"{reason}. So moko misreads this model, and cannot check its front."
            )
            return replace(
                reference.take([]), complete=False, ceiling=None, closed=None, notes=(note,)
            )
    return None


def missing_solutions(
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
