"""Find the prices of the rows.

Any prices that are not negative give a valid bound, so their accuracy affects speed alone. They
are the LP's duals, found by Newton's method on the dual smoothed at a low temperature. Smoothing
picks them from the middle of the optimal face, where few moves look free that are not.
"""

import math

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.base.kernels import halted, leaf, subroutine
from moko.methods.exact_core.core.tables.listing.choices import Choices

#: In place of a temperature to start from: none is known, or the LP's own bound is wanted.
UNKNOWN, FROZEN = 0.0, -1.0

_ENTROPY = 6.0  # the temperature is right when about exp(_ENTROPY) packings compete
COLD = 12.0  # a move this many temperatures behind the best of its group has no share
_EVALUATIONS, _PATIENCE = 160, 16


@leaf
def evaluate(gain: Ints, prices: Floats, value: Floats) -> None:
    """Fill in the value of each move at these prices."""
    for j in range(len(value)):
        value[j] = 0.0
    for i in range(len(prices)):
        factor = prices[i]
        if factor:
            for j in range(len(value)):
                value[j] += factor * gain[i, j]


@subroutine
def tune(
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
    (coldest, hottest), wanted_entropy = _temperatures(choices, prices, free), _ENTROPY
    if temperature == FROZEN:
        temperature, coldest, wanted_entropy = 0.0, 1e-6 * hottest, 0.0
    temperature = min(max(temperature, coldest), hottest) if temperature else hottest

    slope, step = np.empty(count, np.float64), np.empty(count, np.float64)
    curvature, trial = np.empty((count, count), np.float64), prices.copy()
    best, length = np.inf, 1.0
    settled = temperature == hottest
    for evaluation in range(_EVALUATIONS):
        if evaluation == _PATIENCE and not settled:  # the start was too cold for so far a way
            temperature, best = hottest, np.inf
        evaluate(choices.gain, trial, share)
        dual, entropy = _smooth(choices.start, temperature, share)
        for i in range(count):
            dual += trial[i] * (choices.origin[i] - floor[i]) if free[i] else 0.0
        if dual < best:
            best, length = dual, min(1.0, 4 * length)
            for i in range(count):
                prices[i] = trial[i]
            _derivatives(choices, free, floor, share, slope, curvature, flag)
            if _newton_step(prices, free, temperature, slope, curvature, step) < 0.2:
                wanted = temperature * min(max(wanted_entropy / (entropy + 1e-9), 0.25), 4.0)
                wanted = min(max(wanted, coldest), hottest)
                if 0.7 < wanted / temperature < 1.4:
                    return wanted
                temperature, best, length, settled = wanted, np.inf, 0.25, True
        else:
            length /= 4
        if halted(flag):
            break
        for i in range(count):
            trial[i] = max(0.0, prices[i] + length * step[i])
    return temperature


@leaf
def _temperatures(choices: Choices, prices: Floats, free: Bools) -> tuple[float, float]:
    """Return the lowest and the highest temperature that is of any use."""
    hottest, finest, moves = 0.0, np.inf, choices.gain.shape[1]
    for i in range(len(prices)):
        if not free[i] and prices[i] > 0:
            hottest += 0.2 * prices[i] * choices.extent[i] / (moves + 1)
            finest = min(finest, 0.1 * prices[i])
    # Where all moves tie, the bound is right to one unit of an objective only when it is this cold.
    coldest = max(finest / (moves + 1), 1e-9 * hottest)
    return coldest, max(hottest, coldest)


@leaf
def _smooth(start: Ints, temperature: float, share: Floats) -> tuple[float, float]:
    """Turn the moves' values into Boltzmann shares; return the soft maximum and the entropy."""
    total = entropy = 0.0
    cold = COLD * temperature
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
    choices: Choices,
    free: Bools,
    floor: Ints,
    share: Floats,
    slope: Floats,
    curvature: Floats,
    flag: Ints,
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
        curvature[i, i] = 1e-4 * (choices.extent[i] / (len(share) + 1)) ** 2 + 1e-9
    mean = np.empty(count, np.float64)
    for group in range(len(start) - 1):
        first, last = start[group], start[group + 1]
        if last == first + 1 and share[first] * (1 - share[first]) < 1e-3:
            continue
        if halted(flag):
            return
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
    """Solve Newton's equations with no price below 0, and return the gain that they promise.

    Gauss-Seidel sweeps keep the bounds. They crawl along a narrow valley, as when profit is nearly
    weight, so every few sweeps the line of the last one is followed to its lowest point.
    """
    count, expected = len(prices), 0.0
    moved, bend = np.empty(count, np.float64), np.empty(count, np.float64)
    for i in range(count):
        step[i] = 0.0
    before = 0.0
    for sweep in range(24 + 4000 // count**2):
        descent = curving = 0.0
        for i in range(count):
            moved[i] = bend[i] = 0.0
        for i in range(count):
            if free[i] and curvature[i, i] > 0:
                moved[i] = max(-slope[i] / curvature[i, i], -(prices[i] + step[i]) / temperature)
                expected -= moved[i] * (slope[i] + 0.5 * moved[i] * curvature[i, i])
                step[i] += moved[i] * temperature
                for k in range(count if moved[i] else 0):
                    slope[k] += moved[i] * curvature[i, k]
                    bend[k] += moved[i] * curvature[i, k]
        if sweep % 8 < 7:
            continue
        length = 1e12
        for i in range(count):
            descent, curving = descent - slope[i] * moved[i], curving + bend[i] * moved[i]
            if moved[i] < 0:
                length = min(length, (prices[i] + step[i]) / temperature / -moved[i])
        length = max(0.0, min(length, descent / curving)) if curving > 0 else 0.0
        expected += length * (descent - 0.5 * length * curving)
        for i in range(count):
            step[i] += length * moved[i] * temperature
            slope[i] += length * bend[i]
        if expected - before <= 1e-4 * expected:
            break
        before = expected
    return expected
