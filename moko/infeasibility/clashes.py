"""`moko.clash`, and the note by which an infeasible run explains itself."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

from moko.base.errors import ModelError, SolverFailure
from moko.base.halt import Halt, deadline
from moko.front import Front, Status
from moko.infeasibility.conditions import Conditions
from moko.infeasibility.deletion import DeletionFilter
from moko.infeasibility.propagation import Undecided
from moko.infeasibility.words import sentence
from moko.problem import Problem
from moko.runtime.limits.signals import Signals

LEAST_SECONDS = 1.0  # that a run may spend on its explanation
_SECONDS_PER_ENTRY, _GRACE_SECONDS = 4e-5, 0.1  # for the passes that no halt can cut short
_NO_TIME = "No time was left to find what clashes. `moko clash` or `moko.clash` does that."
_NOT_MINIMAL = "This is the smallest set found, and fewer of these may clash."
_log = logging.getLogger("moko")


class Clash(tuple[str, ...]):
    """The names of constraints and bounds that cannot all hold. `print` says it in words.

    A bound is named as in `x[Roof] >= 1`. The tuple is empty if the model has a solution.

    Attributes:
        minimal: whether it is proven that without any one of them, the others can hold.
    """

    minimal: bool
    _sentence: str

    def __new__(cls, names: Iterable[str] = (), sentence: str = "", minimal: bool = True) -> Self:
        """Keep the names, and what is known of them."""
        found = super().__new__(cls, names)
        found.minimal, found._sentence = minimal, sentence
        return found

    def __str__(self) -> str:
        if not self:
            return "The model has a solution, so nothing clashes."
        return self._sentence if self.minimal else f"{self._sentence} {_NOT_MINIMAL}"


def clash(model: Any, *, time_limit: float | None = None) -> Clash:
    """Return a minimal set of constraints and bounds that cannot all hold, or () if they can.

    Args:
        model: a Pyomo model, or a `Problem`.
        time_limit: seconds for the whole call. When they are over, the smallest set found is
            returned with `minimal` false, and a warning is logged.

    Raises:
        SolverFailure: it could not be decided in time whether the model has a solution.

    >>> from moko import read_table
    >>> table = {"name": ["Roof", "Lift"], "value": [3, 5], "cost": [90, 70]}
    >>> model = read_table(table, maximize="value", at_most={"cost": 80}, include="Roof")
    >>> clash(model)
    ('limit[cost]', 'rule[include Roof]')
    >>> print(clash(model))
    Roof is required, and costs 90; the limit on cost is 80.
    """
    halt = deadline(time_limit)
    problem = model if isinstance(model, Problem) else _constraints_of(model)
    if not (found := find_clash(problem, halt)).minimal:
        _log.warning("The clash is not proven to be minimal: it is the smallest set found.")
    return found


def _constraints_of(model: Any) -> Problem:
    """Translate a model so that its fixed variables can be named, unless that is not linear."""
    from moko.translation.pyomo.reading import compile_constraints

    try:
        return compile_constraints(model, keeps_fixed=True)
    except ModelError:
        return compile_constraints(model, keeps_fixed=False)


def find_clash(
    problem: Problem, halt: Halt, infeasible: bool = False, supposed: str | None = None
) -> Clash:
    """Like `clash`.

    Args:
        infeasible: whether the problem is known to have no solution.
        supposed: a rule to include or exclude an item, which is not the user's and is not named.
    """
    conditions = Conditions(problem)
    search = DeletionFilter(conditions, halt)
    try:
        found = search.clash(infeasible)
    except Undecided:
        cause = "the time limit came first" if halt else "its numbers are too hard for HiGHS"
        raise SolverFailure(f"it is not known whether the model has a solution: {cause}") from None
    if found is None:
        return Clash()
    names = (conditions.name(condition) for condition in found if condition != supposed)
    return Clash(names, sentence(conditions, found, supposed), search.minimal)


def explained(front: Front, problem: Problem, seconds_left: float, signals: Signals) -> Front:
    """Return a front that a run left empty, with a note on what clashes if anything does.

    The search takes at most as long as the run did, or a second or a few passes if that is more.
    """
    infeasible, started = front.status is Status.INFEASIBLE, time.perf_counter()
    reading = _SECONDS_PER_ENTRY * len(problem.rows.value)
    if reading > seconds_left + _GRACE_SECONDS:
        return replace(front, notes=front.notes + (_NO_TIME,) * infeasible)
    halt = Halt(min(seconds_left, max(LEAST_SECONDS, front.seconds, 2 * reading)))
    signals.tell(lambda: halt.flag.fill(1))
    has_fixed = front._model is not None and (problem.lower == problem.upper).any()
    if has_fixed and seconds_left > front.seconds:
        problem = _constraints_of(front._model)
    try:
        found = find_clash(problem, halt, infeasible)
    except SolverFailure:
        return front
    seconds = front.seconds + time.perf_counter() - started
    return replace(front, notes=(*front.notes, str(found)), seconds=seconds) if found else front
