"""Accept a Pyomo model or a `Problem` in the same place."""

from collections.abc import Iterable
from typing import Any

from moko.base.errors import OptionError
from moko.problem import Problem


def as_problem(model: Any, objectives: Iterable[Any] | None = None) -> Problem:
    """Return `model` itself if it is a `Problem`, and translate it otherwise."""
    if not isinstance(model, Problem):
        return Problem.from_pyomo(model, objectives=objectives)
    if objectives is not None:
        raise OptionError("objectives= needs a Pyomo model; get one from problem.to_pyomo()")
    return model
