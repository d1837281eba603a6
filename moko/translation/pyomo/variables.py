"""Read the bounds and the domain of each variable."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression

from moko.base.decimals import Exact, plain
from moko.base.errors import ModelError
from moko.translation.linear import Variable
from moko.translation.pyomo.domains import Span, pieces_of, span_of
from moko.translation.pyomo.expressions import Reader
from moko.translation.pyomo.kernel_models import domain_of
from moko.translation.reformulation.domains import Domain


class VariableReader:
    """Reads variables.

    Attributes:
        domains: by column, those that bounds cannot describe.
    """

    def __init__(self, reader: Reader) -> None:
        self.domains: dict[int, Domain] = {}
        self._reader = reader
        self._spans: dict[int, Span | None] = {}

    def variable(self, variable: Any) -> Variable:
        """Return a variable's name, its bounds, and whether it is an integer."""
        name = variable.name
        if isinstance(variable, BooleanVarData):
            value = self._reader.constant(variable, name) if variable.fixed else None
            return Variable(name) if value is None else Variable(name, value, value)
        domain = domain_of(variable)
        if id(domain) not in self._spans:
            self._spans[id(domain)] = span_of(domain)
        span = self._spans[id(domain)]
        if variable.fixed:
            value = self._reader.value_of(variable)
            if (span and span.lower <= span.upper) or variable.value in domain:
                return Variable(name, value, value, integer=value.denominator == 1)
        if span and span.lower > span.upper:
            return Variable(name, 1, 0)
        lower = limit(self._reader, variable.lower, -math.inf, f"the lower bound of {name}")
        upper = limit(self._reader, variable.upper, math.inf, f"the upper bound of {name}")
        if span:
            return Variable(name, lower, upper, span.integer)
        return self._with_gaps(variable, lower, upper)

    def _with_gaps(self, variable: Any, lower: Exact | None, upper: Exact | None) -> Variable:
        name, where = variable.name, f"variable {variable.name} has the domain {variable.domain}"
        if variable.fixed:
            lower = upper = self._reader.value_of(variable)
        if (pieces := pieces_of(variable.domain, lower, upper)) is None:
            raise ModelError(
                f"{where}, which moko does not read. It takes numbers, ranges and their unions, "
                "with a limited number of holes, each wider than a single number."
            )
        if variable.fixed and not pieces:
            raise ModelError(f"variable {name} is fixed at {plain(lower or 0)}, outside its domain")
        domain = Domain(pieces, f"{where}. Its hole")
        self.domains[self._reader.column(variable, name)] = domain
        return domain.variable(name)


def limit(reader: Reader, expression: Any, missing: float, where: str) -> Exact | None:
    """Return a bound or a limit, or None if it is `missing`, which is an infinity."""
    if expression is None or type(expression) is int:
        return expression
    try:
        return reader.constant(expression, where)
    except ModelError:
        if pyo.value(expression, exception=False) == missing:
            return None
        if not isinstance(expression, MaxExpression | MinExpression):
            raise
    # Pyomo joins a bound, which may be infinite, with that of the domain.
    if isinstance(expression, MaxExpression) != (missing < 0):
        raise ModelError(f"{where} has a part that is no finite number")
    ends = [limit(reader, part, missing, where) for part in expression.args]
    return (max if missing < 0 else min)(end for end in ends if end is not None)
