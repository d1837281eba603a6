"""Brute force for presolve, and models with continuous variables whose fronts it can still find."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from moko.base.bit_packing import pack, unpack
from moko.pareto.dominance import is_nondominated
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import from_problem, to_problem
from tests.generators.structured_models import structured_model
from tests.runtime.support import CAPACITY, FRONT, PROFITS, WEIGHTS


def feasible_solutions(problem):
    """Return every solution of a problem over bounded integers."""
    spans = (problem.upper - problem.lower + 1).astype(int)
    solutions = np.indices(spans).reshape(len(spans), -1).T + problem.lower.astype(int)
    sums = solutions @ problem.rows.dense(len(spans)).T
    return solutions[np.all((problem.rows.lower <= sums) & (sums <= problem.rows.upper), axis=1)]


def efficient(problem, solutions):
    """Return the efficient ones among solutions, by their points."""
    points, found = solutions @ problem.profits.T, {}
    kept = is_nondominated(points)
    for point, solution in zip(points[kept].tolist(), solutions[kept].tolist(), strict=True):
        found.setdefault(tuple(point), []).append(solution)
    return {point: sorted(tied) for point, tied in found.items()}


def assert_same_front(problem, postsolve, all_solutions):
    """Hold every solution of the reduced problem against every solution of the given one."""
    small, count = postsolve.problem, len(problem.variables)
    solutions, truth = feasible_solutions(small), feasible_solutions(problem)
    stored = pack(solutions) if small.is_binary else solutions
    restored = unpack(postsolve.restore(stored), count)
    assert set(map(tuple, restored.tolist())) <= set(map(tuple, truth.tolist()))
    sums = solutions @ small.profits.T
    assert np.array_equal(postsolve.to_sums(sums), restored @ problem.profits.T)
    assert np.array_equal(small.to_points(sums), problem.to_points(restored @ problem.profits.T))
    assert np.array_equal(postsolve.project(postsolve.restore(stored)), stored)
    found, expected = efficient(problem, restored), efficient(problem, truth)
    assert found == expected if all_solutions else found.keys() == expected.keys()


def named_totals():
    """Return a knapsack whose objectives are two continuous variables, and its front."""
    count = len(WEIGHTS)
    variables = [Variable(f"x[{j}]") for j in range(count)]
    variables += [Variable(f"total[{k}]", 0, None, integer=False) for k in range(2)]
    constraints = [Constraint("budget", dict(enumerate(WEIGHTS)), None, CAPACITY)]
    for k, profits in enumerate(PROFITS):
        constraints.append(
            Constraint(f"sum[{k}]", dict(enumerate(profits)) | {count + k: -1}, 0, 0)
        )
    objectives = [Objective(f"z[{k}]", {count + k: 1}) for k in range(2)]
    return to_problem(LinearModel(variables, objectives, constraints)), FRONT


class Mixed(NamedTuple):
    """A problem, and its efficient points, once for each solution."""

    problem: Problem
    points: list


def mixed_model(seed):
    """Return a model with unbounded integers, and continuous variables that follow from the rest.

    Each of those is a sum, a product, or the least or most of some sums. It takes that value in
    every efficient solution, so enumerating the integers gives the front.
    """
    random = np.random.default_rng(seed)
    base = structured_model(seed, 6).problem()
    variables, _, constraints = from_problem(base)
    values = [list(map(Fraction, x)) for x in feasible_solutions(base).tolist()]
    steady = list(range(len(variables)))  # those that no objective pushes against a row
    binaries = [j for j in steady if variables[j][1:3] == (0, 1)]

    def number(least=-9):
        return Fraction(int(random.integers(least, 30)), int(random.choice([1, 1, 1, 4, 10, 100])))

    def some_sum():
        return {int(j): number() for j in random.permutation(steady)[: random.integers(1, 4)]}

    def total(terms, x):
        return sum(value * x[j] for j, value in terms.items())

    def limit(terms, lower, upper):
        constraints.append(Constraint(f"rule[{len(constraints)}]", terms, lower, upper))

    goals = [some_sum(), some_sum()]
    for kind in random.choice(["sum", "sum", "product", "least", "most"], random.integers(1, 5)):
        y, lower, upper = len(variables), None, None
        if kind == "product" and len(binaries) > 1:
            a, b = random.permutation(binaries)[:2].tolist()
            lower, upper, results = 0, 1, [x[a] * x[b] for x in values]
            limit({y: 1, a: -1}, None, 0)
            limit({y: 1, b: -1}, None, 0)
            limit({y: 1, a: -1, b: -1}, -1, None)
        elif kind in ("least", "most"):
            sign, sums = (1 if kind == "least" else -1), [some_sum(), some_sum()]
            results = [sign * min(total(terms, x) for terms in sums) for x in values]
            for terms in sums:
                limit(terms | {y: -sign}, 0, None)
            goals[random.integers(2)][y] = sign * (1 + number(0))
        else:
            terms, constant = some_sum(), number()
            results = [total(terms, x) + constant for x in values]
            limit(terms | {y: -1}, -constant, -constant)
            lower, upper = random.choice([None, None, 0, -number(0)]), random.choice([None, 10**20])
        if kind not in ("least", "most"):
            steady.append(y)
            goals = [goal | {y: number() * int(random.random() < 0.7)} for goal in goals]
        variables.append(Variable(f"y[{y}]", lower, upper, integer=False))
        values = [
            [*x, z] for x, z in zip(values, results, strict=True) if lower is None or z >= lower
        ]
    if binaries and random.random() < 0.3:
        limit({binaries[0]: 2}, None, 3)
        variables[binaries[0]] = variables[binaries[0]]._replace(upper=None)

    objectives = [Objective(f"z[{k}]", goal) for k, goal in enumerate(goals)]
    points = [tuple(total(goal, x) for goal in goals) for x in values]
    beaten = {p for p, q in itertools.permutations(set(points), 2) if q[0] >= p[0] and q[1] >= p[1]}
    problem = to_problem(LinearModel(variables, objectives, constraints))
    return Mixed(problem, sorted(p for p in points if p not in beaten))
