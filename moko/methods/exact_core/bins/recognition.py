"""Recognise a multiple knapsack by its rows and profits.

Variables that exclude each other and have the same profits are one *item*, in different bins. A
row that treats all variables of each item alike is a *rule* on which items are taken. Every other
row belongs to a *bin*, and rows that share a variable belong to the same one.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.methods.exact_core.bins.resources import shared_resources
from moko.presolve.components import components
from moko.problem import Rows
from moko.problem.items import Items

_MOST_CELLS = 2 * 10**7  # in the full matrices of the result


class MultipleKnapsack(NamedTuple):
    """Take items that obey the rules, and put each into one bin, within that bin's rows.

    A bin without rows holds the items that have a variable which no bin's row limits.
    """

    profits: Ints  # [objective, item]
    rules: Ints  # [rule, item]
    limits: Ints  # of each rule
    variable: Ints  # [bin, item] is the number of that choice in `Items`, or -1 if it is barred
    weights: Ints  # [row, item], none of them negative
    capacity: Ints  # of each row
    bin: Ints  # of each row
    resources: list[Ints]  # the size of each item, as most bins weigh it


class _Entries(NamedTuple):
    """The coefficients of some rows."""

    row: Ints
    variable: Ints
    value: Ints

    def only(self, kept: Bools) -> "_Entries":
        return _Entries(self.row[kept], self.variable[kept], self.value[kept])


def as_multiple_knapsack(items: Items) -> MultipleKnapsack | None:
    """Return the same model as a multiple knapsack, or None if it is not mainly one."""
    capacity = items.capacity
    usable, entries = _usable(items.rows, len(items.variable))
    item = _item_numbers(items.profits, usable, entries, capacity)
    if (count := item.max(initial=-1) + 1) == np.count_nonzero(usable):
        return None
    in_rule = _treats_items_alike(entries, item)
    rules, loads = entries.only(in_rule), entries.only(~in_rule)
    concerned = usable & (np.bincount(item[usable])[item] > 1)
    concerned[loads.variable] = True
    if np.any(loads.value < 0) or 2 * np.count_nonzero(concerned) < np.count_nonzero(usable):
        return None

    rules = rules.only(_first_variables(item)[item[rules.variable]] == rules.variable)
    most = np.zeros(len(capacity), np.int64)
    np.add.at(most, rules.row, rules.value.clip(0))
    rows = np.unique(loads.row)
    binding = most > capacity
    binding[rows] = False
    rules, rule_rows = rules.only(binding[rules.row]), np.flatnonzero(binding)
    bin_of_row, bin_of_variable = _bins(loads, rows, item)
    bins = bin_of_variable.max() + 1
    if count * (len(rule_rows) + len(rows) + bins) > _MOST_CELLS:
        return None

    placed = np.flatnonzero(bin_of_variable >= 0)
    variable = np.full((bins, count), -1)
    variable[bin_of_variable[placed], item[placed]] = placed
    if np.count_nonzero(variable >= 0) < len(placed):  # an item has two ways into one bin
        return None
    weights = _by_item(loads.only(bin_of_variable[loads.variable] >= 0), rows, item)
    if (resources := shared_resources(weights, capacity[rows], bin_of_row)) is None:
        return None
    return MultipleKnapsack(
        profits=items.profits[:, _first_variables(item)],
        rules=_by_item(rules, rule_rows, item),
        limits=capacity[rule_rows],
        variable=variable,
        weights=weights,
        capacity=capacity[rows],
        bin=bin_of_row,
        resources=resources,
    )


def _usable(rows: Rows, count: int) -> tuple[Bools, _Entries]:
    """Mark the variables that break no row alone, and return their entries in rows that bind."""
    entries = _Entries(rows.owners(), rows.column, rows.value)
    room = rows.room()
    usable = np.ones(count, bool)
    usable[rows.column[rows.value > room[entries.row]]] = False
    kept = usable[rows.column] & (rows.value != 0)
    binding = rows.totals(rows.value.clip(0) * kept) > rows.upper
    return usable, entries.only(kept & binding[entries.row])


def _item_numbers(profits: Ints, usable: Bools, entries: _Entries, capacity: Ints) -> Ints:
    """Return the item of each usable variable, and -1 for the others.

    Of the rows that allow only one of their variables, each variable follows the one where it has
    most companions with its profits. Rows that hold nothing else come first.
    """
    count = len(usable)
    exclusive = capacity >= 0
    exclusive[entries.row[entries.value <= capacity[entries.row] // 2]] = False
    row, variable, _ = entries.only(exclusive[entries.row])
    label = -1 - np.arange(count)
    if len(row):
        order = np.lexsort(profits)
        kind = np.empty(count, np.int64)
        kind[order] = np.append(0, np.diff(profits[:, order]).any(axis=0).cumsum())
        _, group, sizes = np.unique(row * count + kind[variable], False, True, True)
        size = sizes[group]
        order = np.lexsort((group, -size, size < np.bincount(row)[row], size < 2))
        variables, best = np.unique(variable[order], return_index=True)
        label[variables] = group[order[best]]
    item = np.full(count, -1)
    item[usable] = np.unique(label[usable], return_inverse=True)[1]
    return item


def _first_variables(item: Ints) -> Ints:
    numbers, first = np.unique(item, return_index=True)
    return first[numbers >= 0]


def _treats_items_alike(entries: _Entries, item: Ints) -> Bools:
    """Mark the entries of rows in which all variables of an item have the same coefficient."""
    own = item[entries.variable]
    _, first, cell, sizes = np.unique(entries.row * len(item) + own, True, True, True)
    partial = sizes[cell] < np.bincount(item[item >= 0])[own]
    uneven = entries.value != entries.value[first[cell]]
    return ~np.isin(entries.row, entries.row[partial | uneven])


def _bins(loads: _Entries, rows: Ints, item: Ints) -> tuple[Ints, Ints]:
    """Return the bin of each of these rows and of each variable, or -1 if it is never needed."""
    links = loads.variable, len(item) + np.searchsorted(rows, loads.row)
    component = components(len(item) + len(rows), *links)
    labels, bin_of_row = np.unique(component[len(item) :], return_inverse=True)
    bin_of_variable = np.full(len(item), -1)
    bin_of_variable[loads.variable] = np.searchsorted(labels, component[loads.variable])

    unlimited = np.flatnonzero((item >= 0) & (bin_of_variable < 0))
    free_items, first = np.unique(item[unlimited], return_index=True)
    bin_of_variable[np.isin(item, free_items)] = -1
    bin_of_variable[unlimited[first]] = len(labels)
    return bin_of_row, bin_of_variable


def _by_item(entries: _Entries, rows: Ints, item: Ints) -> Ints:
    matrix = np.zeros((len(rows), item.max() + 1), np.int64)
    matrix[np.searchsorted(rows, entries.row), item[entries.variable]] = entries.value
    return matrix
