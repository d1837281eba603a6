"""How much of each limit a solution uses."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array
from moko.base.decimals import plain
from moko.base.names import labels
from moko.problem.helpers import HelperValues, is_own_row
from moko.problem.matrices import Problem, Unit
from moko.problem.projects import PROJECT
from moko.problem.sparse_rows import UNLIMITED

_IN_WORDS = re.compile(r"""rule\[(['"]?)((?:include |exclude |.+ [<>]?= ).+)\1\]""")


@dataclass(frozen=True)
class Usage:
    """How much of one constraint a solution uses, in the model's units.

    Attributes:
        name: the constraint, as a person reads it.
        used: its sum for that solution.
        lower, upper: its limits. None is no limit.
    """

    name: str
    used: float
    lower: float | None
    upper: float | None


class Limit(NamedTuple):
    """A constraint `lower <= unit.apply(x[columns] @ values + helped(x)) <= upper`.

    Attributes:
        columns, values: its terms in the user's variables.
        helped: gives the sum of its terms in helper variables, if it has any.
    """

    name: str
    columns: Array
    values: Array
    unit: Unit
    lower: float | None
    upper: float | None
    helped: Callable[[Array], Array] | None = None

    def used(self, solutions: Array) -> Array:
        """Return the constraint's sum for each of (k, n) solutions."""
        sums = solutions[:, self.columns] @ self.values
        return self.unit.apply(sums + self.helped(solutions) if self.helped else sums)


def limits(problem: Problem | None) -> list[Limit]:
    """Return the constraints that share out an amount.

    Yes-or-no rules among some of the items, such as conflicts and precedences, are left out,
    unless they are a table's rules in words.
    """
    if problem is None:
        return []
    found = []
    rows, helpers = problem.rows, HelperValues(problem)
    position, count = np.cumsum(~helpers.helper) - 1, np.count_nonzero(~helpers.helper)
    for i, (name, unit) in enumerate(zip(problem.constraints, problem.row_units, strict=True)):
        entries = slice(*rows.start[i : i + 2])
        values, ends = rows.value[entries], (int(rows.lower[i]), int(rows.upper[i]))
        is_rule = name.startswith(f"{PROJECT}[") or (
            0 < len(values) < count
            and unit.step == 1
            and np.abs(values).max() == 1
            and all(abs(end) in (0, 1, UNLIMITED) for end in ends)
        )
        if _IN_WORDS.fullmatch(name) or (is_own_row(name) and not is_rule):
            lower, upper = (
                None if abs(end) == UNLIMITED else plain(unit.offset + unit.step * end)
                for end in ends
            )
            columns = rows.column[entries]
            own = ~helpers.helper[columns]
            helped = None if own.all() else partial(_helped, helpers, columns[~own], values[~own])
            terms = position[columns[own]], values[own]
            found.append(Limit(row_label(name), *terms, unit, lower, upper, helped))
    names = labels([limit.name for limit in found])
    return [limit._replace(name=name) for limit, name in zip(found, names, strict=True)]


def row_label(name: str) -> str:
    """Return the words of a table's rule, or else the constraint's name."""
    if not (worded := _IN_WORDS.fullmatch(name)):
        return name
    name = labels([name])[0] if worded[1] else worded[2]
    return name + ", summed excess" * name.startswith("average ")


def _helped(helpers: HelperValues, columns: Array, values: Array, solutions: Array) -> Array:
    return helpers(solutions)[:, columns] @ values
