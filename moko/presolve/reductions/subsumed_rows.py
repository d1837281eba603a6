"""Drop a rule that a shorter one implies: `a + b >= 1` makes `a + b + c >= 1` needless."""

import numpy as np

from moko.presolve.model import Model
from moko.problem.sparse_rows import fold, from_entries, supersets, take

_SPARE_WORK = 10**5  # comparisons, beyond the size of the model


def drop_subsumed_rows(model: Model) -> Model:
    """It takes the rows that forbid just one choice of their binaries."""
    rows = model.sides.rows
    units = fold(np.logical_and, rows, model.binary[rows.column] & (np.abs(rows.value) == 1), False)
    which = np.flatnonzero(units & (model.sides.most.sums - rows.upper == 1))
    clauses = take(rows, which)
    lengths = np.diff(clauses.start)
    if not len(which) or lengths.min() == lengths.max():
        return model
    literals = 2 * clauses.column + (clauses.value < 0)
    sets = from_entries(len(which), clauses.owners(), literals, np.abs(clauses.value))
    short, long = supersets(sets, model.size + _SPARE_WORK)
    dropped = which[np.unique(long[lengths[short] < lengths[long]])]
    if not len(dropped := dropped[model.one_sided[dropped]]):
        return model
    return model.replacing(dropped, take(rows, which[:0]), which[:0])
