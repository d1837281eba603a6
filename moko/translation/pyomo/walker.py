"""Evaluate a Pyomo expression at many solutions at once, by Pyomo's own operations."""

import functools
import math
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr import ProductExpression, StreamBasedExpressionVisitor
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from moko.base.arrays import Floats
from moko.translation.pyomo.components import binary_of

#: What a sum may be off by, as a share of the largest number in it.
FINE_ERROR, COARSE_ERROR = 1e-9, 1e-5  # the second beside a continuous variable

_LOGIC = nodes.BooleanExpression, nodes.CountIfExpression


class Walker(StreamBasedExpressionVisitor):  # type: ignore[misc]
    """Lets each node apply Pyomo's own operation, to arrays with a value for each solution."""

    def __init__(self, columns: Mapping[int, int], solutions: Floats) -> None:
        """`columns` gives the position of each variable, by its id."""
        super().__init__()
        self._columns = columns
        self._solutions = solutions
        self._largest: Any = 0.0
        self._share = FINE_ERROR

    def evaluate(self, expression: Any) -> tuple[Floats, Floats]:
        """Return the values, and how far each may be off. A value that is undefined is NaN."""
        self._largest, self._share = 0.0, FINE_ERROR
        values = self.walk_expression(expression) + np.zeros(len(self._solutions))
        return values, self._share * self._largest

    def initializeWalker(self, expression: Any) -> tuple[bool, Any]:  # noqa: N802
        return self.beforeChild(None, expression, 0)

    def beforeChild(self, _parent: Any, node: Any, _position: int) -> tuple[bool, Any]:  # noqa: N802
        if not hasattr(node, "is_expression_type") or node.is_indexed():
            return False, self._noted(node)
        if isinstance(node, nodes.RelationalExpression | nodes.AllDifferentExpression):
            return False, self._compared(node)
        if node.is_expression_type():
            return True, None
        if is_boolean := getattr(node, "ctype", None) is pyo.BooleanVar:
            node = node if node.fixed or (binary := binary_of(node)) is None else binary
        if (j := self._columns.get(id(node))) is None:
            return False, self._noted(pyo.value(node, exception=False))
        if node.fixed:  # one number for all solutions, which may serve as an index
            return False, self._noted(self._solutions[0, j].item())
        self._share = self._share if is_boolean or node.is_integer() else COARSE_ERROR
        return False, self._noted(self._solutions[:, j])

    def exitNode(self, node: Any, values: list[Any]) -> Any:  # noqa: N802
        if isinstance(node, ProductExpression) and any(np.isscalar(v) and v == 0 for v in values):
            return 0  # whatever the other factor is
        try:
            if isinstance(node, MaxExpression | MinExpression):
                pick = np.maximum if isinstance(node, MaxExpression) else np.minimum
                result = functools.reduce(pick, values)
            elif isinstance(node, nodes.Expr_ifExpression) and isinstance(values[0], np.ndarray):
                result = np.where(*values)
            elif isinstance(node, _LOGIC):
                result = _applied(node, values)
            else:
                result = node._apply_operation(values)
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return math.nan  # in a part that a factor of 0, or a condition, switches off
        if hasattr(result, "is_expression_type"):  # as x[k] gives a variable
            result = Walker(self._columns, self._solutions).walk_expression(result)
        return self._noted(result)

    def _compared(self, node: Any) -> Any:
        """Compare the sides of a relation. Two that differ only by rounding count as equal."""
        walkers = [Walker(self._columns, self._solutions) for _ in node.args]
        sides = [
            walker.walk_expression(side) for walker, side in zip(walkers, node.args, strict=True)
        ]
        if any(isinstance(side, np.ndarray) for side in sides):
            error = sum(walker._share * walker._largest for walker in walkers)
            for i, j in pairwise(range(len(sides))):
                whole = (sides[i] == np.rint(sides[i])) & (sides[j] == np.rint(sides[j]))
                near = ~whole & (np.abs(sides[i] - sides[j]) <= error)
                sides[j] = np.where(near, sides[i], sides[j])
        try:
            return _applied(node, sides)
        except TypeError:  # a side has no value
            return math.nan

    def _noted(self, value: Any) -> Any:
        if isinstance(value, np.floating):
            value = float(str(value))  # a float32 means its own shortest decimal
        elif isinstance(value, Real | Decimal):
            value = value if isinstance(value, int) else float(value)
        if isinstance(value, int | float | np.ndarray):
            self._largest = np.fmax(self._largest, np.abs(np.asarray(value, float)))
        return value


def _applied(node: Any, values: list[Any]) -> Any:
    """Apply an operation that takes no arrays, to each solution in turn."""
    if not any(isinstance(value, np.ndarray) for value in values):
        return node._apply_operation(values)
    rows = np.column_stack(np.broadcast_arrays(*values)).tolist()
    if isinstance(node, nodes.XorExpression):
        rows = [list(map(bool, row)) for row in rows]
    return np.array([node._apply_operation(row) for row in rows], float)
