"""What MPS and LP files hold beyond linear rows: products, indicators, sets and the like."""

from typing import NamedTuple, TypeVar

from moko.base.decimals import Exact
from moko.files.models.declarations import fault
from moko.files.models.functions import Function
from moko.translation.linear import Constraint, LinearModel, Objective, Variable
from moko.translation.reformulation.domains import Domain, Piece, clipped, united
from moko.translation.reformulation.pipeline import Extras, NamedTruth, reformulate
from moko.translation.reformulation.special_sets import SpecialSet
from moko.translation.reformulation.sums import Sum, total
from moko.translation.reformulation.symbols import NotLinear, Symbols

_Row = TypeVar("_Row", Objective, Constraint)


class Indicator(NamedTuple):
    """Ties a binary's having a value to a row's holding, by the arrow `->`, `<-` or `<->`."""

    column: int
    value: Exact
    arrow: str
    line: int

    def rules(self, row: Constraint, symbols: Symbols) -> list[NamedTruth]:
        """Return an implication for each head of the arrow."""
        j, value, arrow, line = self
        if value not in (0, 1) or not symbols.is_binary(j):
            name = symbols.variable(j).name
            raise fault(line, f"an indicator must be a binary variable at 0 or 1, unlike {name}")
        holds = symbols.between(row.lower, Sum(row.terms, row.constant), row.upper)
        is_on = Sum.of(j) if value else 1 - Sum.of(j)
        heads = (">", holds, is_on), ("<", is_on, holds)
        return [NamedTruth(row.name, truth, when) for head, truth, when in heads if head in arrow]


class NonlinearParts:
    """Collects them as a file is read. Only its end tells which variables are binary.

    Attributes:
        semicontinuous: the columns that may be 0 as well as within their bounds.
        indicators: by the position of their constraint.
    """

    def __init__(self) -> None:
        self.semicontinuous: set[int] = set()
        self.indicators: dict[int, Indicator] = {}
        self.functions: list[Function] = []
        self._products: dict[tuple[int, int], tuple[int, int]] = {}  # a column and a line
        self._sets: list[tuple[str, int, list[int], list[Exact]]] = []
        self._is_weighted = False  # the set that was begun last

    def product(self, i: int, j: int, line: int) -> int:
        """Return the column, below 0, that stands for a product until the end of the file."""
        pair = min(i, j), max(i, j)
        return self._products.setdefault(pair, (-1 - len(self._products), line))[0]

    def open_set(self, name: str, level: int) -> str:
        """Begin a special ordered set, and return its name, which is made up if it is empty."""
        self._sets.append((name or f"sos{len(self._sets) + 1}", level, [], []))
        return self._sets[-1][0]

    def add_member(self, j: int, weight: Exact | None, line: int) -> None:
        """Add a variable to the set that was begun last. Without weights, their order counts."""
        if not self._sets:
            raise fault(line, "a special ordered set must begin with S1 or S2")
        _, _, columns, weights = self._sets[-1]
        if columns and self._is_weighted == (weight is None):
            raise fault(line, "give a weight to every member of a special ordered set, or to none")
        self._is_weighted = weight is not None
        columns.append(j)
        weights.append(len(columns) if weight is None else weight)

    def linearised(self, model: LinearModel) -> LinearModel:
        """Return the linear model of the whole file."""
        if not any(
            [self.semicontinuous, self.indicators, self.functions, self._products, self._sets]
        ):
            return model
        variables, domains = list(model.variables), {}
        for j in sorted(self.semicontinuous):
            domains[j] = _zero_or_within_bounds(variables[j])
            variables[j] = domains[j].variable(variables[j].name)
        symbols = Symbols(variables.__getitem__)
        products = self._multiplied(symbols)
        rows, rules = [], []
        for i, row in enumerate(_expanded(row, products) for row in model.constraints):
            if i in self.indicators:
                rules += self.indicators[i].rules(row, symbols)
            else:
                rows.append(row)
        rows += [function.constraint(symbols) for function in self.functions]
        objectives = [_expanded(objective, products) for objective in model.objectives]
        extras = Extras(symbols, rules, [SpecialSet(*parts) for parts in self._sets], domains)
        return reformulate(LinearModel(variables, objectives, rows), extras)

    def _multiplied(self, symbols: Symbols) -> dict[int, Sum]:
        products = {}
        for (i, j), (column, line) in self._products.items():
            try:
                products[column] = symbols.times(Sum.of(i), Sum.of(j))
            except NotLinear as reason:
                term = f"{symbols.variable(i).name} * {symbols.variable(j).name}"
                raise fault(line, f"{term} is a nonlinear term; {reason}") from None
        return products


def _zero_or_within_bounds(variable: Variable) -> Domain:
    name, lower, upper, integer = variable
    pieces = united([Piece(0, 0), *clipped(Piece(None, None, int(integer)), lower, upper)])
    assert pieces is not None  # steps of 1 are never listed
    return Domain(pieces, f"the semi-continuity of {name}")


def _expanded(row: _Row, products: dict[int, Sum]) -> _Row:
    if min(row.terms, default=0) >= 0:
        return row
    body = total(value * products.get(j, Sum.of(j)) for j, value in row.terms.items())
    return row._replace(terms=body.terms, constant=row.constant + body.constant)
