"""Seeded small models that are awkward on purpose, and their fronts by enumeration."""

from fractions import Fraction
from typing import NamedTuple

import moocore
import numpy as np

from moko.front import Front
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem


class Row(NamedTuple):
    """`lower <= weights @ x <= upper`, where None is no limit."""

    weights: np.ndarray
    lower: int | None
    upper: int | None


class SmallModel(NamedTuple):
    """Whole numbers throughout. The first row is typed in units of `1 / divisor`."""

    profits: np.ndarray
    signs: np.ndarray
    constants: np.ndarray
    rows: list[Row]
    bounds: list[tuple[int, int]]
    divisor: int = 1

    def problem(self) -> Problem:
        """Return the model as moko sees it."""

        def typed(i: int, value: int | None) -> Fraction | int | None:
            return (
                value if i or value is None or self.divisor == 1 else Fraction(value, self.divisor)
            )

        objectives = zip(self.profits.tolist(), self.signs, self.constants.tolist(), strict=True)
        model = LinearModel(
            [Variable(f"x[{j}]", *bounds) for j, bounds in enumerate(self.bounds)],
            [
                Objective(f"z[{k}]", dict(enumerate(row)), "max" if sign > 0 else "min", constant)
                for k, (row, sign, constant) in enumerate(objectives)
            ],
            [
                Constraint(
                    f"row[{i}]",
                    {j: typed(i, weight) for j, weight in enumerate(weights.tolist())},
                    typed(i, lower),
                    typed(i, upper),
                )
                for i, (weights, lower, upper) in enumerate(self.rows)
            ],
        )
        return to_problem(model)

    def front(self, all_solutions: bool = False) -> list[list[int]]:
        """Return the sorted non-dominated points, once for each solution if `all_solutions`."""
        matrix = np.vstack([self.profits * self.signs[:, None], *(r.weights for r in self.rows)])
        sums = np.zeros((len(matrix), 1), np.int64)
        for column, (low, high) in zip(matrix.T, self.bounds, strict=True):
            sums = np.hstack([sums + value * column[:, None] for value in range(low, high + 1)])
        fits = np.ones(sums.shape[1], bool)
        for load, (_, lower, upper) in zip(sums[len(self.signs) :], self.rows, strict=True):
            fits &= (lower is None or load >= lower) & (upper is None or load <= upper)
        left, front = sums[: len(self.signs)].compress(fits, axis=1), []
        while left.size:
            # Nothing dominates the point with the largest total, which fits in int64.
            best = left[:, [left.sum(axis=0).argmax()]]
            copies = np.all(left == best, axis=0).sum() if all_solutions else 1
            front += [(best[:, 0] * self.signs + self.constants).tolist()] * copies
            left = left.compress(np.any(left > best, axis=0), axis=1)
        return sorted(front)


