"""The functions that Gurobi and CPLEX set a variable equal to, as in `y = MAX ( a , b , 1 )`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise

from moko.base.decimals import Exact
from moko.files.models.declarations import fault
from moko.translation.linear import Constraint
from moko.translation.reformulation.sums import Sum, total
from moko.translation.reformulation.symbols import Symbols

_KINDS = "MAX", "MIN", "ABS", "AND", "OR", "PWL"


@dataclass
class Function:
    """A constraint that its first operand equals a function of the others.

    Attributes:
        points, slopes: the corners of a piecewise-linear function, and its slopes before and after
            them. Without these, the first and the last piece go on.
    """

    name: str
    kind: str
    line: int
    operands: list[Sum] = field(default_factory=list)
    points: list[tuple[Exact, Exact]] = field(default_factory=list)
    slopes: Sequence[Exact] = ()

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise fault(self.line, f"moko reads only {', '.join(_KINDS)}, not {self.kind[:40]!r}")

    def constraint(self, symbols: Symbols) -> Constraint:
        """Return it as a row, whose terms hold symbols."""
        kind, parts = self.kind, self.operands[1:]
        if not parts or (kind in ("ABS", "PWL") and len(parts) > 1):
            raise fault(self.line, f"{kind} cannot have {len(parts)} arguments")
        if kind in ("AND", "OR") and not all(
            part.terms and symbols.is_binary(min(part.terms)) for part in self.operands
        ):
            raise fault(self.line, f"the variables of {kind} must be binary")
        if kind == "PWL":
            value = self._piecewise(parts[0], symbols)
        elif kind in ("MIN", "AND"):
            value = -symbols.greatest([-part for part in parts])
        else:
            value = symbols.greatest([*parts, -parts[0]] if kind == "ABS" else parts)
        body = self.operands[0] - value
        return Constraint(self.name, body.terms, 0, 0, body.constant)

    def _piecewise(self, x: Sum, symbols: Symbols) -> Sum:
        """Add to the first piece the change of slope at each corner."""
        pieces = list(pairwise(self.points))
        if len(self.points) < 2 - bool(self.slopes) or any(a[0] >= b[0] for a, b in pieces):
            raise fault(self.line, "PWL needs points whose x rises from each to the next")
        inner = [Fraction(b[1] - a[1]) / (b[0] - a[0]) for a, b in pieces]
        first, last = self.slopes or (inner[0], inner[-1])
        bends = (
            (after - before) * symbols.greatest([x - corner, Sum({})])
            for (corner, _), (before, after) in zip(
                self.points, pairwise([first, *inner, last]), strict=True
            )
        )
        return total([first * (x - self.points[0][0]) + self.points[0][1], *bends])
