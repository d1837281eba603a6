"""Read the coefficients of a Pyomo expression in exact arithmetic.

Pyomo's own compilers add constants and repeated terms as floats, after which 0.1 + 0.2 no longer
fits 0.3. Only the kinds of node that are named here are read; any other is refused.
"""

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.param import ParamData
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.expr.numeric_expr import MaxExpression, MinExpression
from pyomo.core.expr.numvalue import NonNumericValue, NumericConstant
from pyomo.core.expr.template_expr import TemplateSumExpression, resolve_template
from pyomo.core.kernel.parameter import IParameter
from pyomo.core.kernel.variable import IVariable

from moko.base.decimals import Exact, plain
from moko.base.errors import ModelError
from moko.translation.linear import Terms
from moko.translation.pyomo.domains import fixed_value
from moko.translation.pyomo.wording import is_expression, shown
from moko.translation.reformulation.sums import Sum, total
from moko.translation.reformulation.symbols import NotLinear, Ratio, Symbols
from moko.translation.rounding.meaning import exact

# These count as linear only where their arguments are constant.
_FUNCTIONS = (
    *(nodes.PowExpression, nodes.UnaryFunctionExpression, nodes.ExternalFunctionExpression),
    *(nodes.RelationalExpression, nodes.AndExpression, nodes.OrExpression, nodes.NotExpression),
)


class _Nonlinear(ModelError):
    """A term is not linear, which matters unless a factor of 0 switches it off."""


class Reader:
    """Reads expressions over some variables. Fixed ones count as constants.

    A product with binary variables becomes a term in one of the `symbols`.

    Attributes:
        fixed: the value of each fixed variable that was met, by its id.
        keeps_fixed: whether to leave a fixed variable in its sums, held only by its bounds.
    """

    def __init__(self, variables: list[Any], symbols: Symbols) -> None:
        self.symbols = symbols
        self.fixed: dict[int, Exact] = {}
        self.keeps_fixed = False
        self._columns = {id(variable): j for j, variable in enumerate(variables)}

    def linear(self, expression: Any, where: str) -> tuple[Terms, Exact]:
        """Return the coefficients and the constant; `where` names the expression in an error."""
        terms: Terms = {}
        constant: Exact = 0
        columns = self._columns
        pending: list[tuple[Exact, Any]] = [(1, expression)]
        while pending:
            factor, node = pending.pop()
            if type(node) is nodes.MonomialTermExpression:
                coefficient, node = node.args
                if type(coefficient) is not int:
                    coefficient = self._coefficient(coefficient, node, where)
                factor = coefficient if factor == 1 else factor * coefficient
            column = columns.get(id(node))
            if column is not None and (not node.fixed or self.keeps_fixed):
                terms[column] = terms[column] + factor if column in terms else factor
            elif isinstance(node, nodes.SumExpression):
                pending += [(factor, part) for part in node.args]
            elif type(node) is Sum:
                constant += factor * node.constant
                for j, value in node.terms.items():
                    terms[j] = terms.get(j, 0) + factor * value
            elif not is_expression(node):
                constant += factor * self._leaf(node, where)
            elif factor:
                scale, rest = self._split(node, where)
                pending.append((factor * scale, rest))
        return terms, constant

    def sum(self, expression: Any, where: str) -> Sum:
        """Like `linear`, as one value."""
        return Sum(*self.linear(expression, where))

    def column(self, variable: Any, where: str) -> int:
        """Return the position of a variable, even if it is fixed."""
        if id(variable) not in self._columns:
            raise ModelError(
                f"{where} uses variable {variable.name}, which is not part of the model"
            )
        return self._columns[id(variable)]

    def constant(self, expression: Any, where: str) -> Exact:
        """Return the value of a number, a parameter, or an expression with no free variable."""
        if not hasattr(expression, "is_expression_type"):
            return exact(expression, where)
        terms, constant = self.linear(expression, where)
        if any(terms.values()):
            raise _nonlinear(expression, where)
        return constant

    def value_of(self, variable: Any) -> Exact:
        """Return the value of a fixed variable."""
        if id(variable) not in self.fixed:
            self.fixed[id(variable)] = fixed_value(variable)
        return self.fixed[id(variable)]

    def _coefficient(self, number: Any, variable: Any, where: str) -> Exact:
        try:
            return self.constant(number, where)
        except ModelError:  # the variable's name is slow to get, so only an error has it
            return self.constant(number, f"the coefficient of {variable.name} in {where}")

    def _leaf(self, node: Any, where: str) -> Exact:
        if not hasattr(node, "is_variable_type"):
            return exact(node, f"a constant in {where}")
        kind = getattr(node, "ctype", None)
        if (kind is pyo.Var and not node.is_indexed()) or isinstance(node, IVariable):
            if not node.fixed:
                self.column(node, where)
            return self.value_of(node)
        if kind is pyo.BooleanVar and node.fixed:
            return exact(node.value, f"the fixed value of {node.name}")
        if isinstance(node, NumericConstant | _PyomoUnit):
            return exact(pyo.value(node), where)
        if not isinstance(node, ParamData | IParameter):
            raise _unknown(node, where)
        if (value := node(exception=False)) is None:
            raise ModelError(f"parameter {node.name} in {where} has no value")
        return value if type(value) is int else exact(value, f"parameter {node.name}")

    def _split(self, node: Any, where: str) -> tuple[Exact, Any]:
        """Write a node as a constant times a simpler expression."""
        if node.is_named_expression_type():
            if node.expr is None:
                raise ModelError(f"{node.name} in {where} has no expression")
            return 1, node.expr
        if isinstance(node, nodes.NegationExpression):
            return -1, node.args[0]
        if isinstance(node, nodes.ProductExpression):
            return self._product(node, where)
        if isinstance(node, nodes.DivisionExpression):
            divisor = total([self.sum(node.args[1], where)])
            if divisor.terms:
                dividend = total([self.sum(node.args[0], where)])
                return 1, self.symbols.ratio(Ratio(dividend, divisor, lambda: shown(node)))
            if not divisor.constant:
                raise ModelError(f"{where} divides by zero in {shown(node)}")
            return Fraction(1) / divisor.constant, node.args[0]
        if isinstance(node, nodes.Expr_ifExpression):
            return 1, node.args[1 if self._argument(node, 0, where) else 2]
        power = self._argument(node, 1, where) if isinstance(node, nodes.PowExpression) else None
        if power in (0, 1):
            return 1, node.args[0] if power else 1
        if power is not None and any((base := self.sum(node.args[0], where)).terms.values()):
            if power.denominator != 1 or power < 0:
                raise _nonlinear(node, where)
            with naming(node, where):
                return 1, self.symbols.power(base, int(power))
        if isinstance(node, MaxExpression | MinExpression | nodes.AbsExpression):
            parts = [self.sum(part, where) for part in node.args]
            if not parts:
                raise ModelError(f"{where} takes the {node.getname()} of nothing")
            if isinstance(node, MinExpression):
                return -1, self.symbols.greatest([-part for part in parts])
            return 1, self.symbols.greatest(
                parts if isinstance(node, MaxExpression) else [parts[0], -parts[0]]
            )
        if isinstance(node, _FUNCTIONS):
            return self._function(node, where), 1
        if isinstance(node, nodes.GetItemExpression):
            return 1, self._looked_up(node, where)
        if isinstance(node, TemplateSumExpression):
            return 1, resolve_template(node)
        raise _unknown(node, where)

    def _product(self, node: Any, where: str) -> tuple[Exact, Any]:
        """Read the factors one by one, so that a long chain of products needs no recursion."""
        factors: list[Sum] = []
        scale: Exact = 1
        rest, nonlinear = node, None
        while rest is not None:
            first, rest = (
                _factors(rest) if isinstance(rest, nodes.ProductExpression) else (rest, None)
            )
            try:
                factor = self.sum(first, where)
            except _Nonlinear as error:
                nonlinear = nonlinear or error
                continue
            if any(factor.terms.values()):
                factors.append(factor)
            elif not (scale := scale * factor.constant) or not (factors or nonlinear):
                return scale, 0 if rest is None else rest
        if nonlinear:
            raise nonlinear
        with naming(node, where):
            return scale, functools.reduce(self.symbols.times, factors)

    def _argument(self, node: Any, position: int, where: str) -> Exact:
        try:
            return self.constant(node.args[position], where)
        except _Nonlinear:
            raise _nonlinear(node, where) from None

    def _function(self, node: Any, where: str) -> Exact:
        numbers = [self._plain(node, i, where) for i in range(node.nargs())]
        try:
            value = pyo.value(node.create_node_with_local_data(tuple(numbers)))
        except (ArithmeticError, ValueError) as error:
            raise ModelError(f"{shown(node)} in {where} has no value: {error}") from error
        return exact(value, f"{shown(node)} in {where}")

    def _looked_up(self, node: Any, where: str) -> Any:
        """Return the member that `x[k]` stands for, where k is a variable."""
        owner, keys = node.args[0], [self._plain(node, i, where) for i in range(1, node.nargs())]
        index = tuple(keys) if len(keys) > 1 else keys[0]
        if index not in owner:  # indexing alone could add a member
            raise ModelError(f"{where} has {shown(node)}, which names no member of the model")
        return owner[index]

    def _plain(self, node: Any, position: int, where: str) -> Any:
        """Return a constant argument as Python holds it. An index may be text, for example."""
        value = node.args[position]
        if isinstance(value, nodes.GetItemExpression):
            value = self._looked_up(value, where)
        if isinstance(value, ParamData | NonNumericValue) and (held := value(False)) is not None:
            value = held
        return plain(self._argument(node, position, where)) if _complexity(value) else value


