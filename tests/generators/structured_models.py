"""Seeded small models with the sparse structure that people write, for checks by enumeration."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tests.generators.small_models import Row, SmallModel, small_model, with_objectives

_SIZES = 1, 3, 10, 10, 100, 100, 1000, 10**6, 10**12, 10**15
_RANGES = (0, 2), (0, 3), (0, 6), (-2, 1), (1, 2), (1, 4), (0, 0), (1, 1)
_OBJECTIVES = 1, 3, 3, 3, 4


class _Draft:
    """A model in the making. Most rows admit `planted` or zeros, so most models are feasible."""

    def __init__(self, seed: int, most_items: int) -> None:
        self.random = np.random.default_rng([seed, 1])
        self.items = int(self.random.integers(2, most_items + 1, 3).max())
        self.bounds = [(0, 1)] * self.items
        self.planted = (self.random.random(self.items) < 0.3).astype(np.int64)
        self.rows: list[Row] = []
        objectives = 2 if self.chance(0.85) else self.random.choice(_OBJECTIVES)
        signed = self.chance(0.3)
        self.profits = np.array([self.numbers(self.items, signed) for _ in range(objectives)])
        if self.chance(0.4):  # opposed objectives, which make for long fronts
            ranks = np.argsort(np.argsort(-self.profits[0]))
            self.profits[-1] = np.sort(self.profits[-1])[ranks]
        if self.chance(0.25):  # gain against cost
            self.profits[-1] = -np.abs(self.profits[-1])
        self._room = 2**most_items

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def numbers(self, count: int, signed: bool = False) -> np.ndarray:
        size, style = self.random.choice(_SIZES), self.random.random()
        numbers = self.random.integers(1, size + 1, count)
        if style < 0.25:  # skewed
            numbers = 1 + numbers // 10 ** self.random.integers(0, len(str(size)), count)
        elif style < 0.35:  # near ties
            numbers = (1 + numbers % 3) * size + self.random.integers(0, 3, count)
        return numbers * np.where(self.random.random(count) < 0.35 * signed, -1, 1)

    def some(self, among: np.ndarray, least: int, most: int) -> np.ndarray:
        return self.random.permutation(among)[: self.random.integers(least, most + 1)]

    def widen(self, item: int, lower: int, upper: int) -> None:
        """Give an item these bounds, if the model stays small enough to enumerate."""
        bounds = [*self.bounds[:item], (lower, upper), *self.bounds[item + 1 :]]
        if math.prod(high - low + 1 for low, high in bounds) <= self._room and upper - lower < 16:
            self.bounds = bounds
            self.planted[item] = np.clip(self.planted[item], lower, upper)

    def add(
        self,
        members: Sequence[int] | np.ndarray,
        values: Sequence[int] | np.ndarray | int,
        lower: int | None,
        upper: int | None,
    ) -> None:
        """Add a row, at times scaled or negated. One that seems too tight is often left out."""
        weights = np.zeros(self.items, np.int64)
        weights[members] = values
        load = int(weights @ self.planted)
        broken = (lower is not None and load < lower) or (upper is not None and load > upper)
        if broken and ((lower or 0) > 0 or (upper or 0) < 0) and self.chance(0.8):
            return
        factor = int(self.random.choice([1, -1, 3], p=[0.8, 0.15, 0.05]))
        limits = [None if limit is None else factor * limit for limit in (lower, upper)]
        self.rows.append(Row(factor * weights, *limits[:: 1 if factor > 0 else -1]))


def _budget(draft: _Draft, part: np.ndarray) -> None:
    weights = draft.numbers(len(part), draft.chance(0.15))
    limit = int(weights.clip(0).sum() * draft.random.uniform(0.2, 0.95))
    draft.add(part, weights, limit // 2 if draft.chance(0.15) else None, limit)


def _conflicts(draft: _Draft, part: np.ndarray) -> None:
    for _ in range(draft.random.integers(1, 2 * len(part))):
        draft.add(draft.some(part, 2, 2), 1, None, 1)


def _cliques(draft: _Draft, part: np.ndarray) -> None:
    for _ in range(draft.random.integers(1, len(part))):
        draft.add(draft.some(part, 2, 4), 1, 1 if draft.chance(0.2) else None, 1)


def _precedences(draft: _Draft, part: np.ndarray) -> None:
    """Often what is needed only costs, and what needs it only pays."""
    if draft.chance(0.5):
        needed = part[: len(part) // 2]
        draft.profits[0, needed], draft.profits[1:, part[len(needed) :]] = 0, 0
        draft.profits[1:, needed] = -np.abs(draft.profits[1:, needed])
    for _ in range(draft.random.integers(1, 2 * len(part))):
        pair = draft.some(np.arange(len(part)), 2, 2)
        draft.add(part[pair if draft.chance(0.1) else np.sort(pair)], [-1, 1], None, 0)


def _tree(draft: _Draft, part: np.ndarray) -> None:
    """Each node needs its parent, and some have a rival that they exclude."""
    nodes = part if draft.chance(0.5) else part[: (len(part) + 1) // 2]
    for j in range(1, len(nodes)):
        draft.add([nodes[j], nodes[draft.random.integers(j)]], [1, -1], None, 0)
    for pair in zip(nodes, part[len(nodes) :], strict=False):
        draft.add(list(pair), 1, None, 1)
        draft.profits[0, pair[0]], draft.profits[1:, pair[1]] = 0, 0


def _big_m(draft: _Draft, part: np.ndarray) -> None:
    for _ in range(draft.random.integers(1, 3)):
        switch, *members = draft.some(part, 3, 5)
        weights = draft.numbers(len(members)) if draft.chance(0.4) else np.ones(len(members), int)
        full = int(weights @ [draft.bounds[j][1] for j in members])
        big = int(draft.random.choice([full, full, full - 1, full + 10**6]))
        draft.add([*members, switch], [*weights, -big], None, int(draft.chance(0.1)))
        draft.profits[:, switch] *= draft.random.choice([-1, 0, 1])


def _covers(draft: _Draft, part: np.ndarray) -> None:
    draft.profits[:, part] = -np.abs(draft.profits[:, part])
    draft.planted[part] = [draft.bounds[j][1] for j in part]
    for _ in range(draft.random.integers(1, len(part) + 1)):
        draft.add(draft.some(part, 2, 5), 1, 1 + draft.chance(0.1), None)


def _indicators(draft: _Draft, part: np.ndarray) -> None:
    """Each counts if any of a few items is packed, or if all of them are."""
    items, indicators = np.array_split(part, 2)
    _budget(draft, items)
    members = draft.some(items, 1, 3)
    for indicator in indicators:
        members = members if draft.chance(0.4) else draft.some(items, 1, 3)
        draft.profits[0, indicator] *= draft.chance(0.3)
        values = [1] + [-1] * len(members)
        if draft.chance(0.7):
            draft.add([indicator, *members], values, None, 0)
            continue
        draft.add([indicator, *members], values, 1 - len(members), None)
        for member in members:
            draft.add([indicator, member], [1, -1], None, 0)


def _definitions(draft: _Draft, part: np.ndarray) -> None:
    for _ in range(draft.random.integers(1, 4)):
        defined, *members = draft.some(part, 2, 4)
        weights = draft.random.choice([1, 1, 1, -1, 2], len(members))
        draft.widen(defined, int(weights.clip(None, 0).sum()), int(weights.clip(0).sum()))
        values = [draft.random.choice([-1, -1, -1, 1, -2]), *weights]
        level = int(values @ draft.planted[[defined, *members]])
        draft.add([defined, *members], values, level, level)


def _multiple_knapsack(draft: _Draft, part: np.ndarray) -> None:
    bins = 2 if len(part) < 9 or draft.chance(0.6) else 3
    places = part[: len(part) // bins * bins].reshape(-1, bins)
    draft.profits[:, places] = np.abs(draft.profits[:, places[:, :1]])
    draft.planted[part] = [draft.bounds[j][0] for j in part]
    weights = draft.numbers(len(places))
    for item in places:
        draft.add(item, 1, None, 1)
    for members in places.T:
        draft.add(members, weights, None, int(weights.sum() * draft.random.uniform(0.4, 1) / bins))


_STRUCTURES: list[Callable[[_Draft, np.ndarray], None]] = [
    _budget,
    _conflicts,
    _cliques,
    _precedences,
    _tree,
    _big_m,
    _covers,
    _indicators,
    _definitions,
    _multiple_knapsack,
]


def structured_model(seed: int, most_items: int = 14) -> SmallModel:
    """Return the model of a seed. It has at most `2**most_items` solutions to enumerate."""
    draft = _Draft(seed, most_items)
    random, items = draft.random, draft.items
    for item in random.integers(0, items, 3 * draft.chance(0.3)):
        draft.widen(item, *_RANGES[random.integers(len(_RANGES))])
    components = min(random.choice([1, 1, 1, 2, 3]), items // 2)
    for part in np.array_split(random.permutation(items), components):
        for kind in random.integers(len(_STRUCTURES), size=random.choice([1, 1, 2, 3])):
            _STRUCTURES[kind](draft, part)
    if draft.chance(0.5):
        _budget(draft, np.arange(items))
    if draft.rows and draft.chance(0.1):
        draft.rows.append(draft.rows[random.integers(len(draft.rows))])
    signs = np.where(random.random(len(draft.profits)) < 0.2, -1, 1)
    constants = random.integers(-50, 50, len(signs)) * draft.chance(0.2)
    profits = draft.profits * signs[:, None]
    divisor = 100 if draft.chance(0.1) else 1
    return SmallModel(profits, signs, constants, draft.rows, draft.bounds, divisor)


def many_objectives(seed: int, most_items: int) -> SmallModel:
    """Return a model of either kind, with two to five objectives."""
    return with_objectives((small_model, structured_model)[seed % 2](seed, most_items), seed)
