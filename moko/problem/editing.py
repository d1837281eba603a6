"""A problem with one more constraint."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from moko.problem.matrices import Problem, Unit
from moko.problem.sparse_rows import UNLIMITED, Rows, stacked


def with_row(
    problem: Problem,
    name: str,
    columns: ArrayLike,
    values: ArrayLike,
    lower: int = -UNLIMITED,
    upper: int = UNLIMITED,
) -> Problem:
    """Return the problem with `lower <= values @ x[columns] <= upper`. The columns ascend."""
    parts = [0, np.size(columns)], columns, values, [lower], [upper]
    other = problem._other
    return replace(
        problem,
        _other=other and (with_row(other[0], name, columns, values, lower, upper), other[1]),
        rows=stacked(problem.rows, Rows(*(np.array(part, np.int64) for part in parts))),
        constraints=(*problem.constraints, name),
        row_units=(*problem.row_units, Unit(Fraction(1), Fraction(0), False)),
    )
