"""The points that someone claims for a model, and how they are matched to the true ones."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from moko.arrays import Array, Floats, Ints
from moko.decimals import Exact, plain
from moko.errors import ModelError, OptionError
from moko.front import Front
from moko.models.knapsack import number_rows
from moko.names import labels
from moko.problem import Problem

_CONTINUOUS_NOISE = 1e-5
_SOLVER_NOISE = 1e-6
_FLOAT_NOISE = 1e-9
_FLOAT_RESOLUTION = 1e-12


class Claims(NamedTuple):
    """(k, p) points in the model's units, and blocks of their solutions, if they have any."""

    points: Array
    solutions: Iterator[Array]


def claims_of(source: Any, problem: Problem, decimal: str | None = None) -> Claims:
    """Return the claims of a `Front`, of rows of numbers, or of the file at a path."""
    count = len(problem.objectives)
    if isinstance(source, str | os.PathLike):
        from moko.files.points import read_points

        source = read_points(source, problem, decimal)
        if not isinstance(source, Front):
            solutions = (
                [_array(source.solutions, len(problem.variables))] if source.solutions else []
            )
            return Claims(_array(source.points, count), iter(solutions))
    if isinstance(source, Front):
        objectives = _order(source.objectives, problem.objectives, "objectives")
        variables = _order(source.variables, problem.variables, "variables")
        blocks = (solutions[:, variables] for _, solutions in source._blocks())
        return Claims(source.points[:, objectives], blocks)
    for names in problem.objectives, labels(problem.objectives):
        if set(names) <= set(getattr(source, "columns", ())):
            source = [*zip(*(source[name] for name in names), strict=True)]
    try:
        rows = number_rows(list(source) if isinstance(source, set) else source, "points")
    except ModelError as error:
        raise OptionError(f"expected a Front, a path or rows of numbers: {error}") from None
    rows = [] if rows == [[]] else rows
    for i, row in enumerate(rows):
        if len(row) != count:
            raise OptionError(
                f"points[{i}] has {len(row)} numbers, but the model has {count} objectives: "
                f"{', '.join(problem.objectives)}"
            )
    return Claims(_array(rows, count), iter([]))


def _array(rows: list[list[Exact]], width: int) -> Array:
    whole = all(
        value.denominator == 1 and -(2**63) < value < 2**63 for row in rows for value in row
    )
    try:
        values = [[plain(value) for value in row] for row in rows]
        return np.array(values, np.int64 if whole else float).reshape(len(rows), width)
    except OverflowError:
        raise OptionError("the points hold a number that is too large for a float") from None


def _order(theirs: Sequence[str], ours: Sequence[str], what: str) -> list[int]:
    """Match a front's columns to the model's: by name where the names agree, else by position."""
    if len(theirs) != len(ours):
        raise OptionError(
            f"the front has {len(theirs)} {what} and the model has {len(ours)}. Pass the model "
            f"and the {what} that the front was solved for, or only front.points."
        )
    position = {name: j for j, name in enumerate(theirs)}
    if len(position) == len(ours) and position.keys() == set(ours):
        return [position[name] for name in ours]
    return list(range(len(ours)))


def signs(problem: Problem) -> Ints:
    """Return what to multiply points by, so that more is better in every objective."""
    return np.where(np.array(problem.senses) == "min", -1, 1)


def tolerances(problem: Problem, points: Array, others: Array) -> Floats:
    """Return by how much two values of each objective may differ, and still be the same.

    Whole numbers must be equal. A float may be off by a solver's noise, but not by as much as the
    least step that the objective can take.
    """
    limits = np.zeros(len(problem.profits))
    for k, (profits, unit) in enumerate(zip(problem.profits, problem.objective_units, strict=True)):
        step = float(abs(unit.step))
        size = max(
            float(np.abs(others[:, k]).max(initial=0)), step * np.abs(profits).max(initial=0)
        )
        if profits[~problem.integer].any():
            limits[k] = _CONTINUOUS_NOISE * size
        elif points.dtype.kind == others.dtype.kind == "i":
            continue
        elif step < min(1, _FLOAT_RESOLUTION * size):
            limits[k] = _FLOAT_NOISE * size
        else:
            limits[k] = min(_SOLVER_NOISE * size, step / 10) + 2 * np.spacing(size)
    return limits


def matches(points: Array, others: Array, tolerance: Floats) -> Ints:
    """Return for each point the row of `others` that is the same point, or -1."""
    rows = {tuple(row): i for i, row in enumerate(others.tolist())}
    found = np.array([rows.get(tuple(point), -1) for point in points.tolist()], np.int64)
    if tolerance.any():
        order = np.argsort(others[:, 0])
        firsts = others[order, 0].astype(float)
        for i in np.flatnonzero(found < 0):
            begin = np.searchsorted(firsts, points[i, 0] - tolerance[0])
            near = order[begin : np.searchsorted(firsts, points[i, 0] + tolerance[0], "right")]
            errors = np.abs(others[near] - points[i])
            close = np.all(errors <= tolerance, axis=1)
            if close.any():
                found[i] = near[close][np.argmin(errors[close].sum(axis=1))]
    return found


def to_sums(problem: Problem, point: Array) -> list[Fraction]:
    """Return a point in the model's units as values of `profits @ x`."""
    pairs = zip(point.tolist(), problem.objective_units, strict=True)
    return [(Fraction(value) - unit.offset) / unit.step for value, unit in pairs]
