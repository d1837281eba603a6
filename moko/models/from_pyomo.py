"""Compile a Pyomo model to a `Problem`, and write a solution back into it."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent

from moko.decimals import Exact, plain
from moko.errors import ModelError
from moko.models.expressions import constant_of, fixed_value, linear_terms
from moko.models.linear import Constraint, LinearModel, Objective, Variable, to_problem
from moko.names import labels
from moko.problem import Problem

# Any other component that can be active restricts the solutions, so it must not be ignored.
_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def model_variables(model: Any) -> list[Any]:
    """Return every variable of the model, in declaration order."""
    found: dict[int, Any] = {}

    def visit(block: Any) -> None:
        for component in block.component_objects((pyo.Var, pyo.Block), descend_into=False):
            for member in component.values():
                if component.ctype is pyo.Block:
                    visit(member)
                else:
                    found.setdefault(id(member), member)  # a Reference repeats a variable

    visit(model)
    return list(found.values())


def load_values(model: Any, names: Sequence[str], values: Sequence[float]) -> None:
    """Set the free variables among `names`, or none if the model lacks one of them."""
    targets = {variable.name: variable for variable in model_variables(model)}
    targets = dict(zip(labels(list(targets)), targets.values(), strict=True)) | targets
    for name in names:
        if name not in targets:
            raise ModelError(f"the model has no variable {name}, so nothing was loaded")
    for name, value in zip(names, values, strict=True):
        if not targets[name].fixed:
            targets[name].set_value(value, skip_validation=True)


def compile_model(model: Any, objectives: Iterable[Any] | None = None) -> Problem:
    """Return the `Problem` of a linear `ConcreteModel`."""
    _check_components(model)
    variables = model_variables(model)
    columns = {id(variable): j for j, variable in enumerate(variables)}
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return to_problem(
        LinearModel(
            [_variable(variable) for variable in variables],
            [_objective(objective, columns) for objective in _objectives(model, objectives)],
            [_constraint(row, columns) for row in rows],
        )
    )


def _check_components(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise ModelError(
            f"expected a Pyomo ConcreteModel or a moko.Problem, but got {type(model).__name__}. "
            "moko.knapsack builds a model from lists, and moko.read reads one from a file."
        )
    if not model.is_constructed():
        raise ModelError(
            f"model {model.name} is abstract; pass the result of its create_instance(data)"
        )
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
            raise ModelError(
                f"{component.name} is a {component.ctype.__name__}, which moko does not read; "
                "write it as linear constraints, or apply Pyomo's transformation for it"
            )


def _objectives(model: Any, chosen: Iterable[Any] | None) -> list[Any]:
    if chosen is None:
        active = list(model.component_data_objects(pyo.Objective, active=True))
        blocks = model.block_data_objects(active=True)
        return active or [
            objective
            for block in blocks
            for objective in block.component_data_objects(pyo.Objective, descend_into=False)
        ]
    objectives: list[Any] = []
    several = isinstance(chosen, Iterable) and not isinstance(chosen, str)
    for entry in chosen if several and not hasattr(chosen, "ctype") else [chosen]:
        component: Any = model.find_component(entry) if isinstance(entry, str) else entry
        if getattr(component, "ctype", None) is not pyo.Objective:
            names = ", ".join(o.name for o in model.component_data_objects(pyo.Objective))
            raise ModelError(f"{entry} is not an Objective of the model, which has: {names}")
        objectives += component.values() if component.is_indexed() else [component]
    return objectives


def _limit(expression: Any, missing: float, where: str) -> Exact | None:
    if expression is None or type(expression) is int:
        return expression
    if pyo.value(expression, exception=False) == missing:
        return None
    return constant_of(expression, where)


def _variable(variable: Any) -> Variable:
    name = variable.name
    start, _, step = variable.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step == 1 and start is not None and start != int(start)):
        raise ModelError(
            f"variable {name} has the domain {variable.domain}; "
            "only ranges of integers or of reals are supported"
        )
    lower = _limit(variable.lower, -math.inf, f"the lower bound of {name}")
    upper = _limit(variable.upper, math.inf, f"the upper bound of {name}")
    if not variable.fixed:
        return Variable(name, lower, upper, integer=step == 1)
    value = fixed_value(variable)
    whole = value.denominator == 1
    outside = (lower is not None and value < lower) or (upper is not None and value > upper)
    if outside or (step == 1 and not whole):
        raise ModelError(
            f"variable {name} is fixed at {plain(value)}, outside its domain or its bounds"
        )
    return Variable(name, value, value, integer=whole)


def _objective(objective: Any, columns: dict[int, int]) -> Objective:
    if objective.expr is None:
        raise ModelError(f"objective {objective.name} has no expression")
    terms, constant = linear_terms(objective.expr, columns, f"objective {objective.name}")
    return Objective(objective.name, terms, "min" if objective.is_minimizing() else "max", constant)


def _constraint(row: Any, columns: dict[int, int]) -> Constraint:
    where = f"constraint {row.name}"
    try:
        lower, body, upper = row.to_bounded_expression()
    except ValueError as error:
        raise ModelError(f"{where} cannot be read: {error}") from error
    terms, constant = linear_terms(0 if body is None else body, columns, where)
    lower = _limit(lower, -math.inf, f"the lower limit of {where}")
    upper = _limit(upper, math.inf, f"the upper limit of {where}")
    return Constraint(row.name, terms, lower, upper, constant)
