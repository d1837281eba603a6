"""The two ways to search around a packing by flips: a tabu walk on a core, and annealing."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Bools, Floats, Ints, runs
from moko.base.halt import Halt
from moko.methods.exact_core.local_search.chains import Aim, Cooling, anneal
from moko.methods.exact_core.local_search.local_archive import local_archive, new_packings
from moko.methods.exact_core.local_search.repair import fill, flip_costs, repair
from moko.methods.exact_core.local_search.tabu import KEY_BITS, TabuCore, walk
from moko.problem.knapsack import Knapsack, slacks, surrogate_weights
from moko.problem.sparse_rows import fold

CORE_SIZE = 80

_CHARGE = 0.85  # the share of the multipliers that a search pays for the capacity it uses
_NOISE = 0.3  # on the logarithm of the reduced costs, so that no two cores are alike
_PREFERENCE = 0.1  # on the reduced costs of items that are undecided, or on their wrong side
_LEAST_COST = 0.05  # of a flip in a repair, as a share of the largest score
_LONG_ROW = 16
_WARMTH = 1e-3, 0.2  # the range of the share of losses that annealing accepts at first


class Guide(NamedTuple):
    """A weighted sum of the objectives, and a relaxation's prices for it.

    Attributes:
        weights: (p,) the weight of each objective.
        multipliers: (m,) the price of each row, in units of the weighted sum.
        bound: no feasible point has a larger weighted sum.
    """

    weights: Floats
    multipliers: Floats
    bound: float


class Site(NamedTuple):
    """Where to search.

    Attributes:
        packed: the packing to start from, which is repaired first if it has to be.
        undecided: the items that most likely have to change.
        rivals: points that a find has to stand beside.
    """

    packed: Bools
    undecided: Bools
    guide: Guide
    rivals: Ints


def walk_work(effort: int, items: int, core: int = CORE_SIZE) -> int:
    """Return the length of a walk, in rows priced."""
    return max(1, effort * min(100_000, 150 * items, 20 * min(core, items) ** 2))


def walk_core(
    knapsack: Knapsack, site: Site, size: int, effort: int, rng: Generator, halt: Halt
) -> Bools:
    """Return the packings that a tabu walk finds on a core of this size."""
    guide, scores = _scaled(knapsack, site.guide)
    packed, slack, distance = _repaired(knapsack, site, guide, scores, rng, halt)
    distance = flip_costs(knapsack, packed, slack, distance, guide.multipliers)
    chosen = np.argsort(distance, kind="stable")[:size]
    core, rows = _core(knapsack, chosen, packed, slack, scores, guide, rng)
    archive = local_archive(site.rivals - knapsack.profits @ packed, guide.weights, len(chosen) + 1)
    work = walk_work(effort, len(packed), len(chosen))
    walk(core, np.append(False, packed[chosen]), slack[rows], archive, work, halt.flag)
    packings = np.tile(packed, (len(new := new_packings(archive)), 1))
    packings[:, chosen] = new[:, 1:]
    return packings


def anneal_chains(
    knapsack: Knapsack,
    site: Site,
    floors: Floats,
    spans: Floats,
    work: int,
    rng: Generator,
    halt: Halt,
) -> Bools:
    """Return the packings that annealing finds, near or above these floors on the objectives."""
    guide, scores = _scaled(knapsack, site.guide)
    packed, slack, _ = _repaired(knapsack, site, guide, scores, rng, halt)
    point, rows = knapsack.profits @ packed, knapsack.rows
    archive = local_archive(site.rivals - point, guide.weights, len(packed))
    sizes, lengths = np.abs(rows.value).astype(float), np.diff(rows.start)
    largest = fold(np.maximum, rows, sizes, 1)
    budgets = (lengths > _LONG_ROW) & (rows.totals(sizes) - np.abs(rows.upper) > largest)
    charged = guide.multipliers * (budgets & (np.abs(rows.upper) > 2 * largest))
    merits = scores - _CHARGE * surrogate_weights(knapsack, charged)
    worth = rows.totals(np.abs(scores)[rows.column] + _LEAST_COST / 10) / rows.totals(sizes).clip(1)
    prices = np.where(charged > 0, charged, (guide.multipliers + worth) / 2)
    aim = Aim(scores, merits, prices, largest, floors - point, guide.weights @ spans / spans)
    cooling = Cooling(np.exp(rng.uniform(*np.log(_WARMTH))), work, int(rng.integers(1, 2**62)))
    if slack.min(initial=0) >= 0:
        anneal(knapsack, aim, cooling, packed, slack, archive, halt.flag)
    return new_packings(archive)


def repaired(knapsack: Knapsack, site: Site, rng: Generator, halt: Halt) -> Bools:
    """Return the site's packing, made feasible if that succeeds, and filled."""
    return _repaired(knapsack, site, *_scaled(knapsack, site.guide), rng, halt)[0]


