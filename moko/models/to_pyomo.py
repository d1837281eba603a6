"""Build a Pyomo model from a `Problem`."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from moko.decimals import Exact, plain
from moko.models.linear import LinearModel, Terms, from_problem
from moko.problem import Problem

_NAME = re.compile(r"([^\W\d]\w*)(?:\[(.+)\])?", re.DOTALL)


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

    def expression(terms: Terms, constant: Exact) -> Any:
        parts = [MonomialTermExpression((plain(c), columns[j])) for j, c in terms.items()]
        return LinearExpression([*parts, plain(constant)] if constant or not parts else parts)

    places = _declare(model, pyo.Objective, [o.name for o in objectives], "profit")
    for (component, index), objective in zip(places, objectives, strict=True):
        component[index] = expression(objective.terms, objective.constant)
        component[index].set_sense(pyo.maximize if objective.sense == "max" else pyo.minimize)
    places = _declare(model, pyo.Constraint, [c.name for c in constraints], "capacity")
    for (component, index), row in zip(places, constraints, strict=True):
        body, lower, upper = expression(row.terms, row.constant), row.lower, row.upper
        equality = lower is not None and lower == upper
        component[index] = (
            (body, _limit(upper)) if equality else (_limit(lower), body, _limit(upper))
        )
    return model


def _limit(limit: Exact | None) -> float | None:
    return None if limit is None else plain(limit)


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
