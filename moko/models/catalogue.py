"""The items that every kind of knapsack is built from: their names, profits and weights."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from moko.decimals import Exact, exact
from moko.errors import ModelError
from moko.models.knapsack import number_rows
from moko.names import suggestion

#: Numbers by the name of their objective or resource, then by item.
Table = dict[Any, dict[Any, Exact]]


class Catalogue(NamedTuple):
    """Checked data. Whatever has no name is numbered from 0."""

    items: list[Any]
    profits: Table
    senses: dict[Any, str]
    weights: Table

    @staticmethod
    def of(profits: Any, weights: Any, items: Iterable[Any] | None, senses: Any) -> "Catalogue":
        """Check the arguments that all builders share."""
        profit_rows, weight_rows = _rows(profits, "profits"), _rows(weights, "weights")
        if not profit_rows:
            raise ModelError("profits is empty; give one row for each objective")
        first = next(iter(profit_rows.values()))
        if items is None:
            items = first.keys() if _is_keyed(first) else range(len(first))
        names = distinct_names(items, "items")

        def table(rows: dict[Any, Any], what: str) -> Table:
            return {
                key: numbers_for(names, row, f"{what}[{key!r}]", "item")
                for key, row in rows.items()
            }

        objectives = list(profit_rows)
        if senses is None or _is_keyed(senses):
            senses = dict.fromkeys(objectives, "max") | dict(senses if senses is not None else {})
        senses = one_for_each(objectives, senses, "senses", "objective")
        for objective, sense in senses.items():
            if sense not in ("max", "min"):
                raise ModelError(f'senses[{objective!r}] is {sense!r}, but must be "max" or "min"')
        return Catalogue(
            names, table(profit_rows, "profits"), senses, table(weight_rows, "weights")
        )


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


def one_for_each(names: list[Any], values: Any, what: str, owner: str) -> dict[Any, Any]:
    """Match values to names: by key if they have keys, by position if not, or one value to all."""
    if _is_keyed(values):
        keyed, known = dict(values.items()), set(names)
        for key in keyed:
            if key not in known:
                offer = suggestion(str(key), map(str, names))
                raise ModelError(f"{what} has {key!r}, which is no {owner}. {offer}")
        for name in names:
            if name not in keyed:
                raise ModelError(f"{what} has no entry for the {owner} {name!r}")
        return {name: keyed[name] for name in names}
    if isinstance(values, str) or not np.iterable(values):
        return dict.fromkeys(names, values)
    if isinstance(values, set):
        raise ModelError(f"{what} must be a list or a dictionary, since a set has no order")
    if len(listed := list(values)) != len(names):
        raise ModelError(f"{what} needs one entry per {owner}: {len(names)}, not {len(listed)}")
    return dict(zip(names, listed, strict=True))


def numbers_for(names: list[Any], values: Any, what: str, owner: str) -> dict[Any, Exact]:
    """Like `one_for_each`, for exact numbers."""
    matched = one_for_each(names, values, what, owner)
    return {name: exact(value, f"{what}[{name!r}]") for name, value in matched.items()}


def _is_keyed(values: Any) -> bool:
    """Whether values go by key: a dictionary, or a pandas series with an index of names."""
    index = getattr(values, "index", None)
    return isinstance(values, Mapping) or getattr(getattr(index, "dtype", None), "kind", "") == "O"


def _rows(table: Any, what: str) -> dict[Any, Any]:
    """Return rows by name. A data frame's rows of numbers are its columns."""
    if not (hasattr(table, "columns") or _is_keyed(table)):
        return dict(enumerate(number_rows(table, what)))
    pairs = list(table.items())
    if pairs and not any(np.iterable(row) for _, row in pairs):
        return {0: table}
    for name, row in pairs:
        if isinstance(row, str) or not np.iterable(row):
            raise ModelError(f"{what}[{name!r}] must hold one number per item, not {row!r}")
    names = distinct_names([name for name, _ in pairs], what)
    return dict(zip(names, (row for _, row in pairs), strict=True))
