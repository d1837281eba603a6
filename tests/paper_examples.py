"""The worked examples and tables of the three papers, and small instances full of ties."""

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


#: The points found on knapsack.<items>.2.
TABLE_1 = {250: 153, 500: 295, 750: 404}

#: By items and constraints, means over 15 instances of: the points; the mean, largest and least
#: gap in percent; the gaps' standard deviation as a share; STD-C; STD-D.
TABLE_2 = {
    (1000, 10): (931.93, 0.8335, 1.3229, 0.5206, 0.0015, 3.63, 40.06),
    (1000, 20): (1033.07, 1.2710, 1.8202, 0.9445, 0.0019, 3.86, 38.12),
    (1000, 30): (1163.73, 1.6818, 2.2547, 1.3067, 0.0021, 4.06, 33.00),
    (1000, 50): (1300.87, 2.0030, 2.4987, 1.6063, 0.0019, 4.23, 28.66),
    (1000, 100): (1422.67, 2.5125, 2.9744, 2.1349, 0.0016, 4.36, 28.93),
    (2000, 10): (1536.00, 0.6488, 1.0253, 0.3529, 0.0022, 4.68, 55.07),
    (2000, 20): (1762.20, 1.0719, 1.4989, 0.7213, 0.0017, 4.77, 48.44),
    (2000, 30): (1970.87, 1.2209, 1.6759, 0.8928, 0.0017, 5.14, 44.34),
    (2000, 50): (2283.00, 1.5407, 1.9478, 1.2680, 0.0014, 5.50, 38.27),
    (2000, 100): (2649.79, 1.7660, 2.1329, 1.4918, 0.0013, 6.18, 34.96),
    (3000, 10): (2182.73, 0.5421, 0.8846, 0.2841, 0.0012, 5.46, 64.82),
}

EXAMPLE_1 = (
    [[1, 87, 28, 32, 38, 9, 8, 6, 92, 78], [4, 21, 68, 17, 43, 48, 85, 30, 37, 33]],
    [
        [70, 85, 72, 31, 17, 33, 47, 25, 83, 28],
        [49, 15, 88, 29, 78, 98, 50, 89, 83, 3],
        [15, 15, 51, 3, 60, 1, 78, 66, 78, 71],
        [56, 21, 69, 60, 96, 65, 100, 25, 68, 30],
    ],
    [246, 291, 219, 295],
)
