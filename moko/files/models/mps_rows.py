"""The rows of an MPS file, and the sections that add products, indicators and sets to them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from moko.base.decimals import Exact
from moko.files.models.declarations import Columns, End, as_end, fault, finite
from moko.files.models.nonlinear_parts import NonlinearParts
from moko.files.models.tokens import is_number
from moko.translation.linear import Terms

#: The name of a row may follow these on the same line.
QUADRATIC = "QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"
EXTENSIONS = *QUADRATIC, "SOS", "SETS", "INDICATORS"

_TRIANGLES = "QUADOBJ", "QSECTION"  # an entry beside the diagonal stands for its mirror too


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
    """Reads the sections that CPLEX added to the format."""

    def __init__(
        self, columns: Columns, parts: NonlinearParts, number: Callable[[str, str], Exact]
    ) -> None:
        self._row = ""
        self._columns, self._parts, self._number = columns, parts, number
        self._set = ""
        self._entries: dict[tuple[str, int, int], tuple[str, Exact, int]] = {}
        self._indicators: dict[str, tuple[int, Exact, int]] = {}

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
        elif words[0].upper() in ("S1", "S2") and not self._is_member(words):
            names = words[2:3] if words[1:2] == ["SOS"] and words[2:] else words[1:2]
            self._set = self._parts.open_set("".join(names), int(words[0][1]))
        else:
            self._members(words, line)

    def finish(self, rows: Mapping[str, MpsRow]) -> None:
        """Add the products to the terms of each row, and the indicators to the constraints."""
        for (row, i, j), (section, value, line) in self._entries.items():
            if section == "QMATRIX" and self._entries.get((row, j, i), (0, 0))[1] != value:
                raise fault(line, "QMATRIX must be symmetric; for one triangle, use QUADOBJ")
            halved = section == "QMATRIX" or (section in _TRIANGLES and i == j)
            column = self._parts.product(i, j, line)
            rows[row].terms[column] = rows[row].terms.get(column, 0) + Fraction(value, 1 + halved)
        constraints = (name for name, row in rows.items() if row.kind != "N")
        positions = {name: i for i, name in enumerate(constraints)} if self._indicators else {}
        for row, indicator in self._indicators.items():
            if row not in positions:
                raise fault(indicator[2], f"{row[:40]!r} is not declared as a constraint")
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
            if key in self._entries:
                raise fault(line, f"the product of {words[0]!r} and {name!r} is given twice")
            self._entries[key] = section, self._number(word, "a product"), line

    def _indicator(self, words: list[str], line: int) -> None:
        if len(words) != 4 or words[0].upper() != "IF":
            raise fault(line, "expected IF, a row, a column, and 0 or 1")
        if words[1] in self._indicators:
            raise fault(line, f"row {words[1]!r} has two indicators")
        value = self._number(words[3], "an indicator")
        self._indicators[words[1]] = self._column(words[2], line), value, line

    def _is_member(self, words: list[str]) -> bool:
        """A column or a set may be called S1."""
        known = self._columns.positions
        if len(words) == 3 and words[0] == self._set and words[1] in known:
            return is_number(words[2])
        return len(words) == 2 and words[0] in known and is_number(words[1])

    def _members(self, words: list[str], line: int) -> None:
        if words[-1] not in self._columns.positions and words[-1].count(":") == 1:
            words = [*words[:-1], *words[-1].split(":")]
        if len(words) % 2 and (len(words) == 1 or words.pop(0) != self._set):
            raise fault(line, "expected a column and its weight, perhaps after their set's name")
        for name, word in zip(words[::2], words[1::2], strict=True):
            self._parts.add_member(self._column(name, line), self._number(word, "a weight"), line)
