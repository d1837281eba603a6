"""Read Pyomo's logical expressions, as sums that are 1 if they are true and 0 if not."""

from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.expr.boolean_value import BooleanConstant
from pyomo.core.expr.relational_expr import NotEqualExpression

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.translation.pyomo.components import binary_of
from moko.translation.pyomo.expressions import Reader, naming
from moko.translation.reformulation.sums import FALSE, TRUE, Sum, multiple, total
from moko.translation.reformulation.symbols import NotLinear, Ratio, Symbols

_COUNTS = nodes.ExactlyExpression, nodes.AtLeastExpression, nodes.AtMostExpression


class LogicReader(Reader):
    """Reads logic too.

    Attributes:
        pinned: by name, the truths that hold a binary variable at its fixed Boolean's value.
    """

    def __init__(self, variables: list[Any], symbols: Symbols) -> None:
        super().__init__(variables, symbols)
        self.pinned: dict[str, Sum] = {}

    def truth(self, node: Any, where: str) -> Sum:
        """Return the truth of a logical expression."""
        if isinstance(node, bool | np.bool_ | BooleanConstant):
            return TRUE if pyo.value(node) else FALSE
        if getattr(node, "ctype", None) is pyo.BooleanVar:
            return self._boolean(node, where)
        if getattr(node, "is_named_expression_type", bool)() and node.expr is not None:
            return self.truth(node.expr, where)
        if isinstance(node, nodes.GetItemExpression):
            return self.truth(self._looked_up(node, where), where)
        if isinstance(node, nodes.RelationalExpression | nodes.AllDifferentExpression):
            return self._comparison(node, [self.sum(part, where) for part in node.args], where)
        if isinstance(node, _COUNTS):
            count = total(self.truth(part, where) for part in node.args[1:])
            excess = count - self.sum(node.args[0], where)
            lower = None if isinstance(node, nodes.AtMostExpression) else 0
            upper = None if isinstance(node, nodes.AtLeastExpression) else 0
            return self.symbols.between(lower, excess, upper)
        if isinstance(node, nodes.BooleanExpression):
            return self._connective(node, [self.truth(part, where) for part in node.args], where)
        return self._binary(node, where)

    def _split(self, node: Any, where: str) -> tuple[Exact, Any]:
        if isinstance(node, nodes.CountIfExpression):
            return 1, total(self.truth(part, where) for part in node.args)
        if isinstance(node, nodes.Expr_ifExpression) and not pyo.is_fixed(node.args[0]):
            with naming(node, where):
                return 1, self._chosen(*node.args, where=where)
        return super()._split(node, where)

    def _chosen(self, condition: Any, *branches: Any, where: str) -> Sum:
        """Return the value of an `Expr_if`. One that spells a max or a min needs no truth."""
        symbols, known = self.symbols, len(self.symbols.meanings)
        then, otherwise = (self.sum(branch, where) for branch in branches)
        new = range(-len(symbols.meanings), -known)
        if any(isinstance(symbols.meanings[j], Ratio) for j in new):
            raise NotLinear("a ratio cannot stand in a branch. Multiply it out yourself")
        gain = total([then, -otherwise])
        if isinstance(condition, nodes.InequalityExpression):
            low, high = (self.sum(side, where) for side in condition.args)
            if (lead := total([high, -low])).terms and (times := multiple(gain, lead)):
                return otherwise + times * symbols.greatest([lead, Sum({})])
        return otherwise + symbols.times(self.truth(condition, where), gain)

    def _boolean(self, node: Any, where: str) -> Sum:
        binary = binary_of(node)
        if not node.fixed:
            return (
                Sum.of(self.column(node, where)) if binary is None else self._binary(binary, where)
            )
        if node.value is None:
            raise ModelError(f"variable {node.name} is fixed, but has no value")
        if binary is not None:
            stated = self._binary(binary, where)
            self.pinned[f"fixed[{node.name}]"] = stated if node.value else 1 - stated
        return TRUE if node.value else FALSE

    def _binary(self, node: Any, where: str) -> Sum:
        value = self.sum(node, where)
        if value in (FALSE, TRUE) or (
            (list(value.terms.values()), value.constant) in (([1], 0), ([-1], 1))
            and self.symbols.is_binary(next(iter(value.terms)))
        ):
            return value
        raise ModelError(f"{where} takes {node} for true or false, but it is not binary")

    def _comparison(self, node: Any, sides: list[Sum], where: str) -> Sum:
        symbols = self.symbols
        if isinstance(node, nodes.InequalityExpression | nodes.RangedExpression):
            strict = np.broadcast_to(node.strict, len(sides) - 1).tolist()
            pairs = zip(pairwise(sides), strict, strict=True)
            return symbols.all_of([symbols.truth(a - b, is_strict) for (a, b), is_strict in pairs])
        equal = [symbols.between(0, a - b, 0) for a, b in combinations(sides, 2)]
        if isinstance(node, nodes.EqualityExpression):
            return equal[0]
        if isinstance(node, NotEqualExpression | nodes.AllDifferentExpression):
            return symbols.truth(total(equal))
        return self._binary(node, where)

    def _connective(self, node: Any, truths: list[Sum], where: str) -> Sum:
        symbols = self.symbols
        if isinstance(node, nodes.NotExpression):
            return 1 - truths[0]
        if isinstance(node, nodes.AndExpression):
            return symbols.all_of(truths)
        if isinstance(node, nodes.OrExpression):
            return symbols.truth(1 - total(truths))
        if isinstance(node, nodes.ImplicationExpression):
            return symbols.truth(truths[0] - truths[1])
        if isinstance(node, nodes.EquivalenceExpression):
            return symbols.between(0, truths[0] - truths[1], 0)
        if isinstance(node, nodes.XorExpression):
            return symbols.between(1, total(truths), 1)
        return self._binary(node, where)  # which names what it does not read
