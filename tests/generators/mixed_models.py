"""Seeded small mixed-integer models with two objectives, and a check of a front by enumeration.

The check shares no code with the method. It lists every vertex of every slice in exact numbers.
"""

import itertools
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import moko
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.rounding.problems import to_problem


class MixedModel(NamedTuple):
    """Maximise `profits @ x` with `weights @ x <= limits`; the last `reals` are continuous.

    moko gets objective k times `scales[k]`, minimised if that is negative, plus `constants[k]`,
    and variable j in a unit of `units[j]`.
    """

    profits: np.ndarray
    weights: np.ndarray
    limits: np.ndarray
    bounds: np.ndarray
    reals: int
    scales: tuple[Fraction, Fraction]
    constants: tuple[int, int]
    units: list[Fraction]

    def problem(self) -> moko.Problem:
        """Return the model as moko sees it."""

        def terms(row: np.ndarray, scale: Fraction | int = 1) -> dict[int, Fraction]:
            return {j: scale * a * self.units[j] for j, a in enumerate(row.tolist()) if a}

        first_real = len(self.units) - self.reals
        variables = [
            Variable(f"x[{j}]", low / self.units[j], high / self.units[j], j < first_real)
            for j, (low, high) in enumerate(self.bounds.tolist())
        ]
        objectives = [
            Objective(f"z[{k}]", terms(self.profits[k], s), "max" if s > 0 else "min", constant)
            for k, (s, constant) in enumerate(zip(self.scales, self.constants, strict=True))
        ]
        rows = [
            Constraint(f"row[{i}]", terms(row), upper=int(self.limits[i]))
            for i, row in enumerate(self.weights)
        ]
        return to_problem(LinearModel(variables, objectives, rows))

    def edges(self) -> np.ndarray:
        """Return (e, 2, 2) the edges of the front of each slice, and its vertices as edges too."""
        count, eye = self.reals, np.eye(len(self.units), dtype=int)
        rows = np.vstack([self.weights, eye[-count:], -eye[-count:]])
        limits = np.concatenate([self.limits, self.bounds[-count:, 1], -self.bounds[-count:, 0]])
        choices = [*itertools.product(*(range(a, b + 1) for a, b in self.bounds[:-count]))]
        whole = np.array(choices, int).reshape(len(choices), -1)
        room, matrix = limits - whole @ rows[:, :-count].T, rows[:, -count:]
        room = np.where(matrix.any(axis=1), room, np.sign(room))  # keeps products within int64
        points = [set() for _ in choices]
        for basis in map(list, itertools.combinations(range(len(rows)), count)):
            if size := abs(round(np.linalg.det(matrix[basis]))):
                x = room[:, basis] @ np.rint(size * np.linalg.inv(matrix[basis])).astype(int).T
                sums = np.hstack([size * whole, x]).astype(object) @ self.profits.T.astype(object)
                for i in np.flatnonzero(np.all(x @ matrix.T <= size * room, axis=1)):
                    points[i].add(tuple(Fraction(total, size) for total in sums[i]))
        chains = [_chain(vertices) for vertices in points if vertices]
        pairs = [pair for c in chains for pair in [*zip(c, c, strict=True), *itertools.pairwise(c)]]
        return np.array(pairs, float).reshape(-1, 2, 2)

    def faults(self, front: moko.Front) -> list[str]:
        """Return what is wrong with a front, whether it is complete or not."""
        true, scales = self.edges(), np.array(self.scales, float)
        if not len(true) or not len(front):
            return ["feasibility"] if len(front) or (front.complete and len(true)) else []
        points, segments = ((z - self.constants) / scales for z in (front.points, front.segments))
        segments = segments[:, :: 1 if scales[0] > 0 else -1]
        found = np.vstack([segments, np.stack([points, points], axis=1)])
        rounding = 1e-13 * (np.abs(true).max(axis=(0, 1)) + np.abs(self.constants / scales) + 1)
        slack = rounding + (1e-6 if front.tolerance is None else front.tolerance / np.abs(scales))
        marks = np.unique(np.append(true[..., 0], found[..., 0]))
        marks = np.concatenate([marks - slack[0] * 1.01, marks, marks[1:] - np.diff(marks) / 2])

        def beats(one: np.ndarray, other: np.ndarray) -> bool:
            return bool(np.any(_best(one, marks + slack[0]) > _best(other, marks) + slack[1]))

        def dominated(spots: np.ndarray) -> np.ndarray:
            flipped, (z1, z2) = true[:, ::-1, ::-1], spots.T
            return (_best(true, z1 - rounding[0]) > z2 + 100 * slack[1]) | (
                _best(flipped, z2 - rounding[1]) > z1 + 100 * slack[0]
            )

        middles = segments.mean(axis=1)[front.proven_segments]
        checks = {
            "a part is unattainable": beats(found, true),
            "a part is missing": front.complete and beats(true, found),
            "a proven point is dominated": dominated(points[front.proven]).any(),
            "a proven segment is dominated": dominated(middles).any(),
            "segments overlap": np.any(front.segments[1:, 0, 0] < front.segments[:-1, 1, 0]),
            "an open end is not dominated": not all(
                np.any(np.all((front.points - end) * scales >= 0, axis=1))
                for end in front.segments[front.open_ends]
            ),
        }
        if front.ceiling is not None:
            ceiling = np.stack([(front.ceiling - self.constants) / scales] * 2, axis=1)
            checks["the ceiling is too low"] = beats(true, np.vstack([found, ceiling]))
        return [fault for fault, occurs in checks.items() if occurs]


