"""Settings that force each engine of `ExactCore`, and made-up models large enough for it."""

from typing import NamedTuple

import moocore
import numpy as np

from moko.methods.exact_core.settings import Settings
from tests.generators.small_models import Row, SmallModel

_REACH = 3  # a rule joins items that are at most so far apart
_SMALL = {"turn": 3e4, "task": 1e4, "setup": 1e-4}


class Way(NamedTuple):
    """Some settings, the engine that must then get work, and the objectives that it takes."""

    engine: str
    settings: Settings
    objectives: tuple[int, ...] = (1, 2, 3, 4)


WAYS = {
    "enumeration": Way("enumeration", Settings(forced=("enumeration",))),
    "enumeration, zone by zone": Way(
        "enumeration", Settings(forced=("enumeration",), triangle=0, **_SMALL)
    ),
    "diagrams": Way("diagrams", Settings(forced=("diagrams", "dives")), (1, 2)),
    "small diagrams": Way(
        "diagrams", Settings(forced=("diagrams",), diagram=3e4, **_SMALL), (1, 2)
    ),
    "tree": Way("tree", Settings(forced=("tree",))),
    "tree in small tasks": Way("tree", Settings(forced=("tree", "dives"), **_SMALL)),
    "tree with HiGHS's LPs": Way("tree", Settings(forced=("tree",), cells=20)),
    "labels": Way("labels", Settings(forced=("labels",), **_SMALL), (3, 4)),
    "learning": Way("learning", Settings(forced=("learning",))),
    "tree with cuts": Way(
        "tree", Settings(forced=("tree", "dives"), turn=3e4, task=1e4, setup=1e-7)
    ),
    "highs": Way("highs", Settings(forced=("highs", "dives"))),
    "all at once": Way("dives", Settings(part=2, diagram=3e4, triangle=1e-2, **_SMALL)),
}


class Banded(SmallModel):
    """A model of one or two budgets, and of rules among items that are near each other."""

    def front(self, all_solutions: bool = False) -> list[list[int]]:
        """Return the points by dynamic programming over the items, in their order."""
        assert not all_solutions
        budgets = [row for row in self.rows if np.ptp(np.flatnonzero(row.weights)) > _REACH]
        rules = [row for row in self.rows if np.ptp(np.flatnonzero(row.weights)) <= _REACH]
        gains = np.vstack([self.profits, *(-row.weights for row in budgets)]).T
        count, limits = len(self.profits), np.array([row.upper for row in budgets], int)
        labels = {(0,) * _REACH: np.zeros((1, gains.shape[1]), int)}  # by the last few choices
        for j, gain in enumerate(gains):
            due = [row for row in rules if np.flatnonzero(row.weights)[-1] == j]
            reached: dict[tuple[int, ...], list[np.ndarray]] = {}
            for last, sums in labels.items():
                for x in (*last, 0), (*last, 1):
                    if all(
                        np.pad(r.weights, (_REACH, 0))[j:][: len(x)] @ x <= r.upper for r in due
                    ):
                        new = sums + x[-1] * gain
                        reached.setdefault(x[1:], []).append(
                            new[(new[:, count:] >= -limits).all(1)]
                        )
            labels = {last: _best(np.vstack(parts)) for last, parts in reached.items()}
        return sorted(_best(np.vstack(list(labels.values()))[:, :count]).tolist())


def _best(rows: np.ndarray) -> np.ndarray:
    padded = np.column_stack([rows, np.zeros(len(rows))])
    return rows[moocore.is_nondominated(padded, maximise=True)] if len(rows) else rows


def banded_model(seed: int, objectives: int = 2, most_items: int = 80) -> Banded:
    """Return a feasible model of 25 items or more. With many objectives it has few."""
    random = np.random.default_rng(seed)
    items = int(random.integers(25, max(26, most_items * 2 // max(objectives, 2) ** 2 * 2 + 1)))
    profits = random.integers(
        random.choice([1, 1, -9]), random.choice([8, 30, 99]), (objectives, items)
    )
    sizes = random.integers(1, 20, (random.choice([0, 1, 1, 1 + (objectives < 3)]), items))
    rows = [Row(weights, None, int(weights.sum() * random.uniform(0.15, 0.5))) for weights in sizes]
    for first in random.integers(0, items - _REACH, random.choice([2, items // 3, items])):
        weights = np.zeros(items, int)
        pattern = [[1, 1, 0, 0], [1, -1, 0, 0], [1, 1, 1, 0], [2, 3, -2, 1]][random.integers(4)]
        weights[first : first + _REACH + 1] = random.permutation(pattern)
        rows.append(Row(weights, None, sum(pattern) // 2))
    signs, constants = np.ones(objectives, int), np.zeros(objectives, int)
    return Banded(profits, signs, constants, rows, [(0, 1)] * items)


def logical_model(seed: int, objectives: int = 2, items: int = 16) -> SmallModel:
    """Return short rules, and objectives that mostly count some items or their complements."""
    random, rows = np.random.default_rng(seed), []
    for size in random.choice([2, 3, 3, 3, 4, 5], int(items * random.uniform(0.5, 2.5))):
        signs, weights = random.choice([1, -1], size), np.zeros(items, int)
        weights[random.permutation(items)[:size]] = signs * random.choice(
            [[1] * size] * 4 + [range(1, size + 1)]
        )
        most = int(weights.clip(0).sum())
        rows.append(Row(weights, None, most - 1 - int(size > 3 and random.random() < 0.4)))
    profits = random.integers(1, random.choice([2, 2, 3, 50]), (objectives, items))
    profits *= random.choice([0, 0, 1, -1], (objectives, items))
    ones = np.ones(objectives, int)
    return SmallModel(profits, ones, 0 * ones, rows, [(0, 1)] * items)