def small_model(seed: int, most_items: int = 16) -> SmallModel:
    """Return the model of a seed: with ties, zeros, negatives, large numbers and side rules."""
    random = np.random.default_rng(seed)

    def chance(share: float) -> bool:
        return random.random() < share

    shape = random.choice(["knapsack", "equal weights", "equal sums", "general"], p=_SHAPES)
    general = shape == "general"
    objectives = 2 if chance(0.6 if general else 0.8) else int(random.choice(_OBJECTIVES))
    items = int(
        random.integers(1, 1 + (most_items if objectives < 4 else most_items * 5 // 8), 2).max()
    )
    if items > 13 and chance(0.6):
        items -= 5
    profits = _numbers(random, objectives, items, chance(0.4 if general else 0.1))
    weights = _numbers(random, 1 + general * random.integers(3), items, chance(0.3 * general))
    if chance(0.15):
        profits = profits // 2 + weights[0] * chance(0.7) + random.integers(3)
    if chance(0.2):
        copied = random.integers(0, 1 + items // 2, items)
        profits, weights = profits[:, copied], weights[:, copied]
    if shape == "equal sums" or chance(0.05):
        profits[-1] = profits.sum(axis=0).max() - profits[:-1].sum(axis=0)
    if shape == "equal weights" or (shape == "equal sums" and chance(0.8)):
        weights[0] = max(1, weights[0, 0])

    rows = [Row(row, None, _limit(random, row)) for row in weights]
    bounds = [(0, 1)] * items
    if general:
        rows += [_side_rule(random, items) for _ in range(random.integers(4, size=2).min())]
        for j in random.integers(0, items, random.integers(3) * (items < 12)):
            bounds[j] = _BOUNDS[random.integers(len(_BOUNDS))]
    signs = np.where(random.random(objectives) < (0.25 if general else 0.03), -1, 1)
    constants = random.integers(-50, 50, objectives) * chance(0.2)
    return SmallModel(profits, signs, constants, rows, bounds, 100 if chance(0.1) else 1)


_OBJECTIVES = 1, 3, 3, 3, 3, 4, 5, 6, 7, 9
_SHAPES = 0.3, 0.15, 0.1, 0.45
_BOUNDS = (0, 0), (1, 1), (0, 2), (0, 5), (-2, 1), (1, 3)


def _numbers(random: np.random.Generator, rows: int, items: int, signed: bool) -> np.ndarray:
    size = random.choice([1, 3, 3, 10, 10, 100, 100, 1000, 10**5, 10**9, 10**14])
    numbers = random.integers(-size * signed, size + 1, (rows, items))
    style = random.random()
    if style < 0.1:  # near ties among large numbers
        numbers = numbers % 4 * size * np.sign(numbers) + random.integers(0, 4, numbers.shape)
    elif style < 0.2:  # very different sizes
        numbers //= 10 ** random.integers(0, len(str(size)), numbers.shape)
    elif style < 0.35:
        numbers *= random.random(numbers.shape) < 0.7
    return numbers


def _limit(random: np.random.Generator, weights: np.ndarray) -> int:
    """Often a packing's exact weight or just short of it, and now and then an extreme."""
    style = random.random()
    if style < 0.06:
        return int(random.choice([-1, 0, weights.clip(0).sum()]))
    if style < 0.5:
        return int(weights @ random.integers(0, 2, len(weights))) - (style < 0.2)
    low, high = int(weights.clip(None, 0).sum()), int(weights.clip(0).sum())
    return low + int((high - low) * random.uniform(0.25, 0.8))


def _side_rule(random: np.random.Generator, items: int) -> Row:
    weights, kind = np.zeros(items, np.int64), random.integers(7)
    members = random.permutation(items)[: 2 if kind < 3 else random.integers(1, items + 1)]
    weights[members] = 1
    if kind in (1, 2):  # one item needs another, or they go together
        weights[members[0]] = -1
        return Row(weights, 0 if kind == 2 else None, 0)
    if kind == 6:
        weights[members] = random.integers(-5, 20, len(members))
        middle = int(weights @ random.integers(0, 2, items))
        return Row(weights, middle - int(random.integers(9)), middle + int(random.integers(9)))
    count = 1 if kind == 0 else int(random.integers(1, 2 + len(members) // 2))
    return Row(weights, count if kind > 3 else None, None if kind == 4 else count)


def with_objectives(model: SmallModel, seed: int, count: int = 0) -> SmallModel:
    """Return the model with `count` objectives that pull apart, or two to five.

    One may be constant.
    """
    random = np.random.default_rng([seed, 2])
    count, items = count or random.integers(2, 6), len(model.bounds)
    profits = random.integers(-200, 1000, (count, items)) * random.choice([1, 10**9], (count, 1))
    profits //= 4 ** random.integers(0, random.choice([1, 4]), items)
    profits[-1] *= random.random() < 0.85 or count == 1
    signs, constants = random.choice([1, 1, -1], count), random.integers(-50, 50, count)
    return model._replace(profits=profits, signs=signs, constants=constants)


def true_gap(front: Front, truth: list[list[int]] | np.ndarray) -> float:
    """Return the gap of a front by its definition, from the true points."""
    signs = np.where(np.array(front.senses) == "min", -1, 1)
    points, truth = front.points * signs, np.asarray(truth) * signs
    span = np.vstack([points, truth]).max(axis=0) - points.min(axis=0)
    if front.ceiling is not None and len(front.ceiling):
        span = np.maximum(span, (front.ceiling * signs).max(axis=0) - points.min(axis=0))
    points, truth = (
        (rows - points.min(axis=0)) / np.where(span, span, 1) for rows in (points, truth)
    )
    return max(0.0, moocore.epsilon_additive(points, ref=truth, maximise=True))


def gap_fault(front: Front, truth: list[list[int]], wanted: float) -> str | None:
    """Return what is wrong with the claims of a run for a gap, which may have been stopped."""
    signs, found = np.where(np.array(front.senses) == "min", -1, 1), front.points.tolist()
    missing = [point for point in truth if point not in found]
    if front.complete and found != truth:
        return "the front is called complete, and is not"
    if any(point not in truth for point in front.points[front.proven].tolist()):
        return "a dominated point is called proven"
    if front.status == "gap_reached" and not front.gap <= wanted:
        return f"a gap of {front.gap} is called reached"
    if not all(np.all(front.ceiling * signs >= point * signs, axis=1).any() for point in missing):
        return "a missing point is above the ceiling"
    if found and true_gap(front, truth) > front.gap + 1e-9:
        return f"the gap is {true_gap(front, truth)}, not {front.gap}"
    return None
