"""The rows of an MPS file, and the sections that add products, indicators and the like."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from moko.base.decimals import Exact
from moko.files.models.declarations import Columns, End, as_end, fault, finite
from moko.files.models.functions import Function
from moko.files.models.nonlinear_parts import Indicator, NonlinearParts
from moko.files.models.tokens import is_number
from moko.translation.linear import Terms
from moko.translation.reformulation.sums import Sum

#: The name of a row may follow these on the same line.
QUADRATIC = "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"
EXTENSIONS = *QUADRATIC, "SOS", "SETS", "INDICATORS", "GENCONS", "PWLNAM", "PWLCON"

_TRIANGLES = "QUADOBJ", "QSECTION"  # an entry beside the diagonal stands for its mirror too
_ARROWS = {"IF": "->", "OI": "<-", "FF": "<->"}


@dataclass
class MpsRow:
    """An objective or a constraint. `given` holds its entries of RHS and RANGES."""

    kind: str
    line: int
    weight: Exact = 1
    terms: Terms = field(default_factory=dict)
    given: dict[str, End] = field(default_factory=dict)

    def limits(self, name: str) -> tuple[Exact | None, Exact | None]:
        """Return the lower and the upper limit of a constraint."""
        side = as_end(self.given.get("RHS", 0))
        width = self.given.get("RANGES", 0 if self.kind == "E" else math.inf)
        reach = max(width, -width)
        if self.kind == "L" or (self.kind == "E" and width < 0):
            ends = -math.inf if reach == math.inf else side - reach, side
        else:
            ends = side, math.inf if reach == math.inf else side + reach
        return finite(*ends, self.line, f"row {name!r}")


class Extensions:
    """Reads the sections that CPLEX and Gurobi added to the format."""

    def __init__(
        self, columns: Columns, parts: NonlinearParts, number: Callable[[str, str], Exact]
    ) -> None:
        self._row = ""
        self._columns, self._parts, self._number = columns, parts, number
        self._set = ""
        self._entries: dict[tuple[str, int, int], tuple[str, Exact, int]] = {}
        self._indicators: dict[str, Indicator] = {}
        self._curves: dict[str, Function] = {}

    def open(self, section: str, named: Sequence[str], rows: Mapping[str, MpsRow]) -> None:
        """Begin a section of products, for the row that is named or else the first objective."""
        objectives = [name for name, row in rows.items() if row.kind == "N"]
        allowed, default = (rows, []) if section == "QCMATRIX" else (objectives, objectives)
        self._row = next((name for name in (named or default)[:1] if name in allowed), "")

    def entry(self, section: str, words: list[str], line: int) -> None:
        """Read a line of one of the sections."""
        if section in QUADRATIC:
            self._quadratic(section, words, line)
        elif section == "INDICATORS":
            self._indicator(words, line)
        elif section == "GENCONS":
            self._function(words, line)
        elif section in ("PWLNAM", "PWLCON"):
            self._curve(section, words, line)
        elif words[0].upper() in ("S1", "S2") and not self._is_member(words):
            names = words[2:3] if words[1:2] == ["SOS"] and words[2:] else words[1:2]
            self._set = self._parts.open_set("".join(names), int(words[0][1]))
        else:
            self._members(words, line)

    def finish(self, rows: Mapping[str, MpsRow], constraints: Sequence[str]) -> None:
        """Add the products to the terms of each row, and the indicators to the constraints."""
        for (row, i, j), (section, value, line) in self._entries.items():
            if section == "QMATRIX" and self._entries.get((row, j, i), (0, 0))[1] != value:
                raise fault(line, "QMATRIX must be symmetric; for one triangle, use QUADOBJ")
            halved = section == "QMATRIX" or (section in _TRIANGLES and i == j)
            column = self._parts.product(i, j, line)
            rows[row].terms[column] = rows[row].terms.get(column, 0) + Fraction(value, 1 + halved)
        positions = {name: i for i, name in enumerate(constraints)} if self._indicators else {}
        for row, indicator in self._indicators.items():
            if row not in positions:
                raise fault(indicator.line, f"{row[:40]!r} is not declared as a constraint")
            self._parts.indicators[positions[row]] = indicator

    def _column(self, name: str, line: int) -> int:
        if name not in self._columns.positions:
            raise fault(line, f"column {name[:40]!r} is not declared under COLUMNS")
        return self._columns.positions[name]

    def _quadratic(self, section: str, words: list[str], line: int) -> None:
        if not self._row:
            kind = "a row" if section == "QCMATRIX" else "an objective"
            raise fault(line, f"{section} must be followed, on its line, by the name of {kind}")
        if len(words) not in (3, 5):
            raise fault(line, "expected the names of two columns and then a number")
        for name, word in zip(words[1::2], words[2::2], strict=True):
            i, j = self._column(words[0], line), self._column(name, line)
            key = (self._row, min(i, j), max(i, j)) if section in _TRIANGLES else (self._row, i, j)
            value = self._number(word, "a product")
            if key in self._entries:
                if section != "QCMATRIX":  # there, SCIP writes a square as two halves
                    raise fault(line, f"the product of {words[0]!r} and {name!r} is given twice")
                value += self._entries[key][1]
            self._entries[key] = section, value, line

    def _indicator(self, words: list[str], line: int) -> None:
        if len(words) != 4 or words[0].upper() not in _ARROWS:
            raise fault(line, "expected IF, OI or FF, a row, a column, and 0 or 1")
        if words[1] in self._indicators:
            raise fault(line, f"row {words[1]!r} has two indicators")
        value = self._number(words[3], "an indicator")
        column, arrow = self._column(words[2], line), _ARROWS[words[0].upper()]
        self._indicators[words[1]] = Indicator(column, value, arrow, line)

    def _function(self, words: list[str], line: int) -> None:
        """Read a line of GENCONS: a kind and a name, then the result and each argument."""
        functions = self._parts.functions
        last = functions[-1] if functions else None
        if last and last.kind == "PWL" and len(words) == 2 and not last.operands:
            last.operands = [Sum.of(self._column(name, line)) for name in reversed(words)]
        elif last and last.kind == "PWL" and len(words) == 2 and is_number(words[0]):
            last.points.append(self._point(words))
        elif last and len(words) == 1:
            if last.operands and words[0] not in self._columns.positions and is_number(words[0]):
                last.operands.append(Sum({}, self._number(words[0], "an argument")))
            else:
                last.operands.append(Sum.of(self._column(words[0], line)))
        else:
            functions.append(Function(words[-1], words[0].upper(), line))

    def _curve(self, section: str, words: list[str], line: int) -> None:
        if section == "PWLNAM" and len(words) == 5 and words[0] not in self._curves:
            operands = [Sum.of(self._column(name, line)) for name in words[1:3]]
            slopes = [self._number(word, "a slope") for word in words[3:]]
            self._curves[words[0]] = Function(words[0], "PWL", line, operands, [], slopes)
            self._parts.functions.append(self._curves[words[0]])
        elif section == "PWLCON" and len(words) == 3 and words[0] in self._curves:
            self._curves[words[0]].points.append(self._point(words[1:]))
        else:
            wanted = "two columns and two slopes" if section == "PWLNAM" else "a point"
            raise fault(line, f"expected the name of a piecewise function, then {wanted}")

    def _point(self, words: list[str]) -> tuple[Exact, Exact]:
        return self._number(words[0], "a point"), self._number(words[1], "a point")

    def _is_member(self, words: list[str]) -> bool:
        """A column or a set may be called S1."""
        known = self._columns.positions
        if len(words) == 3 and words[0] == self._set and words[1] in known:
            return is_number(words[2])
        if len(words) == 1:
            return bool(self._set) and words[0] in known
        if words[0] == self._set and words[1] in known:
            return len(words) == 2
        return len(words) == 2 and self._is_weight(words)

    def _is_weight(self, words: list[str]) -> bool:
        return words[0] in self._columns.positions and is_number(words[1])

    def _members(self, words: list[str], line: int) -> None:
        if words[-1] not in self._columns.positions and words[-1].count(":") == 1:
            words = [*words[:-1], *words[-1].split(":")]
        if len(words) == 1 or (words[:-1] == [self._set] and not self._is_weight(words)):
            self._parts.add_member(self._column(words[-1], line), None, line)
            return
        if len(words) % 2 and words.pop(0) != self._set:
            raise fault(line, "expected a column and its weight, perhaps after their set's name")
        for name, word in zip(words[::2], words[1::2], strict=True):
            self._parts.add_member(self._column(name, line), self._number(word, "a weight"), line)
