"""Exact numbers."""

from fractions import Fraction
from typing import TypeAlias

Exact: TypeAlias = int | Fraction

#: Every sum stays below this, so the difference of two sums fits int64.
SUM_LIMIT = 2**62


def whole(number: Exact) -> Exact:
    """Return a number as an int, if it is one. Arithmetic on those is many times faster."""
    return number.numerator if number.denominator == 1 else number


def as_printed(value: float | Exact) -> Exact:
    """Return the shortest decimal that gives a finite float, so that 0.1 is one tenth."""
    return whole(Fraction(str(value)))


def plain(number: Exact) -> int | float:
    """Return `number` as an int where it is whole, and otherwise as the nearest float."""
    return number.numerator if number.denominator == 1 else float(number)


def is_decimal(number: Exact) -> bool:
    """Whether a number's decimals come to an end.

    >>> is_decimal(Fraction(1, 80)), is_decimal(Fraction(1, 3))
    (True, False)
    """
    return pow(10, number.denominator.bit_length(), number.denominator) == 0