def _scaled(knapsack: Knapsack, guide: Guide) -> tuple[Guide, Floats]:
    """Return the guide by which no item scores more than 1, and the scores."""
    scores = guide.weights @ knapsack.profits
    scale = np.abs(scores).max(initial=0) or 1.0
    return Guide(
        guide.weights / scale, guide.multipliers / scale, guide.bound / scale
    ), scores / scale


def _repaired(
    knapsack: Knapsack, site: Site, guide: Guide, scores: Floats, rng: Generator, halt: Halt
) -> tuple[Bools, Ints, Floats]:
    """Return the packing, repaired if that succeeds, its slacks, and each item's firmness."""
    packed, reduced = site.packed.copy(), scores - surrogate_weights(knapsack, guide.multipliers)
    distance = (np.abs(reduced) + 1e-6) * rng.lognormal(0, _NOISE, len(packed))
    slack = slacks(knapsack, packed)
    cost = np.where(site.undecided | (packed != (reduced > 0)), 0, distance) + _LEAST_COST
    cost *= rng.uniform(1, 1.5, len(packed))
    repair(knapsack, packed, slack, cost, 100 + 2 * len(packed), halt.flag)
    fill(knapsack, packed, slack, scores, np.argsort(-reduced, kind="stable"))
    distance[site.undecided | (packed != (reduced > 0))] *= _PREFERENCE
    return packed, slack, distance


def _core(
    knapsack: Knapsack,
    chosen: Ints,
    packed: Bools,
    slack: Ints,
    scores: Floats,
    guide: Guide,
    rng: Generator,
) -> tuple[TabuCore, Ints]:
    """Return the core of the chosen items, and its rows: those that are broken or could be."""
    lengths = knapsack.start[chosen + 1] - knapsack.start[chosen]
    entries, item = runs(knapsack.start[chosen], lengths), np.arange(len(chosen)).repeat(lengths)
    row, value, growth = knapsack.row[entries], knapsack.value[entries], np.zeros_like(slack)
    np.add.at(growth, row, np.where(packed[chosen][item], -value, value).clip(0))
    breakable, count = growth > slack, len(knapsack.profits)
    rows, kept = np.flatnonzero(breakable), breakable[row]
    with_nothing = np.zeros((len(chosen) + 1, count + len(rows)), np.int64)
    with_nothing[1:, :count] = knapsack.profits[:, chosen].T
    with_nothing[1 + item[kept], count + np.searchsorted(rows, row[kept])] = value[kept]
    profits, weights = map(np.ascontiguousarray, np.hsplit(with_nothing, [count]))
    scores = np.append(0, scores[chosen])
    multipliers = guide.multipliers[rows]
    sizes = np.maximum(np.abs(weights).max(axis=0), 1)
    factors = rng.integers(-(2**63), 2**63, with_nothing.shape[1]) | 1
    merits = scores - _CHARGE * (weights @ multipliers)
    prices = multipliers + 0.1 / sizes
    keys = (with_nothing @ factors) % 2**KEY_BITS
    return TabuCore(profits, weights, scores, merits, keys, prices), rows
