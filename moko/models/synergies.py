"""What groups of items earn together, from any of the forms that the quadratic builder takes."""

from collections.abc import Iterator, Mapping
from typing import Any

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.base.names import suggestion
from moko.models.catalogue import Catalogue, one_for_each
from moko.models.series import columns, is_list
from moko.translation.rounding.meaning import exact

#: An objective, some items, and what they add to it when all of them are taken.
Synergy = tuple[Any, tuple[Any, ...], Exact]


def synergies_of(catalogue: Catalogue, synergies: Any) -> Iterator[Synergy]:
    """Yield those that are not 0."""
    known = set(catalogue.items)
    for objective, group, number in _entries(catalogue, synergies):
        if not isinstance(group, tuple | frozenset) or not group:
            raise ModelError(f"synergies has the key {group!r}, but needs a pair of items")
        for item in group:
            if item not in known:
                offer = suggestion(str(item), map(str, catalogue.items))
                raise ModelError(f"synergies has {item!r}, which is no item. {offer}")
        if value := exact(number, f"the synergy of {group!r}"):
            yield objective, tuple(group), value


def _entries(catalogue: Catalogue, synergies: Any) -> Iterator[tuple[Any, Any, Any]]:
    def by_objective(values: Any, what: str, default: Any) -> dict[Any, Any]:
        objectives = list(catalogue.profits)
        if isinstance(values, Mapping):
            values = dict.fromkeys(objectives, default) | dict(values)
        elif not is_list(values) and len(objectives) > 1:
            raise ModelError(f"{what} needs one entry per objective, not {values!r}")
        return one_for_each(objectives, values, what, "objective")

    if isinstance(synergies, Mapping) and any(isinstance(k, tuple | frozenset) for k in synergies):
        for group, numbers in synergies.items():
            for objective, number in by_objective(numbers, f"synergies[{group!r}]", 0).items():
                yield objective, group, number
        return
    for objective, table in by_objective(synergies, "synergies", None).items():
        if isinstance(table, Mapping):
            yield from ((objective, group, number) for group, number in table.items())
        elif table is not None:
            for pair, number in _matrix(catalogue, table, f"synergies[{objective!r}]"):
                yield objective, pair, number


def _matrix(catalogue: Catalogue, table: Any, what: str) -> Iterator[tuple[Any, Any]]:
    if (named := columns(table)) is not None:
        table = dict(named)
    lines = catalogue.for_items(table, what) if named or is_list(table) else {None: None}
    for item, line in lines.items():
        if not is_list(line):
            raise ModelError(f"{what} must be a square matrix, or a dictionary by pairs of items")
        for other, number in catalogue.for_items(line, f"{what}[{item!r}]").items():
            yield (item, other), number
