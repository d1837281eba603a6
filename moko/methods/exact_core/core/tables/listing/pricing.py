"""Price the rows for one weighting of the objectives, and with that every move.

With a price on each column of the state, the best move of each group gives a base packing, and
the Lagrangian bound. A feasible packing falls short of that bound by its *loss*: the reduced costs
of the moves by which it differs from the base, plus the price of the room that it leaves unused.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Floats, IntMatrix, Ints
from moko.base.kernels import kernel, leaf, subroutine
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.duals import COLD, evaluate, tune


class Pricing(NamedTuple):
    """A base packing, and the moves from it. The chosen move of a group stands for undoing it."""

    prices: Floats
    temperature: float  # the scale of the reduced costs that matter
    mean_loss: float  # where many moves tie, smoothing lifts the bound by this much
    chosen: Ints  # for each group, the move that the base makes, or -1
    reduced_cost: Floats
    state: Ints
    bits: Ints
    base_loss: float  # the price of the base's room, which is the loss of its objectives
    margin: float  # more than the rounding error of any packing's loss


@leaf
def loss(pricing: Pricing, points: Ints, row: int, count: int) -> float:
    """Return the loss of `points[row]`. Rounding keeps order: a better point never loses more."""
    total = pricing.base_loss
    for k in range(count):
        total += pricing.prices[k] * float(pricing.state[k] - points[row, k])
    return total


@kernel
def losses(pricing: Pricing, points: IntMatrix) -> Floats:
    """Return the loss of each point."""
    result = np.empty(len(points), np.float64)
    for row in range(len(points)):
        result[row] = loss(pricing, points, row, points.shape[1])
    return result


@subroutine
def ceiling(pricing: Pricing, objectives: int) -> float:
    """Return a bound on the weighted sum of every packing."""
    total = pricing.base_loss + 2 * pricing.margin
    for k in range(objectives):
        total += pricing.prices[k] * pricing.state[k]
    return total


@leaf
def toggle(choices: Choices, move: int, bits: Ints) -> None:
    """Make a move in a packing, or undo it."""
    for i in range(choices.span[move, 0], choices.span[move, 1]):
        bits[choices.toggled[i] >> 6] ^= 1 << (choices.toggled[i] & 63)


@kernel
def price(
    choices: Choices, prices: Floats, free: Bools, floor: Ints, temperature: float, flag: Ints
) -> Pricing:
    """Tune the `free` prices in place, for states of at least `floor`."""
    value = np.empty(choices.gain.shape[1], np.float64)
    temperature = tune(choices, prices, free, floor, temperature, value, flag)
    evaluate(choices.gain, prices, value)
    start, state, bits = choices.start, choices.origin.copy(), choices.bits.copy()
    chosen = np.empty(len(start) - 1, np.int64)
    made = np.empty(len(value), np.int64)
    for group in range(len(chosen)):
        move, best = -1, 0.0
        for j in range(start[group], start[group + 1]):
            move, best = (j, value[j]) if value[j] > best else (move, best)
        chosen[group] = move
        for j in range(start[group], start[group + 1]):
            value[j], made[j] = (best, 1) if j == move else (best - value[j], 0)
        if move >= 0:
            toggle(choices, move, bits)
    base_loss = size = mean_loss = 0.0
    for cost in value:
        if cost < COLD * temperature:
            mean_loss += cost / (1 + math.exp(cost / temperature))
    for i in range(len(state)):
        total = 0
        for j in range(len(made)):
            total += made[j] * choices.gain[i, j]
        state[i] += total
        base_loss += prices[i] * state[i] if i >= len(choices.lowest) else 0.0
        size += prices[i] * choices.extent[i]
    error = (len(state) + 8) * 2.0**-52  # relative, in one priced sum
    margin = 16 * error * size
    return Pricing(prices, temperature, mean_loss, chosen, value, state, bits, base_loss, margin)
