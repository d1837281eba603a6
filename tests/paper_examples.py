"""The worked examples of the core and geometry papers, and small instances full of ties."""

import numpy as np
from hypothesis import strategies as st

from moko.models.knapsack import knapsack_problem

TEN_ITEMS = (
    [[91, 38, 8, 77, 93, 13, 41, 81, 11, 93], [35, 49, 86, 19, 50, 90, 21, 59, 63, 55]],
    [33, 45, 23, 19, 70, 100, 63, 70, 55, 10],
    244,
)
TEN_ITEMS_FRONT = [[293, 348], [322, 347], [334, 338], [390, 318], [443, 304]]
REMARK_2 = [[29, 31, 44, 50], [77, 69, 56, 50]], [1] * 4, 2
REMARK_9 = [[1, 16, 24, 32, 6], [149, 134, 126, 118, 144]], [[1] * 5, [-1] * 5], [3, -3]
#: Counter-examples to Propositions 10 and 12 as printed.
LONE_POINT = [[7, 9, 1], [3, 1, 9]], [7, 4, 3], 7
NO_PRECEDENCE = [[6, 9, 5, 6], [4, 1, 5, 4]], [7, 6, 5, 4], 11

_RANGES = [(1, 3), (1, 9), (0, 2), (-3, 5), (1, 100), (1, 10**12), (10**12, 10**12 + 4)]


@st.composite
def instances(draw, equal_weights=False, constant_sum=False, most_items=10, counted=True):
    """Draw (profits, weights, capacity). With `counted`, some also have limits on the count."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    items = int(random.integers(1, most_items + 1, 2).max())
    low, high = _RANGES[random.integers(len(_RANGES))]
    profits = random.integers(low, high + 1, (2, items))
    if constant_sum:
        profits[1] = low + high - profits[0]
    if equal_weights:
        weights = np.full(items, random.integers(1, 4))
    else:
        weights = random.integers(random.integers(2), random.choice([4, 20, 10**9]), items)
    rows, limits = [weights.tolist()], [int(random.integers(0, weights.sum() + 2))]
    if counted and random.random() < 0.3:
        sign = int(random.choice([-1, 1]))
        rows, limits = [*rows, [sign] * items], [*limits, sign * int(random.integers(items + 1))]
    return profits.tolist(), rows, limits


def problem_of(instance):
    """Return the `Problem` of (profits, weights, capacity)."""
    return knapsack_problem(*instance)
