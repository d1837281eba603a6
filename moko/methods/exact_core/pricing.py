"""Price the rows for one weighting of the objectives, and with that every move.

With a price on each column of the state, the best move of each group gives a base packing, and
the Lagrangian bound. A feasible packing falls short of that bound by its *loss*: the reduced costs
of the moves by which it differs from the base, plus the price of the room that it leaves unused.

Any prices that are not negative give a valid bound, so their accuracy affects speed alone. They
are the LP's duals, found by Newton's method on the dual smoothed at a low temperature. Smoothing
picks them from the middle of the optimal face, where few moves look free that are not.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.arrays import Bools, Floats, Ints
from moko.kernels import halted, kernel, subroutine
from moko.methods.exact_core.choices import Choices

_ENTROPY = 6.0  # the temperature is right when about exp(_ENTROPY) packings compete
_COLD = 12.0  # a move this many temperatures behind the best of its group has no share
_EVALUATIONS = 80


class Pricing(NamedTuple):
    """A base packing, and the moves from it. The chosen move of a group stands for undoing it."""

    prices: Floats
    temperature: float  # the scale of the reduced costs that matter
    chosen: Ints  # for each group, the move that the base makes, or -1
    reduced_cost: Floats
    state: Ints
    bits: Ints
    gap: float  # the price of the base's room, which is the loss of its objectives
    error: float  # the relative error of one priced sum
    margin: float  # more than the rounding error of any packing's loss


@subroutine
def loss(pricing: Pricing, points: Ints, row: int, count: int) -> float:
    """Return the loss of `points[row]`. Rounding keeps order: a better point never loses more."""
    total = pricing.gap
    for k in range(count):
        total += pricing.prices[k] * float(pricing.state[k] - points[row, k])
    return total


@kernel
def losses(pricing: Pricing, points: Ints) -> Floats:
    """Return the loss of each point."""
    result = np.empty(len(points), np.float64)
    for row in range(len(points)):
        result[row] = loss(pricing, points, row, points.shape[1])
    return result


def ceilings(pricing: Pricing, corners: Ints, highest: Ints) -> Ints:
    """Return the most that each objective can be in each zone, up to `highest`."""
    slack = (losses(pricing, corners) + pricing.margin).clip(0)[:, None]
    rise = slack / pricing.prices[: corners.shape[1]].clip(1e-100) * (1 + 1e-9)
    return corners + np.minimum(rise.clip(None, 2.0**62).astype(np.int64), highest - corners)


@subroutine
def toggle(choices: Choices, move: int, bits: Ints) -> None:
    """Make a move in a packing, or undo it."""
    for i in range(choices.span[move, 0], choices.span[move, 1]):
        bits[choices.toggled[i] >> 6] ^= 1 << (choices.toggled[i] & 63)


@kernel
def price(
    choices: Choices, prices: Floats, free: Bools, floor: Ints, temperature: float, flag: Ints
) -> Pricing:
    """Tune the `free` prices in place, for states of at least `floor`. A temperature may be 0."""
    value = np.empty(choices.gain.shape[1], np.float64)
    temperature = _tune(choices, prices, free, floor, temperature, value, flag)
    _evaluate(choices.gain, prices, value)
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
            for i in range(choices.span[move, 0], choices.span[move, 1]):
                bits[choices.toggled[i] >> 6] ^= 1 << (choices.toggled[i] & 63)
    gap = size = 0.0
    for i in range(len(state)):
        total = 0
        for j in range(len(made)):
            total += made[j] * choices.gain[i, j]
        state[i] += total
        gap += prices[i] * state[i] if i >= len(choices.lowest) else 0.0
        size += prices[i] * choices.extent[i]
    error = (len(state) + 8) * 2.0**-52
    return Pricing(prices, temperature, chosen, value, state, bits, gap, error, 16 * error * size)


@subroutine
def _evaluate(gain: Ints, prices: Floats, value: Floats) -> None:
    for j in range(len(value)):
        value[j] = 0.0
    for i in range(len(prices)):
        factor = prices[i]
        if factor:
            for j in range(len(value)):
                value[j] += factor * gain[i, j]


@subroutine
def _tune(
    choices: Choices,
    prices: Floats,
    free: Bools,
    floor: Ints,
    temperature: float,
    share: Floats,
    flag: Ints,
) -> float:
    """Minimise the smoothed dual while the temperature settles, and return that."""
    count = len(prices)
    hottest, coldest = 0.0, np.inf
    for i in range(count):
        if not free[i] and prices[i] > 0:
            hottest += 0.2 * prices[i] * choices.extent[i] / (len(share) + 1)
            coldest = min(coldest, 0.1 * prices[i])
    coldest = max(coldest, 1e-9 * hottest)
    hottest = max(hottest, coldest)
    temperature = min(max(temperature, coldest), hottest) if temperature else hottest

    slope, step = np.empty(count, np.float64), np.empty(count, np.float64)
    curvature, trial = np.empty((count, count), np.float64), prices.copy()
    best, length = np.inf, 1.0
    for _ in range(_EVALUATIONS):
        _evaluate(choices.gain, trial, share)
        dual, entropy = _smooth(choices.start, temperature, share)
        for i in range(count):
            dual += trial[i] * (choices.origin[i] - floor[i]) if free[i] else 0.0
        if dual < best:
            best, length = dual, min(1.0, 4 * length)
            for i in range(count):
                prices[i] = trial[i]
            _derivatives(choices, free, floor, share, slope, curvature)
            if _newton_step(prices, free, temperature, slope, curvature, step) < 0.2:
                wanted = temperature * min(max(_ENTROPY / (entropy + 1e-9), 0.25), 4.0)
                wanted = min(max(wanted, coldest), hottest)
                if 0.7 < wanted / temperature < 1.4:
                    return wanted
                temperature, best, length = wanted, np.inf, 0.25
        else:
            length /= 4
        if halted(flag):
            break
        for i in range(count):
            trial[i] = max(0.0, prices[i] + length * step[i])
    return temperature


@subroutine
def _smooth(start: Ints, temperature: float, share: Floats) -> tuple[float, float]:
    """Turn the moves' values into Boltzmann shares; return the soft maximum and the entropy."""
    total = entropy = 0.0
    cold = _COLD * temperature
    for group in range(len(start) - 1):
        first, last = start[group], start[group + 1]
        if last == first + 1 and abs(share[first]) > cold:
            total += max(share[first], 0.0)
            share[first] = share[first] > 0
            continue
        best = 0.0
        for j in range(first, last):
            best = max(best, share[j])
        mass = math.exp(-best / temperature)
        energy = mass * best
        for j in range(first, last):
            behind = best - share[j]
            share[j] = math.exp(-behind / temperature) if behind <= cold else 0.0
            mass, energy = mass + share[j], energy + share[j] * behind
        for j in range(first, last):
            share[j] /= mass
        total += best + temperature * math.log(mass)
        entropy += math.log(mass) + energy / mass / temperature
    return total, entropy


