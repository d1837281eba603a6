"""Build a Pyomo model from a `Problem`."""

import itertools
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression, NPV_DivisionExpression

from moko.base.decimals import Exact
from moko.problem import Problem
from moko.translation.linear import LinearModel, Terms
from moko.translation.rounding.meaning import exact
from moko.translation.rounding.problems import from_problem

_NAME = re.compile(r"([^\W\d]\w*)(?:\[(.+)\])?", re.DOTALL)
_SHORT = 10**7  # a numerator and a denominator up to this give a decimal that any float keeps


def build_model(source: Problem | LinearModel) -> Any:
    """Return a `ConcreteModel` with the names, units and senses of `source`."""
    variables, objectives, constraints = (
        from_problem(source) if isinstance(source, Problem) else source
    )
    model = pyo.ConcreteModel()
    columns = []
    for (component, index), variable in zip(
        _declare(model, pyo.Var, [v.name for v in variables], "x"), variables, strict=True
    ):
        column = component[index]
        if variable.integer and (variable.lower, variable.upper) == (0, 1):
            column.domain = pyo.Binary
        else:
            column.domain = pyo.Integers if variable.integer else pyo.Reals
            column.bounds = _limit(variable.lower), _limit(variable.upper)
        columns.append(column)

    places = _declare(model, pyo.Objective, [o.name for o in objectives], "profit")
    for (component, index), objective in zip(places, objectives, strict=True):
        component[index] = pyomo_sum(objective.terms, columns, objective.constant)
        component[index].set_sense(pyo.maximize if objective.sense == "max" else pyo.minimize)
    places = _declare(model, pyo.Constraint, [c.name for c in constraints], "capacity")
    for (component, index), row in zip(places, constraints, strict=True):
        body, lower, upper = pyomo_sum(row.terms, columns, row.constant), row.lower, row.upper
        component[index] = pyomo_relation(lower, body, upper)
    return model


def pyomo_number(number: Exact) -> Any:
    """Return an int or a float that stands for `number`, or a quotient if there is none."""
    numerator, denominator = number.numerator, number.denominator
    if denominator == 1:
        return numerator
    if abs(numerator) < _SHORT and _SHORT % denominator == 0:
        return numerator / denominator
    with suppress(OverflowError):
        if exact(numerator / denominator, "a number") == number:
            return numerator / denominator
    return NPV_DivisionExpression((numerator, denominator))


def pyomo_sum(terms: Terms, columns: Sequence[Any], constant: Exact = 0) -> Any:
    """Return the expression of some terms, given the variable of each column."""
    parts = [MonomialTermExpression((pyomo_number(c), columns[j])) for j, c in terms.items()]
    return LinearExpression([*parts, pyomo_number(constant)] if constant or not parts else parts)


def pyomo_relation(lower: Exact | None, body: Any, upper: Exact | None) -> tuple[Any, ...]:
    """Return a constraint in the form of a tuple."""
    if lower is not None and lower == upper:
        return body, _limit(upper)
    return _limit(lower), body, _limit(upper)


def _limit(limit: Exact | None) -> Any:
    return None if limit is None else pyomo_number(limit)


def _declare(model: Any, kind: Any, names: Sequence[str], fallback: str) -> list[tuple[Any, Any]]:
    """Add components that give back `names`, and return each name's component and index.

    Names that Pyomo cannot spell become the indices of one component called `fallback`.
    """
    groups = _groups(names)
    if groups is None or any(hasattr(model, stem) for stem in groups):
        while hasattr(model, fallback):
            fallback += "_"
        groups = {fallback: list(names if len(set(names)) == len(names) else range(len(names)))}
    places = []
    for stem, indices in groups.items():
        component = kind() if indices == [None] else kind(pyo.Set(initialize=indices, dimen=None))
        model.add_component(stem, component)
        places += [(component, index) for index in indices]
    return places


def _groups(names: Sequence[str]) -> dict[str, list[Any]] | None:
    """Split names such as `x[0]`, `x[1]`, `y` by component; None if they do not split so."""
    matches = [match for name in names if (match := _NAME.fullmatch(name))]
    if len(matches) < len(names):
        return None
    groups: dict[str, list[Any]] = {}
    for stem, members in itertools.groupby(matches, key=lambda match: match[1]):
        indices = [None if match[2] is None else _index(match[2]) for match in members]
        mixed = None in indices and len(indices) > 1
        if stem in groups or mixed or len(set(indices)) < len(indices):
            return None
        groups[stem] = indices
    return groups


def _index(text: str) -> Any:
    parts = [
        int(part) if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", part) else _unquoted(part)
        for part in re.findall(r"'[^']*'(?=,|$)|\"[^\"]*\"(?=,|$)|[^,]+", text)
    ]
    return parts[0] if len(parts) == 1 else tuple(parts)


def _unquoted(part: str) -> str:
    return part[1:-1] if len(part) > 1 and part[0] == part[-1] and part[0] in "'\"" else part
