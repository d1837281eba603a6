"""How small and how large the sum of each row can be within the variables' bounds."""

from functools import cached_property

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.problem.sparse_rows import Rows

#: Bounds are floats, which are exact up to here.
LARGEST_BOUND = 2**53
_LARGEST_SUM = 2.0**61  # leaves room to subtract two sums, or a sum from a limit


class Extreme:
    """The terms of all rows, each with its variable at one of its bounds.

    Attributes:
        open: for each entry, whether its term is infinite, or too large to add up in int64.
        terms: for each entry, its term, or 0 if that is open.
        sums, opens: for each row, the sum of its terms, and how many of them are open.
    """

    def __init__(self, rows: Rows, owners: Ints, bounds: Floats) -> None:
        sizes = np.abs(rows.value * bounds)
        self.open: Bools = np.isinf(sizes)
        self.opens = np.zeros(len(rows.lower), np.int64)
        if sizes.sum() >= _LARGEST_SUM:
            large = rows.totals(np.where(self.open, 0, sizes)) >= _LARGEST_SUM
            self.open |= large[owners] & (sizes * np.diff(rows.start)[owners] >= _LARGEST_SUM)
            self.opens = np.bincount(owners[self.open], minlength=len(rows.lower))
            bounds = np.where(self.open, 0, bounds)
        self.terms: Ints = rows.value * bounds.astype(np.int64)
        self.sums: Ints = rows.totals(self.terms)


class Activity:
    """Rows with an upper limit only, and the extremes of their sums.

    An entry's load is its variable if its coefficient is positive, and else minus its variable.

    Attributes:
        owners: the row of each entry.
        least, most: the extremes.
    """

    def __init__(self, rows: Rows, lower: Floats, upper: Floats, integer: Bools) -> None:
        self.rows, self.owners, self._integer = rows, rows.owners(), integer
        positive, ends = rows.value > 0, (lower[rows.column], upper[rows.column])
        self.least = Extreme(rows, self.owners, np.where(positive, *ends))
        self.most = Extreme(rows, self.owners, np.where(~positive, *ends))

    @cached_property
    def possible_load(self) -> Floats:
        """For each entry, a whole number beyond which its load always breaks the row."""
        return self._load(self.least, ~self._integer[self.rows.column], np.inf)

    def implied_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return these bounds, tightened to the whole numbers that single rows leave room for."""
        lower, upper = lower.copy(), upper.copy()
        load, positive = self.possible_load, self.rows.value > 0
        np.minimum.at(upper, self.rows.column, np.where(positive, load, np.inf))
        np.maximum.at(lower, self.rows.column, np.where(positive, -np.inf, -load))
        return lower, upper

    @cached_property
    def safe_load(self) -> Floats:
        """For each entry, a whole number up to which its load never breaks the row."""
        return self._load(self.most, False, -np.inf)

    @cached_property
    def continuous_counts(self) -> Ints:
        """For each row, how many of its variables are continuous."""
        owners = self.owners[~self._integer[self.rows.column]]
        return np.bincount(owners, minlength=len(self.rows.lower))

    @property
    def finite(self) -> Bools:
        """For each row, whether both of its extremes are known."""
        return self.least.opens + self.most.opens == 0

    def _load(self, others: Extreme, round_up: Bools | bool, unknown: float) -> Floats:
        room = (self.rows.upper - others.sums)[self.owners] + others.terms
        load, rest = np.divmod(room, np.abs(self.rows.value))
        load += round_up & (rest > 0)
        known = (others.opens[self.owners] == others.open) & (np.abs(load) <= LARGEST_BOUND)
        return np.where(known, load, unknown)
