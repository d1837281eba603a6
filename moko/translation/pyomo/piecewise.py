"""Mend the big-M representations of `Piecewise`.

They pick one of the function's lines, but do not hold the input to that line's piece. So unless
the function is convex or concave, the output can follow a line past its end. Pyomo warns of this.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

from pyomo.core.base.piecewise import PiecewiseData

from moko.translation.pyomo.expressions import Reader
from moko.translation.reformulation.pipeline import NamedTruth
from moko.translation.reformulation.sums import Sum, total


def piece_rules(block: Any, reader: Reader) -> Iterator[NamedTruth]:
    """Yield the missing rule of each such function in a block and its sub-blocks."""
    for function in block.block_data_objects(active=True):
        if isinstance(function, PiecewiseData) and hasattr(function, "BIGM_constraint2"):
            where = f"the Piecewise {function.name}"
            points = [reader.constant(point, where) for point in function._domain_pts]
            values = [reader.constant(value, where) for value in function._range_pts]
            corners = pairwise(zip(points, values, strict=True))
            slopes = [Fraction(d - b) / (c - a) for (a, b), (c, d) in corners]
            if function.BIGM_constraint2.active and sorted(slopes) not in (slopes, slopes[::-1]):
                yield NamedTruth(function.name, _on_its_piece(function, points, reader, where))


def _on_its_piece(function: Any, points: list[Any], reader: Reader, where: str) -> Sum:
    """A line that always holds has no variable, so its neighbours take over its piece."""
    picks = function.bin_y if hasattr(function, "bin_y") else function.sos1_y
    pieces, x = sorted(picks), reader.sum(function.referenced_variables()[0], where)
    picked = [reader.sum(picks[i], where) for i in pieces]
    firsts, lasts = [0, *pieces[:-1]], [*(i - 1 for i in pieces[1:]), -1]
    lower, upper = (
        total(points[i] * pick for i, pick in zip(ends, picked, strict=True))
        for ends in (firsts, lasts)
    )
    symbols = reader.symbols
    return symbols.all_of([symbols.truth(lower - x), symbols.truth(x - upper)])
