"""Large neighbourhood search: free some items of a packing, and give them to the tree."""

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bits, Bools, Floats, Ints
from moko.base.halt import Halt
from moko.base.kernel_arrays import filled
from moko.base.kernels import kernel, leaf
from moko.methods.exact_core.core.diagrams.listing import core_at
from moko.methods.exact_core.core.relaxation import objective_scale
from moko.methods.exact_core.core.tree.balance import CLASSES, DIAGRAM, TABLE
from moko.methods.exact_core.core.tree.nodes import Experience, TreeRequest
from moko.methods.exact_core.core.tree.pseudo_costs import COLUMNS
from moko.methods.exact_core.core.tree.subtrees import Subtree, TreeTask, search_subtree
from moko.methods.exact_core.local_search.searches import Site
from moko.pareto.zones import NO_BOUND, Zones
from moko.problem.knapsack import Knapsack, slacks, surrogate_weights
from moko.problem.sparse_model import FREE, SparseModel

_BREADTH, _LOOKS = 2, 64  # of a row's items, those that join and those that are looked at
_ZONES, _CELLS = 8, 10**6
_TOLERANCE = 5e-4


def solve_neighbourhood(
    model: SparseModel,
    knapsack: Knapsack,
    site: Site,
    aim: tuple[Floats, Floats],
    size: int,
    quota: float,
    rng: Generator,
    halt: Halt,
) -> tuple[Bits, bool, float]:
    """Free about `size` items, and search the zones nearest to the `aim`: a corner and the ranges.

    Return the packings found, whether the search ended within the quota, and the work.
    """
    (corner, spans), packed, count = aim, site.packed, len(site.packed)
    reduced = site.guide.weights @ knapsack.profits
    reduced -= surrogate_weights(knapsack, site.guide.multipliers)
    firmness = np.where(packed, reduced, -reduced).clip(0) + 1e-2 * np.abs(reduced).mean() + 1e-100
    firmness *= rng.lognormal(0, rng.uniform(0.3, 2), count) * np.where(site.undecided, 0.02, 1)
    cluster = int(np.exp(rng.uniform(0, np.log(size))))
    free = model.follows.copy()
    seeds = np.argsort(np.where(free, np.inf, firmness))
    _grow(knapsack, packed, slacks(knapsack, packed), firmness, seeds, free, size, cluster)
    value, no_prices = np.where(free, FREE, packed), np.zeros(len(model.extent))
    core, work = core_at(model, value, no_prices, -1, False), 5e5 + 30 * len(knapsack.row)
    if core.allowance < 0 or not len(core.model.item):
        return np.zeros((0, len(model.packed)), np.uint64), True, work

    zones, lowest = Zones(np.full(len(spans), NO_BOUND)), model.profits.clip(None, 0).sum(axis=1)
    zones.add_shuffled(site.rivals[: 200 // 3 ** (len(spans) - 2) + 8], halt)
    numbers = zones.open()
    offsets = zones.corners(numbers).clip(lowest) - corner.clip(lowest)
    numbers = numbers[np.argsort(np.abs(offsets / spans).sum(axis=1), kind="stable")[:_ZONES]]
    lift = np.array([_TOLERANCE * spans, 0 * spans, lowest]).astype(np.int64)
    lift[2] = lowest
    node_solvers = 1 << TABLE | (len(spans) == 2) << DIAGRAM
    request = TreeRequest(
        spans / spans.max() * _typical(model), False, node_solvers, _CELLS, 0, int(quota)
    )
    experience = Experience(np.zeros((len(core.model.item) + 1, COLUMNS)), np.zeros(CLASSES))
    pending = Subtree.root(core.model, zones.corners(numbers)).pending
    task = TreeTask(0, core.model, zones.excerpt(numbers), lift, pending, experience, request)
    result = search_subtree(model, task, halt)
    bits = np.ascontiguousarray(result.found[:, len(spans) :]).view(np.uint64)
    return bits, not len(result.left[1].values), work + result.work


def _typical(model: SparseModel) -> float:
    return float(objective_scale(model).max())


@kernel
def _grow(
    knapsack: Knapsack,
    packed: Bools,
    slack: Ints,
    firmness: Floats,
    seeds: Ints,
    free: Bools,
    size: int,
    cluster: int,
) -> None:
    """Free each seed, and with it up to `cluster` items whose flips go with its own."""
    queue, count, done = filled(len(free), 0), 0, 0
    for seed in seeds:
        if count < size and not free[seed]:
            free[seed], queue[count], done, count = True, seed, count, count + 1
            end = min(count + cluster, size)
            while done < count < end:
                j, done = queue[done], done + 1
                for e in range(knapsack.start[j], knapsack.start[j + 1]):
                    load = -knapsack.value[e] if packed[j] else knapsack.value[e]
                    for _ in range(_BREADTH if slack[knapsack.row[e]] < abs(load) else 0):
                        other = _partner(knapsack, packed, firmness, free, knapsack.row[e], load, j)
                        if other >= 0:
                            free[other], queue[count], count = True, other, count + 1


@leaf
def _partner(
    knapsack: Knapsack, packed: Bools, firmness: Floats, free: Bools, i: int, load: int, near: int
) -> int:
    """Return the least firm item that is fixed and moves row i against `load`, or -1."""
    rows, best = knapsack.rows, -1
    begin, length = rows.start[i], rows.start[i + 1] - rows.start[i]
    looks = _LOOKS
    for step in range(length):
        e = begin + (near * 7919 + step) % length
        j = rows.column[e]
        if not free[j] and ((rows.value[e] > 0) == packed[j]) == (load > 0):
            best, looks = j if best < 0 or firmness[j] < firmness[best] else best, looks - 1
            if not looks:
                break
    return best
