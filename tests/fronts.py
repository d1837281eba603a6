"""Fronts to test files, choosing and figures on, made without a solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import moko
from moko.base.bit_packing import pack
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem
from tests.truth import efficient_solutions

PROJECTS = Path(__file__).parents[1] / "examples" / "projects.csv"
NAMES = ["Roof", "Lift", "Solar panels", "Vans", "Web shop", "Training"]
VALUE, RISK, COST = [60, 25, 135, 140, 210, 66], [1, 2, 3, 6, 9, 2], [45, 20, 70, 110, 80, 24]
BUDGET = 200

#: Names that a spreadsheet, a browser, matplotlib or a terminal would act on.
HOSTILE = [
    "=1+1",
    "</script><script>document.title='ran'</script>",
    "<img src=x onerror=\"document.title='ran'\">",
    "$\\frac{1$ & $x^$",
    "\x1b[2J[bold]@x",
    "@SUM(A1);-2+3",
]


def front_of(problem, solutions, **changes):
    """Return a complete front with these solutions, which must be in the order of their points."""
    solutions = np.array(solutions, np.int64).reshape(-1, len(problem.variables))
    front = moko.Front(
        points=problem.to_points(solutions @ problem.profits.T),
        proven=np.ones(len(solutions), bool),
        complete=True,
        status=moko.Status.FINISHED,
        notes=(),
        objectives=problem.objectives,
        senses=problem.senses,
        variables=problem.variables,
        method="enumeration",
        settings={},
        seconds=0.25,
        stats={},
        resolution={},
        _stored=pack(solutions) if problem.is_binary else solutions,
        _problem=problem,
    )
    return replace(front, **changes)


def problem_of(names, objectives, cost, budget):
    """Return a knapsack; `objectives` maps each name to a sense and a row."""
    return to_problem(
        LinearModel(
            [Variable(name) for name in names],
            [Objective(n, dict(enumerate(row)), sense) for n, (sense, row) in objectives.items()],
            [Constraint("cost", dict(enumerate(cost)), upper=budget)],
        )
    )


def portfolio(names=NAMES, objectives=("value", "risk"), **changes):
    """Return the front of six projects, by brute force. A third objective maximises the count."""
    rows = [("max", VALUE), ("min", RISK), ("max", [1] * 6), ("min", COST), ("max", RISK)]
    senses, profits = zip(*rows[: len(objectives)], strict=True)
    pairs = efficient_solutions(profits, COST, BUDGET, senses)
    solutions = list({tuple(point): solution for point, solution in pairs}.values())
    problem = problem_of(names, dict(zip(objectives, rows, strict=False)), COST, BUDGET)
    return front_of(problem, solutions, **changes)


def partial():
    """Return the six projects' front as a run that stopped early would."""
    front = portfolio()
    return replace(
        front,
        complete=False,
        status=moko.Status.TIME_LIMIT,
        proven=np.arange(len(front)) % 3 == 0,
        closed=0.625,
        gap=0.04,
        ceiling=np.array([[300, 9], [430, 13]]),
    )


def with_points(points, senses=None):
    """Return a front with these points, and an item for each."""
    columns = np.array(points, object).T.tolist()
    senses = senses or ["max"] * len(columns)
    objectives = dict(zip("abcdef", zip(senses, columns, strict=True), strict=False))
    problem = problem_of(
        [f"item {j}" for j in range(len(points))], objectives, [1] * len(points), 1
    )
    return front_of(problem, np.eye(len(points)))


def long_front(count):
    """Return the points (i, i) for i below `count`: item j is worth, and risks, 2**j."""
    powers = [2**j for j in range(count.bit_length())]
    objectives = {"value": ("max", powers), "risk": ("min", powers)}
    problem = problem_of([f"bit {j}" for j in range(len(powers))], objectives, powers, count - 1)
    return front_of(problem, np.arange(count)[:, None] >> np.arange(len(powers)) & 1)
