"""Choose the shape of a table, by estimates of the work to fill it and to search with it.

A table has up to four axes. An axis counts the room of one row, the surrogate room of several, or
one objective: once few zones are open, most packings miss them, and that axis tells which will.
Every shape gives a valid bound, so the estimates affect speed alone.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernel_arrays import sorted_order
from moko.base.kernels import leaf, subroutine
from moko.methods.exact_core.core.tables.listing.core import CoreMoves
from moko.methods.exact_core.core.tables.listing.pricing import Pricing

#: Work is counted in nanoseconds of a typical core, but never read from a clock.
NODE_WORK = 35.0

MOST_AXES = 4
_BINS = 32
_ENDLESS = 1e9  # sets of moves
_WORTH_PLANNING = 1e4  # the work that must be at stake for each further shape that is tried


class TableShape(NamedTuple):
    """The axes of objectives come first, and those of rows after them."""

    axis: Ints  # of each column of the core, or -1
    unit: Floats  # the price of one step along each axis
    exact: Ints  # for each axis, the column whose own units it counts, or -1 if it rounds
    objective_axes: int
    size: int  # cells in a row of the table
    rows: int  # how many moves have a row


@subroutine
def lookup_work(cells: int) -> float:
    """Return the work of reading a table of this size at random, which grows past the cache."""
    return 3.0 + 40.0 * cells / (cells + 4e6)


@subroutine
def fill_work(cells: int) -> float:
    """Return the work of filling this many cells."""
    return cells * (0.08 + 0.33 * cells / (cells + 4e6))


@subroutine
def plan_table(
    pricing: Pricing,
    core: CoreMoves,
    objectives: int,
    slack: float,
    spare: Floats,
    most_cells: float,
    with_zones: bool,
) -> tuple[TableShape, float]:
    """Return the best shape, and the further slack that would let e times as many sets fit.

    `spare` says how much deeper than the slack each zone reaches.
    """
    price, spread = _spreads(pricing, core, objectives, slack)
    rank = np.empty(len(spread), np.int64)
    for i in range(len(spread)):
        rank[i] = -int(2.0**40 * spread[i] / (spread[i] + slack))
    widest = sorted_order(rank)
    dear, leftover = _count_subsets(core, slack)
    moves = len(core.cost)
    extent = max(3.0, moves / 3) if dear[0] > _ENDLESS else 3.0  # large sets range far and wide

    best, least, tried = _axes(price, spread, widest, objectives, 0, 1, slack), np.inf, 0
    for objective_axes in range(min(objectives, MOST_AXES) if with_zones else 1):
        endings = rim = 1.0
        if objective_axes:
            endings, rim = _zone_volume(spare, objective_axes, slack, leftover)
        for row_axes in range(1, MOST_AXES - objective_axes + 1):
            for fineness in range(5):
                if least < _WORTH_PLANNING * tried or endings == np.inf:
                    break
                unit = leftover * 2.0**fineness / 12
                if objective_axes * unit > 0.7 * slack:  # with a zone's depth, too much for 16 bits
                    break
                plan = _axes(price, spread, widest, objectives, objective_axes, row_axes, unit)
                if len(plan.unit) < objective_axes + row_axes and tried:
                    break
                tried += 1
                positions, cells = _cells(plan, spread, endings, leftover)
                size = 32
                while size == 32 or size < min(extent * positions, most_cells / 8):
                    strays = 0.5 * min(1.0, positions / size) / size
                    passing = min(1.0, cells * (rim / endings / positions + strays))
                    for rows in range(min(moves, int(most_cells / size)) + 1):
                        work = fill_work(size * (rows + 4 * len(plan.unit)))
                        work += _search_work(passing * dear[0], size * rows)
                        if work > least:
                            break
                        work += dear[rows] * (3 * NODE_WORK + 4 * lookup_work(size))
                        if work < least and (rows == moves or core.below[rows] == rows):
                            least = work
                            best = TableShape(*plan[:4], size, rows)
                    size *= 2
    return best, leftover


@subroutine
def _search_work(sets: float, cells: int) -> float:
    """Return the work of following this many sets through a table.

    Where moves tie, the sets are past counting. The search then ends on a first find, or because
    the table rules all of them out, so a sharper table is worth nearly any work to fill it.
    """
    if sets > _ENDLESS:
        sets, cells = _ENDLESS * (1 + math.log(sets / _ENDLESS)), 2**40
    return 2 * sets * (NODE_WORK + 8 * lookup_work(cells))


@subroutine
def _spreads(
    pricing: Pricing, core: CoreMoves, objectives: int, slack: float
) -> tuple[Floats, Floats]:
    """Return each column's price, and the worth of its typical change: 0 if that is too small."""
    moves, columns = core.change.shape
    price, spread = np.empty(columns, np.float64), np.empty(columns, np.float64)
    for i in range(columns):
        price[i], squares = pricing.prices[core.column[i]], 1e-9
        for j in range(moves):
            squares += float(core.change[j, i]) * core.change[j, i]
        spread[i] = price[i] * math.sqrt(squares / max(moves, 1))
        room = price[i] * abs(pricing.state[core.column[i]]) if i >= objectives else 0.0
        spread[i] = spread[i] if 50 * (3 * spread[i] + room) > slack else 0.0
    return price, spread


