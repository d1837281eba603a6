"""The last steps of presolve, which work on 0-1 items and so keep solutions as bits."""

from dataclasses import replace

import numpy as np

from moko.base.arrays import Bits, Bools, Ints, runs
from moko.base.bit_packing import word_count
from moko.presolve.dominated_items import dominated_items
from moko.presolve.postsolve import follow
from moko.presolve.replaceable_items import needed_items
from moko.problem import UNLIMITED, Rows
from moko.problem.items import Items
from moko.problem.sparse_model import sparse_model
from moko.problem.sparse_rows import first_alike, from_entries, stacked, take, with_columns

_LONG_ROW, _MOST_LONG_ROWS = 16, 12


class ReducedItems:
    """Fewer items and more rows, with the same front. With `every`, the items stay as they are.

    Items that others can replace go. Identical items become items worth 1, 2, 4, ... of them. A row
    on the number of items is added where it tightens the LP.

    Attributes:
        given, items: before and after. Only the `given` can report solutions.
    """

    def __init__(self, given: Items, every: bool = False) -> None:
        self.given = self.items = items = given
        if (counted := _cardinality_row(items)) is not None:
            self.items = items = counted
        count, self._members = len(items.variable), None
        if every or not count:
            return
        kept, rows = np.arange(count), items.rows
        room = rows.room()
        if np.any(2 * rows.value > room.repeat(np.diff(rows.start))):  # two may exclude each other
            kept = np.flatnonzero(needed_items(sparse_model(items.profits, rows)))
        left = with_columns(rows, kept, count) if len(kept) < count else rows
        kept = kept[~dominated_items(items.profits[:, kept], left)]
        members, sizes, alone = _bundles(items, kept)
        if 0 < len(sizes) < count:
            start = np.append(0, sizes.cumsum())
            first, self._members = members[start[:-1]], (start, members)
            rows = with_columns(rows, first, count)
            self.items = replace(
                items,
                profits=np.ascontiguousarray(items.profits[:, first] * sizes),
                rows=rows._replace(value=rows.value * sizes[rows.column]),
                variable=items.variable[first],
                multiple=items.multiple[first],
                follows=items.follows[first] & alone,
            )

    def restored(self, bits: Bits) -> Bits:
        """Turn packings of `items` into packings of the given ones."""
        if self._members is None:
            return bits
        whole = np.zeros((len(bits), word_count(len(self.given.variable))), np.uint64)
        follow(bits, *self._members, whole)
        return whole


def _bundles(items: Items, kept: Ints) -> tuple[Ints, Ints, Bools]:
    """Return the kept items in bundles of identical ones, their sizes, and which have no twin."""
    order = np.lexsort(profits := items.profits[:, kept])
    if not (profits[:, order[2:]] == profits[:, order[:-2]]).all(axis=0).any():
        return kept, np.ones(len(kept), np.int64), np.ones(len(kept), bool)
    rows, (objectives, count) = items.rows, items.profits.shape
    line = np.append(rows.owners() + objectives, np.arange(objectives).repeat(count))
    item = np.append(rows.column, np.tile(np.arange(count), objectives))
    columns = from_entries(count, item, line, np.append(rows.value, items.profits))
    leader = first_alike(take(columns, kept))
    copies = np.bincount(leader)[np.unique(leader)]
    parts = np.frexp(copies)[1]
    power = 1 << runs(0 * parts, parts)
    sizes = np.minimum(power, copies.repeat(parts) - power + 1)
    return kept[np.argsort(leader, kind="stable")], sizes, copies.repeat(parts) == 1


def _cardinality_row(items: Items) -> Items | None:
    """Add "at most k items" for the first long budget in which Dantzig's rule packs more."""
    rows, lengths = items.rows, np.diff(items.rows.start)
    for i in np.flatnonzero(lengths > _LONG_ROW)[:_MOST_LONG_ROWS]:
        own, limit = slice(rows.start[i], rows.start[i + 1]), rows.upper[i]
        column, weights = rows.column[own], rows.value[own]
        if weights.min() <= 0 or weights.min() == weights.max():
            continue
        most = int(np.sort(weights).cumsum().searchsorted(limit, "right"))
        profits = items.profits[:, column]
        for profit in (*profits, profits.sum(axis=0, dtype=float)) if most else ():
            best = np.argpartition(-profit / weights, most - 1)[:most]
            if weights[best].sum() < limit and profit[best].min() > 0:
                limits = np.array([-UNLIMITED]), np.array([most])
                row = Rows(np.array([0, len(column)]), column, 0 * column + 1, *limits)
                return replace(
                    items, rows=stacked(rows, row), row=np.append(items.row, items.row[i])
                )
    return None
