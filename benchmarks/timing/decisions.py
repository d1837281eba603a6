"""What the answers to the questions of a decision cost."""

import itertools
import time
from functools import partial

import numpy as np

import moko
from benchmarks.harness import run, show
from moko.analysis.decisions.moving_limit import MovingLimit
from tests.generators import custom_models

_REPEATS = 7


def _knapsack(items: int, senses: str, rows: int = 1, own_cost: bool = False) -> tuple:
    random = np.random.default_rng(0)
    profits, weights = (random.integers(1, 1000, (n, items)) for n in (len(senses.split()), rows))
    if own_cost:
        profits[-1] = weights[0]
    model = moko.knapsack(profits, weights, weights.sum(axis=1) // 2, senses=senses.split())
    return model, weights[0].sum()


def _custom(name: str) -> tuple:
    model = custom_models.build(name, 0, 1)
    problem = moko.Problem.from_pyomo(model)
    return model, 2 * int(problem.rows.upper[0] * problem.row_units[0].step)


_SWEPT = {
    "300 items, value against risk": partial(_knapsack, 300, "max min"),
    "300 items, value against cost": partial(_knapsack, 300, "max min", own_cost=True),
    "300 items, two values": partial(_knapsack, 300, "max max"),
    "100 items, value against risk, 3 limits": partial(_knapsack, 100, "max min", 3),
    "40 items, 3 objectives": partial(_knapsack, 40, "max max min"),
    **{f"Custom model `{name}`": partial(_custom, name) for name in ("conflicts", "synergies")},
}


def _seconds(*calls) -> list[float]:
    """Return the least processor time of each call, taken in turns."""
    times = []
    for call in calls * _REPEATS:
        started = time.process_time()
        call()
        times.append(time.process_time() - started)
    return np.reshape(times, (_REPEATS, -1)).min(axis=0).tolist()


def _alone(problems: list) -> list:
    return [moko.solve(problem, workers=1) for problem in problems]


def _one_by_one(model, name: str, values: list[int]) -> None:
    limit = model.find_component(name)
    for value in values:
        limit.set_value(limit.body <= value)
        moko.solve(model, workers=1)


def sweeps() -> None:
    """Time a sweep of nine values beside a solve for each, with and without reading the model."""
    rows = []
    for title, build in _SWEPT.items():
        model, total = build()
        problem = moko.Problem.from_pyomo(model)
        values, name = (
            [int(total) * share // 100 for share in range(30, 71, 5)],
            problem.constraints[0],
        )
        problems = list(map(MovingLimit(problem, name, None, values).at, values))
        swept = partial(moko.sweep, problem, name, values, workers=1)
        points = [front.points.tolist() for front in swept().fronts]
        assert points == [front.points.tolist() for front in _alone(problems)]
        together, alone, bare, ready = _seconds(
            partial(moko.sweep, model, name, values, workers=1),
            partial(_one_by_one, model, name, values),
            swept,
            partial(_alone, problems),
        )
        ratios = f"{together / alone:.2f}", f"{bare / ready:.2f}"
        rows.append([title, sum(map(len, points)), together, alone, *ratios])
    header = "Model", "Points", "Sweep, s", "Each alone, s", "Ratio", "Ratio without reading"
    show(header, rows)


def rankings() -> None:
    """Time the ten best solutions of knapsacks."""
    rows = []
    for items in 16, 100, 1000:
        problem = moko.generate(items=items)
        calls = (
            partial(lambda p, d: [*itertools.islice(moko.rank(p, differ=d), 10)], problem, differ)
            for differ in (1, 3, 6)
        )
        rows.append([items, *_seconds(*calls)])
    header = "Items", *(f"`differ={differ}`, s" for differ in (1, 3, 6))
    show(header, rows)


def stability() -> None:
    """Time eight runs on 150 projects, beside a loop that moves the cells of their table."""
    random = np.random.default_rng(0)
    cells = random.integers([20, 1, 10], [400, 10, 200], (150, 3)) * [1000, 1, 1000]

    def model(cells):
        table = dict(zip(("value", "risk", "cost"), cells.T.tolist(), strict=True))
        table["name"] = [f"Project {j}" for j in range(len(cells))]
        return moko.read_table(table, maximize="value", minimize="risk", at_most={"cost": 6e6})

    def by_hand():
        draw = np.random.default_rng(1)
        for vary in 0, *[0.05] * 8:
            moved = (cells * draw.uniform(1 - vary, 1 + vary, cells.shape)).round(2)
            moko.solve(model(moved), workers=1).knee()

    times = _seconds(lambda: moko.stability(model(cells), runs=8, workers=1), by_hand)
    header = "`moko.stability`, s", "The loop, s", "Ratio"
    show(header, [[*times, f"{times[0] / times[1]:.2f}"]])


if __name__ == "__main__":
    run(__doc__, {"sweeps": sweeps, "rankings": rankings, "stability": stability})
