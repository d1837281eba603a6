"""Recognise Models 1 to 3 of the geometry paper, and use what follows from them."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from moko.base.decimals import plain
from moko.base.errors import MethodError
from moko.methods.bounds.equal_weights import efficient_counts
from moko.problem import Problem
from moko.problem.items import to_items
from moko.problem.special_knapsacks import (
    binary_obstacle,
    common_scale,
    constant_sum_obstacle,
    count_limits,
    equal_weights_obstacle,
    profit_sums,
)
from moko.translation.convert import as_problem
from moko.translation.linear import Objective
from moko.translation.rounding.problems import from_problem, to_problem


@dataclass(frozen=True)
class Structure:
    """What a model has of the geometry paper's structure.

    Attributes:
        room: the most items that fit (the paper's l) if all weigh the same, else None.
        alpha: the sum of each item's profits if that is constant and positive, else None.
    """

    room: int | None
    alpha: int | float | None

    @property
    def model(self) -> int | None:
        """1 for equal weights, 2 for a constant sum, 3 for both, and None for neither."""
        return (self.room is not None) + 2 * (self.alpha is not None) or None

    def __str__(self) -> str:
        facts = [] if self.room is None else [f"equal weights, with room for {self.room:,}"]
        facts += [] if self.alpha is None else [f"each item's profits add up to {self.alpha:,}"]
        if not facts:
            return "general: neither equal weights nor a constant sum of profits"
        return f"Model {self.model}: {'; '.join(facts)}"


def structure(model: Any) -> Structure:
    """Recognise Models 1 to 3. Fixed variables, and rows that cannot bind, do not count.

    >>> from moko import knapsack
    >>> print(structure(knapsack([[1, 2, 4], [4, 3, 1]], [3, 3, 3], 7)))
    Model 3: equal weights, with room for 2; each item's profits add up to 5
    """
    problem = as_problem(model)
    if binary_obstacle(problem):
        return Structure(None, None)
    items = to_items(problem)
    room = None if equal_weights_obstacle(problem) else max(0, count_limits(items).most)
    if constant_sum_obstacle(problem) or not len(items.variable):
        return Structure(room, None)
    return Structure(room, plain(profit_sums(items)[0] * common_scale(problem)[1]))


def count_obstacle(problem: Problem) -> str | None:
    """Return why not every full packing, and nothing else, is efficient; or None."""
    if obstacle := equal_weights_obstacle(problem) or constant_sum_obstacle(problem):
        return obstacle
    items = to_items(problem)
    least, most = efficient_counts(items.profits, count_limits(items))
    return "needs profits that are not negative" if least < most else None


def count_efficient(model: Any) -> int:
    """Return how many efficient solutions a Model 3 has, without listing them (Proposition 13).

    >>> from moko import generate
    >>> count_efficient(generate("model3", 20))
    184756
    """
    problem = as_problem(model)
    if obstacle := count_obstacle(problem):
        raise MethodError(f"count_efficient {obstacle}. Solve with all_solutions to count them.")
    items = to_items(problem)
    least, most = count_limits(items)
    return math.comb(len(items.variable), most) if least <= most else 0


def with_fictitious_criterion(model: Any) -> Problem:
    """Add the objective of equation (16), which gives every item the same sum of profits.

    The result is a Model 2, whose packings lie on one plane for each number of items. It is a
    device for studying geometry: more solutions are efficient in it than in the original.
    """
    problem = as_problem(model)
    if obstacle := binary_obstacle(problem):
        raise MethodError(f"with_fictitious_criterion {obstacle}.")
    factors, unit = common_scale(problem)
    sums = (np.array(factors, object) @ problem.profits).tolist()
    alpha, name = max([*sums, 1]), "fictitious"
    while name in problem.objectives + problem.constraints + problem.variables:
        name += "_"
    terms: dict[int, int | Fraction] = {j: (alpha - total) * unit for j, total in enumerate(sums)}
    linear = from_problem(problem)
    return to_problem(linear._replace(objectives=[*linear.objectives, Objective(name, terms)]))
