"""Read the coefficients of a Pyomo expression in exact arithmetic.

Pyomo's own compilers add constants and repeated terms as floats, after which 0.1 + 0.2 no longer
fits 0.3.
"""

from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.param import ParamData

from moko.decimals import Exact, exact
from moko.errors import ModelError
from moko.models.linear import Terms

_SHOWN = 80  # characters of an offending term


def linear_terms(expression: Any, columns: dict[int, int], where: str) -> tuple[Terms, Exact]:
    """Return coefficients and constant; `columns` maps a variable's id to its position.

    Fixed variables count as constants.
    """
    terms: Terms = {}
    constant: Exact = 0
    pending: list[tuple[Exact, Any]] = [(1, expression)]
    while pending:
        factor, node = pending.pop()
        if type(node) is nodes.MonomialTermExpression:
            coefficient, node = node.args
            if type(coefficient) is not int:
                coefficient = constant_of(coefficient, f"the coefficient of {node.name} in {where}")
            factor *= coefficient
        column = columns.get(id(node))
        if column is not None:
            if node.fixed:
                constant += factor * fixed_value(node)
            else:
                terms[column] = terms.get(column, 0) + factor
        elif isinstance(node, nodes.SumExpression):
            pending += [(factor, part) for part in node.args]
        elif not hasattr(node, "is_expression_type") or not node.is_expression_type():
            constant += factor * _leaf(node, where)
        elif node.is_named_expression_type():
            pending.append((factor, node.expr))
        elif isinstance(node, nodes.NegationExpression):
            pending.append((-factor, node.args[0]))
        else:
            scale, rest = _split(node, where)
            pending.append((factor * scale, rest))
    return terms, constant


def constant_of(expression: Any, where: str) -> Exact:
    """Return the value of a number, a parameter, or an expression with no free variable."""
    if not hasattr(expression, "is_expression_type"):
        return exact(expression, where)
    return linear_terms(expression, {}, where)[1]


def fixed_value(variable: Any) -> Exact:
    """Return the value of a fixed variable."""
    if variable.value is None:
        raise ModelError(f"variable {variable.name} is fixed, but has no value")
    return exact(variable.value, f"the fixed value of {variable.name}")


def _leaf(node: Any, where: str) -> Exact:
    if not hasattr(node, "is_variable_type"):
        return exact(node, f"a constant in {where}")
    if node.is_variable_type():
        if not node.fixed:
            raise ModelError(f"{where} uses variable {node.name}, which is not part of the model")
        return fixed_value(node)
    value = node(exception=False)
    if value is None:
        raise ModelError(f"parameter {node.name} in {where} has no value")
    return exact(value, f"parameter {node.name}" if isinstance(node, ParamData) else where)


def _is_constant(node: Any) -> bool:
    return all(variable.fixed for variable in nodes.identify_variables(node))


def _split(node: Any, where: str) -> tuple[Exact, Any]:
    """Write a product, quotient or function as a constant times a simpler expression."""
    parts = node.args
    if isinstance(node, nodes.ProductExpression):
        for scale, rest in parts, parts[::-1]:
            if _is_constant(scale):
                return constant_of(scale, where), rest
    elif isinstance(node, nodes.DivisionExpression) and _is_constant(parts[1]):
        divisor = constant_of(parts[1], where)
        if not divisor:
            raise ModelError(f"{where} divides by zero in {str(node)[:_SHOWN]}")
        return Fraction(1) / divisor, parts[0]
    elif _is_constant(node):
        try:
            return exact(pyo.value(node, exception=False), f"{str(node)[:_SHOWN]} in {where}"), 1
        except ArithmeticError as error:
            raise ModelError(f"{str(node)[:_SHOWN]} in {where} has no value: {error}") from error
    elif isinstance(node, nodes.PowExpression) and _is_constant(parts[1]):
        if constant_of(parts[1], where) == 1:
            return 1, parts[0]
    elif isinstance(node, nodes.Expr_ifExpression) and _is_constant(parts[0]):
        return 1, parts[1] if pyo.value(parts[0]) else parts[2]
    raise ModelError(
        f"{where} has the nonlinear term {str(node)[:_SHOWN]}; moko solves linear models only"
    )
