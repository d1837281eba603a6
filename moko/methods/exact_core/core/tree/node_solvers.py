"""Close a node of a tree without branching: list its core by a diagram or by a table."""

import numpy as np

from moko.base.arrays import Array, Ints
from moko.base.kernel_arrays import filled, sorted_order
from moko.base.kernels import subroutine
from moko.methods.exact_core.core.diagrams.listing import DiagramRequest, PricedCore, list_core
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.depth_first import FINISHED, Request
from moko.methods.exact_core.core.tables.listing.packings import list_packings, packings
from moko.methods.exact_core.core.tables.listing.pricing import losses, price
from moko.problem.sparse_model import SparseModel

_MOST_ROWS = 24  # in a table, beside those that make groups


@subroutine
def by_diagram(
    core: PricedCore, corners: Ints, request: DiagramRequest, flag: Ints
) -> tuple[Ints, bool, int]:
    """Return the packings that may reach a corner, whether those are all, and the work."""
    strip = np.empty((1, 3), np.int64)
    strip[0, 0], strip[0, 2] = corners[0, 0], corners[0, 1]
    for i in range(len(corners)):
        strip[0, 0], strip[0, 2] = min(strip[0, 0], corners[i, 0]), min(strip[0, 2], corners[i, 1])
    listing = list_core(core, strip, request, flag)
    return listing.found, listing.finished, listing.node_work + listing.label_work


@subroutine
def by_table(
    core: PricedCore, corners: Ints, request: DiagramRequest, space: Array, flag: Ints
) -> tuple[Ints, bool, int]:
    """Like `by_diagram`, for corners that ascend in the first objective."""
    model, count = core.model, corners.shape[1]
    nothing, total = np.empty((0, count + len(model.packed)), np.int64), 0.0
    group, rows = _groups(model)
    for k in range(count):
        total += core.prices[k - count]
    if core.allowance < 0 or len(rows) > _MOST_ROWS or not total:
        return nothing, core.allowance < 0, 0
    choices, columns = _choices(model, group, rows), count + len(rows)
    prices, free = np.empty(columns, np.float64), np.empty(columns, np.bool_)
    for i in range(columns):
        prices[i] = core.prices[i - count if i < count else rows[i - count]] / total
        free[i] = i >= count
    pricing, level = price(choices, prices, free, filled(columns, 0), 0.0, flag), -np.inf
    for loss in losses(pricing, corners):
        level = max(level, loss)
    most, memory = float(request.node_work), float(request.memory)
    wanted = Request(level, request.every, most, memory, 0, 1, False)
    listing = list_packings(choices, pricing, corners, wanted, space, flag)
    order = filled(len(listing.found), 0)
    for row, loss in enumerate(losses(pricing, listing.found[:, :count].copy())):
        order[row] = int(loss / (level + pricing.margin + 1e-100) * 2.0**40)
    order = sorted_order(order)  # so that a point comes before those that it dominates
    bits = packings(choices, pricing, listing, order)
    found = np.empty((len(order), nothing.shape[1]), np.int64)
    for i, row in enumerate(order):
        for k in range(found.shape[1]):
            found[i, k] = listing.found[row, k] if k < count else bits[i, k - count]
    return found, listing.outcome == FINISHED, int(listing.work) + 60 * choices.gain.size + 20_000


@subroutine
def _groups(model: SparseModel) -> tuple[Ints, Ints]:
    """Make groups of the rows that say "at most one". Return each item's, and the other rows."""
    rows, items = model.rows, len(model.item)
    group, left, count = filled(items, 0), filled(len(model.capacity), 0), 0
    for j in range(items):
        group[j] = j
    for i in range(len(left)):
        simple = model.capacity[i] == 1
        for e in range(rows.start[i], rows.start[i + 1]):
            simple &= rows.weight[e] == 1 and group[rows.member[e]] < items
        for e in range(rows.start[i], rows.start[i + 1] if simple else 0):
            group[rows.member[e]] = items + i
        left[count], count = i, count + (not simple)
    return group, left[:count]


@subroutine
def _choices(model: SparseModel, group: Ints, rows: Ints) -> Choices:
    """Return a move for each item, and a column for each of these rows."""
    order, count, items = sorted_order(group), len(model.offset), len(group)
    gain = filled((count + len(rows)) * items, 0).reshape(count + len(rows), items)
    start, move, toggled, groups = filled(items + 1, items), filled(items, 0), filled(items, 0), 0
    span = np.empty((items, 2), np.int64)
    for k, j in enumerate(order):
        if not k or group[j] != group[order[k - 1]]:
            start[groups], groups = k, groups + 1
        move[j], toggled[k], span[k, 0], span[k, 1] = k, model.item[j], k, k + 1
    origin, extent = filled(len(gain), 0), np.empty(len(gain), np.float64)
    lowest, highest = model.offset.copy(), model.offset.copy()
    for k in range(count):
        origin[k], extent[k] = model.offset[k], model.extent[k - count]
        for j in range(items):
            gain[k, move[j]] = profit = model.profits[k, j]
            lowest[k], highest[k] = lowest[k] + min(profit, 0), highest[k] + max(profit, 0)
    for k, i in enumerate(rows):
        origin[count + k], extent[count + k] = model.capacity[i], model.extent[i]
        for e in range(model.rows.start[i], model.rows.start[i + 1]):
            gain[count + k, move[model.rows.member[e]]] = -model.rows.weight[e]
    start = start[: groups + 1]
    return Choices(gain, start, origin, extent, lowest, highest, model.packed, toggled, span)
