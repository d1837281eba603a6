"""The values that a Pyomo variable may take."""

import itertools
import math
from typing import Any, NamedTuple

from pyomo.core.base.range import NumericRange

from moko.base.decimals import Exact, plain
from moko.base.errors import ModelError
from moko.translation.reformulation.domains import Piece, clipped, united
from moko.translation.rounding.meaning import exact

#: How far from its domain a solver may leave a value. It is Gurobi's and CPLEX's for integers.
_SOLVER_NOISE = 1e-5
_MOST_LISTED = 10**6


class Span(NamedTuple):
    """All integers, or all reals, between two ends, which may be infinite."""

    lower: float
    upper: float
    integer: bool


def span_of(domain: Any) -> Span | None:
    """Return the span that a Pyomo set fills, or None if it has a hole or holds anything else.

    The set's own `get_interval` overlooks the holes of some unions.
    """
    if (ranges := _ranges(domain)) is None:
        return None
    pieces = sorted(piece for part in ranges for piece in _pieces(part))
    if not pieces:
        return Span(1, 0, True)
    lower, upper = pieces[0].lower, max(piece.upper for piece in pieces)
    if lower == upper:
        return Span(lower, upper, False)
    integer = all(piece.step or piece.lower == piece.upper for piece in pieces)
    if integer and not all(map(_is_whole, pieces)):
        return None
    # The pieces without holes must cover the span by themselves.
    reached = lower - integer
    for piece in pieces:
        if piece.step == integer or (integer and piece.lower == piece.upper):
            open_end = piece.lower > lower and piece.lower not in domain
            if piece.lower > reached + integer or open_end:
                return None
            reached = max(reached, piece.upper)
    return Span(lower, upper, integer) if reached == upper else None


def _ranges(domain: Any) -> list[Any] | None:
    try:
        ranges = list(domain.ranges())
    except (TypeError, ValueError, AttributeError):  # as for a set of pairs
        return None
    return ranges if all(type(part) is NumericRange for part in ranges) else None


def pieces_of(domain: Any, lower: Exact | None, upper: Exact | None) -> list[Piece] | None:
    """Return the values of a Pyomo set within some bounds, or None if no rows can describe them."""
    if (ranges := _ranges(domain)) is None:
        return None
    pieces, missing = [], []
    for part in ranges:
        start, end = (
            None if math.isinf(v) else exact(v, "a domain") for v in (part.start, part.end)
        )
        ends = (end, start) if part.step < 0 else (start, end)
        pieces += clipped(Piece(*ends, abs(int(part.step))), lower, upper)
        missing += [v for v in (part.start, part.end) if not math.isinf(v) and v not in domain]
    if (joined := united(pieces)) is None:
        return None
    for low, high, step in joined:  # an open end counts as closed, but a hole cannot be closed
        inside = (v for v in missing if (low is None or low < v) and (high is None or v < high))
        if not step and any(True for _ in inside):
            return None
    return joined


class _Piece(NamedTuple):
    lower: float
    upper: float
    step: float  # 0 for reals, and for a single number


def _pieces(part: Any) -> list[_Piece]:
    lower, upper = sorted((part.start, part.end))
    step = abs(part.step)
    if step > 1 and (upper - lower) / step < _MOST_LISTED:
        values = itertools.takewhile(lambda value: value <= upper, itertools.count(lower, step))
        return [_Piece(value, value, 0) for value in values]
    return [_Piece(lower, upper, step if lower < upper else 0)]


def _is_whole(piece: _Piece) -> bool:
    return all(math.isinf(number) or number == int(number) for number in piece)


def fixed_value(variable: Any) -> Exact:
    """Return the value that a variable is fixed at, without the noise that a solver left in it."""
    if variable.value is None:
        raise ModelError(f"variable {variable.name} is fixed, but has no value")
    value = variable.value
    given = value if type(value) is int else exact(value, f"the fixed value of {variable.name}")
    number = round(given) if variable.is_integer() else given
    noise = _SOLVER_NOISE
    try:
        lower, upper = variable.bounds
    except (ValueError, ArithmeticError) as error:
        raise ModelError(f"the bounds of {variable.name} have no value: {error}") from error
    for sign, bound in (-1, lower), (1, upper):
        if bound is not None and sign * number > sign * bound:
            end = exact(bound, f"a bound of {variable.name}")
            if sign * (number - end) > noise:
                noise = -1
            elif not variable.is_integer():
                number = end
    if not -noise <= number - given <= noise:
        raise ModelError(
            f"variable {variable.name} is fixed at {plain(given)}, outside its domain or its bounds"
        )
    return number
