"""What the duals of an LP say about the MILP above it: a bound, fixed variables, and a start."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Bits, Floats, Ints
from moko.base.bit_packing import unpack
from moko.solvers.program import Program
from moko.solvers.relaxation import Vertex

_ROUNDING = 1e-11  # a generous bound on the relative error of a sum of floats
_MOVES = 64  # one bit each
_MOST_TRIALS = 2**15
_MOST_CELLS = 2**20  # trials times rows
_OFFERS, _FAR = 4, 1e3


class Prices(NamedTuple):
    """`costs @ x` is at most `bound`, less each reduced cost times x's distance from its bound."""

    bound: float
    reduced_costs: Floats
    noise: Array  # a bound on the rounding error of each reduced cost


def price(program: Program, costs: Floats, duals: Floats) -> Prices:
    """Work out the Lagrangian bound. It holds for any duals, however loosely the LP was solved."""
    limits = np.where(duals > 0, program.row_upper, program.row_lower)
    duals = np.where(np.isfinite(limits), duals, 0)
    charges = program.value * duals[program.owners()]
    reduced_costs = costs - np.bincount(program.column, charges, len(costs))
    sizes = np.abs(costs) + np.bincount(program.column, np.abs(charges), len(costs))
    rests = np.where(reduced_costs > 0, program.upper, program.lower)
    rows, columns = duals[duals != 0] * limits[duals != 0], reduced_costs != 0
    bound = rows.sum() + reduced_costs[columns] @ rests[columns]
    reach = np.abs(np.nan_to_num([program.lower, program.upper], posinf=1, neginf=1)).max(axis=0)
    error = np.abs(rows).sum() + sizes @ reach
    return Prices(float(bound + _ROUNDING * error), reduced_costs, _ROUNDING * sizes)


def boxed(program: Program, x: Floats) -> Program:
    """Give each variable without a bound one far beyond the LP's optimum x.

    Noise in a reduced cost would otherwise make the Lagrangian bound infinite.
    """
    far = _FAR * (1 + np.abs(x).max(initial=0))
    return program._replace(
        lower=np.where(np.isinf(program.lower), np.minimum(-far, program.upper), program.lower),
        upper=np.where(np.isinf(program.upper), np.maximum(far, program.lower), program.upper),
    )


def tightened(program: Program, prices: Prices, least: float) -> tuple[Floats, Floats]:
    """Return bounds on the variables that every solution worth at least `least` keeps."""
    lower, upper = program.lower.copy(), program.upper.copy()
    room = prices.bound - least + _ROUNDING * abs(least)
    if 0 <= room < np.inf:
        losses = np.abs(prices.reduced_costs) - prices.noise
        for j, near, far, sign in (
            (prices.reduced_costs > 0, program.upper, lower, -1),
            (prices.reduced_costs < 0, program.lower, upper, 1),
        ):
            j = j & program.integer & (losses > 0)
            j &= losses * np.minimum(upper - lower, 1e6) > room
            far[j] = near[j] + sign * np.floor(room / losses[j])
    return lower, upper


def roundings(program: Program, costs: Floats, vertex: Vertex, least: float) -> Iterator[Floats]:
    """Yield whole solutions near the LP optimum that seem feasible and beat `least`, best first.

    Moving a variable by one from its LP value loses its reduced cost, so good solutions make few
    and cheap moves. This tries the cheapest sets of moves.
    """
    base = np.floor(vertex.x + 1e-9).clip(program.lower, program.upper)
    up, down = np.flatnonzero(base < program.upper), np.flatnonzero(base > program.lower)
    variable, step = np.append(up, down), np.repeat([1.0, -1.0], [len(up), len(down)])
    losses = np.abs(vertex.reduced_costs[variable])
    cheapest = np.argsort(losses, kind="stable")[:_MOVES]
    variable, step, losses = variable[cheapest], step[cheapest], losses[cheapest]

    owners, rows = program.owners(), len(program.row_lower)
    effects = np.zeros((len(variable), rows))
    for move, j in enumerate(variable):
        entries = program.column == j
        effects[move, owners[entries]] = step[move] * program.value[entries]
    trials = min(len(costs) ** 2 + 64, _MOST_TRIALS, _MOST_CELLS // rows + 1)
    chosen = unpack(_cheapest_sets(losses, vertex.value - least, trials)[:, None], len(variable))
    # Not `@`: BLAS would wake its threads, which then spin on the cores that the workers need.
    values = costs @ base + np.einsum("ij,j->i", chosen, step * costs[variable])
    chosen, values = chosen[values > least], values[values > least]
    sums = np.einsum("ij,jk->ik", chosen, effects)
    sums += np.bincount(owners, program.value * base[program.column], rows)
    fits = np.flatnonzero(np.all((sums >= program.row_lower) & (sums <= program.row_upper), axis=1))
    best: Ints = fits[np.argsort(-values[fits], kind="stable")[:_OFFERS]]
    for moves in chosen[best]:
        yield base + np.bincount(variable, step * moves, len(base))


def _cheapest_sets(losses: Floats, budget: float, count: int) -> Bits:
    """Return up to `count` subsets of ascending `losses` with the least sums, within `budget`.

    The native listings need bounded integers and the compiler, and `EpsilonConstraint` has neither.
    """
    sets, totals = np.zeros(1, np.uint64), np.zeros(1)
    for move, loss in enumerate(losses):
        within = totals <= budget - loss
        if not within.any():
            break
        sets = np.append(sets, sets[within] | np.uint64(1 << move))
        totals = np.append(totals, totals[within] + loss)
        if len(sets) > count:
            kept = np.argpartition(totals, count)[:count]
            sets, totals = sets[kept], totals[kept]
            budget = totals.max()
    return sets
