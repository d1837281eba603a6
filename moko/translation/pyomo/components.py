"""The parts of a Pyomo model that moko understands. Any other part is refused by name."""

import weakref
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct

from moko.base.errors import ModelError
from moko.translation.pyomo import kernel_models

# These kinds are read, or have no effect except through an expression that is read.
_UNDERSTOOD = {
    *("Block", "Var", "Constraint", "Objective", "Expression", "Param", "Suffix"),
    *("Set", "RangeSet", "SetOf", "ContinuousSet", "BuildAction", "BuildCheck"),
    *("BooleanVar", "Connector", "ExternalFunction", "Port"),
    *("SOSConstraint", "LogicalConstraint", "Disjunct", "Disjunction"),
}
# These suffixes steer a solver, and leave the solutions as they are.
_HINTS = {
    *("dual", "rc", "lrc", "urc", "slack", "sstatus", "scaling_factor", "lazy"),
    *("priority", "direction", "branch_priority", "branching_priority"),
    *("BigM", "LocalVars"),
    *("ipopt_zL_in", "ipopt_zU_in", "ipopt_zL_out", "ipopt_zU_out"),
}
_PYAUGMECON_OBJECTIVES = "obj_list"


def require_understood(model: Any) -> None:
    """Refuse a model with an active part that moko would otherwise ignore."""
    _require_concrete(model)
    if kernel_models.is_kernel(model):
        for suffix in kernel_models.suffixes(model):
            _require_hint(suffix, suffix.export_enabled)
        return
    for component in model.component_objects(active=True, descend_into=(pyo.Block, Disjunct)):
        if component.ctype is pyo.Suffix:
            _require_hint(component, component.export_enabled())
        elif component.ctype is pyo.Constraint and issubclass(type(component), Mapping):
            raise ModelError(  # Pyomo's own walk over the constraints fails on it
                f"{component.name} is a MatrixConstraint, which moko does not read; "
                "write its rows as an indexed Constraint"
            )
        elif not _is_understood(component.ctype) and _has_effect(component):
            raise ModelError(
                f"{component.name} is a {component.ctype.__name__}, which moko does not read; "
                "write it as linear constraints, or apply Pyomo's transformation for it"
            )


def _require_concrete(model: Any) -> None:
    if not (isinstance(model, BlockData) or kernel_models.is_kernel(model)):
        raise ModelError(
            f"expected a Pyomo ConcreteModel or a moko.Problem, but got {type(model).__name__}. "
            "moko.knapsack builds a model from lists, and moko.read reads one from a file."
        )
    if isinstance(model, BlockData) and not model.parent_component().is_constructed():
        raise ModelError(
            f"model {model.name} is abstract; pass the result of its create_instance(data)"
        )
    if not model.active:
        raise ModelError(f"model {model.name or 'block'} is deactivated; call its activate()")


def _is_understood(kind: type) -> bool:
    return kind.__name__ in _UNDERSTOOD and kind.__module__.startswith("pyomo.")


def _has_effect(component: Any) -> bool:
    if isinstance(component, ActiveComponent) and hasattr(component, "values"):
        return any(member.active for member in component.values())
    return True


def _require_hint(suffix: Any, exported: bool) -> None:
    if exported and len(suffix) and suffix.local_name not in _HINTS:
        raise ModelError(
            f"the suffix {suffix.name} is exported to solvers and may change the model, but moko "
            "does not read it. Write its effect as linear constraints, or deactivate it."
        )


def model_variables(model: Any) -> tuple[list[Any], set[int]]:
    """Return every variable in declaration order, and the ids of those in no active block.

    A Boolean variable is one of them, unless a binary one stands for it.
    """
    if kernel_models.is_kernel(model):
        return kernel_models.variables(model)
    found: dict[int, Any] = {}
    active: set[int] = set()
    for component, is_active in _variable_components(model, True):
        members = {id(member): member for member in component.values()}
        if component.ctype is pyo.BooleanVar:
            members = {key: v for key, v in members.items() if binary_of(v) is None}
        found |= members  # a Reference repeats a variable
        active.update(members if is_active else ())
    return list(found.values()), found.keys() - active


def _variable_components(block: Any, active: bool) -> Iterator[tuple[Any, bool]]:
    for component in block.component_objects(descend_into=False):
        if component.ctype in (pyo.Var, pyo.BooleanVar):
            yield component, active
        elif isinstance(component, pyo.Block):
            for member in component.values():
                yield from _variable_components(member, active and member.active)


def booleans(model: Any) -> Iterator[Any]:
    """Yield every Boolean variable."""
    for component, _ in () if kernel_models.is_kernel(model) else _variable_components(model, True):
        if component.ctype is pyo.BooleanVar:
            yield from component.values()


def binary_of(boolean: Any) -> Any:
    """Return the binary variable that stands for a Boolean one, or None.

    After `core.logical_to_linear`, Pyomo's own `get_associated_binary` may add one to the model.
    """
    link = boolean._associated_binary
    return link() if isinstance(link, weakref.ref) else None


def active_parts(block: Any, kind: Any) -> list[Any]:
    """Return the active members of one kind in a block and its sub-blocks, but in no disjunct."""
    if kernel_models.is_kernel(block):
        return kernel_models.active_parts(block, kind)
    return list(block.component_data_objects(kind, active=True))


def every_objective(model: Any) -> list[Any]:
    """Return the objectives of a model, active or not."""
    if kernel_models.is_kernel(model):
        return kernel_models.every_objective(model)
    return list(model.component_data_objects(pyo.Objective))


def model_objectives(model: Any, chosen: Iterable[Any] | None) -> list[Any]:
    """Return the objectives that `chosen` names, or else those that the model stands for."""
    if kernel_models.is_kernel(model):
        return kernel_models.objectives(model, chosen)
    if chosen is None:
        return _default_objectives(model)
    objectives: list[Any] = []
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    for entry in chosen if several and not hasattr(chosen, "ctype") else [chosen]:
        component: Any = model.find_component(entry) if isinstance(entry, str) else entry
        if getattr(component, "ctype", None) is not pyo.Objective:
            names = ", ".join(o.name for o in model.component_data_objects(pyo.Objective))
            raise ModelError(f"{entry} is not an Objective of the model, which has: {names}")
        objectives += component.values() if component.is_indexed() else [component]
    return objectives


def _default_objectives(model: Any) -> list[Any]:
    active = list(model.component_data_objects(pyo.Objective, active=True))
    listed = model.component(_PYAUGMECON_OBJECTIVES)
    if getattr(listed, "ctype", None) is pyo.Objective:
        members = list(listed.values())
        if not all(member.active for member in members):
            for other in (o for o in active if o.parent_component() is not listed):
                raise ModelError(
                    f"{listed.name} has deactivated objectives, which pyaugmecon would use, and "
                    f"{other.name} is active beside it. Say which count, with objectives=[...]."
                )
            return members
    return active or [
        objective
        for block in model.block_data_objects(active=True)
        for objective in block.component_data_objects(pyo.Objective, descend_into=False)
    ]
