"""Expand the rules that Pyomo keeps as templates, without changing the model."""

from typing import Any

from pyomo.core.expr.template_expr import resolve_template


def row_parts(row: Any) -> tuple[Any, ...]:
    """Return the lower limit, the body and the upper limit of a constraint."""
    parts = row.to_bounded_expression()
    return _expanded(row, parts) if hasattr(row, "template_expr") else parts


def objective_body(objective: Any) -> Any:
    """Return the expression of an objective."""
    if not hasattr(objective, "template_expr"):
        return objective.expr
    return _expanded(objective, objective.template_expr()[:1])[0]


def _expanded(member: Any, parts: tuple[Any, ...]) -> tuple[Any, ...]:
    """Reading `member.expr` would call the rule again, whose outside variables may have changed."""
    index, placeholders = member.index(), member.template_expr()[1]
    values = index if isinstance(index, tuple) else (index,)
    try:
        for placeholder, value in zip(placeholders, values, strict=False):
            placeholder.set_value(value if len(placeholders) > 1 else index)
        return tuple(map(resolve_template, parts))
    finally:
        for placeholder in placeholders:
            placeholder.set_value()
