"""A constraint of a table."""

from collections.abc import Callable
from typing import NamedTuple

from moko.base.decimals import Exact, plain
from moko.front.in_words import amount
from moko.translation.reformulation.sums import Sum


class Rule(NamedTuple):
    """A constraint, with the Pyomo component that holds it and its index there."""

    component: str
    key: tuple[str, ...]
    body: Sum
    lower: Exact | None
    upper: Exact | None


def between(
    component: str, key: str, lower: Exact | None, body: Callable[[bool], Sum], upper: Exact | None
) -> list[Rule]:
    """Return the constraints on a sum in which, for its lower limit, only whole units count.

    `body` is told whether that is so. There are two constraints only if it makes a difference.
    """
    below = None if lower is None else body(True)
    above = None if upper is None else body(False)
    if below and above and below != above:
        return [
            Rule(component, (f"{key} (at least)",), below, lower, None),
            Rule(component, (f"{key} (at most)",), above, None, upper),
        ]
    return [Rule(component, (key,), below or above or Sum({}), lower, upper)]


def in_words(relation: str, number: Exact) -> str:
    """Write what <=, >= or = allows."""
    words = {"<=": "at most", ">=": "at least", "=": "exactly"}[relation]
    return f"{words} {amount(plain(number))}"
