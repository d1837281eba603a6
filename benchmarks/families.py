"""Made-up instances that `moko.generate` has no kind for. The same arguments give the same one."""

import numpy as np

import moko
from moko.models.knapsack import knapsack_problem


def _half_full(profits: list[np.ndarray], weights: np.ndarray) -> moko.Problem:
    return knapsack_problem(profits, weights, weights.sum() // 2)


def conflicting(items: int) -> moko.Problem:
    """Return a knapsack with c2 = 1000 - c1, give or take 100."""
    random = np.random.default_rng(0)
    first, weights = random.integers(1, 1001, (2, items))
    second = (1000 - first + random.integers(-100, 101, items)).clip(1)
    return _half_full([first, second], weights)


def weight_plus_constant(items: int) -> moko.Problem:
    """Return a knapsack with numbers up to 1,000 whose first profit is the weight plus 100."""
    weights, second = np.random.default_rng(0).integers(1, 1001, (2, items))
    return _half_full([weights + 100, second], weights)


def with_rules(items: int, conflicts: int, precedences: int = 0) -> moko.Problem:
    """Return a uniform knapsack with conflicts and precedences between random pairs of items."""
    problem, random = moko.generate(items=items), np.random.default_rng(0)
    rules = np.zeros((conflicts + precedences, items), np.int64)
    for number, rule in enumerate(rules):
        rule[random.choice(items, 2, replace=False)] = 1, 1 if number < conflicts else -1
    capacity = [*problem.capacity] + [1] * conflicts + [0] * precedences
    return knapsack_problem(problem.profits, np.vstack([problem.weights, rules]), capacity)
