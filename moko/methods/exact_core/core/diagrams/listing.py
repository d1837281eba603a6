"""List the non-dominated packings that reach a score, by a diagram of the core."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import kernel
from moko.methods.exact_core.core.diagrams.diagram import build_diagram
from moko.methods.exact_core.core.diagrams.labels import (
    FIRST,
    SECOND,
    TRACE,
    follow,
    label_paths,
    to_forks,
)
from moko.methods.exact_core.core.diagrams.ordering import item_order
from moko.methods.exact_core.core.diagrams.strips import is_wanted
from moko.methods.exact_core.core.prices import fix_by_loss
from moko.problem.propagation import partial_packing, remaining
from moko.problem.sparse_model import SparseModel, residual


class DiagramRequest(NamedTuple):
    """What to list, and within which limits. Work is counted in nanoseconds of a typical core."""

    every: bool  # every packing, and not just one for each point
    node_work: int  # the most for building a diagram
    label_work: int
    memory: int


class PricedCore(NamedTuple):
    """What is left of a model at some level. The allowance is negative if nothing is."""

    model: SparseModel
    prices: Floats
    reduced: Ints
    allowance: int


class DiagramListing(NamedTuple):
    """Each row of `found` is a point and then its packing as bits, in ascending order."""

    found: Ints
    finished: bool
    node_work: int
    label_work: int


@kernel
def core_at(model: SparseModel, value: Ints, prices: Floats, level: int, every: bool) -> PricedCore:
    """Return the items and rows that a score of `level` leaves open, given some values."""
    partial, reduced = partial_packing(model, value), filled(len(value), 0)
    allowance = fix_by_loss(model, partial, prices, level, every, reduced)
    free, live = remaining(partial)
    kept, costs = np.empty(len(live) + len(model.offset), np.float64), filled(len(free), 0)
    for k, i in enumerate(live):
        kept[k] = prices[i]
    for k in range(1, len(model.offset) + 1):
        kept[-k] = prices[-k]
    for k, j in enumerate(free):
        costs[k] = reduced[j]
    return PricedCore(residual(model, partial.value, free, live), kept, costs, allowance)


@kernel
def list_core(
    core: PricedCore, strips: IntMatrix, request: DiagramRequest, flag: Ints
) -> DiagramListing:
    """List the packings of a core that are within its allowance and reach a corner."""
    width = 2 + len(core.model.packed)
    nothing = np.empty((0, width), np.int64)
    if core.allowance < 0:
        return DiagramListing(nothing, True, 0, 0)
    order, work = item_order(core.model, core.reduced)
    rows, reduced = filled(len(core.model.capacity), 0), filled(len(order), 0)
    for i in range(len(rows)):
        rows[i] = i
    model = residual(core.model, reduced, order, rows)
    for k, j in enumerate(order):
        reduced[k] = core.reduced[j]
    most = min(request.node_work, request.memory // 8)
    diagram, allowance, spent = build_diagram(
        model, core.prices, reduced, core.allowance, most, flag
    )
    work += spent + 3000 + 30 * (len(order) + len(model.rows.member))
    if allowance < 0 or spent > most:
        return DiagramListing(nothing, spent <= most, work, 0)
    forks = to_forks(model, diagram, reduced)
    paths = label_paths(forks, allowance, request.every, request.label_work, request.memory, flag)
    if paths.work < 0:
        return DiagramListing(nothing, False, work, request.label_work)
    preferred = model.packed.copy()
    for j in range(len(reduced)):
        preferred[model.item[j] >> 6] |= (reduced[j] > 0) << (model.item[j] & 63)
    found, count = np.empty((len(paths.labels), width), np.int64), 0
    for k in range(len(paths.labels) - 1, -1, -1):
        first = paths.labels[k, FIRST] + model.offset[0]
        second = paths.labels[k, SECOND] + model.offset[1]
        if is_wanted(strips, first, second):
            found[count, 0], found[count, 1] = first, second
            for w in range(len(preferred)):
                found[count, 2 + w] = preferred[w]
            follow(forks, paths, paths.labels[k, TRACE], found[count, 2:])
            count += 1
    return DiagramListing(found[:count], True, work, paths.work)
