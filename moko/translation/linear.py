"""A linear model in exact numbers."""

from collections.abc import Sequence
from typing import NamedTuple

from moko.base.decimals import Exact

Terms = dict[int, Exact]  # coefficients by column


class Variable(NamedTuple):
    """A variable, binary by default. A bound of None is no bound."""

    name: str
    lower: Exact | None = 0
    upper: Exact | None = 1
    integer: bool = True


class Objective(NamedTuple):
    """`constant + terms`, with the sense "max" or "min"."""

    name: str
    terms: Terms
    sense: str = "max"
    constant: Exact = 0


class Constraint(NamedTuple):
    """`lower <= constant + terms <= upper`. A limit of None is no limit."""

    name: str
    terms: Terms
    lower: Exact | None = None
    upper: Exact | None = None
    constant: Exact = 0


class LinearModel(NamedTuple):
    """What every reader and builder produces."""

    variables: Sequence[Variable]
    objectives: Sequence[Objective]
    constraints: Sequence[Constraint]
