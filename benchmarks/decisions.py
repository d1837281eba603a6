"""The questions of a decision: checks against brute force, and what the answers cost."""

import itertools
import re
import sys
import time
from fractions import Fraction
from functools import partial

import numpy as np

import moko
from benchmarks import custom_models
from benchmarks.harness import RESULTS, options, publish
from benchmarks.small_models import Row, SmallModel, small_model
from moko.analysis.decisions.moving_limit import MovingLimit

_BOUNDS = (0, 1), (0, 1), (0, 1), (0, 1), (1, 1), (0, 0), (0, 3), (-2, 2)
_MODELS, _REPEATS = 500, 7
_FAR = 12  # how far beyond a dropped bound brute force looks


def clashing_model(seed: int) -> SmallModel:
    """Return a small model with so many rules that it is often infeasible."""
    random = np.random.default_rng(seed)
    items = int(random.integers(1, 8))
    bounds = [_BOUNDS[random.integers(8 if j < 2 else 6)] for j in range(items)]
    rows = []
    for _ in range(random.integers(1, 7)):
        size = random.choice([1, 1, 3, 9, 10**9] if bounds[:2] == [(0, 1)] * 2 else [1, 1, 2])
        weights = random.integers(-size, size + 1, items) * (random.random(items) < 0.7)
        limit = int(weights @ [random.integers(low, high + 1) for low, high in bounds])
        ends = (None, limit), (limit, None), (limit, limit), (limit - 1, limit + 1)
        rows.append(Row(weights, *ends[random.integers(4)]))
    profits = random.integers(0, 9, (2, items))
    return SmallModel(profits, np.ones(2, int), np.zeros(2, int), rows, bounds)


def solutions(model: SmallModel) -> np.ndarray:
    """Return every solution of a model."""
    every = np.array([*itertools.product(*(range(low, high + 1) for low, high in model.bounds))])
    for weights, lower, upper in model.rows:
        loads = every @ weights
        every = every[
            (loads >= (loads if lower is None else lower))
            & (loads <= (loads if upper is None else upper))
        ]
    return every


def _can_hold(model: SmallModel, names: set[str]) -> bool:
    bounds = []
    for j, (low, high) in enumerate(model.bounds):
        free = (0, 1) if low >= 0 and high <= 1 else (low and -_FAR, _FAR)
        kept = f"x[{j}] >= {low}" in names, f"x[{j}] <= {high}" in names
        bounds.append((low if kept[0] else free[0], high if kept[1] else free[1]))
    rows = [row for i, row in enumerate(model.rows) if f"row[{i}]" in names]
    return bool(len(solutions(model._replace(rows=rows, bounds=bounds))))


def check_clash(model: SmallModel) -> int:
    """Check that a clash cannot hold, and can without any one member. Return its size."""
    found = moko.clash(model.problem())
    assert bool(found) != bool(len(solutions(model)))
    assert found.minimal
    assert re.fullmatch(r"\S.*\.", str(found))
    assert not found or not _can_hold(model, set(found)), found
    assert all(_can_hold(model, set(found) - {name}) for name in found), found
    return len(found)


def check_rank(model: SmallModel, weights: list[int], differ: int, most: int | None = None) -> int:
    """Check that each solution is the best of those unlike the earlier ones. Return their count."""
    left, count = solutions(model), 0
    gains = (np.array(weights, object) * model.signs) @ model.profits.astype(object)
    constant = int(weights @ (model.signs * model.constants))
    for value, point, x in itertools.islice(
        moko.rank(model.problem(), weights, differ=differ), most
    ):
        assert x.tolist() in left.tolist()
        assert value == x @ gains + constant == (left @ gains).max() + constant
        assert point.tolist() == (model.profits @ x + model.constants).tolist()
        left, count = left[(left != x).sum(axis=1) >= differ], count + 1
    assert count == most or not len(left)
    return count


def check_sweep(model: SmallModel, side: str = "upper") -> int:
    """Check each front of a sweep of the first row. Return how many points were reused."""
    first, *others = model.rows
    reach = first.weights * np.array(model.bounds).T
    ends = reach.min(axis=0).sum() - 1, reach.max(axis=0).sum()
    limits = [*dict.fromkeys(int(end) for end in np.linspace(*ends, 6)[[2, 0, 5, 1, 4, 3]])]
    values = [Fraction(limit, model.divisor) for limit in limits]
    result = moko.sweep(model.problem(), "row[0]", values, side=side, workers=1)
    for limit, front in zip(limits, result.fronts, strict=True):
        moved = model._replace(rows=[first._replace(**{side: limit}), *others])
        assert front.complete
        assert front.points.tolist() == moved.front()
        assert front.fingerprint == moved.problem().fingerprint or model.divisor > 1
        assert (front.solutions @ model.profits.T + model.constants == front.points).all()
        assert set(map(tuple, front.solutions.tolist())) <= set(
            map(tuple, solutions(moved).tolist())
        )
    return sum(front.stats.get("reused_points", 0) for front in result.fronts)


