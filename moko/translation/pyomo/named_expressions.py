"""A model's named expressions, such as `take[3]`, as things to ask a front about."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

from moko.base.errors import ModelError, OptionError
from moko.base.names import labels
from moko.front import Front
from moko.translation.linear import Variable
from moko.translation.pyomo.expressions import Reader
from moko.translation.pyomo.walker import Walker
from moko.translation.pyomo.wording import is_expression, shown
from moko.translation.reformulation.sums import Sum, total
from moko.translation.reformulation.symbols import Symbols


def named_expressions(asked: Any, model: Any) -> dict[str, Any]:
    """Return by name the members of a component, or of the `Expression` that a text names."""
    if isinstance(asked, str):
        components = getattr(model, "component_objects", lambda _: ())(pyo.Expression)
        for component in (c for c in components if asked.startswith(c.name)):
            members = named_expressions(component, model)
            if asked == component.name:
                return members
            for name, label in zip(members, labels(list(members)), strict=True):
                if asked in (name, f"{component.name}[{label}]"):
                    return {name: members[name]}
        return {}
    is_indexed = hasattr(asked, "is_indexed") and asked.is_indexed()
    parts = list(asked.values()) if is_indexed else [asked]
    if not all(is_expression(m) or getattr(m, "is_variable_type", bool)() for m in parts):
        raise OptionError(f"expected a variable, an expression or the name of one, not {asked}")
    return {m.name if hasattr(m, "ctype") else shown(m): m for m in parts}


def _variables(name: str, expression: Any, positions: dict[str, int]) -> list[tuple[Any, int]]:
    """Return the variables of an expression with their columns, which are matched by name."""
    found = [(v, positions.get(v.name, -1)) for v in identify_variables(expression)]
    for variable, _ in (pair for pair in found if pair[1] < 0 and not pair[0].fixed):
        raise OptionError(f"{name} uses {variable.name}, which is no variable of what was solved")
    return [pair for pair in found if pair[1] >= 0]


def linear_form(name: str, expression: Any, variables: Sequence[str]) -> Sum:
    """Return an expression as a sum over these variables."""
    pairs = _variables(name, expression, {text: j for j, text in enumerate(variables)})
    # Taken for binary, any product reads as a symbol, and is refused below.
    reader = Reader([variable for variable, _ in pairs], Symbols(lambda _: Variable("")))
    reader.keeps_fixed = True
    try:
        form = total([reader.sum(expression, name)])
    except ModelError as error:
        raise OptionError(str(error)) from None
    if min(form.terms, default=0) < 0:
        raise OptionError(f"{name} is not linear. Set a variable equal to it, and ask about that.")
    return Sum(dict(sorted((pairs[i][1], v) for i, v in form.terms.items())), form.constant)


def expression_shares(front: Front, asked: Any) -> dict[str, float]:
    """Return for each member that `asked` names the share of the solutions where it is not 0."""
    members = named_expressions(asked, front._model)
    positions = {name: j for j, name in enumerate(front.variables)}
    columns = {id(v): j for name, m in members.items() for v, j in _variables(name, m, positions)}
    counts = np.zeros(len(members))
    for _, solutions in front._blocks() if members else ():
        walker = Walker(columns, solutions.astype(float))
        with np.errstate(all="ignore"):
            results = map(walker.evaluate, members.values())
            counts += [np.count_nonzero(np.abs(values) > error) for values, error in results]
    return dict(zip(labels(list(members)), (counts / max(1, len(front))).tolist(), strict=True))
