"""Build, cut and compare sparse rows, whose entries are not zero and ascend by column."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bools, Ints, runs
from moko.base.decimals import SUM_LIMIT

#: Stands for a row's missing limit: `UNLIMITED` above and `-UNLIMITED` below.
UNLIMITED = SUM_LIMIT

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


class Rows(NamedTuple):
    """Constraints `lower <= A x <= upper` in whole numbers, with A in compressed sparse rows."""

    start: Ints
    column: Ints
    value: Ints
    lower: Ints
    upper: Ints

    def owners(self) -> Ints:
        """Return the row of each entry."""
        return np.repeat(np.arange(len(self.lower)), np.diff(self.start))

    def totals(self, terms: Array) -> Array:
        """Return the sum of each row, given a term for each entry."""
        totals, filled = np.zeros(len(self.lower), terms.dtype), np.diff(self.start) > 0
        totals[filled] = np.add.reduceat(terms, self.start[:-1][filled])
        return totals

    def room(self) -> Ints:
        """Return how far each upper limit lies above the least sum that 0-1 items can give."""
        return self.upper - self.totals(self.value.clip(None, 0))

    def dense(self, columns: int) -> Ints:
        """Return A as a full matrix."""
        matrix = np.zeros((len(self.lower), columns), np.int64)
        matrix[self.owners(), self.column] = self.value
        return matrix


def from_entries(count: int, row: Ints, column: Ints, value: Ints) -> Rows:
    """Return `count` rows without limits. Entries in the same place are added up.

    >>> rows = from_entries(2, np.array([1, 0, 1]), np.array([0, 1, 0]), np.array([2, 7, 3]))
    >>> rows.dense(2).tolist()
    [[0, 7], [5, 0]]
    """
    place = row * (column.max(initial=0) + 1) + column
    if not (place[1:] > place[:-1]).all():
        order = np.argsort(place, kind="stable")
        firsts = np.flatnonzero(np.diff(place[order], prepend=-1))
        value = np.add.reduceat(value[order], firsts)
        row, column = row[order[firsts]], column[order[firsts]]
    if not (kept := value != 0).all():
        row, column, value = row[kept], column[kept], value[kept]
    start = _starts(np.bincount(row, minlength=count))
    return Rows(start, column, value, np.full(count, -UNLIMITED), np.full(count, UNLIMITED))


def entries_of(rows: Rows, which: Ints) -> tuple[Ints, Ints]:
    """Return the entries of these rows, and for each the position of its row in `which`."""
    lengths = rows.start[which + 1] - rows.start[which]
    return runs(rows.start[which], lengths), np.repeat(np.arange(len(which)), lengths)


def take(rows: Rows, which: Ints) -> Rows:
    """Return these rows, in this order."""
    lengths = rows.start[which + 1] - rows.start[which]
    entries = runs(rows.start[which], lengths)
    limits = rows.lower[which], rows.upper[which]
    return Rows(_starts(lengths), rows.column[entries], rows.value[entries], *limits)


def with_columns(rows: Rows, kept: Ints, count: int) -> Rows:
    """Return the rows with only these of `count` columns, in this order."""
    position = np.full(count, -1)
    position[kept] = np.arange(len(kept))
    stays = position[rows.column] >= 0
    entries = rows.owners()[stays], position[rows.column[stays]], rows.value[stays]
    return from_entries(len(rows.upper), *entries)._replace(lower=rows.lower, upper=rows.upper)


def stacked(top: Rows, bottom: Rows) -> Rows:
    """Return the rows of `top`, then those of `bottom`."""
    bottom = bottom._replace(start=bottom.start[1:] + top.start[-1])
    return Rows(*map(np.concatenate, zip(top, bottom, strict=True)))


def negated(rows: Rows, which: Bools) -> Rows:
    """Return the same constraints, with the marked ones multiplied by -1."""
    return rows._replace(
        value=np.where(np.repeat(which, np.diff(rows.start)), -rows.value, rows.value),
        lower=np.where(which, -rows.upper, rows.lower),
        upper=np.where(which, -rows.lower, rows.upper),
    )


def upper_limits(rows: Rows) -> tuple[Rows, Ints]:
    """Return a row for each upper limit, then a negated one for each lower, and whose each is."""
    above, below = np.flatnonzero(rows.upper < UNLIMITED), np.flatnonzero(rows.lower > -UNLIMITED)
    row = np.concatenate([above, below])
    sides = negated(take(rows, row), np.arange(len(row)) >= len(above))
    return sides._replace(lower=np.full(len(row), -UNLIMITED)), row


def fold(operation: np.ufunc, rows: Rows, terms: Array, empty: int) -> Array:
    """Combine the terms of each row, given one for each entry. An empty row gets `empty`."""
    results, filled = np.full(len(rows.lower), empty, terms.dtype), np.diff(rows.start) > 0
    results[filled] = operation.reduceat(terms, rows.start[:-1][filled])
    return results


def holds(rows: Rows, row: Ints, column: Ints) -> Bools:
    """Return for each pair whether that row has an entry in that column."""
    width = max(rows.column.max(initial=0), column.max(initial=0)) + 1
    places, asked = np.append(rows.owners() * width + rows.column, UNLIMITED), row * width + column
    return places[np.searchsorted(places, asked)] == asked


def supersets(sets: Rows, budget: int) -> tuple[Ints, Ints]:
    """Return pairs of rows where the second has all columns of the first, or is that row.

    Each row is compared with those that share its rarest column, as far as the budget goes.
    """
    count = sets.column.max(initial=0) + 1
    by_column = from_entries(count, sets.column, sets.owners(), np.ones_like(sets.value))
    lengths, filled = np.diff(by_column.start), np.flatnonzero(np.diff(sets.start))
    keys = fold(np.minimum, sets, lengths[sets.column] * count + sets.column, 0)
    length, rarest = np.divmod(keys[filled], count)
    chosen = cheapest(length * np.diff(sets.start)[filled], budget)
    entries, position = entries_of(by_column, rarest[chosen])
    small, large = filled[chosen][position], by_column.column[entries]
    needed, pair = entries_of(sets, small)
    missed = pair[~holds(sets, large[pair], sets.column[needed])]
    return np.delete(small, missed), np.delete(large, missed)


def first_alike(rows: Rows) -> Ints:
    """Return for each row the first with the same entries, or itself. Limits do not count."""
    digests = rows.totals(scrambled(scrambled(rows.column) + rows.value.view(np.uint64)))
    order, first = np.argsort(digests), np.arange(len(digests))
    repeats = digests[order[1:]] == digests[order[:-1]]
    if not repeats.any():
        return first
    starts = np.flatnonzero(np.append(True, ~repeats))
    first[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=len(order)))
    # Equal digests prove nothing, so compare the entries.
    own, lengths = np.arange(len(first)), np.diff(rows.start)
    first = np.where(lengths[first] == lengths, first, own)
    copies = np.flatnonzero(first != own)
    (mine, owner), (theirs, _) = entries_of(rows, copies), entries_of(rows, first[copies])
    differs = (rows.column[mine] != rows.column[theirs]) | (rows.value[mine] != rows.value[theirs])
    first[copies[owner[differs]]] = copies[owner[differs]]
    return first


def scrambled(numbers: Array) -> Array:
    """Return a word that looks random for each number, by the generator SplitMix64."""
    words = numbers.astype(np.uint64) + _MIXERS[0]
    words = (words ^ (words >> np.uint64(30))) * _MIXERS[1]
    words = (words ^ (words >> np.uint64(27))) * _MIXERS[2]
    return words ^ (words >> np.uint64(31))


def cheapest(costs: Array, budget: float) -> Ints:
    """Return the positions of as many costs as the budget covers, in ascending order."""
    if costs.sum(dtype=float) <= budget:
        return np.arange(len(costs))
    order = np.argsort(costs, kind="stable")
    return np.sort(order[np.cumsum(costs[order], dtype=float) <= budget])


def _starts(lengths: Ints) -> Ints:
    start = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=start[1:])
    return start


def from_dicts(weights: list[dict[int, int]]) -> Rows:
    """Return a row for each dictionary of weights by column."""
    entries = [(i, j, weight) for i, own in enumerate(weights) for j, weight in own.items()]
    return from_entries(len(weights), *np.array(entries, np.int64).reshape(-1, 3).T)


def on_literals(rows: Rows) -> Rows:
    """Give rows of items positive weights: column 2j is item j, and 2j + 1 its complement."""
    columns = 2 * rows.column + (rows.value < 0)
    return rows._replace(column=columns, value=np.abs(rows.value), upper=rows.room())
