"""What one unit of each item adds to an objective or a limit, in the model's own units."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from moko.base.arrays import Array
from moko.problem import Problem
from moko.problem.helpers import is_helper
from moko.problem.usage import Limit

#: What an objective or a limit has beyond its items: constants, fixed variables and products.
REST = "Fixed and joint amounts"

_MEMBER = re.compile(r"\[.*\]$| [<>]?= .*?(?=(, summed excess)?$)", re.DOTALL)


def in_objectives(problem: Problem) -> list[Array]:
    """Return for each objective the coefficients of the user's variables."""
    rows = problem.profits[:, ~is_helper(problem.variables)]
    pairs = zip(problem.objective_units, rows, strict=True)
    return [unit._replace(offset=Fraction(0)).apply(row) for unit, row in pairs]


def in_limit(limit: Limit, count: int) -> Array:
    """Return the coefficients of the user's `count` variables in a limit."""
    row = np.zeros(count, limit.values.dtype)
    row[limit.columns] = limit.values
    return limit.unit._replace(offset=Fraction(0)).apply(row)


def families(limits: Sequence[Limit]) -> Iterator[tuple[str, list[int]]]:
    """Yield each amount that is limited, with the positions of the limits that add up to it.

    Limits on parts of one amount, such as a cap on the cost of each department, make one family.
    """
    named: dict[str, list[int]] = {}
    for i, limit in enumerate(limits):
        if not limit.name.startswith(("include ", "exclude ")):
            named.setdefault(_MEMBER.sub("", limit.name, 1), []).append(i)
    for name, members in named.items():
        terms = [_terms(limits[i]) for i in members]
        widest = max(terms, key=len)
        if len(members) > 1 and all(part <= widest for part in terms):
            yield name, [members[terms.index(widest)]]
        elif len(members) > 1 and sum(map(len, terms)) == len({j for t in terms for j, _ in t}):
            yield name, members
        else:
            yield from ((limits[i].name, [i]) for i in members)


def _terms(limit: Limit) -> set[tuple[int, float]]:
    amounts = limit.unit._replace(offset=Fraction(0)).apply(limit.values)
    return set(zip(limit.columns.tolist(), amounts.tolist(), strict=True))
