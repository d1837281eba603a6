"""Linear expressions in whole numbers, and their substitution into each other."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.problem import Rows
from moko.problem.sparse_rows import entries_of, fold, from_entries

#: A sum that floats put below this is truly below 2**62.
ROOM = 2.0**62 * (1 - 1e-6)


class TooLarge(Exception):
    """A step would need numbers that int64 cannot carry."""


class Forms(NamedTuple):
    """One expression `(terms @ x + constant) / denominator` for each row of `terms`."""

    terms: Rows
    constant: Ints
    denominator: Ints

    @staticmethod
    def of(terms: Rows) -> Forms:
        """Return the sums of these rows."""
        count = len(terms.lower)
        return Forms(terms, np.zeros(count, np.int64), np.ones(count, np.int64))

    @staticmethod
    def identity(count: int) -> Forms:
        """Return each of `count` variables as its own expression."""
        every = np.arange(count)
        return Forms.of(from_entries(count, every, every, np.ones(count, np.int64)))

    def sizes(self, reach: Floats | None = None) -> Floats:
        """Bound each numerator, for variables of magnitude up to `reach`, or up to 1."""
        terms = np.abs(self.terms.value) * (1.0 if reach is None else reach[self.terms.column])
        return self.terms.totals(terms) + np.abs(self.constant)

    def substituted(self, inner: Forms) -> Forms:
        """Replace variable j by expression j of `inner`, or raise `TooLarge`."""
        terms, owners = self.terms, self.terms.owners()
        divisors = inner.denominator[terms.column]
        common, factors = np.ones_like(self.constant), np.ones_like(divisors)
        if (divisors > 1).any():
            common = fold(np.lcm, terms, divisors, 1)
            factors, rest = np.divmod(common[owners], divisors)
            if rest.any() or (common <= 0).any():
                raise TooLarge
        sizes = terms.totals(inner.sizes()[terms.column] * np.abs(terms.value) * factors)
        require_room(sizes + (np.abs(self.constant) + 1.0 * self.denominator) * common)
        weights = terms.value * factors
        entries, outer = entries_of(inner.terms, terms.column)
        values = weights[outer] * inner.terms.value[entries]
        return Forms(
            from_entries(len(common), owners[outer], inner.terms.column[entries], values),
            self.constant * common + terms.totals(weights * inner.constant[terms.column]),
            self.denominator * common,
        )._cancelled()

    def _cancelled(self) -> Forms:
        terms, constant, denominator = self
        if (denominator == 1).all():
            return self
        factor = np.gcd(np.gcd(fold(np.gcd, terms, terms.value, 0), constant), denominator)
        terms = terms._replace(value=terms.value // factor[terms.owners()])
        return Forms(terms, constant // factor, denominator // factor)


def require_room(sizes: Array, room: Array | float = ROOM) -> None:
    """Raise `TooLarge` unless all magnitudes are below `room`."""
    if not (np.abs(sizes) < room).all():
        raise TooLarge
