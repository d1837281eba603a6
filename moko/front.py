"""The one result that every method returns."""

from __future__ import annotations

import operator
import os
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any

from moko.arrays import Array, Bools
from moko.errors import ModelError, OptionError
from moko.packing import unpack
from moko.problem import Problem


class Status(StrEnum):
    """Why a run ended."""

    FINISHED = "finished"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    MEMORY_LIMIT = "memory_limit"
    INTERRUPTED = "interrupted"
    SOLVER_FAILURE = "solver_failure"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Front:
    """Non-dominated points, a solution for each, and how much of that is proven.

    Attributes:
        points: (k, p) values in the model's own units and senses, in ascending lexicographic
            order; int64 when the objectives are integral.
        proven: (k,) whether each point is proven non-dominated.
        complete: true only when it is proven that every non-dominated point is here, and no other.
        status: why the run ended.
        notes: sentences on the run, such as why its method was chosen or why it is not complete.
        objectives, senses, variables: names, and "max" or "min" for each objective.
        method, settings, seconds, stats: what ran, with which parameters, for how long, and its
            counters.
        resolution: the step to which coefficients were rounded, for each objective or constraint
            that had more digits than int64 carries. Usually empty.
        closed: the share of the search that is closed, from 0 to 1, or None if unknown.
        ceiling: (r, p) values, in the units of `points`, that bound what is missing: every
            non-dominated point that is not here is no better than one of them. None if unknown.
        gap: the most by which a missing point can beat its nearest point here, as a share of each
            objective's range. 0 for a complete front, and None if unknown.
    """

    points: Array
    proven: Bools
    complete: bool
    status: Status
    notes: tuple[str, ...]
    objectives: tuple[str, ...]
    senses: tuple[str, ...]
    variables: tuple[str, ...]
    method: str
    settings: dict[str, Any]
    seconds: float
    stats: dict[str, Any]
    resolution: dict[str, float]
    closed: float | None = None
    ceiling: Array | None = None
    gap: float | None = None
    _stored: Array
    _problem: Problem | None = None
    _model: Any = None

    def __post_init__(self) -> None:
        for array in self.points, self.proven, self._stored:
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.points)

    def __repr__(self) -> str:
        state = "complete" if self.complete else f"not complete, {self.proven.sum()} proven"
        return f"<Front of {len(self)} points by {self.method}: {self.status}, {state}>"

    @cached_property
    def solutions(self) -> Array:
        """(k, n) values of `variables`: int8 for binaries, int64 for integers, else float64."""
        solutions = unpack(self._stored, len(self.variables))
        solutions.flags.writeable = False
        return solutions

    def solution(self, i: int) -> Array:
        """Return `solutions[i]` without expanding the other solutions."""
        if not hasattr(i, "__index__") or not -len(self) <= operator.index(i) < len(self):
            raise OptionError(f"there is no solution {i!r}: the front has {len(self)}, from 0")
        return unpack(self._stored[[i]], len(self.variables))[0]

    def load(self, i: int, model: Any = None) -> None:
        """Write solution `i` into the Pyomo model that was solved, or into `model`.

        Variables are matched by name. Fixed variables keep their values.
        """
        from moko.models.from_pyomo import model_variables

        values = self.solution(i).tolist()
        model = self._model if model is None else model
        if model is None or isinstance(model, Problem):
            raise OptionError(
                "this front has no Pyomo model to write into; "
                "pass one, as in front.load(i, problem.to_pyomo())"
            )
        targets = {variable.name: variable for variable in model_variables(model)}
        for name in self.variables:
            if name not in targets:
                raise ModelError(f"the model has no variable {name}, so nothing was loaded")
        for name, value in zip(self.variables, values, strict=True):
            if not targets[name].fixed:
                targets[name].set_value(value, skip_validation=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the front to `path`, whole or not at all. The extension picks the format."""
        from moko.files.writing import write_front

        write_front(self, path)