@subroutine
def _count_subsets(core: CoreMoves, slack: float) -> tuple[Floats, float]:
    """Estimate how many sets of the moves from j on fit the slack, and how much a set leaves."""
    moves = len(core.cost)
    subsets, earlier = np.empty(_BINS, np.float64), np.empty(_BINS, np.float64)
    dear = np.empty(moves + 1, np.float64)
    for b in range(_BINS):
        subsets[b] = b == 0
    dear[moves] = 1.0
    for j in range(moves - 1, -1, -1):
        if j == moves - 1 or core.below[j + 1] == j + 1:
            for b in range(_BINS):
                earlier[b] = subsets[b]
        bins, added = int(core.cost[j] / slack * _BINS + 0.5), 0.0
        for b in range(_BINS - bins):
            subsets[b + bins] = min(subsets[b + bins] + earlier[b], 1e30)
            added += earlier[b]
        dear[j] = dear[j + 1] + added
    total = left = 0.0
    for b in range(_BINS):
        total, left = total + subsets[b], left + subsets[b] * (_BINS - b - 0.5)
    return dear, slack * left / total / _BINS


@leaf
def _zone_volume(spare: Floats, axes: int, slack: float, leftover: float) -> tuple[float, float]:
    """Return the zones' volume along that many objectives, by the odds that a set affords it.

    Also return the volume of their rims. A zone that is still open is one where packings are
    rare, so it is mostly those near its rim that a table lets through.
    """
    volume = rim = 1e-9
    for depth in spare:
        if depth > 0.8 * slack:  # the table's 16 bits could not hold such a zone
            return np.inf, 0.0
        term = total = math.exp(min(depth, 0.0) / leftover)
        for k in range(axes):
            rim += 0.2 * term
            term *= max(depth, 0.0) / leftover / (k + 1)
            total += term
        volume += total
    return volume, rim


@leaf
def _cells(
    plan: TableShape, spread: Floats, endings: float, leftover: float
) -> tuple[float, float]:
    """Estimate over how many positions the sets of moves spread, and how many of those pass."""
    positions, cells = 1.0, endings
    for a in range(len(plan.unit)):
        width, coarseness = 0.0, plan.unit[a] / leftover
        for i in range(len(spread)):
            width += spread[i] if plan.axis[i] == a else 0.0
        positions *= 1 + (4 if a else 6) * width / plan.unit[a]
        cells *= (math.exp(2.0 * coarseness) if plan.exact[a] < 0 else 1) / -math.expm1(-coarseness)
        cells = min(cells, 4 * positions) if a < plan.objective_axes else cells
    return positions, cells


@subroutine
def _axes(
    price: Floats,
    spread: Floats,
    widest: Ints,
    objectives: int,
    objective_axes: int,
    row_axes: int,
    step: float,
) -> TableShape:
    """Give the widest columns an axis each, and let the other rows share the last one.

    The widest objective gets none: given the loss and the other columns, it is known.
    """
    axis = np.empty(len(price), np.int64)
    unit, exact = np.empty(MOST_AXES, np.float64), np.empty(MOST_AXES, np.int64)
    count, passed = 0, False
    for i in widest:
        axis[i] = -1
        if i < objectives and passed and spread[i] and count < objective_axes:
            axis[i], exact[count] = count, i
            count += 1
        passed |= i < objectives
    objective_axes = count
    for i in widest:
        if i >= objectives and spread[i]:
            shared = count == objective_axes + row_axes
            count += not shared
            axis[i], exact[count - 1] = count - 1, -1 if shared else i
    for a in range(count):
        exact[a] = exact[a] if exact[a] >= 0 and 2 * price[exact[a]] > step else -1
        unit[a] = price[exact[a]] if exact[a] >= 0 else step
    return TableShape(axis, unit[:count], exact[:count], objective_axes, 32, 0)
