"""Linear expressions in exact numbers."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from moko.base.decimals import Exact, whole
from moko.translation.linear import Terms


@dataclass(slots=True)
class Sum:
    """`constant + terms`. A column below 0 is one of the `Symbols`. No sum is ever changed.

    >>> 3 - 2 * (Sum.of(0) - Sum.of(1) + Sum.of(1))
    Sum(terms={0: -2}, constant=3)
    """

    terms: Terms
    constant: Exact = 0

    @staticmethod
    def of(column: int) -> Sum:
        """Return one variable."""
        return Sum({column: 1})

    def __add__(self, other: Sum | Exact) -> Sum:
        return self._plus(1, other)

    def __sub__(self, other: Sum | Exact) -> Sum:
        return self._plus(-1, other)

    def _plus(self, sign: int, other: Sum | Exact) -> Sum:
        other = other if isinstance(other, Sum) else Sum({}, other)
        terms = self.terms.copy()
        for j, value in other.terms.items():
            terms[j] = terms.get(j, 0) + sign * value
        return _without_zeros(terms, self.constant + sign * other.constant)

    def __rsub__(self, other: Exact) -> Sum:
        return -self + other

    def __neg__(self) -> Sum:
        return self * -1

    def __mul__(self, factor: Exact) -> Sum:
        terms = {j: value * factor for j, value in self.terms.items()} if factor else {}
        return Sum(terms, self.constant * factor)

    __rmul__ = __mul__

    def in_steps(self) -> Sum:
        """Return the sum divided by its step."""
        step = self.step
        terms: Terms = {j: value // step for j, value in self.terms.items()}
        return Sum(terms, whole(Fraction(self.constant) / step))

    @property
    def step(self) -> Exact:
        """The largest number of which every coefficient is a multiple."""
        values = self.terms.values()
        top = math.gcd(*(value.numerator for value in values))
        return whole(Fraction(top or 1, math.lcm(*(value.denominator for value in values))))


FALSE, TRUE = Sum({}, 0), Sum({}, 1)


def total(parts: Iterable[Sum]) -> Sum:
    """Add up sums, and drop the terms that come to 0."""
    terms: Terms = {}
    constant: Exact = 0
    for part in parts:
        constant += part.constant
        for j, value in part.terms.items():
            terms[j] = terms.get(j, 0) + value
    return _without_zeros(terms, constant)


def _without_zeros(terms: Terms, constant: Exact) -> Sum:
    return Sum(terms if all(terms.values()) else {j: v for j, v in terms.items() if v}, constant)


def size(number: Exact) -> Exact:
    """Return the absolute value. To a type checker, that of `abs` is no `Exact`."""
    return -number if number < 0 else number


def multiple(one: Sum, other: Sum) -> Fraction:
    """Return how many times the other sum one is, or 0 if it is no multiple."""
    j, value = next(iter(other.terms.items()))
    times = Fraction(one.terms.get(j, 0)) / value
    return times if one == times * other else Fraction(0)
