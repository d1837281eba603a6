"""Constraints with few digits that a rounded one implies, and that shut out what it let in."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from moko.base.arrays import Array
from moko.base.decimals import Exact
from moko.problem import Problem
from moko.translation.linear import Constraint, LinearModel, Terms, Variable
from moko.translation.rounding.problems import from_problem, to_problem

_WIDE_GAP = 1000  # a narrower one saves too few digits


def tightened(problem: Problem, offenders: Iterable[tuple[int, Array]]) -> Problem | None:
    """Return the same model with cuts against solutions that break a row, if there are any."""
    variables, objectives, constraints = from_problem(problem)
    cuts: dict[object, Constraint] = {}
    rescaled: dict[tuple[int, int], tuple[Terms, Exact] | None] = {}
    for i, solution in offenders:
        name, terms, lower, upper, constant = constraints[i]
        x = [int(value) for value in solution.tolist()]
        sign = 1 if upper is not None and constant + _total(terms, x) > upper else -1
        limit = sign * ((upper if sign > 0 else lower) or 0) - sign * constant
        terms = {j: sign * value for j, value in terms.items()}
        if (i, sign) not in rescaled:
            rescaled[i, sign] = _without_gap(terms, limit, variables)
        if cut := rescaled[i, sign] or _cover(terms, limit, variables, x):
            cuts[i, sign, frozenset(cut[0])] = Constraint(name, cut[0], upper=cut[1])
    model = LinearModel(variables, objectives, [*constraints, *cuts.values()])
    return to_problem(model) if cuts else None


def _total(terms: Terms, x: Sequence[Exact]) -> Exact:
    return sum(value * x[j] for j, value in terms.items())


def _lightest(terms: Terms, variables: Sequence[Variable]) -> dict[int, Exact]:
    """Return the bound at which each variable weighs least."""
    return {j: (variables[j].lower if a > 0 else variables[j].upper) or 0 for j, a in terms.items()}


def _width(variable: Variable) -> Exact | float:
    return math.inf if None in variable[1:3] else (variable.upper or 0) - (variable.lower or 0)


def _without_gap(
    terms: Terms, limit: Exact, variables: Sequence[Variable]
) -> tuple[Terms, Exact] | None:
    """Return the same `terms <= limit` with its large coefficients shrunk, if they can be.

    When all small terms together span less than the common unit of the large ones, they only break
    ties. Any unit above that span gives the same solutions.
    """
    order = sorted(terms, key=lambda j: max(terms[j], -terms[j]), reverse=True)
    spans: list[Exact | float] = [0]
    for j in order[:0:-1]:
        spans.append(spans[-1] + max(terms[j], -terms[j]) * _width(variables[j]))
    unit = Fraction(0)
    for count, j in enumerate(order[:-1], 1):
        value = terms[j]
        top = math.gcd(unit.numerator, value.numerator)
        unit, span = Fraction(top, math.lcm(unit.denominator, value.denominator)), spans.pop()
        if not isinstance(span, float) and 0 < _WIDE_GAP * span < unit:
            small = {j: terms[j] for j in order[count:]}
            least = sum(small[j] * end for j, end in _lightest(small, variables).items())
            units, rest = divmod(limit - least, unit)
            large = {j: terms[j] / unit * 2 * span for j in order[:count]}
            return large | small, units * 2 * span + min(rest, span) + least
    return None


def _cover(
    terms: Terms, limit: Exact, variables: Sequence[Variable], x: Sequence[int]
) -> tuple[Terms, Exact] | None:
    """Forbid a least set of the moves from the lightest bounds that make x too heavy.

    That is linear only if each of those moves goes to the other bound.
    """
    if any(_width(variables[j]) == math.inf for j in terms):
        return None
    lightest, excess = _lightest(terms, variables), _total(terms, x) - limit
    loads = {j: terms[j] * (x[j] - end) for j, end in lightest.items() if x[j] != end}
    for j in sorted(loads, key=loads.__getitem__):
        if loads[j] < excess:
            excess -= loads.pop(j)
    if any(abs(x[j] - int(lightest[j])) != _width(variables[j]) for j in loads):
        return None
    cover: Terms = {j: 1 if terms[j] > 0 else -1 for j in loads}
    return cover, _total(cover, x) - 1
