"""The usual kinds of knapsack, as plain Pyomo models to solve or to go on editing.

Each model has a set `ITEMS`, variables `x`, objectives `profit` and constraints `capacity`.

Arguments that all builders share:
    profits: a row of numbers for each objective. A dictionary of rows names the objectives.
    weights: one row, or a row for each resource. A dictionary of rows names the resources.
    capacity: a number, or a list or dictionary with one for each resource.
    items: the names of the items. By default, the keys or labels of the first row, or 0, 1, 2, ...
    senses: "max" or "min" for each objective, as a list, or as a dictionary of those that differ
        from "max".
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.models.catalogue import (
    Catalogue,
    by_name,
    distinct_names,
    numbers_for,
    plain_name,
)
from moko.models.synergies import synergies_of
from moko.translation.pyomo.writing import pyomo_number
from moko.translation.rounding.meaning import reads_numbers


@reads_numbers
def multidimensional_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    *,
    items: Iterable[Any] | None = None,
    senses: Any = None,
) -> Any:
    """Take each item or leave it, within the capacity of every resource.

    >>> model = multidimensional_knapsack(
    ...     {"value": [4, 1], "risk": [2, 1]}, {"cost": [5, 3], "staff": [1, 2]},
    ...     {"cost": 6, "staff": 2}, items=["Depot", "Fleet"], senses={"risk": "min"})
    >>> print(model.capacity["cost"].expr)
    5*x[Depot] + 3*x[Fleet]  <=  6
    """
    return _one_knapsack(Catalogue.of(profits, weights, items, senses), capacity, pyo.Binary)


@reads_numbers
def bounded_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    bounds: Any,
    *,
    items: Iterable[Any] | None = None,
    senses: Any = None,
) -> Any:
    """Take up to `bounds` copies of each item: one whole number for all, or one for each.

    A bound of None leaves the number of copies to the capacity.
    """
    catalogue = Catalogue.of(profits, weights, items, senses)
    model = _one_knapsack(catalogue, capacity, pyo.NonNegativeIntegers)
    limits = numbers_for(list(catalogue.weights), capacity, "capacity", "resource")
    for item, bound in catalogue.for_items(bounds, "bounds").items():
        if bound is None:
            rows = catalogue.weights.items()
            room = [limits[r] // w[item] for r, w in rows if w[item] and min(w.values()) >= 0]
            model.x[item].setub(max(0, min(room)) if room else None)
            continue
        copies = numbers_for([item], bound, "bounds", "item")[item]
        if copies < 0 or copies.denominator != 1:
            raise ModelError(f"bounds[{item!r}] is {bound}, but must be a whole number, 0 or more")
        model.x[item].setub(int(copies))
    return model


@reads_numbers
def multiple_choice_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    groups: Any,
    *,
    optional: bool = False,
    items: Iterable[Any] | None = None,
    senses: Any = None,
) -> Any:
    """Take exactly one item of each group, or at most one if `optional`.

    `groups` gives the name of each item's group, or None for an item that is free of any. The
    constraints `choice` are indexed by group.
    """
    catalogue = Catalogue.of(profits, weights, items, senses)
    model = _one_knapsack(catalogue, capacity, pyo.Binary)
    members: dict[Any, list[Any]] = {}
    for item, group in catalogue.for_items(groups, "groups").items():
        if group is not None:
            members.setdefault(plain_name(group, "groups"), []).append(model.x[item])
    model.choice = pyo.Constraint(list(members))
    for group, variables in members.items():
        model.choice[group] = sum(variables) <= 1 if optional else sum(variables) == 1
    return model


@reads_numbers
def multiple_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    *,
    items: Iterable[Any] | None = None,
    senses: Any = None,
) -> Any:
    """Put each item into at most one of several knapsacks.

    `capacity` has a capacity for each knapsack, and names them if it is a dictionary. The model
    has a set `KNAPSACKS`, variables `x[item, knapsack]`, and constraints `once[item]` and
    `capacity[knapsack, resource]`.
    """
    catalogue = Catalogue.of(profits, weights, items, senses)
    if isinstance(capacity, str | set) or not np.iterable(capacity):
        raise ModelError(f"capacity must hold one capacity per knapsack, not {capacity!r}")
    sizes = by_name(capacity, "capacity")
    if not sizes:
        raise ModelError("capacity is empty; give one capacity per knapsack")
    model = pyo.ConcreteModel()
    model.ITEMS = pyo.Set(initialize=catalogue.items, dimen=1)
    model.KNAPSACKS = pyo.Set(initialize=distinct_names(sizes, "capacity"), dimen=1)
    model.x = pyo.Var(model.ITEMS, model.KNAPSACKS, domain=pyo.Binary)
    packed = {item: sum(model.x[item, k] for k in model.KNAPSACKS) for item in model.ITEMS}
    _add_objectives(model, catalogue, packed)
    resources = list(catalogue.weights)
    model.capacity = pyo.Constraint(model.KNAPSACKS, resources)
    for k, size in sizes.items():
        inside = {item: model.x[item, k] for item in model.ITEMS}
        for r, limit in numbers_for(resources, size, f"capacity[{k!r}]", "resource").items():
            load = _total(catalogue.weights[r], inside)
            model.capacity[k, r] = None, load, pyomo_number(limit)
    model.once = pyo.Constraint(model.ITEMS, rule=lambda _, item: packed[item] <= 1)
    return model


@reads_numbers
def quadratic_knapsack(
    profits: Any,
    weights: Any,
    capacity: Any,
    synergies: Any,
    *,
    items: Iterable[Any] | None = None,
    senses: Any = None,
) -> Any:
    """Take each item or leave it, where some items earn more, or less, when taken together.

    `synergies` gives for each pair, or larger group, what it adds to each objective. Or it gives
    for each objective a dictionary by pair, or a square matrix Q, which adds `x @ Q @ x`.

    >>> model = quadratic_knapsack(
    ...     {"value": [4, 1], "risk": [2, 1]}, [5, 3], 8, {("Roof", "Solar"): {"value": 3}},
    ...     items=["Roof", "Solar"], senses={"risk": "min"})
    >>> print(model.profit["value"].expr)
    4*x[Roof] + x[Solar] + 3*x[Roof]*x[Solar]
    """
    catalogue = Catalogue.of(profits, weights, items, senses)
    model = _one_knapsack(catalogue, capacity, pyo.Binary)
    terms: dict[Any, list[Any]] = {}
    for objective, group, value in synergies_of(catalogue, synergies):
        product = math.prod((model.x[item] for item in group), start=pyomo_number(value))
        terms.setdefault(objective, []).append(product)
    for objective, products in terms.items():
        model.profit[objective].expr = sum(products, model.profit[objective].expr)
    return model


def _one_knapsack(catalogue: Catalogue, capacity: Any, domain: Any) -> Any:
    model = pyo.ConcreteModel()
    model.ITEMS = pyo.Set(initialize=catalogue.items, dimen=1)
    model.x = pyo.Var(model.ITEMS, domain=domain)
    _add_objectives(model, catalogue, model.x)
    resources = list(catalogue.weights)
    model.capacity = pyo.Constraint(resources)
    for resource, limit in numbers_for(resources, capacity, "capacity", "resource").items():
        load = _total(catalogue.weights[resource], model.x)
        model.capacity[resource] = None, load, pyomo_number(limit)
    return model


def _add_objectives(model: Any, catalogue: Catalogue, amounts: Mapping[Any, Any]) -> None:
    model.profit = pyo.Objective(list(catalogue.profits))
    for name, row in catalogue.profits.items():
        model.profit[name] = _total(row, amounts)
        sense = pyo.maximize if catalogue.senses[name] == "max" else pyo.minimize
        model.profit[name].set_sense(sense)


def _total(row: dict[Any, Exact], amounts: Mapping[Any, Any]) -> Any:
    terms = [pyomo_number(number) * amounts[item] for item, number in row.items()]
    return pyo.quicksum(terms) if terms else LinearExpression([0])
