"""Truths from outside the package: brute force, and published fronts."""

import itertools
import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import moko
from tests import instances


def data(name):
    """Return the path of a public instance, or skip the test where the collection is absent."""
    path = instances.DATA / name
    if not path.exists():
        pytest.skip(f"the public instance {name} is absent")
    return path


def instance(name):
    """Return a public instance as a `Problem`."""
    data(name)
    return instances.load(name)


def published_front(name):
    """Return the sorted points that are published for an instance."""
    data(name)
    return instances.published(name)


def trap_cases():
    """Return small models that similar tools got wrong, as parameters of a test."""
    cases = json.loads(Path(__file__).with_name("trap_cases.json").read_text("utf-8"))
    return [pytest.param(case, id=case["trap"]) for case in cases]


def case_model(case):
    """Return the Pyomo model of a trap case."""
    arguments = {key: value for key, value in case.items() if key not in ("trap", "front")}
    return moko.knapsack(**arguments)


def _typed(table):
    return np.array([[Fraction(str(v)) for v in row] for row in table], object)


def efficient_solutions(profits, weights, capacity, senses=None, domains=None):
    """Return sorted (point, solution) pairs of every efficient solution, by enumeration.

    The rows are `weights @ x <= capacity`; `domains` lists each variable's values.
    """
    count = len(profits[0])
    weights = weights if len(weights) and np.iterable(weights[0]) else [weights]
    profits, weights, capacity = _typed(profits), _typed(weights), _typed([np.ravel(capacity)])[0]
    if all(v.denominator == 1 for v in [*profits.flat, *weights.flat, *capacity]):
        profits, weights, capacity = (a.astype(np.int64) for a in (profits, weights, capacity))
    solutions = list(itertools.product(*(domains or [(0, 1)] * count)))
    solutions = np.array(solutions, np.int64).reshape(len(solutions), count)
    solutions = solutions[np.all(solutions @ weights.T <= capacity, axis=1)]
    signs = np.array([-1 if sense == "min" else 1 for sense in senses or ["max"] * len(profits)])
    points = solutions @ profits.T
    best = []
    for point in sorted(set(map(tuple, (points * signs).tolist())), reverse=True):
        if not any(all(a >= b for a, b in zip(other, point, strict=True)) for other in best):
            best.append(point)
    best = set(best)
    return sorted(
        ([v if isinstance(v, int) else float(v) for v in point], solution)
        for point, signed, solution in zip(
            points.tolist(), (points * signs).tolist(), solutions.tolist(), strict=True
        )
        if tuple(signed) in best
    )


def brute_front(*arguments, **options):
    """Return the sorted non-dominated points; it takes what `efficient_solutions` takes."""
    points = {tuple(point) for point, _ in efficient_solutions(*arguments, **options)}
    return sorted(map(list, points))


def rows_of(front):
    """Return a front in the form of `efficient_solutions`."""
    return sorted(zip(front.points.tolist(), front.solutions.tolist(), strict=True))