def _chain(points: set[tuple[Fraction, Fraction]]) -> list[tuple[Fraction, Fraction]]:
    """Return the non-dominated vertices of the hull, from left to right."""
    chain: list[tuple[Fraction, Fraction]] = []
    for x, y in sorted(points):
        while chain and chain[-1][1] <= y:
            chain.pop()
        while len(chain) > 1:
            (ax, ay), (bx, by) = chain[-2:]
            if (bx - ax) * (y - ay) < (by - ay) * (x - ax):
                break
            chain.pop()
        chain.append((x, y))
    return chain


def _best(edges: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Return the most of z2 on these edges, for each floor on z1."""
    (a1, a2), (b1, b2) = edges[:, 0].T[..., None], edges[:, 1].T[..., None]
    share = ((floors - a1) / np.where(b1 > a1, b1 - a1, 1)).clip(0, 1)
    return np.where(floors <= b1, a2 + share * (b2 - a2), -np.inf).max(axis=0)


def mixed_model(seed: int, most_integers: int = 6) -> MixedModel:
    """Return the model of a seed: with ties, fixed charges, equalities and awkward scales."""
    random = np.random.default_rng(seed)

    def chance(share: float) -> bool:
        return random.random() < share

    reals, integers = (
        int(random.integers(1, 5)),
        int(random.integers(most_integers + 1, size=2).max()),
    )
    count, size = integers + reals, int(random.choice([2, 3, 10, 10, 100]))
    profits = random.integers(-size, size + 1, (2, count))
    if chance(0.7):
        profits[1] = profits[1] // 2 - profits[0]
    profits[profits[:, -1] == 0, -1] = 1
    if chance(0.2):  # some items dwarf the rest
        profits[:, random.random(count) < 0.3] *= 10 ** random.integers(2, 5, (2, 1))
    weights = random.integers(-size * chance(0.4), size + 1, (random.integers(1, 4), count))
    bounds = np.array(
        [[(0, 1), (0, 1), (0, 2), (-1, 1)][k] for k in random.integers(4, size=count)]
    )
    bounds[: max(0, integers - 3)] = 0, 1
    bounds[integers:, 1] *= random.choice([1, 1, 5], reals)
    limits = (weights @ bounds.mean(axis=1) + random.integers(-size, size + 1, len(weights))) // 1
    if chance(0.2):
        weights, limits = np.vstack([weights, -weights[0]]), np.append(limits, -limits[0])
    for j in range(min(integers, reals) * chance(0.4)):  # x[j] switches a continuous variable on
        row = np.zeros(count, int)
        row[j], row[integers + j] = -random.choice([1, 10, 10**4, 10**6]), 1
        weights, limits = np.vstack([weights, row]), np.append(limits, 0)
    powers = random.integers(-9, 10, 2) * chance(0.4)
    scales = tuple(int(random.choice([1, -1])) * Fraction(10) ** int(power) for power in powers)
    constants = tuple(int(s * int(random.choice([0, 0, 7, -(10**5)]))) for s in scales)
    powers = random.integers(-3, 3) * chance(0.3) + random.integers(-1, 2, reals) * chance(0.2)
    units = [Fraction(1)] * integers + [Fraction(10) ** int(power) for power in powers]
    if integers and chance(0.2):  # a budget on the integers, which some choice just misses
        row = np.append(random.integers(1, 4, integers) * 10**8 + random.integers(9), [0] * reals)
        row[:integers] += random.integers(4, size=integers)
        limit = row @ random.integers(2, size=count) - chance(0.5)
        weights, limits = np.vstack([weights, row]), np.append(limits, limit)
    return MixedModel(profits, weights, limits.astype(int), bounds, reals, scales, constants, units)
