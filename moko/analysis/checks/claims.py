"""The points that someone claims for a model, and their solutions."""

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats
from moko.base.decimals import Exact, plain
from moko.base.errors import FileError, ModelError, MokoError, OptionError
from moko.base.names import labels
from moko.files.fronts.json_format import MAX_FRONT_BYTES
from moko.files.fronts.points import read_ends, read_points
from moko.files.models import mobkp
from moko.files.text import decode, is_workbook, read_bytes
from moko.front import Front
from moko.models.knapsack import number_rows
from moko.models.series import entries
from moko.problem import Problem
from moko.problem.helpers import own_variables


class Claims(NamedTuple):
    """(k, p) points in the model's units, and blocks of their solutions, if they have any.

    Attributes:
        all_solutions: whether those are said to be all the efficient solutions.
        ends: if the claim covers segments, the (s, 2, 2) ends of those and their solutions.
        front: the `Front` that makes the claims, if one does.
        ceiling: that front's, with the objectives in the model's order.
    """

    points: Array
    solutions: Iterator[Array]
    all_solutions: bool = False
    ends: tuple[Floats, Floats] | None = None
    front: Front | None = None
    ceiling: Array | None = None


def claims_of(source: Any, problem: Problem, decimal: str | None = None) -> Claims:
    """Return the claims of a `Front`, of rows of numbers, or of the file at a path."""
    own = own_variables(problem)
    if isinstance(source, str | os.PathLike):
        if (published := published_front(source, problem)) is not None:
            return Claims(published, iter([]))
        source = read_points(path := source, problem, decimal)
        if not isinstance(source, Front):
            read = [_array(source.solutions, len(own))] if source.solutions else []
            claims = Claims(_array(source.points, len(problem.objectives)), iter(read))
            if (found := read_ends(path, problem, decimal)) is None:
                return claims
            ends = _array(found.points, 2), _array(found.solutions or [], len(own))
            pairs = [rows.reshape(-1, 2, rows.shape[1]).astype(float) for rows in ends]
            return claims._replace(ends=(pairs[0], pairs[1]))
    if isinstance(source, Front):
        objectives = _order(source.objectives, problem.objectives, "objectives")
        if not source.variables:  # it was made of bare points
            return Claims(source.points[:, objectives], iter([]), front=source)
        variables = _order(source.variables, own, "variables")
        ordered = (block[:, variables] for _, block in source._blocks())
        every = bool(source.settings.get("all_solutions"))
        ceiling = None if source.ceiling is None else source.ceiling[:, objectives]
        claims = Claims(source.points[:, objectives], ordered, every, None, source, ceiling)
        if len(objectives) != 2 or (source.tolerance is None and not source.complete):
            return claims
        solved = source._end_solutions.reshape(len(source._end_solutions), 2, len(own))
        return claims._replace(ends=(source.segments[..., objectives], solved[..., variables]))
    if (points := _columns(source, problem.objectives)) is None:
        return Claims(_numbers(source, problem.objectives), iter([]))
    solutions = _columns(source, own)
    blocks = iter([_numbers(solutions, own)] if solutions else [])
    return Claims(_numbers(points, problem.objectives), blocks)


def published_front(path: str | os.PathLike[str], problem: Problem) -> Array | None:
    """Return the front that follows the problem in its own mobkp file. Other files have none."""
    data = read_bytes(path, MAX_FRONT_BYTES)
    if is_workbook(data) or not mobkp.matches(text := decode(data, path)):
        return None
    try:
        theirs = mobkp.parse(text)
    except MokoError:  # a file of points can begin in the same way
        return None
    try:
        if (rows := mobkp.published_front(text)) is None:
            return None
        if problem.constraints and theirs.fingerprint != problem.fingerprint:
            raise FileError("it holds another model, so its front is not this model's")
        return _numbers(rows, problem.objectives)
    except MokoError as error:
        raise FileError(f"{path}: {error}") from error


def _columns(frame: Any, names: Sequence[str]) -> list[tuple[Any, ...]] | None:
    """Return the rows of these columns, if `frame` is a data frame that has them all."""
    for titles in names, labels(names):
        if titles and set(titles) <= set(getattr(frame, "columns", ())):
            return [*zip(*(entries(frame[title]) for title in titles), strict=True)]
    return None


def _numbers(table: Any, names: Sequence[str]) -> Array:
    is_plain = type(table) is np.ndarray and table.dtype in (np.int64, np.float64)
    if is_plain and table.shape[1:] == (len(names),) and np.all(np.abs(table) < 2**53):
        return table.astype(np.int64 if np.all(table == np.rint(table)) else float)
    try:
        rows = number_rows(list(table) if isinstance(table, set) else table, "points")
    except ModelError as error:
        raise OptionError(f"expected a Front, a path or rows of numbers: {error}") from None
    rows = [] if rows == [[]] else rows
    for i, row in enumerate(rows):
        if len(row) != len(names):
            raise OptionError(
                f"points[{i}] has {len(row)} numbers, but the model has {len(names)} objectives: "
                f"{', '.join(names)}"
            )
    return _array(rows, len(names))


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
