"""What dominance among items says about efficient solutions when weights are equal (Model 1).

Items are positions in `variables`. A fixed variable takes part in no relation.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.base.errors import MethodError
from moko.methods.bounds.equal_weights import efficient_counts
from moko.problem.items import Items, to_items
from moko.problem.special_knapsacks import count_limits, equal_weights_obstacle
from moko.translation.convert import as_problem


@dataclass(frozen=True, eq=False)
class Fixings:
    """The items that dominance decides.

    Attributes:
        packed: those that every efficient solution packs.
        left_out: those that none packs.
    """

    packed: Ints
    left_out: Ints


def equal_items(model: Any, who: str) -> Items:
    """Return the items of a model with equal weights, or say that `who` does not apply."""
    problem = as_problem(model)
    if obstacle := equal_weights_obstacle(problem):
        raise MethodError(f"{who} {obstacle}.")
    return to_items(problem)


def item_dominance(model: Any) -> Bools:
    """Return an (n, n) matrix that is true at [j, k] where item j dominates item k."""
    items = equal_items(model, "item_dominance")
    matrix = np.zeros((len(items.base), len(items.base)), bool)
    matrix[np.ix_(items.variable, items.variable)] = _dominates(items.profits)
    return matrix


def precedences(model: Any) -> Ints:
    """Return rows (j, k) such that `x[j] >= x[k]` in every efficient solution (Proposition 2).

    Pairs that follow from others are left out, as in the paper's Figure 3.

    >>> from moko import knapsack
    >>> precedences(knapsack([[5, 3, 1, 9], [5, 3, 1, 0]], [1, 1, 1, 1], 2)).tolist()
    [[0, 1], [1, 2]]
    """
    items = equal_items(model, "precedences")
    dominates = _dominates(items.profits)
    steps = dominates.astype(np.float32)
    return items.variable[np.argwhere(dominates & (steps @ steps == 0))]


def fixings(model: Any) -> Fixings:
    """Return the items that the precedences and the number of places decide.

    An item is left out if those that dominate it already fill the knapsack, of which
    Proposition 3 is a case. It is packed if too few items remain once it, and all that it
    dominates, are out.
    """
    items = equal_items(model, "fixings")
    dominates = _dominates(items.profits)
    least, most = efficient_counts(items.profits, count_limits(items))
    packed = len(dominates) - 1 - dominates.sum(axis=1) < least
    return Fixings(items.variable[packed], items.variable[dominates.sum(axis=0) >= most])


def _dominates(profits: Ints) -> Bools:
    covers = np.ones((profits.shape[1], profits.shape[1]), bool)
    for row in profits:
        covers &= row[:, None] >= row
    return covers & ~covers.T
