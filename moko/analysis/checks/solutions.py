"""Whether the solutions that come with claimed points are feasible, and give those points."""

import numpy as np

from moko.analysis.checks.claims import Claims
from moko.analysis.checks.faults import Faults, shown
from moko.analysis.checks.matching import tolerances
from moko.base.arrays import Array
from moko.problem import Problem
from moko.problem.helpers import HelperValues
from moko.problem.solution_check import TOLERANCE, Checker
from moko.translation.pyomo.evaluation import Evaluator
from moko.translation.rounding.as_given import broken_rows


def check_solutions(
    problem: Problem, claims: Claims, evaluator: Evaluator | None = None
) -> tuple[Faults, list[Array], list[tuple[Array, Array]]]:
    """Return the faults, the feasible solutions, and the sound ones' claimed and actual points."""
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
    return invalid, feasible, sound_points
