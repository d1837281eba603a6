"""The table that bounds, for each prefix of the core, the least loss that can complete a packing.

The room of a row is an axis, and several rows may share one as their surrogate. A packing must end
with no axis negative, and pays for the room that is left. The table relaxes that in three ways,
each of which keeps the bound valid:

- An axis with too many values is counted in coarser units, rounded in the packing's favour.
- Positions are hashed linearly into a cyclic table, so its size is free of the capacities. Two
  positions in one cell share the better bound.
- Costs are rounded down to 16 bits, which puts 32 cells in one vector instruction.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Floats, Ints
from moko.kernels import halted, kernel
from moko.methods.exact_core.core import Core
from moko.methods.exact_core.pricing import Pricing

#: The whole slack in quanta. One more marks a cell out of reach, and two such still fit in int16.
BUDGET = 2**14 - 2

#: Work is counted in nanoseconds of a typical core, but never read from a clock.
NODE_WORK = 30.0
_CELL_WORK = 0.08

_BINS = 32
_MOST_AXES = 3
_UNITS = 128.0, 48.0, 24.0  # how finely the slack is divided, for 1, 2 and 3 axes
_STRIDES = 0.0, 0.6180339887, 0.4142135624  # shares of the table, far from any simple fraction


class Table(NamedTuple):
    """`least[j, cell]` is the least cost of ending from `cell` with the moves before j.

    Only the cheapest moves have a row: packings with several dear ones are few.
    """

    least: Array
    cost: Ints  # of each move, in quanta
    shift: Ints  # what each move adds to the cell
    cell: int  # of the base packing
    work: float


class _Axes(NamedTuple):
    axis: Ints  # of each column of the core, or -1
    unit: Floats  # the price of one step along each axis
    row: Ints  # for each axis, the column that it counts exactly, or -1


@kernel
def build_table(
    pricing: Pricing, core: Core, objectives: int, slack: float, most_cells: float, flag: Ints
) -> Table:
    """Tabulate the core for packings that lose at most `slack`."""
    axes, size, rows = _plan(pricing, core, objectives, slack, most_cells)
    moves, mask = len(core.cost), size - 1
    strides = np.empty(_MOST_AXES, np.int64)
    for a in range(_MOST_AXES):
        strides[a] = int(_STRIDES[a] * size) | 1

    shift, cost = np.empty(moves + 1, np.int64), np.empty(moves + 1, np.float64)
    for j in range(moves + 1):  # the last entry is the base packing
        shift[j], cost[j] = 0, core.cost[j] if j < moves else 0.0
        for a in range(len(axes.unit)):
            worth = size_of_terms = 0.0
            steps = 0
            for i in range(objectives, len(core.column)):
                if axes.axis[i] == a:
                    steps = core.change[j, i] if j < moves else pricing.state[core.column[i]]
                    worth += pricing.prices[core.column[i]] * steps
                    size_of_terms += abs(pricing.prices[core.column[i]] * steps)
            if axes.row[a] < 0:
                units = (worth + pricing.error * size_of_terms) / axes.unit[a]
                steps = math.ceil(units) if j < moves else math.floor(units)
                cost[j] -= steps * axes.unit[a] - worth
            shift[j] = (shift[j] + (steps & mask) * strides[a]) & mask

    # Rounding may leave a move with a negative cost. It becomes free, and the slack makes up.
    slack, refund = max(slack - cost[moves], slack / 2), 0.0
    for j in range(moves):
        refund = 0.0 if core.below[j] == j else refund
        slack, refund = slack + max(0.0, -cost[j] - refund), max(refund, -cost[j])
    scale = BUDGET / slack * (1 - 1e-9)
    quanta = np.empty(moves, np.int64)
    for j in range(moves):
        quanta[j] = int(min(max(cost[j], 0.0) * scale, BUDGET + 1.0))

    least = np.empty((rows + 1, size), np.int16)
    work = _fill_endings(least[0], axes.unit, scale, strides)
    for j in range(rows):
        cut, before, rest, row = size - shift[j], least[j], least[core.below[j]], least[j + 1]
        _relax(row[:cut], before[:cut], rest[shift[j] :], quanta[j])
        _relax(row[cut:], before[cut:], rest[: shift[j]], quanta[j])
        if halted(flag):
            break
    return Table(least, quanta, shift, shift[moves], work + _CELL_WORK * least.size)


@kernel
def _relax(row: Array, without: Array, after: Array, quanta: int) -> None:
    cost = np.int16(quanta)
    for cell in range(len(row)):
        row[cell] = min(without[cell], np.int16(after[cell] + cost))


@kernel
def _fill_endings(row: Array, unit: Floats, scale: float, strides: Ints) -> float:
    """Price every room that a packing can end with, and return the work that took."""
    for cell in range(len(row)):
        row[cell] = BUDGET + 1 if len(unit) else 0
    never = BUDGET + 1.0
    first = min(unit[0] * scale, never) if len(unit) > 0 else never
    second = min(unit[1] * scale, never) if len(unit) > 1 else never
    third = min(unit[2] * scale, never) if len(unit) > 2 else never
    work = 0.0
    for c in range(int(never / third) + 1):
        for b in range(int((never - c * third) / second) + 1):
            paid = c * third + b * second
            for a in range(int((never - paid) / first) + 1):
                cell = (a + b * strides[1] + c * strides[2]) & (len(row) - 1)
                row[cell] = min(row[cell], int(paid + a * first))
                work += 2
    return work


@kernel
def _plan(
    pricing: Pricing, core: Core, objectives: int, slack: float, most_cells: float
) -> tuple[_Axes, int, int]:
    """Choose the axes, cells per row and rows for which table and search look cheapest."""
    moves, columns = core.change.shape
    spread = np.empty(columns, np.float64)  # the worth of the room that a typical move takes
    for i in range(columns):
        squares = 0.0
        for j in range(moves):
            squares += float(core.change[j, i]) ** 2
        price = pricing.prices[core.column[i]] if i >= objectives else 0.0
        spread[i] = price * math.sqrt(squares / (moves + 1e-9))
        if 50 * (3 * spread[i] + price * abs(pricing.state[core.column[i]])) < slack:
            spread[i] = -1.0
    subsets, dear = _count_subsets(core, slack)

    best, least = (_choose_axes(pricing, core, spread, slack, 1), 1, 0), np.inf
    for count in range(1, _MOST_AXES + 1):
        axes = _choose_axes(pricing, core, spread, slack, count) if count > 1 else best[0]
        if len(axes.unit) < count:
            break
        positions, endings = 1.0, 0.0
        for a in range(count):
            squares = 0.0
            for i in range(columns):
                squares += spread[i] if axes.axis[i] == a else 0.0
            positions *= 1 + 6 * squares / axes.unit[a]
        for b in range(_BINS):
            volume = subsets[b]
            for a in range(count):
                volume *= 1 + slack * (_BINS - b - 0.5) / _BINS / axes.unit[a] / (a + 1)
            endings += volume
        size = 32
        while size == 32 or size < min(4 * positions, most_cells / 4):
            false_trails = 3 * NODE_WORK * min(endings * (1 / positions + 1 / size), dear[0])
            for rows in range(min(moves, int(most_cells / size)) + 1):
                work = _CELL_WORK * size * (rows + 2) + NODE_WORK * dear[rows] + false_trails
                if work < least and (rows == moves or core.below[rows] == rows):
                    best, least = (axes, size, rows), work
            size *= 2
    return best


@kernel
def _count_subsets(core: Core, slack: float) -> tuple[Floats, Floats]:
    """Estimate the sets of moves within the slack: by bin of cost, and of the moves from j on."""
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
    return subsets, dear


@kernel
def _choose_axes(pricing: Pricing, core: Core, spread: Floats, slack: float, count: int) -> _Axes:
    """Give the widest rows an axis each, and let the others share the last of `count` axes."""
    axis = np.empty(len(spread), np.int64)
    unit, row = np.empty(count, np.float64), np.empty(count, np.int64)
    for i in range(len(spread)):
        axis[i] = -1
    for a in range(count):
        widest, others = -1, -1
        for i in range(len(spread)):
            if axis[i] < 0 and spread[i] >= 0:
                widest = i if widest < 0 or spread[i] > spread[widest] else widest
                axis[i], others = a if a == count - 1 else -1, others + 1
        if widest < 0:
            return _Axes(axis, unit[:a], row[:a])
        axis[widest], price = a, pricing.prices[core.column[widest]]
        exact = (a < count - 1 or not others) and 2 * price * _UNITS[count - 1] >= slack
        unit[a], row[a] = (price, widest) if exact else (slack / _UNITS[count - 1], -1)
    return _Axes(axis, unit, row)
