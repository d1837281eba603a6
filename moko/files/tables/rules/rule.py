"""A constraint of a table."""

from typing import NamedTuple

from moko.base.decimals import Exact, plain
from moko.front.in_words import amount
from moko.translation.linear import Terms


class Rule(NamedTuple):
    """A constraint, with the Pyomo component that holds it and its index there."""

    component: str
    key: tuple[str, ...]
    terms: Terms
    lower: Exact | None
    upper: Exact | None


def in_words(relation: str, number: Exact) -> str:
    """Write what <=, >= or = allows."""
    words = {"<=": "at most", ">=": "at least", "=": "exactly"}[relation]
    return f"{words} {amount(plain(number))}"
