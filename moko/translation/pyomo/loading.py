"""Write a solution into a Pyomo model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from moko.base.errors import ModelError
from moko.base.names import labels
from moko.translation.pyomo.components import binary_of, booleans, model_variables
from moko.translation.pyomo.disjunctions import Nesting
from moko.translation.pyomo.evaluation import Judge


def load_values(model: Any, names: Sequence[str], values: Sequence[float]) -> None:
    """Set the free variables among `names`, or none if the model lacks one of them.

    Boolean variables follow their binary ones, and indicators that `names` lacks follow the rest.
    """
    targets = {variable.name: variable for variable in model_variables(model)[0]}
    targets = dict(zip(labels(list(targets)), targets.values(), strict=True)) | targets
    for name in names:
        if name not in targets:
            raise ModelError(f"the model has no variable {name}, so nothing was loaded")
    variables = [targets[name] for name in names]
    for variable, value in zip(variables, values, strict=True):
        _set(variable, value)
    loaded = set(map(id, variables))
    for boolean in booleans(model):
        if id(binary := binary_of(boolean)) in loaded and binary.value is not None:
            _set(boolean, round(binary.value))
    if hidden := [d for d in Nesting(model).unnamed if id(d.binary_indicator_var) not in loaded]:
        judge = Judge(model, variables, np.array([values], float))
        for disjunct in hidden:
            _set(disjunct.binary_indicator_var, int(judge.is_chosen(disjunct)[0]))


def _set(variable: Any, value: float) -> None:
    if not variable.fixed:
        is_boolean = variable.ctype is pyo.BooleanVar
        variable.set_value(bool(value) if is_boolean else value, skip_validation=True)
