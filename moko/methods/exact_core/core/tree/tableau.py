"""The dual simplex method on the dense tableau of a core, for the nodes of a branching search.

A node's LP differs from its parent's in a few bounds, and takes a few pivots of microseconds each.
A call of HiGHS costs more than that before it starts. The LP lifts a corner by as much as it can:
it maximises t, where each objective must be at least its corner plus t times its scale. Only its
duals are used, and any duals give a valid bound, so rounding errors here cost time alone.

The variables are the items, then the sum of each row, then `t - objective / scale` for each
objective. All but the items have an upper limit only.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernels import approximate, inner, leaf, subroutine
from moko.problem.propagation import Partial, remaining
from moko.problem.sparse_model import FREE, SparseModel

_FEASIBLE, _PIVOT, _ZERO = 1e-8, 1e-8, 1e-12
_FREED = 1e-6
_SMALL, _NARROWER = 100_000, 0.7  # in cells, and as a share of the columns
_NUDGE = 1e-8  # the size of the costs that break ties


class Tableau(NamedTuple):
    """Row i gives `basic[i]` in terms of the non-basic variables. One more row gives t."""

    cells: Floats
    basic: Ints
    nonbasic: Ints
    basic_value: Floats
    nonbasic_value: Floats
    norm: Floats  # 1 plus the squares of a row, for the steepest edge


class VariableBounds(NamedTuple):
    """The bounds of the variables, and what each row and objective is divided by."""

    lower: Floats
    upper: Floats
    scale: Floats


@subroutine
def new_limits(model: SparseModel, objective_scale: Floats) -> VariableBounds:
    """Return the bounds with no item fixed."""
    rows, items, count = model.rows, len(model.item), len(model.capacity)
    scale = np.empty(count + len(objective_scale), np.float64)
    lower, upper = (
        np.empty(items + len(scale), np.float64),
        np.empty(items + len(scale), np.float64),
    )
    for j in range(len(lower)):
        lower[j], upper[j] = (0.0, 1.0) if j < items else (-np.inf, 0.0)
    for i in range(count):
        scale[i] = 1.0
        for e in range(rows.start[i], rows.start[i + 1]):
            scale[i] = max(scale[i], abs(rows.weight[e]))
        upper[items + i] = model.capacity[i] / scale[i]
    for k in range(len(objective_scale)):
        scale[count + k] = objective_scale[k]
    return VariableBounds(lower, upper, scale)


@subroutine
def _blank(height: int, width: int) -> Tableau:
    return Tableau(
        np.empty((height + 1, width), np.float64),
        np.empty(height, np.int64),
        np.empty(width, np.int64),
        np.empty(height + 1, np.float64),
        np.empty(width, np.float64),
        np.empty(height + 1, np.float64),
    )


@subroutine
def first_tableau(
    model: SparseModel, limits: VariableBounds, partial: Partial, most_cells: int
) -> Tableau:
    """Return a tableau that is dual feasible: that of the first objective, with no row binding.

    It has the free items and the live rows, or is empty if those would need too many cells.
    """
    (free, live), rows, scale = remaining(partial), model.rows, limits.scale
    items, count, height = len(model.item), len(model.capacity), len(live) + len(model.offset)
    if len(live) * len(free) > most_cells:
        return _blank(0, 0)
    tableau, row = _blank(height - 1, len(free) + 1), np.empty(items, np.float64)
    values = tableau.nonbasic_value
    for i in range(height - 1, -1, -1):
        k = (i - len(live) + 1) % len(model.offset)
        for j in range(items):
            gain = model.profits[0, j] / scale[count]
            other = model.profits[k, j] / scale[count + k] if k else _nudge(model.item[j])
            row[j] = 0.0 if i < len(live) else gain - other
        line = live[i] if i < len(live) else count + k
        for e in range(rows.start[min(line, count)], rows.start[min(line + 1, count)]):
            row[rows.member[e]] = rows.weight[e] / scale[line]
        for column, j in enumerate(free):
            tableau.cells[i, column], tableau.nonbasic[column] = row[j], j
            values[column] = tableau.cells[-1, column] > 0
        tableau.cells[i, -1], tableau.nonbasic[-1], values[-1] = i >= len(live), items + count, 0.0
        total = _dot(tableau.cells[i], values)
        for j in range(items):
            total += row[j] * (partial.value[j] == 1)
        tableau.basic_value[i], tableau.norm[i] = (
            total,
            1 + _dot(tableau.cells[i], tableau.cells[i]),
        )
        if i < height - 1:
            tableau.basic[i] = items + line
    return tableau


@inner
def _nudge(item: int) -> float:
    return _NUDGE * (0.5 - (item * 0.6180339887 + 0.3) % 1)


@leaf
def set_limits(model: SparseModel, limits: VariableBounds, value: Ints, corner: Ints) -> None:
    """Bound the items by their values, and the objectives by a corner."""
    for j in range(len(value)):
        limits.lower[j], limits.upper[j] = value[j] == 1, value[j] != 0
    for k in range(len(corner)):
        at = k - len(corner)
        limits.upper[at] = (model.offset[k] - corner[k]) / limits.scale[at]


@leaf
def is_worth_copying(tableau: Tableau, partial: Partial) -> bool:
    """Whether a node should get a tableau of its own. If not, its siblings pivot their way back."""
    width = 0
    for variable in tableau.nonbasic:
        width += variable >= len(partial.value) or partial.value[variable] == FREE
    return 0 < tableau.cells.size <= _SMALL or width < _NARROWER * len(tableau.nonbasic)


@subroutine
def smaller_copy(tableau: Tableau, partial: Partial) -> Tableau:
    """Copy a tableau, without the columns of fixed items and the rows that cannot bind."""
    items, count = len(partial.value), len(partial.slack)
    rows, columns = (
        np.empty(len(tableau.cells), np.int64),
        np.empty(len(tableau.nonbasic), np.int64),
    )
    height = width = 0
    for i, variable in enumerate(tableau.basic):
        row, rows[height] = variable - items, i
        height += not 0 <= row < count or partial.span[row] > partial.slack[row]
    rows[height], fixed = len(tableau.basic), len(columns)
    for k, variable in enumerate(tableau.nonbasic):
        if variable >= items or partial.value[variable] == FREE:
            columns[width], width = k, width + 1
        elif partial.value[variable] != tableau.nonbasic_value[k]:
            columns[fixed - 1], fixed = k, fixed - 1
    copy = _blank(height, width)
    for k in range(width):
        copy.nonbasic[k] = tableau.nonbasic[columns[k]]
        copy.nonbasic_value[k] = tableau.nonbasic_value[columns[k]]
    for i in range(height + 1):
        source, total = tableau.cells[rows[i]], tableau.basic_value[rows[i]]
        for k in columns[fixed:]:
            total += source[k] * (1 - 2 * tableau.nonbasic_value[k])
        copy.basic_value[i], copy.norm[i] = total, 1 + _gather(copy.cells[i], source, columns)
        if i < height:
            copy.basic[i] = tableau.basic[rows[i]]
    return copy


@approximate
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for k in range(len(one)):
        total += one[k] * other[k]
    return total


@approximate
def _gather(target: Floats, source: Floats, columns: Ints) -> float:
    squares = 0.0
    for k in range(len(target)):
        cell = source[np.uint64(columns[k])]
        target[k], squares = cell, squares + cell * cell
    return squares


@approximate
def _add_multiple(target: Floats, factor: float, source: Floats) -> float:
    squares = 0.0
    for k in range(len(target)):
        cell = target[k] + factor * source[k]
        target[k], squares = cell, squares + cell * cell
    return squares


@inner
def _move(tableau: Tableau, column: int, value: float) -> None:
    step, tableau.nonbasic_value[column] = value - tableau.nonbasic_value[column], value
    for i in range(len(tableau.cells)):
        tableau.basic_value[i] += step * tableau.cells[i, column]


@subroutine
def solve(tableau: Tableau, limits: VariableBounds, cutoff: float, prices: Floats) -> int:
    """Pivot until the LP is solved or t falls below `cutoff`. Fill in prices; return the work."""
    (height, width), lower, upper = tableau.cells.shape, limits.lower, limits.upper
    way, work = np.empty(width, np.float64), 3 * (height + width)  # in which each can move
    for k, variable in enumerate(tableau.nonbasic):
        value = tableau.nonbasic_value[k]
        cost = tableau.cells[-1, k]  # an item that has been freed again goes where it pays
        wanted = value if abs(cost) < _FREED else 1.0 * (cost > 0)
        wanted = upper[variable] if lower[variable] < 0 else max(wanted, lower[variable])
        wanted = min(wanted, upper[variable])
        if wanted != value:
            _move(tableau, k, wanted)
            work += height
        way[k] = (wanted < upper[variable]) - (wanted > lower[variable])
    ratios, candidates = np.empty(width, np.float64), np.empty(width, np.int64)
    for _ in range(4 * (height + width)):
        row, excess = _leaving(tableau, limits)
        if row < 0 or tableau.basic_value[-1] < cutoff:
            break
        column = _entering(tableau, limits, row, excess, way, ratios, candidates)
        if column < 0:
            _read_prices(tableau, limits, row, -np.sign(excess), prices)
            return work
        leaving = tableau.basic[row]
        bound = upper[leaving] if excess > 0 else lower[leaving]
        changed = _pivot(tableau, row, column, bound, ratios)
        way[column] = -np.sign(excess) * (lower[leaving] < upper[leaving])
        work += 5 * (height + width) + changed * (12 + width // 5)
    _read_prices(tableau, limits, height - 1, 1.0, prices)
    return work


@leaf
def _leaving(tableau: Tableau, limits: VariableBounds) -> tuple[int, float]:
    """Return the row that is the furthest out of bounds for its norm, and by how much; or -1."""
    row, excess, best = -1, 0.0, 0.0
    for i, variable in enumerate(tableau.basic):
        value = tableau.basic_value[i]
        out = max(value - limits.upper[variable], 0.0) + min(value - limits.lower[variable], 0.0)
        if out * out > best * tableau.norm[i] and abs(out) > _FEASIBLE:
            row, excess, best = i, out, out * out / tableau.norm[i]
    return row, excess


@leaf
def _entering(
    tableau: Tableau,
    limits: VariableBounds,
    row: int,
    excess: float,
    way: Floats,
    ratios: Floats,
    candidates: Ints,
) -> int:
    """The long-step ratio test: flip items while the row stays out of bounds. -1 is infeasible."""
    cells, costs, sign, count = tableau.cells[row], tableau.cells[-1], -np.sign(excess), 0
    for k in range(len(way)):
        candidates[count] = k
        count += sign * cells[k] * way[k] > _PIVOT
    for c in range(count):  # the constant makes a large pivot win a near tie
        k = candidates[c]
        ratios[c] = (max(-costs[k] * way[k], 0.0) + 1e-10) / abs(cells[k])
    left, total = abs(excess), count
    while count:
        best = 0
        for c in range(1, count):
            best = c if ratios[c] < ratios[best] else best
        k = candidates[best]
        left -= abs(cells[k])
        if left <= _FEASIBLE or limits.lower[tableau.nonbasic[k]] < 0:
            for flipped in candidates[count:total]:
                _move(tableau, flipped, tableau.nonbasic_value[flipped] + way[flipped])
                way[flipped] = -way[flipped]
            return k
        count -= 1
        candidates[best], candidates[count], ratios[best] = candidates[count], k, ratios[count]
    return -1


@leaf
def _pivot(tableau: Tableau, row: int, column: int, bound: float, spare: Floats) -> int:
    """Let the variable of a row leave at its bound. Return how many rows change."""
    cells, values, own = tableau.cells, tableau.basic_value, tableau.cells[row]
    inverse, changed = 1 / own[column], 0
    step, own[column] = (bound - values[row]) * inverse, -1.0
    tableau.norm[row] *= inverse * inverse
    for k in range(len(own)):
        own[k] = spare[k] = -inverse * own[k]  # a row of `cells` could not be added in vectors
    for i in range(len(cells)):
        factor = cells[i, column]
        if i != row and abs(factor) > _ZERO:
            values[i], cells[i, column], changed = values[i] + factor * step, 0.0, changed + 1
            tableau.norm[i] = 1 + _add_multiple(cells[i], factor, spare)
    values[row], tableau.nonbasic_value[column] = tableau.nonbasic_value[column] + step, bound
    tableau.basic[row], tableau.nonbasic[column] = tableau.nonbasic[column], tableau.basic[row]
    return changed


@leaf
def _read_prices(
    tableau: Tableau, limits: VariableBounds, row: int, sign: float, prices: Floats
) -> None:
    """Read the duals from the last row, or from another the ray that shows it to be infeasible."""
    items = len(limits.lower) - len(prices)
    for i in range(len(prices)):
        prices[i] = 0.0
    for k, variable in enumerate(tableau.nonbasic):
        if variable >= items:
            prices[variable - items] = sign * tableau.cells[row, k] / limits.scale[variable - items]
    if row < len(tableau.basic) and tableau.basic[row] >= items:
        prices[tableau.basic[row] - items] = 1 / limits.scale[tableau.basic[row] - items]


@leaf
def read_items(tableau: Tableau, value: Ints, shares: Floats) -> None:
    """Fill in how much of each item the LP packs."""
    for k, variable in enumerate(tableau.nonbasic):
        if variable < len(value):
            shares[variable] = tableau.nonbasic_value[k]
    for i, variable in enumerate(tableau.basic):
        if variable < len(value):
            shares[variable] = min(max(tableau.basic_value[i], 0.0), 1.0)
    for j in range(len(value)):
        shares[j] = shares[j] if value[j] == FREE else value[j]
