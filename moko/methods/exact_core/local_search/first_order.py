"""An approximate solution of the LP relaxation, in time that grows in step with the non-zeros.

This is the primal-dual hybrid gradient method, with a step size for each item and row. It takes
the place of the simplex method where that would need minutes for the first weights.
"""

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt, Stop
from moko.base.kernels import halted, kernel
from moko.problem.knapsack import Knapsack
from moko.problem.sparse_rows import fold

STEPS = 200


def approximate_optimum(
    knapsack: Knapsack,
    scores: Floats,
    halt: Halt,
    start: tuple[Floats, Floats] | None = None,
    steps: int = STEPS,
) -> tuple[Floats, Floats]:
    """Return shares that nearly maximise `scores`, and multipliers that are not negative.

    `start` is such a pair for similar scores. Once `halt` is true this unwinds the task, as the
    simplex method does.
    """
    rows, scale = knapsack.rows, np.abs(scores).sum() / max(len(scores), 1) or 1.0
    sizes = np.abs(rows.value).astype(float)
    largest = fold(np.maximum, rows, sizes, 1).clip(1)
    charges = np.bincount(rows.column, sizes / largest[rows.owners()], len(scores))
    share_steps, price_steps = 1 / charges.clip(1), 1 / (largest * rows.totals(sizes).clip(1))
    shares, prices = np.zeros(len(scores)), np.zeros(len(largest))
    if start is not None:
        shares, prices = start[0].copy(), start[1] / scale
    _iterate(knapsack, scores / scale, shares, prices, share_steps, price_steps, steps, halt.flag)
    if halt:
        raise Stop
    return shares, prices * scale


@kernel
def _iterate(
    knapsack: Knapsack,
    scores: Floats,
    shares: Floats,
    prices: Floats,
    share_steps: Floats,
    price_steps: Floats,
    steps: int,
    flag: Ints,
) -> None:
    """Move each share along its reduced cost, then each price along its row's excess."""
    start, row, value = knapsack.start, knapsack.row, knapsack.value
    load = np.zeros(len(prices))
    for _ in range(steps):
        if halted(flag):
            return
        for j in range(len(shares)):
            reduced = scores[j]
            for e in range(start[j], start[j + 1]):
                reduced -= prices[row[e]] * value[e]
            share = min(max(shares[j] + share_steps[j] * reduced, 0.0), 1.0)
            ahead, shares[j] = 2 * share - shares[j], share
            for e in range(start[j], start[j + 1] if ahead else 0):
                load[row[e]] += ahead * value[e]
        for i in range(len(prices)):
            prices[i] = max(prices[i] + price_steps[i] * (load[i] - knapsack.capacity[i]), 0.0)
            load[i] = 0.0
