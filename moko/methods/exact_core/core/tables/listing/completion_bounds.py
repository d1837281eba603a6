"""The table that bounds, for each prefix of the core, the least loss that can complete a packing.

A packing must end with no row's room negative, and pays for the room that is left. Along the axis
of an objective it must end in a zone. The table relaxes that in three ways, each of which keeps
the bound valid:

- An axis with too many values is counted in coarser units, rounded up. What a move gains by the
  rounding is priced and taken off its cost.
- Positions are hashed linearly into a cyclic table, so its size is free of the capacities. Two
  positions in one cell share the better bound.
- Costs are rounded down to 16 bits, which puts 32 cells in one vector instruction.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.base.kernels import halted, leaf, subroutine
from moko.methods.exact_core.core.tables.listing.core import CoreMoves
from moko.methods.exact_core.core.tables.listing.pricing import Pricing
from moko.methods.exact_core.core.tables.listing.table_shape import TableShape, fill_work

#: The whole slack in quanta. One more marks a cell out of reach, and two such still fit in int16.
BUDGET = 2**14 - 2

_STRIDES = 0.0, 0.6180339887, 0.2599210499, 0.5874010520  # shares of a row, with no simple relation


class BoundTable(NamedTuple):
    """`least[j, cell]` is the least cost of ending from `cell` with the moves before j.

    Only the cheapest moves have a row: packings with several dear ones are few.
    """

    least: Array
    cost: Ints  # of each move, in quanta
    shift: Ints  # what each move adds to the cell
    scale: float  # quanta for each unit of loss
    stride: Ints  # the cell of a state is `stride @ state`, plus the rounded axes
    rounded: Floats  # for each: units per column; then their offset, quanta per unit, and stride
    has_zones: bool  # whether the costs include that of missing the zones
    work: float


@subroutine
def build_table(
    pricing: Pricing,
    core: CoreMoves,
    plan: TableShape,
    slack: float,
    corners: Ints,
    spare: Floats,
    space: Array,
    flag: Ints,
) -> BoundTable:
    """Tabulate the core for packings that lose at most `slack` and lie in one of the zones."""
    (moves, columns), axes = core.change.shape, len(plan.unit)
    strides, stride = np.empty(axes, np.int64), np.empty(columns, np.int64)
    for a in range(axes):
        strides[a] = int(_STRIDES[a] * plan.size) | 1
    for i in range(columns):
        a = plan.axis[i]
        stride[i] = strides[a] if a >= 0 and plan.exact[a] >= 0 else 0
    shift, quanta = np.empty(moves, np.int64), np.empty(moves, np.int64)
    scale = _round_moves(pricing, core, plan, strides, slack, shift, quanta)
    height = max(plan.rows, 1) + 1
    least = space[: height * plan.size].reshape(height, plan.size)
    _mark_endings(pricing, core, plan, strides, scale, corners, spare, least[0])
    passes = _spread_endings(least, plan, strides, scale)
    for j in range(plan.rows):
        if not halted(flag):
            _relax(least[j + 1], least[j], least[core.below[j]], shift[j], quanta[j])
    work, rounded = (
        fill_work(plan.size * (plan.rows + passes)),
        _axes(pricing, core, plan, strides, scale),
    )
    least, has_zones = least[: plan.rows + 1], plan.objective_axes > 0
    return BoundTable(least, quanta, shift, scale, stride, rounded, has_zones, work)


@subroutine
def _round_moves(
    pricing: Pricing,
    core: CoreMoves,
    plan: TableShape,
    strides: Ints,
    slack: float,
    shift: Ints,
    quanta: Ints,
) -> float:
    """Fill in the shift and the cost of each move, and return the quanta for each unit of loss."""
    cost, mask, refund = np.empty(len(shift), np.float64), plan.size - 1, 0.0
    for j in range(len(shift)):
        shift[j], cost[j] = 0, core.cost[j]
        for a in range(len(strides)):
            steps, excess = _steps(pricing, core, plan, a, core.change, j)
            shift[j] = (shift[j] + (steps & mask) * strides[a]) & mask
            cost[j] -= excess
        # Rounding may leave a move with a negative cost. It becomes free, and the slack makes up.
        refund = 0.0 if core.below[j] == j else refund
        slack, refund = slack + max(0.0, -cost[j] - refund), max(refund, -cost[j])
    # A rounded axis is offset by the margin, lest rounding errors make a position too low.
    scale = (BUDGET - 1) / (slack + len(strides) * pricing.margin)
    for j in range(len(shift)):
        quanta[j] = int(min(max(cost[j], 0.0) * scale, BUDGET + 1.0))
    return scale


@subroutine
def _axes(
    pricing: Pricing, core: CoreMoves, plan: TableShape, strides: Ints, scale: float
) -> Floats:
    """Describe the rounded axes, as `BoundTable.rounded` does."""
    columns = len(core.column)
    rounded, count = np.empty((len(strides), columns + 3), np.float64), 0
    for a in range(len(strides)):
        for i in range(columns):
            rounded[count, i] = pricing.prices[core.column[i]] / plan.unit[a] * (plan.axis[i] == a)
        rounded[count, columns] = pricing.margin / plan.unit[a]
        rounded[count, columns + 1] = plan.unit[a] * scale * (a >= plan.objective_axes)
        rounded[count, columns + 2] = strides[a]
        count += plan.exact[a] < 0
    return rounded[:count]


@subroutine
def _mark_endings(
    pricing: Pricing,
    core: CoreMoves,
    plan: TableShape,
    strides: Ints,
    scale: float,
    corners: Ints,
    spare: Floats,
    endings: Array,
) -> None:
    """Give the cell of each zone's corner its cost, and put all other cells out of reach."""
    mask = plan.size - 1
    for cell in range(plan.size):
        endings[cell] = BUDGET + 1
    for zone in range(len(corners) if plan.objective_axes else 1):
        cell, depth = 0, spare[zone] if plan.objective_axes else 0.0
        for a in range(plan.objective_axes):
            steps, _ = _steps(pricing, core, plan, a, corners, zone)
            below = plan.exact[a] < 0  # a corner is rounded down
            cell, depth = cell + ((steps - below) & mask) * strides[a], depth + plan.unit[a] * below
        price = min(-depth * scale - 1, BUDGET + 1.0)
        endings[cell & mask] = min(endings[cell & mask], int(price))


