"""Small models for the questions of a decision, and checks of the answers by brute force."""

import itertools
import re
from fractions import Fraction

import numpy as np

import moko
from tests.generators.small_models import Row, SmallModel, small_model

_BOUNDS = (0, 1), (0, 1), (0, 1), (0, 1), (1, 1), (0, 0), (0, 3), (-2, 2)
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
