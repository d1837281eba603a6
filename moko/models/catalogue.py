"""The items that every kind of knapsack is built from: their names, profits and weights."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.base.names import suggestion
from moko.models.series import Order, columns, entries, is_list, is_numbering, labels_of
from moko.translation.rounding.meaning import exact

#: Numbers by the name of their objective or resource, then by item.
Table = dict[Any, dict[Any, Exact]]


class Catalogue(NamedTuple):
    """Checked data. Whatever has no name is numbered from 0."""

    items: list[Any]
    profits: Table
    senses: dict[Any, str]
    weights: Table
    order: Order

    @staticmethod
    def of(profits: Any, weights: Any, items: Iterable[Any] | None, senses: Any) -> "Catalogue":
        """Check the arguments that all builders share."""
        profit_rows, weight_rows = _rows(profits, "profits"), _rows(weights, "weights")
        if not profit_rows:
            raise ModelError("profits is empty; give one row for each objective")
        order = Order()
        names = _item_names(items, next(iter(profit_rows.values())), order)

        def table(rows: dict[Any, Any], what: str) -> Table:
            return {
                key: numbers_for(names, row, f"{what}[{key!r}]", "item", order)
                for key, row in rows.items()
            }

        objectives = list(profit_rows)
        if senses is None or _has_names(senses):
            senses = dict.fromkeys(objectives, "max") | dict(senses if senses is not None else {})
        senses = one_for_each(objectives, senses, "senses", "objective")
        for objective, sense in senses.items():
            if sense not in ("max", "min"):
                raise ModelError(f'senses[{objective!r}] is {sense!r}, but must be "max" or "min"')
        return Catalogue(
            names, table(profit_rows, "profits"), senses, table(weight_rows, "weights"), order
        )

    def for_items(self, values: Any, what: str) -> dict[Any, Any]:
        """Match further values to the items."""
        return one_for_each(self.items, values, what, "item", self.order)


def _item_names(items: Any, first: Any, order: Order) -> list[Any]:
    if labels_of(items) is not None:
        return distinct_names(order.of(items, "items"), "items")
    if items is None and _has_names(first):
        items = _keyed(first, "profits")
    elif items is None:
        items = range(len(first))
    return distinct_names(items, "items")


def distinct_names(names: Any, what: str) -> list[Any]:
    """Return names that can index a Pyomo component."""
    if isinstance(names, str | set) or not np.iterable(names):
        raise ModelError(f"{what} must be a list of names, not {names!r}")
    plain = [plain_name(name, what) for name in names]
    for name, count in Counter(plain).items():
        if count > 1:
            raise ModelError(f"{what} has the name {name!r} {count} times")
    return plain


def plain_name(name: Any, what: str) -> str | int:
    """Return a name as a Python string or integer."""
    name = name.item() if isinstance(name, np.generic) else name
    if not isinstance(name, str | int):
        raise ModelError(f"{what} has {name!r}, but a name must be text or a whole number")
    return name


def one_for_each(
    names: list[Any], values: Any, what: str, owner: str, order: Order | None = None
) -> dict[Any, Any]:
    """Match values to names: by key or label, by position without those, or one value to all.

    A series whose labels are not the names is matched with the earlier ones in `order`.
    """
    if order is None:
        order = Order()
        order.arrange(names, names, f"the {owner}s")
    if _goes_by_name(values, names, order):
        keyed, known = _keyed(values, what), set(names)
        for key in keyed:
            if key not in known:
                offer = suggestion(str(key), map(str, names))
                raise ModelError(f"{what} has {key!r}, which is no {owner}. {offer}")
        for name in names:
            if name not in keyed:
                raise ModelError(f"{what} has no entry for the {owner} {name!r}")
        if labels_of(values) is not None and not order.begun:
            order.arrange(names, names, what)
        return {name: keyed[name] for name in names}
    if isinstance(values, str) or not np.iterable(values):
        return dict.fromkeys(names, values)
    if isinstance(values, set):
        raise ModelError(f"{what} must be a list or a dictionary, since a set has no order")
    if len(listed := order.of(values, what)) != len(names):
        raise ModelError(f"{what} needs one entry per {owner}: {len(names)}, not {len(listed)}")
    return dict(zip(names, listed, strict=True))


def numbers_for(
    names: list[Any], values: Any, what: str, owner: str, order: Order | None = None
) -> dict[Any, Exact]:
    """Like `one_for_each`, for exact numbers."""
    matched = one_for_each(names, values, what, owner, order)
    return {name: exact(value, f"{what}[{name!r}]") for name, value in matched.items()}


def by_name(values: Any, what: str) -> dict[Any, Any]:
    """Return values by their keys or labels, or else by their positions."""
    if (named := columns(values)) is not None:
        names = distinct_names([name for name, _ in named], what)
        return dict(zip(names, (series for _, series in named), strict=True))
    if isinstance(values, Mapping) or labels_of(values) is not None:
        return _keyed(values, what)
    return dict(enumerate(entries(values)))


def _has_names(values: Any) -> bool:
    """Whether values are a dictionary, or a series with text for labels."""
    return isinstance(values, Mapping) or any(isinstance(x, str) for x in labels_of(values) or ())


def _goes_by_name(values: Any, names: list[Any], order: Order) -> bool:
    if (labels := labels_of(values)) is None:
        return isinstance(values, Mapping)
    if order.labels is not None and set(labels) == set(order.labels):
        return False
    if _has_names(values):
        return True
    # Beside a plain list, such labels may only be what sorting a frame has left behind.
    doubtful = is_numbering(labels) or (is_numbering(names) and order.begun)
    return set(labels) == set(names) and not doubtful


def _keyed(values: Any, what: str) -> dict[Any, Any]:
    if isinstance(values, Mapping):
        return dict(values)
    return dict(zip(distinct_names(labels_of(values), what), entries(values), strict=True))


def _rows(table: Any, what: str) -> dict[Any, Any]:
    """Return rows by name. A data frame's rows of numbers are its columns."""
    if not isinstance(table, Mapping) and not is_list(table):
        raise ModelError(f"{what} must be a list or an array, not {table!r}")
    if not isinstance(table, Mapping) and columns(table) is None:
        listed = list(table) if labels_of(table, 1) else entries(table)
        if not listed or not (is_list(listed[0]) or isinstance(listed[0], Mapping)):
            return {0: table if labels_of(table) is not None else listed}
        table = dict(zip(labels_of(table) or range(len(listed)), listed, strict=True))
    pairs = list(by_name(table, what).items())
    if pairs and not any(np.iterable(row) for _, row in pairs):
        return {0: table}
    for name, row in pairs:
        if isinstance(row, str) or not np.iterable(row):
            raise ModelError(f"{what}[{name!r}] must hold one number per item, not {row!r}")
    names = distinct_names([name for name, _ in pairs], what)
    return dict(zip(names, (row for _, row in pairs), strict=True))
