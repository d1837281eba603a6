"""The parts of a `pyomo.kernel` model, which has its own containers and kinds."""

from collections.abc import Iterable, Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.expression import IExpression
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.parameter import IParameter
from pyomo.core.kernel.sos import ISOS
from pyomo.core.kernel.suffix import ISuffix
from pyomo.core.kernel.variable import IVariable

from moko.base.errors import ModelError

_KINDS = {pyo.Constraint: IConstraint, pyo.SOSConstraint: ISOS, pyo.Objective: IObjective}
_UNDERSTOOD = (*_KINDS.values(), IVariable, IExpression, IParameter, ISuffix)


def is_kernel(model: Any) -> bool:
    """Whether a model is a block of `pyomo.kernel`."""
    return isinstance(model, IBlock)


def domain_of(variable: Any) -> Any:
    """Return the Pyomo set of a variable of either kind."""
    if isinstance(variable, IVariable):
        return pyo.Integers if variable.is_integer() else pyo.Reals
    return variable.domain


def _leaves(container: Any, active: bool = True) -> Iterator[tuple[Any, bool]]:
    """Yield each part that is no container, and whether the containers above it are active."""
    for child in container.children():
        if child._is_container:
            yield from _leaves(child, active and child.active)
        else:
            yield child, active


def suffixes(model: Any) -> Iterator[Any]:
    """Yield the active suffixes, and refuse any active part that moko would ignore."""
    for part in (part for part, active in _leaves(model) if active and part.active):
        if not isinstance(part, _UNDERSTOOD):
            raise ModelError(f"{part.name} is a {type(part).__name__}, which moko does not read")
        if isinstance(part, ISuffix):
            yield part


def variables(model: Any) -> tuple[list[Any], set[int]]:
    """Return every variable, and the ids of those that are not active."""
    found = [(part, active) for part, active in _leaves(model) if isinstance(part, IVariable)]
    return [v for v, _ in found], {id(v) for v, active in found if not (active and v.active)}


def active_parts(model: Any, kind: Any) -> list[Any]:
    """Return the active parts that match a kind of `pyomo.environ`."""
    parts = _leaves(model) if kind in _KINDS else ()
    return [p for p, active in parts if active and p.active and isinstance(p, _KINDS[kind])]


def every_objective(model: Any) -> list[Any]:
    """Return the objectives, active or not."""
    return [part for part, _ in _leaves(model) if isinstance(part, IObjective)]


def objectives(model: Any, chosen: Iterable[Any] | None) -> list[Any]:
    """Return the objectives that `chosen` names, or else the active ones, or else all."""
    every = every_objective(model)
    if chosen is None:
        inside = [part for part in every if _in_active_blocks(part)]
        return active_parts(model, pyo.Objective) or inside
    found: list[Any] = []
    single = isinstance(chosen, str) or hasattr(chosen, "ctype") or not isinstance(chosen, Iterable)
    for entry in [chosen] if single else chosen:
        matching = [part for part in every if any(_is(owner, entry) for owner in _owners(part))]
        if not matching:
            names = ", ".join(part.name for part in every)
            raise ModelError(f"{entry} is not an objective of the model, which has: {names}")
        found += matching
    return found


def _owners(part: Any) -> Iterator[Any]:
    """Yield a part, then the lists and dictionaries that hold it in its block."""
    while not is_kernel(part):
        yield part
        part = part.parent


def _is(part: Any, entry: Any) -> bool:
    return part.name == entry if isinstance(entry, str) else part is entry


def _in_active_blocks(part: Any) -> bool:
    while (part := part.parent) is not None:
        if is_kernel(part) and not part.active:
            return False
    return True
