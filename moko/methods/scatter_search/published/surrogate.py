"""The paper's surrogate multipliers (section 2), and its diversification (section 3.1)."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.errors import OptionError
from moko.base.halt import Halt
from moko.base.options import require_count
from moko.methods.bounds.lp_frontier import SLACK, LPFrontier, lp_frontier
from moko.methods.exact_core.local_search.searches import Guide
from moko.methods.scatter_search.components import Trial
from moko.methods.scatter_search.published.exchanges import knapsack_obstacle
from moko.methods.scatter_search.workers import Workers
from moko.problem.dantzig import by_efficiency
from moko.problem.items import Items
from moko.problem.knapsack import Knapsack, surrogate_weights

_FINALISTS = 3
_BATCH = 512


class Surrogate(NamedTuple):
    """The chosen multipliers u, the frontier of their relaxation, and h(u) at each step."""

    multipliers: Floats
    frontier: LPFrontier
    history: Floats


def continuous_optimum(profits: Floats, weights: Floats, capacity: float) -> Floats:
    """Return Dantzig's solution: items by falling profit per weight, the last one in part."""
    order = by_efficiency(profits, weights)
    room = capacity - (np.cumsum(weights[order]) - weights[order])
    shares = np.ones(len(weights))
    shares[order] = np.divide(room, weights[order], np.ones(len(weights)), where=weights[order] > 0)
    return shares.clip(0, 1)


def step_size(rule: int, previous: Floats, subgradient: Floats, before: float, now: float) -> float:
    """Return θ, from the last step's multipliers (rule 1) or the infeasibilities v (rule 2)."""
    if rule == 1:
        return abs(float(previous @ subgradient))
    change = abs(now - before) / before if before else 0.5
    return 1 / max(change, 0.5)


def subgradient_steps(
    knapsack: Knapsack, rule: int, steps: int, halt: Halt
) -> Iterator[tuple[Floats, float]]:
    """The procedure Surrogate_Multipliers: yield each u with its h(u).

    A step adds θ g / |g|² to u, for the subgradient g, then clips at 0 and scales to sum 1.
    """
    profits, capacity = knapsack.profits.astype(float), knapsack.capacity
    rows = knapsack.rows
    multipliers = previous = np.full(len(capacity), 1 / max(len(capacity), 1))
    before = 0.0
    for step in range(steps):
        row = surrogate_weights(knapsack, multipliers), float(multipliers @ capacity)
        optima = np.array([continuous_optimum(objective, *row) for objective in profits])
        yield multipliers, float((profits * optima).sum())
        excess = np.array([rows.totals(rows.value * x[rows.column]) for x in optima]) - capacity
        excess[np.abs(excess) <= 1e-12 * capacity] = 0
        subgradient, now = excess.sum(axis=0), excess.clip(0).sum()
        if not now or not subgradient.any() or halt:
            return
        theta = step_size(rule, previous, subgradient, before, now) if step > 1 else 2
        moved = (multipliers + theta * subgradient / (subgradient @ subgradient)).clip(0)
        previous, multipliers, before = multipliers, moved / moved.sum(), now


def area(points: Floats) -> float:
    """Return the area between the axes and a frontier in ascending order of z1 (equation 10)."""
    return float(points[0, 0] * points[0, 1] + np.trapezoid(points[:, 1], points[:, 0]))


@dataclass(frozen=True, kw_only=True)
class SurrogateDiversification:
    """Start from every extreme solution of one surrogate relaxation.

    Attributes:
        rule: the paper's rule for the step size, 1 or 2.
        steps: how many multiplier vectors to try.
    """

    rule: int = 2
    steps: int = 50

    def __post_init__(self) -> None:
        if isinstance(self.rule, bool) or self.rule not in (1, 2):
            raise OptionError(f"rule must be 1 or 2, not {self.rule!r}")
        require_count("steps", self.steps)

    def obstacle(self, items: Items) -> str | None:
        """Return why the paper's relaxation does not apply, or None."""
        if len(items.profits) != 2:
            return f"needs two objectives, but this model has {len(items.profits)}"
        return knapsack_obstacle(items)

    def surrogate(self, knapsack: Knapsack, halt: Halt) -> Surrogate:
        """Of the three vectors with the lowest h(u), return the one with the least area."""
        tried, history = zip(*subgradient_steps(knapsack, self.rule, self.steps, halt), strict=True)
        finalists = []
        for step in np.argsort(history, kind="stable")[:_FINALISTS]:
            row = surrogate_weights(knapsack, tried[step]), tried[step] @ knapsack.capacity
            frontier = lp_frontier(knapsack.profits, *row, halt)
            finalists.append(Surrogate(tried[step], frontier, np.array(history)))
        return min(finalists, key=lambda finalist: area(finalist.frontier.points))

    def __call__(self, knapsack: Knapsack, workers: Workers) -> Iterator[list[Trial]]:
        [(multipliers, frontier, history)] = workers.map(_surrogate, [self])
        workers.trace("h", lambda: history)
        workers.trace("surrogate", lambda: workers.to_points(frontier.points))
        weights = surrogate_weights(knapsack, multipliers)

        def trial(k: int) -> Trial:
            shares, basic = frontier.packed[k].astype(float), frontier.basic[k]
            mix = np.array([family[k], 1 - family[k]])
            price = 0.0
            if basic != SLACK:
                shares[basic] = frontier.fraction[k]
                price = mix @ knapsack.profits[:, basic] / weights[basic]
            return Trial(shares, Guide(mix, price * multipliers, mix @ frontier.points[k]))

        family = frontier.family
        batches = -(-len(frontier) // _BATCH)
        for first in range(batches):  # each batch spans the whole frontier
            trials = [trial(k) for k in range(first, len(frontier), batches)]
            for name, rounding in ("rounded_down", np.floor), ("rounded_up", np.ceil):
                workers.trace(name, partial(_rounded, workers, trials, rounding))
            yield trials


def _surrogate(knapsack: Knapsack, method: SurrogateDiversification, halt: Halt) -> Surrogate:
    return method.surrogate(knapsack, halt)


def _rounded(workers: Workers, trials: list[Trial], rounding: np.ufunc) -> Array:
    packings = rounding([trial.shares for trial in trials]).astype(np.int64)
    return workers.to_points(packings @ workers.knapsack.profits.T)
