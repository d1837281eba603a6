"""The numbers of a plain knapsack, as the three instance formats write them."""

import numpy as np

from moko.base.errors import FileError
from moko.files.models.tokens import in_decimals, number_text
from moko.problem import Problem
from moko.translation.rounding.problems import from_problem


def knapsack_text(
    problem: Problem, file_format: str, constraints: int | None = None
) -> tuple[list[list[str]], list[list[str]], list[str]]:
    """Return profits, weights and capacities; refuse a problem that the format would change."""

    def refusal(reason: str) -> FileError:
        return FileError(f"the {file_format} format {reason}. MPS (.mop) holds any linear model.")

    model, items = from_problem(problem), range(len(problem.variables))
    for j in np.flatnonzero(~problem.integer | (problem.lower != 0) | (problem.upper != 1)):
        raise refusal(f"has only free binary variables, and {problem.variables[j]} is not one")
    for objective in model.objectives:
        if objective.sense != "max":
            raise refusal(f"only maximises, but {objective.name} is minimised")
        if objective.constant:
            raise refusal(f"has no constants, but {objective.name} has one")
    profits = [[number_text(o.terms.get(j, 0)) for j in items] for o in model.objectives]
    weights, capacity = [], []
    for row in map(in_decimals, model.constraints):
        limits = [(1, row.upper), (-1, row.lower)]
        if row.upper is None and row.lower is None:
            limits = [(1, sum(max(0, value) for value in row.terms.values()))]
        for sign, limit in limits:
            if limit is not None:
                weights.append([number_text(sign * row.terms.get(j, 0)) for j in items])
                capacity.append(number_text(sign * limit))
    if not items or not weights:
        raise refusal("needs at least one item and one constraint")
    if constraints not in (None, len(weights)):
        raise refusal(f"needs the number of capacities to be {constraints}, not {len(weights)}")
    return profits, weights, capacity
