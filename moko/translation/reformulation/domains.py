"""Variables whose values have holes: finite sets, steps, and 0 beside a range."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from moko.base.decimals import Exact
from moko.translation.linear import Variable
from moko.translation.reformulation.builder import Builder
from moko.translation.reformulation.sums import Sum, total

_FEW, _MOST_LISTED = 100, 10**6  # values


class Piece(NamedTuple):
    """The reals between two ends or, with a step, every such step from an end. None is no end."""

    lower: Exact | None
    upper: Exact | None
    step: Exact = 0

    @property
    def is_point(self) -> bool:
        """Whether it is a single value."""
        return self.lower is not None and self.lower == self.upper

    @property
    def anchor(self) -> Exact:
        """One of its values."""
        return (self.upper if self.lower is None else self.lower) or 0

    @property
    def is_whole(self) -> bool:
        """Whether all its values are integers."""
        whole = self.anchor.denominator == self.step.denominator == 1
        return whole and (self.is_point or self.step > 0)

    @property
    def size(self) -> float:
        """How many values it has."""
        if self.lower is None or self.upper is None or not self.step:
            return 1 if self.is_point else math.inf
        return (self.upper - self.lower) // self.step + 1


class Domain(NamedTuple):
    """The pieces, in order and apart, to which a variable is held. `where` opens an error."""

    pieces: list[Piece]
    where: str

    def variable(self, name: str) -> Variable:
        """Return the variable that spans the pieces."""
        if not self.pieces:
            return Variable(name, 1, 0)
        whole = all(piece.is_whole for piece in self.pieces)
        return Variable(name, self.pieces[0].lower, self.pieces[-1].upper, whole)


def clipped(piece: Piece, lower: Exact | None, upper: Exact | None) -> list[Piece]:
    """Return what is left of a piece within some bounds: one piece, or none."""
    low = max((end for end in (piece.lower, lower) if end is not None), default=None)
    high = min((end for end in (piece.upper, upper) if end is not None), default=None)
    if step := piece.step:
        low = None if low is None else low + (piece.anchor - low) % step
        high = None if high is None else high - (high - piece.anchor) % step
    return [] if low is not None and high is not None and low > high else [Piece(low, high, step)]


def united(pieces: list[Piece]) -> list[Piece] | None:
    """Return the same values as pieces in order and apart, or None if that takes too many."""
    if len(pieces) < 2:
        return pieces
    whole = all(piece.is_whole for piece in pieces)
    runs = whole and sum(piece.size for piece in pieces) > _FEW + 2 * len(pieces)
    listed: list[Piece] = []
    for piece in pieces:
        if piece.is_point or not piece.step or (runs and piece.step == 1):
            listed.append(piece)
        elif piece.size > _MOST_LISTED:
            return None
        else:
            values = (piece.anchor + k * piece.step for k in range(int(piece.size)))
            listed += [Piece(value, value) for value in values]
    joined: list[Piece] = []
    for piece in sorted(listed, key=lambda piece: (piece.lower is not None, piece.lower or 0)):
        last = joined[-1] if joined else None
        if last and (last.upper is None or piece.lower is None or piece.lower <= last.upper + runs):
            upper = None if None in (last.upper, piece.upper) else max(last[1] or 0, piece[1] or 0)
            joined[-1] = Piece(last.lower, upper, int(runs))
        else:
            joined.append(piece)
    holes = {after.anchor - before.anchor for before, after in pairwise(joined)}
    if len(holes) == 1 and all(piece.is_point for piece in joined):
        return [Piece(joined[0].lower, joined[-1].upper, holes.pop())]
    return joined


def add_domain(j: int, domain: Domain, builder: Builder) -> Sum | None:
    """Hold a variable to its domain. Return it as a sum of integer helpers, if it now is one."""
    pieces, name = domain.pieces, f"domain[{builder.variables[j].name}]"
    if len(pieces) == 1 and not pieces[0].is_point and pieces[0].step:
        if pieces[0].step == 1 and pieces[0].is_whole:
            return None
        value = _by_steps(pieces[0], builder)
        builder.define(Sum.of(j) - value)
    elif len(pieces) > 1 and all(piece.is_point for piece in pieces):
        value = _by_gaps([piece.anchor for piece in pieces], builder)
        builder.define(value - Sum.of(j))
    else:
        for before, after in pairwise(pieces):
            _skip_gap(Sum.of(j), before.upper or 0, after.anchor, name, domain.where, builder)
        return None
    builder.enforce(name, Sum.of(j) - value, equal=True)
    return value


def _by_steps(piece: Piece, builder: Builder) -> Sum:
    lower, upper = (
        None if end is None else Fraction(end - piece.anchor) / piece.step for end in piece[:2]
    )
    return piece.step * builder.helper(lower, upper) + piece.anchor


def _by_gaps(values: list[Exact], builder: Builder) -> Sum:
    """A binary for each hole says that the variable is below it."""
    below = [builder.helper() for _ in values[1:]]
    for lower, higher in pairwise(below):
        builder.define(lower - higher)
    holes = (after - before for before, after in pairwise(values))
    return values[-1] - total(hole * binary for hole, binary in zip(holes, below, strict=True))


def _skip_gap(x: Sum, start: Exact, end: Exact, name: str, where: str, builder: Builder) -> None:
    over, under = builder.ranges.needed(x - start, where), builder.ranges.needed(end - x, where)
    above = builder.helper()
    builder.define(x - start - max(over, 0) * above)
    builder.enforce(name, end - x - max(under, 0) * (1 - above))