@subroutine
def _derivatives(
    choices: Choices, free: Bools, floor: Ints, share: Floats, slope: Floats, curvature: Floats
) -> None:
    """Fill in the mean state above the floor, and its covariance, for the free columns."""
    gain, start, count = choices.gain, choices.start, len(slope)
    for i in range(count):
        total = float(choices.origin[i] - floor[i])
        for j in range(len(share) if free[i] else 0):
            total += share[j] * gain[i, j]
        slope[i] = total
        for k in range(count):
            curvature[i, k] = 0.0
        curvature[i, i] = 1e-3 * (choices.extent[i] / (len(share) + 1)) ** 2 + 1e-9
    mean = np.empty(count, np.float64)
    for group in range(len(start) - 1):
        first, last = start[group], start[group + 1]
        if last == first + 1 and share[first] * (1 - share[first]) < 1e-3:
            continue
        for i in range(count):
            mean[i] = 0.0
            for j in range(first, last if free[i] else first):
                part = share[j] * gain[i, j]
                mean[i] += part
                for k in range(count if part else 0):
                    curvature[i, k] += part * gain[k, j]
        for i in range(count):
            for k in range(count if mean[i] else 0):
                curvature[i, k] -= mean[i] * mean[k]


@subroutine
def _newton_step(
    prices: Floats, free: Bools, temperature: float, slope: Floats, curvature: Floats, step: Floats
) -> float:
    """Solve Newton's equations by Gauss-Seidel, with no price below 0; return the gain expected."""
    count, expected = len(prices), 0.0
    for i in range(count):
        step[i] = 0.0
    for _ in range(20 + 2000 // count**2):
        gained = 0.0
        for i in range(count):
            if free[i] and curvature[i, i] > 0:
                change = max(-slope[i] / curvature[i, i], -(prices[i] + step[i]) / temperature)
                gained -= change * (slope[i] + 0.5 * change * curvature[i, i])
                step[i] += change * temperature
                for k in range(count if change else 0):
                    slope[k] += change * curvature[i, k]
        expected += gained
        if gained <= 1e-5 * expected:
            break
    return expected
