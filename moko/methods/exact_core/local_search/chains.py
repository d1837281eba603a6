"""Simulated annealing whose moves are chains of flips, which suits models with many rules.

A chain flips one item. Each row that this breaks is repaired by the flip that costs least, which
may break another. Then the items that gain from the room that has come free follow. So a move
decides one thing, such as to serve a customer, and whatever that implies comes with it. Every
packing on the way is feasible.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.base.kernel_arrays import filled, rows_below
from moko.base.kernels import halted, inner, kernel, leaf
from moko.methods.exact_core.local_search.local_archive import LocalArchive, cover, keep
from moko.problem.knapsack import Knapsack

_CHOICES, _MOST_CHOSEN = 16, 24  # flips that a repair looks at, and repairs that had a choice
_COLDEST, _STEP = 2e-4, 0.02  # the last share of losses accepted, and how fast it is steered to
_LEAST_HEAT = 0.03
_LENGTH, _STAMP, _RANDOM, _WORK = range(4)


class Aim(NamedTuple):
    """What to maximise: the merits, less a penalty for each objective below its floor.

    Attributes:
        scores, merits: (n,) each item's weighted profit, and that less a charge for its budgets.
        prices, largest: (m,) what a unit of excess is taken to cost, and each row's largest weight.
        floors, penalties: (p,) the floors are relative to the start.
    """

    scores: Floats
    merits: Floats
    prices: Floats
    largest: Floats
    floors: Floats
    penalties: Floats


class Cooling(NamedTuple):
    """The share of losses that is accepted at first, the length of the run, and a seed."""

    warmth: float
    work: int
    seed: int


class _State(NamedTuple):
    packed: Bools
    slack: Ints
    point: Ints  # relative to the start
    chain: Ints
    flipped: Ints  # the stamp of the last chain that had each item
    counters: Ints
    sums: Floats  # the score, the merit and the temperature


@kernel
def anneal(
    knapsack: Knapsack,
    aim: Aim,
    cooling: Cooling,
    packed: Bools,
    slack: Ints,
    archive: LocalArchive,
    flag: Ints,
) -> None:
    """Search from a feasible packing. Items whose chains keep failing are tried less often."""
    count = len(packed)
    counters, point, heat = filled(4, 0), filled(len(aim.floors), 0), np.ones(count)
    at = _State(packed, slack, point, filled(count, 0), filled(count, 0), counters, np.zeros(3))
    counters[_RANDOM] = cooling.seed
    _offer(at, archive)
    while count and counters[_WORK] < cooling.work and not halted(flag):
        first = int(_random(at) * count)
        counters[_WORK] += 8
        if _random(at) <= heat[first]:
            moved = _move(knapsack, aim, cooling, at, archive, first)
            heat[first] = 1.0 if moved else max(0.6 * heat[first], _LEAST_HEAT)


@leaf
def _move(
    knapsack: Knapsack, aim: Aim, cooling: Cooling, at: _State, archive: LocalArchive, first: int
) -> bool:
    """Try the chain of an item. The temperature is steered to the share of losses wanted."""
    before, accepted = _value(aim, at), _build_chain(knapsack, aim, at, first)
    loss = before - _value(aim, at)
    if accepted:
        _offer(at, archive)
    if accepted and loss > 1e-12:
        share = cooling.warmth * (_COLDEST / cooling.warmth) ** (at.counters[_WORK] / cooling.work)
        temperature = at.sums[2] if at.sums[2] else loss * cooling.warmth
        accepted = loss < -temperature * np.log(_random(at) + 1e-300)
        at.sums[2] = temperature * (1 + _STEP * (share - accepted) / max(share, 0.05))
        at.counters[_WORK] += 60
    for position in range(0 if accepted else at.counters[_LENGTH]):
        _flip(knapsack, aim, at, at.chain[position])
    return accepted


@leaf
def _build_chain(knapsack: Knapsack, aim: Aim, at: _State, first: int) -> bool:
    """Make the flips of a chain. Return False if it fails, or only gives something away."""
    counters, done, chosen = at.counters, 0, 0
    counters[_LENGTH], counters[_STAMP] = 0, counters[_STAMP] + 1
    _extend(knapsack, aim, at, first)
    while done < counters[_LENGTH]:
        for e in range(knapsack.start[at.chain[done]], knapsack.start[at.chain[done] + 1]):
            while at.slack[knapsack.row[e]] < 0:
                j, choices = _best_repair(knapsack, aim, at, knapsack.row[e])
                chosen += choices > 1
                if j < 0 or chosen > _MOST_CHOSEN:
                    return False
                _extend(knapsack, aim, at, j)
        done += 1
    done = 0
    while done < counters[_LENGTH]:
        _follow(knapsack, aim, at, at.chain[done])
        done += 1
    return not (_gain(aim, at, first) > 0 and _fits(knapsack, at, first))


@leaf
def _best_repair(knapsack: Knapsack, aim: Aim, at: _State, i: int) -> tuple[int, int]:
    """Return the best of a few flips that relieve a row, or -1, and how many there were."""
    rows, best, top, choices = knapsack.rows, -1, -np.inf, 0
    begin, end = rows.start[i], rows.start[i + 1]
    e = begin + int(_random(at) * (end - begin))
    for _ in range(end - begin):
        j, weight = rows.column[e], rows.value[e]
        if (weight > 0) == at.packed[j] and at.flipped[j] != at.counters[_STAMP]:
            sign, merit = 1 if at.packed[j] else -1, _gain(aim, at, j)
            for f in range(knapsack.start[j], knapsack.start[j + 1] if end - begin > 2 else 0):
                slack = at.slack[knapsack.row[f]]
                relief = min(slack + sign * knapsack.value[f], 0) - min(slack, 0)
                merit += aim.prices[knapsack.row[f]] * relief
            at.counters[_WORK] += 15 + 2 * (knapsack.start[j + 1] - knapsack.start[j])
            merit -= 0.3 * abs(merit) * _random(at)
            best, top, choices = j if merit > top else best, max(merit, top), choices + 1
            if choices == _CHOICES:
                break
        e = e + 1 if e + 1 < end else begin
        at.counters[_WORK] += 3
    return best, choices


@leaf
def _follow(knapsack: Knapsack, aim: Aim, at: _State, item: int) -> None:
    """Flip what gains and now fits, in the tight rows that an item's flip has relieved."""
    rows = knapsack.rows
    for e in range(knapsack.start[item], knapsack.start[item + 1]):
        i, weight = knapsack.row[e], knapsack.value[e]
        if (weight > 0) != at.packed[item] and at.slack[i] - abs(weight) < aim.largest[i]:
            begin, end = rows.start[i], rows.start[i + 1]
            f = begin + int(_random(at) * (end - begin))
            for _ in range(min(end - begin, 4 * _CHOICES)):
                j, load = rows.column[f], rows.value[f]
                if (
                    (load > 0) != at.packed[j]
                    and abs(load) <= at.slack[i]
                    and at.flipped[j] != at.counters[_STAMP]
                    and _gain(aim, at, j) > 0
                    and _fits(knapsack, at, j)
                ):
                    _extend(knapsack, aim, at, j)
                f = f + 1 if f + 1 < end else begin
                at.counters[_WORK] += 4