def check_why(model: SmallModel, j: int) -> float:
    """Check the answer about an item. Return its share of the front."""
    answer, front = moko.why(model.problem(), f"x[{j}]", workers=1), model.front()
    unit = np.eye(len(model.bounds), dtype=int)[j]
    rows = Row(unit, 1, None), Row(unit, None, 0)
    held = [model._replace(rows=[*model.rows, row]).front() for row in rows]
    assert answer.complete
    assert [answer.forced_in.points.tolist(), answer.forced_out.points.tolist()] == held
    assert round(answer.share * len(front)) == sum(point in held[0] for point in front)
    costs, clashes = (answer.cost_in, answer.cost_out), (answer.barred_by, answer.needed_by)
    for points, cost, clash, row in zip(held, costs, clashes, rows, strict=True):
        assert bool(clash) == bool(front and not points)
        if points:
            best, left = ((np.array(p) * model.signs).max(axis=0) for p in (front, points))
            assert list(cost.values()) == (best - left).tolist()
        elif clash:
            forced = model._replace(rows=[*model.rows, row])
            assert not _can_hold(forced, {*clash, f"row[{len(model.rows)}]"})
    if answer.pair:
        x, y = answer.forced_in.solution(answer.pair[0]), answer.forced_out.solution(answer.pair[1])
        assert answer.displaces == tuple(f"x[{i}]" for i in np.flatnonzero(x < y))
    assert str(answer)
    return answer.share


def binary_model(seed: int, most_items: int) -> SmallModel:
    """Return a small model whose variables are binary."""
    model = small_model(seed, most_items)
    return model._replace(
        bounds=[(0, 1) if high - low > 1 else (low, high) for low, high in model.bounds]
    )


def _ranks(seed: int) -> None:
    model, random = binary_model(seed, 8), np.random.default_rng(seed)
    weights = random.integers(-1, 6, len(model.signs)).tolist()
    check_rank(model, weights, int(random.integers(1, 5)))


CHECKS = {
    "clash": lambda seed: check_clash(clashing_model(seed)),
    "rank": _ranks,
    "sweep": lambda seed: check_sweep(small_model(seed, 9), "upper" if seed % 4 else "lower"),
    "why": lambda seed: check_why(binary_model(seed, 9), 0),
}


def differential(write: bool) -> int:
    """Compare the answers on random models with brute force, and return how many differ."""
    rows = []
    for question, check in CHECKS.items():
        wrong = 0
        for seed in range(_MODELS):
            try:
                check(seed)
            except AssertionError:
                wrong += 1
                print("wrong:", question, seed)
        rows.append([f"`{question}`", _MODELS, wrong])
    publish("decisions-differential", ("Question", "Models", "Wrong"), rows, write)
    return sum(wrong for *_, wrong in rows)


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


def sweeps(write: bool) -> None:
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
    publish("decisions-sweep", header, rows, write)


def rankings(write: bool) -> None:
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
    publish("decisions-rank", header, rows, write)


def stability(write: bool) -> None:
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
    publish("decisions-stability", header, [[*times, f"{times[0] / times[1]:.2f}"]], write)


def figure(write: bool) -> None:
    """Draw the sweep of the manual's walkthrough."""
    rules = {"at_most_one": "site"} | {name: name for name in ("required", "conflicts", "needs")}
    sheet = RESULTS.parents[1] / "examples/projects.csv"
    model = moko.read_table(sheet, maximize="value", minimize="risk", at_most={"cost": 0}, **rules)
    print(result := moko.sweep(model, "cost", range(300_000, 700_001, 100_000)))
    if write:
        result.save(RESULTS / "decisions-sweep.png")


if __name__ == "__main__":
    parts = {
        "sweeps": sweeps,
        "rankings": rankings,
        "stability": stability,
        "figure": figure,
        "differential": differential,
    }
    arguments = options(__doc__, parts).parse_args()
    sys.exit(bool([part for part in arguments.parts if parts[part](arguments.write)]))
