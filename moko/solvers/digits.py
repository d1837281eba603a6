"""A whole row of any size, as rows of digits that are small enough for HiGHS.

HiGHS takes 0.999999 for 1, so it cannot tell 90,000,003 x from 90,000,002. It is therefore given
only the leading digit of `a = unit * digit + rest`, with a limit that lets in every solution of
`a x >= b`, and a few more. When it returns one of those, the search splits in two:

    digit x >= t + 1,    or else    digit x <= t  and  rest x >= b - unit * t.

The last row is of the same kind as the first, with smaller numbers. Tying the digits together by
carries, in one MILP, would bring back the ill conditioning: HiGHS then misses solutions.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Floats, Ints

#: The largest whole coefficient, of a row or of the costs, that HiGHS is trusted with.
LARGEST = 2**15

#: The sums that a part of the search allows for some rows of digits, by row.
Ranges = Mapping[int, tuple[float, float]]

_FREE = -math.inf, math.inf
_ROUNDING = 1e-12


class Digits(NamedTuple):
    """`a = units @ digits` on `columns`. Digit d is the program's row `row + d`."""

    row: int
    columns: Ints
    digits: Ints
    units: tuple[int, ...]
    rests: Ints  # what is left of a after each digit

    @staticmethod
    def of(row: int, columns: Ints, values: Ints, lower: Floats, upper: Floats) -> Digits:
        """Split a row over variables with these bounds."""
        digits: list[Ints] = []
        units, rests = [], [values]
        while not digits or rests[-1].any():
            rest = rests[-1]
            unit, largest = max(1, int(np.gcd.reduce(rest))), int(np.abs(rest).max(initial=0))
            unit = unit if largest <= unit * LARGEST else -(-largest // LARGEST)
            # Round so that the rest cannot grow with a variable that has no bound.
            shift = np.where(np.isinf(upper[columns]), unit - 1, unit // 2)
            digits.append((rest + np.where(np.isinf(lower[columns]), 0, shift)) // unit)
            units.append(unit)
            rests.append(rest - unit * digits[-1])
        return Digits(row, columns, np.array(digits), tuple(units), np.array(rests[1:]))

    def sums(self, x: Array) -> list[int]:
        """Return the sum of each row of digits, for x with its integers rounded."""
        return (self.digits @ x[self.columns].astype(np.int64)).tolist()

    def total(self, x: Array) -> int:
        """Return `a x`."""
        return sum(map(int.__mul__, self.units, self.sums(x)))

    def limits(
        self, least: float, ranges: Ranges, lower: Floats, upper: Floats
    ) -> list[tuple[float, float]]:
        """Return limits on each row of digits that hold wherever `a x >= least` does."""
        limits = []
        for d, (unit, rest) in enumerate(zip(self.units, self.rests, strict=True)):
            low, high = ranges.get(self.row + d, _FREE)
            terms = (
                rest[rest != 0]
                * np.where(rest > 0, upper[self.columns], lower[self.columns])[rest != 0]
            )
            most = terms.sum() + _ROUNDING * np.abs(terms).sum()
            if least > -math.inf and most < math.inf:
                low = max(low, -((math.ceil(most) - least) // unit))
            limits.append((low, high))
            least = least - unit * high if high < math.inf else -math.inf
        return limits

    def without(self, x: Array, least: int, ranges: Ranges) -> list[Ranges]:
        """Split ranges that let in x, although `a x < least`, into some that do not.

        The part with the largest leading digit, which holds most solutions, comes last.
        """
        parts, sums, rest = [], self.sums(x), self.total(x)
        for d, (unit, here) in enumerate(zip(self.units[:-1], sums, strict=False)):
            low, high = ranges.get(self.row + d, _FREE)
            rest -= unit * here
            short = -((rest - least) // unit) - 1  # x would still fall short with this digit
            if high > short:
                cut = (here + short) // 2
                parts.append({**ranges, self.row + d: (cut + 1, high)})
                ranges, high = {**ranges, self.row + d: (low, cut)}, cut
            least -= unit * int(high)
        return [ranges, *reversed(parts)]