@leaf
def _steps(
    pricing: Pricing, core: CoreMoves, plan: TableShape, axis: int, states: Ints, row: int
) -> tuple[int, float]:
    """Return `states[row]` in steps along an axis, rounded up, and the worth of that rounding."""
    if plan.exact[axis] >= 0:
        return states[row, plan.exact[axis]], 0.0
    worth = 0.0
    for i in range(states.shape[1]):
        worth += pricing.prices[core.column[i]] * states[row, i] * (plan.axis[i] == axis)
    steps = math.ceil(worth / plan.unit[axis])
    return steps, steps * plan.unit[axis] - worth


@leaf
def _spread_endings(least: Array, plan: TableShape, strides: Ints, scale: float) -> int:
    """Extend row 0 along each axis at its price, in doubling steps; return how many it took."""
    endings, scratch, passes = least[0], least[1], 0
    for a in range(len(plan.unit)):
        steps, price = 1, plan.unit[a] * scale
        while steps * price <= (3 if a < plan.objective_axes else 1) * BUDGET and steps < plan.size:
            shift = (-steps * strides[a]) & (plan.size - 1)
            _relax(scratch, endings, endings, shift, int(min(steps * price, BUDGET + 1.0)))
            endings, scratch, steps, passes = scratch, endings, 2 * steps, passes + 1
        if a == plan.objective_axes - 1:  # a deep zone does not make up for loss
            for cell in range(plan.size):
                endings[cell] = max(endings[cell], np.int16(0))
    first = least[0]
    for cell in range(plan.size if passes % 2 else 0):
        first[cell] = endings[cell]
    return passes


@leaf
def _relax(row: Array, without: Array, after: Array, shift: int, quanta: int) -> None:
    cost, cut = np.int16(quanta), len(row) - shift
    for target, kept, source in (
        (row[:cut], without[:cut], after[shift:]),
        (row[cut:], without[cut:], after[:shift]),
    ):
        for cell in range(len(target)):
            target[cell] = min(kept[cell], np.int16(source[cell] + cost))
