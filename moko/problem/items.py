"""A problem as free 0-1 items, which is how the native methods see it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from moko.base.arrays import Array, Bits, Bools, Ints, blocks, runs
from moko.base.bit_packing import pack, unpack
from moko.problem.matrices import Problem
from moko.problem.sparse_rows import UNLIMITED, Rows, take, upper_limits

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from moko.runtime.search import Search

_WIDE = 64


@dataclass(frozen=True, eq=False)
class Items:
    """Maximise `profits @ y` over binary y, subject to `weights @ y <= capacity`.

    Fixed variables are gone, and so are rows that no packing can break. An integer variable with
    a range of r is split into items worth 1, 2, 4, ... of it, which add up to r. Weights may be
    negative: a lower limit is a negated row, and an equality is two rows.

    Attributes:
        rows: the weights in sparse form. Each row has an upper limit only.
        row: (m,) the problem's constraint that each row comes from.
        variable, multiple: (n,) item j adds `multiple[j]` to that variable of the problem.
        follows: (n,) marks the items worth 1, 2, 4, ... of a *follower*: a variable with a wide
            range that is best at the most, or the least, that the other variables leave room for.
        base: the problem's solution when no item is packed.
        offset: (p,) the sums `problem.profits @ base`.
    """

    problem: Problem
    profits: Ints
    rows: Rows
    row: Ints
    variable: Ints
    multiple: Ints
    follows: Bools
    base: Array
    offset: Ints

    @property
    def capacity(self) -> Ints:
        """(m,) the limit of each row."""
        return self.rows.upper

    @cached_property
    def lowest(self) -> Ints:
        """(p,) no packing is worse than this, in any objective."""
        return self.profits.clip(None, 0).sum(axis=1)

    @cached_property
    def highest(self) -> Ints:
        """(p,) no packing is better than this, in any objective."""
        return self.profits.clip(0).sum(axis=1)

    @cached_property
    def weights(self) -> Ints:
        """(m, n) the rows as a full matrix, for the methods that suit a few long rows."""
        return self.rows.dense(len(self.variable))

    def name(self, item: int) -> str:
        """Return the name of an item's variable."""
        return self.problem.variables[self.variable[item]]

    def to_solutions(self, packings: Array) -> Array:
        """Turn (k, items) zeros and ones into solutions of the problem."""
        solutions = np.tile(self.base, (len(packings), 1))
        variables, first = np.unique(self.variable, return_index=True)
        if len(variables) < len(self.variable) or np.any(self.multiple > 1):
            packings = np.add.reduceat(packings * self.multiple, first, axis=1)
        solutions[:, variables] += packings.astype(solutions.dtype)
        return solutions

    def packings(self, stored: Array) -> Bits:
        """Undo `to_solutions`. A variable's last item is the odd one, so it is tried first."""
        count, parts = len(self.variable), list[Bits]()
        if stored.dtype == np.uint64 and count == len(self.base):
            return stored
        later = np.searchsorted(self.variable, self.variable, "right") - 1 - np.arange(count)
        for block in blocks(max(1, len(stored)), max(count, len(self.base))):
            rest = unpack(stored[block], len(self.base)) - self.base
            packings = np.zeros((len(rest), count), bool)
            for turn in range(later.max(initial=0) + 1):
                own = np.flatnonzero(later == turn)
                variable, multiple = self.variable[own], self.multiple[own]
                packings[:, own] = packed = rest[:, variable] >= multiple
                rest[:, variable] -= (packed * multiple).astype(rest.dtype)
            parts.append(pack(packings))
        return np.concatenate(parts)

    def report(self, search: Search, bits: Bits, proven: ArrayLike = False) -> Ints:
        """Report packings stored as bits, and return their points `profits @ y`."""
        if self.problem.is_binary and len(self.variable) == len(self.base):
            return search.report_bits(bits, proven=proven) - self.offset
        solutions = self.to_solutions(unpack(bits, len(self.variable)))
        return search.report(solutions, proven=proven) - self.offset


def _in_use(problem: Problem) -> Bools:
    used = np.any(problem.profits, axis=0)
    used[problem.rows.column] = True
    return used


