"""Refuse to list more solutions than memory holds."""

from decimal import Decimal

import numpy as np

from moko.driver.halt import Halt
from moko.errors import MethodError, OptionError
from moko.packing import word_count


def require_flag(name: str, value: object) -> None:
    """Refuse `value` unless it is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise OptionError(f"{name} must be True or False, not {value!r}")


def most_solutions(items: int, halt: Halt) -> int:
    """Return how many solutions fit, with their points and the copies made while sorting them."""
    return halt.memory // (24 * word_count(items) + 96)


def spelled(count: int) -> str:
    """Write a count in full while that is readable.

    >>> spelled(184756), spelled(3 * 10**5000)
    ('184,756', '3.00e+5000')
    """
    return f"{count:,}" if count < 10**18 else f"{Decimal(count):.2e}"


def too_many(who: str, count: int, limit: int, *, exactly: bool = False) -> MethodError:
    """Return the error for a listing of `count` solutions, or more, where `limit` fit."""
    return MethodError(
        f"{who} would list {'' if exactly else 'at least '}{spelled(count)} solutions, but memory "
        f"holds {limit:,}. Solving without all_solutions gives one solution for each point."
    )
