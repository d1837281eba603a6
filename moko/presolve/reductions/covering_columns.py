"""In a covering model, leave out a column if another covers all its rows and costs no more."""

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.presolve.model import Model
from moko.problem.sparse_rows import fold, from_entries, supersets

_SPARE_WORK = 10**6  # comparisons, beyond the size of the model


def drop_covered_columns(model: Model) -> Model:
    """It takes the columns that only cost, and are only in rows `a + b + ... >= 1`."""
    rows, owners, count = model.sides.rows, model.sides.owners, len(model.lower)
    units = (rows.value == -1) & model.binary[rows.column]
    covers = fold(np.logical_and, rows, units, False) & (rows.upper == -1)
    if not covers.any():
        return model
    eligible = model.profits.max(axis=0) <= 0
    eligible[rows.column[~covers[owners]]] = False
    entries = eligible[rows.column]
    row, column, ones = owners[entries], rows.column[entries], -rows.value[entries]
    by_column = from_entries(count, column, row, ones)
    weak, strong = supersets(by_column, model.size + _SPARE_WORK)
    upper = model.upper.copy()
    upper[weak[_is_preferred(model, np.diff(by_column.start), weak, strong)]] = 0
    return model.with_bounds(model.lower, upper)


def _is_preferred(model: Model, lengths: Ints, weak: Ints, strong: Ints) -> Bools:
    """Ties are broken by one order, so that two columns never rule each other out."""
    gains = model.profits[:, strong] - model.profits[:, weak]
    ahead = gains.max(axis=0) > 0
    if not model.all_solutions:
        ahead |= (lengths[strong] > lengths[weak]) | (strong < weak)
    return (gains.min(axis=0) >= 0) & ahead
