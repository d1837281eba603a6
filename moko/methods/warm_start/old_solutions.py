"""Match solutions of an earlier model to the variables of a problem, by name."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from moko.base.arrays import Floats
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.base.upward_calls import Upward
from moko.front import Front
from moko.front.in_words import counted, some
from moko.problem import Problem
from moko.problem.helpers import HelperValues, own_variables

_MOST_VALUES = 10**7  # of a larger front, an even selection is enough to start from
_FORMS = "a Front, the path of a saved front, or rows of solutions"


class OldSolutions(NamedTuple):
    """Values for all columns of a problem, which need not be feasible.

    Attributes:
        remarks: sentences on what could not be matched.
    """

    values: Floats
    remarks: list[str]


def matched(start: Any, problem: Problem) -> OldSolutions:
    """Read the `start` of `solve`. A variable that it lacks is as near to 0 as it may be."""
    if isinstance(start, str | os.PathLike):
        start = Upward.READ_SOLUTIONS(start, problem)
    own, remarks = own_variables(problem), list[str]()
    names, values = _named_values(start, own, remarks)
    helpers = HelperValues(problem)
    rest = np.clip(0, problem.lower, problem.upper)[~helpers.helper]
    columns = _columns(names, own)
    if len(values) and own and columns.max() < 0:
        raise OptionError(
            f"start has no variable of this model: it has {some(names, 3) if names else 'none'}, "
            f"and the model has {some(own, 3)}"
        )
    if len(values) and (new := [own[j] for j in np.flatnonzero(columns < 0)]):
        remarks.append(f"The start has no value for {some(new, 3)}.")
    if len(values) and (gone := [names[j] for j in np.setdiff1d(np.arange(len(names)), columns)]):
        remarks.append(f"The model does not have the start's {some(gone, 3)}.")
    values = np.where(
        columns < 0, np.nan, np.column_stack([values, np.zeros(len(values))])[:, columns]
    )
    return OldSolutions(1.0 * helpers(np.where(np.isnan(values), rest, values)), remarks)


def _named_values(start: Any, own: Sequence[str], remarks: list[str]) -> tuple[list[str], Floats]:
    if isinstance(start, Front):
        front = start._with_ends()
        rows = np.arange(0, len(front), 1 + len(front) * len(front.variables) // _MOST_VALUES)
        if len(rows) < len(front):
            remarks.append(f"Of the start's {len(front):,} solutions, {len(rows):,} were tried.")
            front = front._selection(front.points[rows], front.proven[rows], front._stored[rows])
        return list(front.variables), 1.0 * front.solutions
    if hasattr(start, "columns") and hasattr(start, "to_dict"):  # a data frame
        known = {*own, *labels(own)}
        named = [title for title in start.columns if title in known]
        start = start[named].to_dict("records") if named else start.to_numpy()
    start = [start] if isinstance(start, Mapping) else start
    if isinstance(start, Sequence) and start and all(isinstance(row, Mapping) for row in start):
        names = list(dict.fromkeys(name for row in start for name in row))
        rows = _numbers([[row.get(name, 0) for name in names] for row in start])
        return list(map(str, names)), rows.reshape(len(start), len(names))
    values = _numbers(start)
    if values.size and values.shape[1] != len(own):
        raise OptionError(
            f"a row of start has {counted(values.shape[1], 'number')}, but the model has "
            f"{counted(len(own), 'variable')}. Give dictionaries to match them by name."
        )
    return list(own), values if values.size else np.zeros((0, len(own)))


def _numbers(rows: Any) -> Any:
    try:
        values = np.array(rows, float)
    except (TypeError, ValueError) as error:
        raise OptionError(f"start must be {_FORMS}, which are numbers of one length") from error
    if values.ndim not in (1, 2):
        raise OptionError(f"start must be {_FORMS}, not {rows!r:.60}")
    if not (np.abs(values) < 2**53).all():
        raise OptionError("start holds a value that is missing, infinite or beyond 2**53")
    return np.atleast_2d(values)


def _columns(names: Sequence[str], own: Sequence[str]) -> Any:
    """Return for each variable its place among the names, or -1. `Depot` stands for `x[Depot]`."""
    place = {name: j for j, name in enumerate(names)}
    pairs = zip(own, labels(own), strict=True)
    return np.array([place.get(name, place.get(label, -1)) for name, label in pairs], np.int64)
