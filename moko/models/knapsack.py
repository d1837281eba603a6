"""The 0-1 knapsack model, from lists or arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from moko.decimals import Exact, exact
from moko.errors import ModelError
from moko.models.linear import Constraint, LinearModel, Objective, Variable, to_problem
from moko.problem import Problem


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
    from moko.models.to_pyomo import build_model

    return build_model(linear_knapsack(profits, weights, capacity, senses, constants))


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
    profit_rows, weight_rows = number_rows(profits, "profits"), number_rows(weights, "weights")
    items = len(profit_rows[0])
    for name, rows in ("profits", profit_rows), ("weights", weight_rows):
        for i, row in enumerate(rows):
            if len(row) != items:
                raise ModelError(
                    f"row {i} of {name} has {len(row)} numbers, but row 0 of profits has {items}; "
                    "every row needs one number per item"
                )
    count = len(profit_rows)
    limits = number_list(capacity if _is_list(capacity) else [capacity], "capacity")
    offsets = [0] * count if constants is None else number_list(constants, "constants")
    senses = ["max"] * count if senses is None else _entries(senses, "senses")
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


def number_rows(table: Any, name: str) -> list[list[Exact]]:
    """Return one row of numbers, or several, as a list of rows."""
    entries = _entries(table, name)
    if entries and _is_list(entries[0]):
        return [number_list(row, f"{name}[{i}]") for i, row in enumerate(entries)]
    return [number_list(entries, name)]


def number_list(row: Any, name: str) -> list[Exact]:
    """Return a list of exact numbers."""
    return [
        value if type(value) is int else exact(value, f"{name}[{j}]")
        for j, value in enumerate(_entries(row, name))
    ]


def _is_list(value: Any) -> bool:
    text_or_unordered = isinstance(value, str | bytes | dict | set)
    return np.iterable(value) and not text_or_unordered


def _entries(value: Any, name: str) -> list[Any]:
    if not _is_list(value):
        raise ModelError(f"{name} must be a list or an array, not {value!r}")
    if not hasattr(value, "__array__"):
        return list(value)
    array = np.asarray(value)
    # A float32 keeps its type, since its shortest decimal differs from that of the wider float.
    return list(array) if array.dtype in (np.float16, np.float32) else array.tolist()
