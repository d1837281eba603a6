"""The constraints that a big-M may rest on. A finished `Problem` cannot simply lose them."""

from collections.abc import Sequence

import numpy as np

from moko.problem import Problem
from moko.problem.helpers import is_own_row
from moko.translation.reformulation.ranges import WIDE


def rows_behind_helpers(problem: Problem, rows: Sequence[int]) -> list[int]:
    """Return the user's rows that may have given a bound to the reformulation of these rows."""
    wide = (problem.lower < -WIDE) | (problem.upper > WIDE)
    if not wide.any():
        return []
    made = np.array([not is_own_row(name) for name in problem.constraints], bool)
    owners, columns = problem.rows.owners(), problem.rows.column
    reached = made & np.isin(np.arange(len(made)), rows)
    while True:
        bounded = np.isin(columns, columns[reached[owners] & wide[columns]])
        if not len(new := owners[bounded & ~(made | reached)[owners]]):
            return np.flatnonzero(reached & ~made).tolist()
        reached[new] = True
