"""Fronts to draw, from whatever holds points: arrays, data frames and files."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from moko.analysis.checks.claims import claims_of
from moko.analysis.comparing.given import bare_front, sign_notes
from moko.base.errors import OptionError
from moko.files.fronts.points import front_or_columns
from moko.files.reading import read
from moko.front import Front
from moko.methods.protocol import Method
from moko.methods.registry import METHODS
from moko.problem import Problem
from moko.solve import solve
from moko.translation.convert import as_problem
from moko.translation.linear import LinearModel, Objective
from moko.translation.rounding.problems import to_problem

_log = logging.getLogger("moko")


def as_fronts(labelled: Sequence[tuple[str, Any]], model: Any) -> list[Front]:
    """Return a front for each source. A method is run on the model.

    Bare points take their objectives from the model, or else from the first `Front`. With neither,
    the first source's columns are the objectives, and their senses are unknown, which is "".
    """
    model = read(model) if isinstance(model, str | os.PathLike) else model
    sources = [_run(label, s, model) if _is_method(s) else s for label, s in labelled]
    if all(isinstance(source, Front) for source in sources):
        return sources
    heads = [front_or_columns(s) if isinstance(s, str | os.PathLike) else s for s in sources]
    first = next((head for head in heads if isinstance(head, Front)), None)
    if model is not None:
        problem = as_problem(model)
    elif first is not None:
        problem = first._problem or _without_variables(first.objectives, first.senses)
    else:
        problem = _guessed(sources[0], heads[0])
    fronts = []
    for (label, source), head in zip(labelled, heads, strict=True):
        if isinstance(head, Front):
            fronts.append(head)
            continue
        try:
            front = bare_front(problem, claims_of(source, problem).points)
        except OptionError as error:
            raise OptionError(f"{label}: {error}") from None
        for note in sign_notes(label, problem, front.points):
            _log.warning(note)
        if model is None and first is None:
            fronts.append(replace(front, senses=("",) * len(front.senses)))
        else:
            fronts.append(replace(front, _problem=problem if problem.variables else None))
    return fronts


def _is_method(source: Any) -> bool:
    return source in METHODS if isinstance(source, str) else isinstance(source, Method)


def _run(label: str, method: Any, model: Any) -> Front:
    if model is None:
        raise OptionError(f"{label} is a method, so pass model= to run it on")
    return solve(model, method)


def _guessed(source: Any, head: Any) -> Problem:
    """Take each column of numbers for an objective, but for those of a 0-1 solution at the end."""
    if head is not source:
        names = head
    elif hasattr(source, "columns"):
        names = [name for name in source.columns if np.asarray(source[name]).dtype.kind in "iuf"]
    else:
        rows: Any = list(source) if np.iterable(source) else []
        if not rows or not hasattr(rows[0], "__len__"):
            raise OptionError(f"expected a Front, a path or rows of numbers, not {source!r:.60}")
        names = [None] * len(rows[0])
    if not names:
        raise OptionError("there is no column of numbers to draw")
    names = [n if isinstance(n, str) else f"objective {k}" for k, n in enumerate(names, 1)]
    problem = _without_variables(names, ["max"] * len(names))
    binary = np.isin(claims_of(source, problem).points, (0, 1)).all(axis=0)
    count = int(np.flatnonzero(~binary).max(initial=1)) + 1
    if count >= len(names) or names[0] == "objective 1":
        return problem
    return _without_variables(names[:count], ["max"] * count)


def _without_variables(names: Sequence[str], senses: Sequence[str]) -> Problem:
    objectives = [Objective(name, {}, sense) for name, sense in zip(names, senses, strict=True)]
    return to_problem(LinearModel([], objectives, []))
