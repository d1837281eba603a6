"""Try each binary variable at both values, and follow up what the rows force (Savelsbergh 1994).

A value that fails is ruled out. A variable that is forced both times is fixed, or else it equals
the one that was tried, or its complement.
"""

import numpy as np

from moko.base.arrays import IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import kernel, leaf
from moko.presolve.model import Infeasible, Model
from moko.presolve.substitution import equate
from moko.problem import Rows
from moko.problem.propagation import Partial, fix, partial_packing, propagate, propagate_all, undo
from moko.problem.sparse_model import FREE, SparseModel, sparse_model
from moko.problem.sparse_rows import fold, take

_WORK_PER_ENTRY, _SPARE_WORK = 10, 10**5  # in entries that are visited
_THOROUGH_WORK_PER_ENTRY = 200
_SHORT_ROW = 3


def probe(model: Model) -> Model:
    """It looks at the rows of binaries, if some are short. Without those, little is forced."""
    rows = _rows_of_binaries(model)
    if not (np.diff(rows.start) <= _SHORT_ROW).any():
        return model
    model, (first, second, opposite) = _probed(model, rows, _WORK_PER_ENTRY)
    return equate(model, first, second, opposite > 0) if len(first) else model


def fix_by_probing(model: Model) -> Model:
    """Only fix variables, so that all keep their places, and look harder."""
    rows = _rows_of_binaries(model)
    return _probed(model, rows, _THOROUGH_WORK_PER_ENTRY)[0] if len(rows.value) else model


def _rows_of_binaries(model: Model) -> Rows:
    rows = model.sides.rows
    usable = fold(np.logical_and, rows, model.binary[rows.column], False) & model.sides.finite
    return take(rows, np.flatnonzero(usable))


def _probed(model: Model, rows: Rows, effort: int) -> tuple[Model, IntMatrix]:
    """Return the model with the values that are forced, and the pairs that are tied."""
    uses = np.bincount(rows.column, minlength=len(model.lower))
    order = np.argsort(-uses, kind="stable")[: np.count_nonzero(uses > 1)]
    items = sparse_model(np.zeros((1, len(uses)), np.int64), rows)
    feasible, value, equal = _probe(items, order, effort * len(rows.value) + _SPARE_WORK)
    if not feasible:
        raise Infeasible
    bounds = (np.where(value == FREE, bound, value) for bound in (model.lower, model.upper))
    return model.with_bounds(*bounds), equal[(value[equal[:, :2]] == FREE).all(axis=1)].T


@kernel
def _probe(model: SparseModel, order: Ints, work: int) -> tuple[bool, Ints, IntMatrix]:
    """Return whether a solution may exist, the values that are forced, and pairs that are tied."""
    count = len(model.item)
    partial, equal = partial_packing(model, filled(count, FREE)), np.empty((count, 3), np.int64)
    forced, tied, pairs = filled(count, -1), filled(count, 0), 0
    feasible = propagate_all(model, partial)
    for j in order:
        if feasible and work > 0 and partial.value[j] == FREE and not tied[j]:
            root = partial.lengths[0]
            zero = _tried(model, partial, j, 0)
            for other in partial.trail[root : partial.lengths[0]]:
                forced[other] = 2 * j + partial.value[other]
            work -= _visits(model, partial, root)
            undo(model, partial, root)
            one, alike = _tried(model, partial, j, 1), count
            work -= _visits(model, partial, root)
            for other in partial.trail[root + 1 : partial.lengths[0] if zero and one else 0]:
                if forced[other] == 2 * j + partial.value[other] and alike > pairs:
                    alike -= 1
                    equal[alike, 0], equal[alike, 1] = other, partial.value[other]
                elif forced[other] >> 1 == j and not tied[other] and alike > pairs:
                    equal[pairs, 0], equal[pairs, 1], equal[pairs, 2] = j, other, forced[other] & 1
                    tied[other], pairs = 1, pairs + 1
            undo(model, partial, root)
            if not (zero and one):
                feasible = _tried(model, partial, j, int(one))
            for k in range(alike, count):
                if feasible and partial.value[equal[k, 0]] == FREE:
                    feasible = _tried(model, partial, equal[k, 0], equal[k, 1])
    return feasible, partial.value, equal[:pairs]


@leaf
def _tried(model: SparseModel, partial: Partial, j: int, value: int) -> bool:
    fix(model, partial, j, value)
    return propagate(model, partial)


@leaf
def _visits(model: SparseModel, partial: Partial, begin: int) -> int:
    total = 0
    for j in partial.trail[begin : partial.lengths[0]]:
        total += model.columns.start[j + 1] - model.columns.start[j]
    return total
