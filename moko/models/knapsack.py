"""The 0-1 knapsack model, from lists or arrays."""

from collections.abc import Sequence
from typing import Any

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.models.series import Order, is_list, labels_of
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.meaning import exact, reads_numbers
from moko.translation.rounding.problems import to_problem


@reads_numbers
def knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    *,
    senses: Sequence[str] | None = None,
    constants: Any = None,
) -> Any:
    """Return a Pyomo model of a 0-1 knapsack, to solve as it is or to go on editing.

    The model has binary variables `x[j]`, objectives `profit[k]` and constraints `capacity[i]`.
    Series are matched by their labels, and the items are numbered in the order of the first row.

    Args:
        profits: one row per objective, with one number per item.
        weights: one row, or one row per constraint.
        capacity: a number, or one per constraint.
        senses: "max" or "min" for each objective. All are maximised by default.
        constants: a number added to each objective.

    >>> model = knapsack([[4, 1, 3], [1, 5, 3]], [2, 2, 3], 4)
    >>> print(model.capacity[0].expr)
    2*x[0] + 2*x[1] + 3*x[2]  <=  4
    """
    from moko.translation.pyomo.writing import build_model

    return build_model(linear_knapsack(profits, weights, capacity, senses, constants))


@reads_numbers
def knapsack_problem(profits: Any, weights: Any, capacity: Any) -> Problem:
    """Return the `Problem` of `knapsack(...)` without going through Pyomo."""
    return to_problem(linear_knapsack(profits, weights, capacity))


def linear_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    senses: Sequence[str] | None = None,
    constants: Any = None,
) -> LinearModel:
    """Check the arguments of `knapsack` and return them as a linear model."""
    order = Order()
    profit_rows = number_rows(profits, "profits", order)
    weight_rows = number_rows(weights, "weights", order)
    items = len(profit_rows[0])
    for name, rows in ("profits", profit_rows), ("weights", weight_rows):
        for i, row in enumerate(rows):
            if len(row) != items:
                raise ModelError(
                    f"row {i} of {name} has {len(row)} numbers, but row 0 of profits has {items}; "
                    "every row needs one number per item"
                )
    count = len(profit_rows)
    resources, goals = _order_of_rows(weights, "weights"), _order_of_rows(profits, "profits")
    limits = number_list(capacity if is_list(capacity) else [capacity], "capacity", resources)
    offsets = [0] * count if constants is None else number_list(constants, "constants", goals)
    senses = ["max"] * count if senses is None else goals.of(senses, "senses")
    for name, given, owner, wanted in (
        ("capacity", len(limits), "weights", len(weight_rows)),
        ("senses", len(senses), "profits", count),
        ("constants", len(offsets), "profits", count),
    ):
        if given != wanted:
            raise ModelError(f"{name} needs one entry per row of {owner}: {wanted}, not {given}")
    for k, sense in enumerate(senses):
        if sense not in ("max", "min"):
            raise ModelError(f'senses[{k}] is {sense!r}, but must be "max" or "min"')
    return LinearModel(
        [Variable(f"x[{j}]") for j in range(items)],
        [
            Objective(f"profit[{k}]", dict(enumerate(row)), senses[k], offsets[k])
            for k, row in enumerate(profit_rows)
        ],
        [
            Constraint(f"capacity[{i}]", dict(enumerate(row)), upper=limits[i])
            for i, row in enumerate(weight_rows)
        ],
    )


def _order_of_rows(table: Any, name: str) -> Order:
    """The rows of a data frame have its labels, and series in a list have their names."""
    labels = labels_of(table) if labels_of(table, 1) is not None else None
    if isinstance(table, list | tuple) and all(labels_of(row) for row in table):
        labels = [row.name for row in table]
        labels = labels if None not in labels and len(set(labels)) == len(labels) else None
    order = Order()
    order.arrange([], labels, name)
    return order


def number_rows(table: Any, name: str, order: Order | None = None) -> list[list[Exact]]:
    """Return one row of numbers, or several, as a list of rows."""
    return [_numbers(row, what) for what, row in (order or Order()).rows(table, name)]


def number_list(row: Any, name: str, order: Order | None = None) -> list[Exact]:
    """Return a list of exact numbers."""
    return _numbers((order or Order()).of(row, name), name)


def _numbers(row: list[Any], name: str) -> list[Exact]:
    return [v if type(v) is int else exact(v, f"{name}[{j}]") for j, v in enumerate(row)]