def _factors(node: Any) -> tuple[Any, Any]:
    """Return the plainer factor of a product, then the other."""
    first, second = sorted(node.args, key=_complexity)
    if _complexity(first) > 1 and (_is_chain(first) or second.is_fixed()):
        return second, first
    return first, second


def _is_chain(node: Any) -> bool:
    return isinstance(node, nodes.ProductExpression) and min(map(_complexity, node.args)) > 1


def _complexity(node: Any) -> int:
    """Return 0 for a number, 1 for a component, and more for an expression with variables."""
    if not hasattr(node, "is_expression_type"):
        return 0
    return 2 if node.is_expression_type() and node.is_potentially_variable() else 1


def _nonlinear(node: Any, where: str, reason: object = None) -> _Nonlinear:
    reason = reason or (
        "moko takes linear terms, their products with binary variables, abs, max and min, "
        "and ratios in constraints"
    )
    return _Nonlinear(f"{where} has the nonlinear term {shown(node)}; {reason}")


@contextmanager
def naming(node: Any, where: str) -> Iterator[None]:
    """Show the node in the refusal of anything in the block that is not linear."""
    try:
        yield
    except NotLinear as reason:
        raise _nonlinear(node, where, reason) from None


def _unknown(node: Any, where: str) -> ModelError:
    kind = getattr(node, "ctype", None) or type(node)
    return ModelError(
        f"{where} has {shown(node)}, a {kind.__name__}, which moko does not read; "
        "write it as a linear expression, or apply Pyomo's transformation for it"
    )
