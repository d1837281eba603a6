"""How small and how large a sum can be. Every big-M comes from here.

`problem.activity` implies bounds too, but in int64. Here rows are still fractions of any size.
"""

import math
from collections import Counter
from collections.abc import Iterator, Set
from fractions import Fraction

from moko.base.decimals import Exact
from moko.base.errors import ModelError
from moko.translation.linear import Constraint, Variable
from moko.translation.reformulation.sums import Sum, size

WIDE = 1000  # a bound beyond this is worth tightening, since HiGHS copes badly with a large M
_ROUNDS = 20


class Ranges:
    """Goes by the variables' bounds, and by the constraints where a bound is missing or wide.

    Attributes:
        rows: linear constraints that always hold. More may be added at any time.
    """

    def __init__(self, variables: list[Variable]) -> None:
        self.rows: list[Constraint] = []
        self._variables = variables
        self._implied: dict[tuple[int, int], Exact] = {}
        self._rows_used: int | None = None

    def most(self, part: Sum) -> Exact | None:
        """Return the greatest value of a sum, or None if a bound is missing."""
        most = part.constant
        for j, value in part.terms.items():
            if (end := self._end(j, 1 if value > 0 else -1)) is None:
                return None
            most += size(value) * end
        return most

    def most_by_rows(self, part: Sum) -> Exact | None:
        """Like `most`, but go on to subtract a multiple of one row, until the result is below 0."""
        best = self.most(part)
        for side in _sides(self.rows, part.terms.keys()) if best is None or best >= 0 else ():
            shared = part.terms.keys() & side.terms.keys()
            counts = Counter(Fraction(part.terms[j]) / side.terms[j] for j in shared)
            if factors := sorted(factor for factor in counts if factor > 0):
                for factor in {factors[0], factors[-1], max(factors, key=counts.__getitem__)}:
                    most = self.most(part - factor * side)
                    best = most if best is None or (most is not None and most < best) else best
            if best is not None and best < 0:
                break
        return best

    def needed(self, part: Sum, where: str) -> Exact:
        """Like `most`, but name the variable whose bound is missing."""
        if (most := self.most(part)) is not None:
            return most
        j, value = next(t for t in part.terms.items() if self.most(Sum(dict([t]))) is None)
        name, side = self._variables[j].name, "an upper" if value > 0 else "a lower"
        raise ModelError(
            f"{where} needs {side} bound on variable {name}, and no constraint implies one. "
            f"Give {name} the tightest bound that you can."
        )

    def _end(self, j: int, sign: int) -> Exact | None:
        """Return the greatest value of `sign` times a variable."""
        end = self._known(j, sign)
        untried = self._rows_used is None or (end is None and self._rows_used < len(self.rows))
        if untried and _is_wide(end):
            self._propagate()
            return self._known(j, sign)
        return end

    def _known(self, j: int, sign: int) -> Exact | None:
        bound = self._variables[j].upper if sign > 0 else self._variables[j].lower
        if bound is not None and self._variables[j].integer:
            return self._implied.get((j, sign), math.floor(sign * bound))
        return self._implied.get((j, sign), None if bound is None else sign * bound)

    def _propagate(self) -> None:
        self._rows_used = len(self.rows)
        wide = {
            j for j in range(len(self._variables)) for s in (1, -1) if _is_wide(self._known(j, s))
        }
        sides = list(_sides(self.rows, wide))
        for _ in range(_ROUNDS):
            if not sum(self._tighten(side, wide) for side in sides):
                break
            sides.reverse()  # so that a chain is followed in either direction

    def _tighten(self, side: Sum, wide: set[int]) -> int:
        """Use `side <= 0`, and return how many bounds that made or halved."""
        ends = {j: self._known(j, -1 if value > 0 else 1) for j, value in side.terms.items()}
        endless = [j for j, end in ends.items() if end is None]
        room = sum(size(side.terms[j]) * (end or 0) for j, end in ends.items()) - side.constant
        changes = 0
        for j in () if len(endless) > 1 else endless or wide.intersection(ends):
            value = side.terms[j]
            far, sign = Fraction(room) / size(value) - (ends[j] or 0), 1 if value > 0 else -1
            end = math.floor(far) if self._variables[j].integer else math.ceil(far)
            if (known := self._known(j, sign)) is None or end < known:
                self._implied[j, sign] = end
                changes += known is None or 2 * abs(end) < known
        return changes


def _sides(rows: list[Constraint], columns: Set[int]) -> Iterator[Sum]:
    """Yield each limit of the rows that have any of these columns, as a sum that is at most 0."""
    for row in rows:
        if not columns.isdisjoint(row.terms):
            for sign, limit in (1, row.upper), (-1, row.lower):
                if limit is not None:
                    yield (Sum(row.terms, row.constant) - limit) * sign


def _is_wide(end: Exact | None) -> bool:
    return end is None or end > WIDE
