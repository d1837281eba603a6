"""Made-up instances that `moko.generate` has no kind for. The same arguments give the same one."""

import numpy as np

import moko
from moko.models.knapsack import knapsack_problem
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem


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


def sparse_rules(items: int) -> moko.Problem:
    """Return a budget with a conflict and a precedence for each item, built with no full matrix."""
    random = np.random.default_rng(0)
    first, second, weights = random.integers(1, 101, (3, items)).tolist()
    rules = [Constraint("budget", dict(enumerate(weights)), upper=sum(weights) // 5)]
    for number, (i, step) in enumerate(random.integers(1, items, (2 * items, 2)).tolist()):
        row = {i: 1, (i + step) % items: 1} if number % 2 else {i: 1, step % i: -1}
        rules.append(Constraint(f"rule[{number}]", row, upper=number % 2))
    goals = [
        Objective(f"z[{k}]", dict(enumerate(row)), "max", 0)
        for k, row in enumerate([first, second])
    ]
    return to_problem(LinearModel([Variable(f"x[{j}]") for j in range(items)], goals, rules))


def fixed_charges(count: int, seed: int) -> moko.Problem:
    """Return plants that make any amount once they are built: profit against emissions."""
    size, margin, charge, dirt, use = (
        np.random.default_rng(seed).integers(10, 100, (5, count)).tolist()
    )
    plants = range(count)
    variables = [Variable(f"built[{j}]") for j in plants]
    variables += [Variable(f"made[{j}]", 0, None, False) for j in plants]
    rows = [Constraint(f"size[{j}]", {count + j: 1, j: -size[j]}, upper=0) for j in plants]
    rows.append(Constraint("input", {count + j: use[j] for j in plants}, upper=1000 * count))
    profit = {j: -15 * charge[j] for j in plants} | {count + j: margin[j] for j in plants}
    emissions = {j: 10 * dirt[j] for j in plants} | {count + j: dirt[j - 1] for j in plants}
    goals = [Objective("profit", profit), Objective("emissions", emissions, "min")]
    return to_problem(LinearModel(variables, goals, rows))


def flows(count: int, seed: int) -> moko.Problem:
    """Return depots that serve customers in any shares: opening cost against distance."""
    random = np.random.default_rng(seed)
    depots = range(count // 10 + 8)
    customers = range(count // 5 + 15)
    places = random.integers(0, 100, (len(depots) + len(customers), 2))
    demand = random.integers(1, 20, len(customers))
    pairs = {(d, c): len(depots) * (1 + c) + d for c in customers for d in depots}
    variables = [Variable(f"open[{d}]") for d in depots]
    variables += [Variable(f"share[{d},{c}]", 0, 1, False) for d, c in pairs]
    rows = [Constraint(f"serve[{c}]", {pairs[d, c]: 1 for d in depots}, 1, 1) for c in customers]
    for d in depots:
        load = {pairs[d, c]: int(demand[c]) for c in customers}
        rows.append(Constraint(f"room[{d}]", load | {d: -int(demand.sum() // 4)}, upper=0))
    far = {
        j: int(demand[c] * np.abs(places[d] - places[-1 - c]).sum()) for (d, c), j in pairs.items()
    }
    costs = dict(enumerate(random.integers(50, 200, len(depots)).tolist()))
    goals = [Objective("cost", costs, "min"), Objective("distance", far, "min")]
    return to_problem(LinearModel(variables, goals, rows))


def large_quantities(count: int) -> moko.Problem:
    """Return whole quantities up to 100,000 under ten budgets, with two equal objectives."""
    profits, *weights = np.random.default_rng(0).integers(1, 101, (11, count)).tolist()
    rows = [
        Constraint(f"budget[{i}]", dict(enumerate(row)), upper=sum(row) * 10**5 // 3)
        for i, row in enumerate(weights)
    ]
    goals = [Objective(f"z[{k}]", dict(enumerate(profits)), "max", 0) for k in range(2)]
    return to_problem(
        LinearModel([Variable(f"x[{j}]", 0, 10**5) for j in range(count)], goals, rows)
    )


def set_packing(objectives: int, items: int, seed: int = 1) -> moko.Problem:
    """Return a made-up model after Stidsen et al. (2014): a rule of 2 to 20 for every 5 items."""
    random = np.random.default_rng(seed)
    sizes = random.integers(2, 21, (items // 5, 1))
    rules = random.permuted(np.arange(items) < sizes, axis=1).astype(int)
    return knapsack_problem(random.integers(1, 101, (objectives, items)), rules, [1] * len(rules))
