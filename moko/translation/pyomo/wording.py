"""Show a Pyomo expression in a message."""

from typing import Any

from pyomo.core import expr as nodes

_ROOM, _LEAST_ROOM = 100, 20  # characters
_PARTS = 2  # of a long sum or list of arguments


def shown(node: Any, room: int = _ROOM) -> str:
    """Return the text of an expression. A long one keeps its form, and loses whole terms."""
    if len(text := str(node)) <= room or not is_expression(node):
        return text
    if room < _LEAST_ROOM:
        return "..."
    if node.is_named_expression_type():
        return shown(node.expr, room) if node.name in (None, "") else str(node.name)
    if isinstance(node, nodes.MonomialTermExpression | nodes.GetItemExpression):
        return text
    if isinstance(node, nodes.SumExpression):
        parts = [shown(part, room // 2) for part in node.args[:_PARTS]]
        return " + ".join(parts + ["..."] * (node.nargs() > _PARTS))
    is_call = node.PRECEDENCE is None
    parts = [
        shown(part, room // 2) if is_call or _is_tight(part) else f"({shown(part, room // 2)})"
        for part in node.args[: _PARTS + 1]
    ]
    return str(node._to_string(parts + ["..."] * (node.nargs() > len(parts)), False, None))


def is_expression(node: Any) -> bool:
    """Whether a node has arguments, unlike a number, a parameter or a variable."""
    return hasattr(node, "is_expression_type") and node.is_expression_type()


def _is_tight(node: Any) -> bool:
    return not is_expression(node) or node.PRECEDENCE is None