@inner
def _gain(aim: Aim, at: _State, j: int) -> float:
    return -aim.merits[j] if at.packed[j] else aim.merits[j]


@inner
def _fits(knapsack: Knapsack, at: _State, j: int) -> bool:
    sign, e = 1 if at.packed[j] else -1, knapsack.start[j]
    while e < knapsack.start[j + 1] and at.slack[knapsack.row[e]] + sign * knapsack.value[e] >= 0:
        e += 1
    at.counters[_WORK] += 10 + 2 * (e - knapsack.start[j])
    return e == knapsack.start[j + 1]


@inner
def _extend(knapsack: Knapsack, aim: Aim, at: _State, j: int) -> None:
    at.chain[at.counters[_LENGTH]], at.flipped[j] = j, at.counters[_STAMP]
    at.counters[_LENGTH] += 1
    _flip(knapsack, aim, at, j)


@inner
def _flip(knapsack: Knapsack, aim: Aim, at: _State, j: int) -> None:
    sign = -1 if at.packed[j] else 1
    at.packed[j] = not at.packed[j]
    at.sums[0], at.sums[1] = at.sums[0] + sign * aim.scores[j], at.sums[1] + sign * aim.merits[j]
    for k in range(len(at.point)):
        at.point[k] += sign * knapsack.profits[k, j]
    for e in range(knapsack.start[j], knapsack.start[j + 1]):
        at.slack[knapsack.row[e]] -= sign * knapsack.value[e]
    at.counters[_WORK] += 30 + 3 * (knapsack.start[j + 1] - knapsack.start[j])


@inner
def _value(aim: Aim, at: _State) -> float:
    value = at.sums[1]
    for k in range(len(at.point)):
        value -= aim.penalties[k] * max(aim.floors[k] - at.point[k], 0.0)
    return value


@inner
def _offer(at: _State, archive: LocalArchive) -> None:
    held = archive.used[0]
    if at.sums[0] >= archive.floor[0]:
        place = rows_below(archive.points, held, at.point[0])
        row = cover(archive.points, place, held, at.point)
        at.counters[_WORK] += 60 + 2 * (row - place)
        if row == held:
            keep(archive, at.point, at.sums[0], at.packed, -1, -1)
            at.counters[_WORK] += 8 * held + len(at.packed) // 4


@inner
def _random(at: _State) -> float:
    """Return a number from 0 up to 1, by Knuth's linear congruential generator."""
    at.counters[_RANDOM] = at.counters[_RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((at.counters[_RANDOM] >> 24) & (2**40 - 1)) / 2.0**40
