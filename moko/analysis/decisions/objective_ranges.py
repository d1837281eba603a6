"""Weights for whole ranges of the objectives, when there is no front to measure them on."""

import numpy as np

from moko.analysis.decisions.runs import Runs
from moko.base.arrays import Array
from moko.front.choosing import PerObjective, numbers_of
from moko.problem import Problem
from moko.translation.rounding.problems import from_problem, to_problem


def objective_ranges(problem: Problem, time_limit: float | None) -> Array:
    """Return how far each objective varies among the best points of all objectives.

    With two objectives, those are the ends of the front. All is 0 if no solution was found.
    """
    model, count = from_problem(problem), len(problem.objectives)
    runs, points = Runs(count, time_limit, method="lexicographic"), []
    for k in range(count):
        turned = model._replace(objectives=[*model.objectives[k:], *model.objectives[:k]])
        points += np.roll(runs(to_problem(turned)).points, k, axis=1).tolist()
    return np.ptp(points or [[0] * count], axis=0)


def per_unit(problem: Problem, shares: PerObjective, ranges: Array) -> list[float]:
    """Return the worth of a unit of each objective, to six digits, given that of its range."""
    given = numbers_of(problem, shares, "weights")
    return [float(f"{given.get(k, 0) / (span or 1):.6g}") for k, span in enumerate(ranges.tolist())]