def items_obstacle(problem: Problem) -> str | None:
    """Return why `problem` cannot be written as items, as the end of a sentence, or None."""
    bounded = np.isfinite(problem.lower) & np.isfinite(problem.upper)
    for j in np.flatnonzero(_in_use(problem) & ~(problem.integer & bounded)):
        fault = "has no finite bounds" if problem.integer[j] else "is continuous"
        return f"needs binary or bounded integer variables, but {problem.variables[j]} {fault}"
    spans = np.where(bounded & problem.integer, problem.upper - problem.lower, 0)
    if (problem.lower < 0).any():  # only then can a range be wider than the sums allowed for
        rows = problem.rows
        sizes = rows.totals(np.abs(rows.value) * spans[rows.column])
        if max(sizes.max(initial=0), (np.abs(problem.profits) @ spans).max()) >= UNLIMITED:
            return "needs sums below 2**62 over the whole range of each variable"
    return None


def to_items(problem: Problem) -> Items:
    """Rewrite a problem for which `items_obstacle` is None."""
    ranged = problem.integer & np.isfinite(problem.lower) & np.isfinite(problem.upper)
    # Any other variable appears nowhere, and rests as near to 0 as it may.
    base: Array = np.where(ranged, problem.lower, np.clip(0, problem.lower, problem.upper))
    whole_base = np.where(ranged, base, 0).astype(np.int64)
    if problem.integer.all():
        base = base.astype(np.int8 if problem.is_binary else np.int64)
    spans = np.where(ranged, problem.upper - problem.lower, 0).clip(0).astype(np.int64)

    counts = np.frexp(spans)[1]
    variable = np.repeat(np.arange(len(spans)), counts)
    power = 1 << (np.arange(len(variable)) - np.repeat(np.cumsum(counts) - counts, counts))
    multiple = np.minimum(power, spans[variable] - power + 1)

    rows, row = _one_sided(problem.rows, whole_base, spans)
    return Items(
        problem=problem,
        profits=np.ascontiguousarray(problem.profits[:, variable] * multiple),
        rows=_split(rows, counts, multiple),
        row=row,
        variable=variable,
        multiple=multiple,
        follows=_followers(problem.profits, rows, spans)[variable] & (multiple == power),
        base=base,
        offset=problem.profits @ whole_base,
    )


def integer_part(problem: Problem) -> Items:
    """Return the bounded integers of any problem, with the rows that have no other variable."""
    counted, rows = problem.integer & np.isfinite(problem.upper - problem.lower), problem.rows
    plain = np.flatnonzero(rows.totals((~counted[rows.column]).astype(int)) == 0)
    items = to_items(replace(problem, rows=take(rows, plain), integer=counted))
    return replace(items, row=plain[items.row])


def _followers(profits: Ints, rows: Rows, spans: Ints) -> Bools:
    """Mark wide variables that objectives push one way and rows hold back, with no row shared."""
    way = np.sign(profits).sum(axis=0)
    found = (spans > _WIDE) & (way != 0) & (np.abs(way) == np.count_nonzero(profits, axis=0))
    if found.any():
        found[rows.column[np.sign(rows.value) != np.sign(way)[rows.column]]] = False
        shared = rows.totals(found[rows.column].astype(int)) > 1
        found[rows.column[shared[rows.owners()]]] = False
    return found


def _one_sided(rows: Rows, base: Ints, spans: Ints) -> tuple[Rows, Ints]:
    """Return each limit that can be broken as an upper limit from `base`, and its constraint."""
    rows, row = upper_limits(rows)
    room = rows.upper - rows.totals(rows.value * base[rows.column])
    reach = rows.value * spans[rows.column]
    least, most = rows.totals(reach.clip(None, 0)), rows.totals(reach.clip(0))
    binding = np.flatnonzero(most > room)
    return take(rows._replace(upper=np.maximum(room, least - 1)), binding), row[binding]


def _split(rows: Rows, counts: Ints, multiple: Ints) -> Rows:
    """Replace each variable by its `counts` items."""
    if np.all(counts == 1):
        return rows
    lengths = counts[rows.column]
    item = runs((counts.cumsum() - counts)[rows.column], lengths)
    start = np.append(0, lengths.cumsum())[rows.start]
    return rows._replace(
        start=start, column=item, value=rows.value.repeat(lengths) * multiple[item]
    )
