"""The marks of one sheet. Rows and columns count from 0."""

import re
from dataclasses import dataclass, field

Place = tuple[int, int]
#: A range's name, the sheet to which that name is local or "", and the range as in Sheet!$B$2.
NamedRange = tuple[str, str, str]

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^][]*\]')
_CELL = r"(\$?)([A-Z]{1,3})(\$?)([0-9]*)"
_RANGE = re.compile(rf"(?<![\w.!:$]){_CELL}(?::{_CELL})?(?![\w(!.\[])")
_SUM = r"(?:SUM|SUBTOTAL|SUMPRODUCT|SUMIFS?|AGGREGATE)\("
_ADDS = re.compile(rf"\+?{_SUM}(?:[^()]|\([^()]*\))*\)")
_ADDS_BY_NAME = re.compile(rf"{_SUM}(?:[0-9]+[,;])?[A-Z_\[][^!@#:()]*\)")


@dataclass
class Marks:
    """What the values of a sheet do not show.

    Attributes:
        adding: the cells whose formula adds up other rows of their own column.
        derived: those whose formula uses such rows in another way, or adds up a named range.
    """

    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    percentages: list[Place] = field(default_factory=list)
    errors: dict[Place, str] = field(default_factory=dict)
    uncomputed: list[Place] = field(default_factory=list)
    adding: set[Place] = field(default_factory=set)
    derived: set[Place] = field(default_factory=set)

    def note_formula(self, place: Place, formula: str, origin: Place | None = None) -> None:
        """Take note of a formula such as SUM(B2:B7). A shared one is written for its `origin`."""
        formula = re.sub(r"""\s|"[^"]*"|'[^']*'""", "", formula.upper())
        shift = place[1] - (origin or place)[1]
        ranges = [found for found in _RANGE.findall(formula) if found[3] or found[5]]
        own = 0  # one cell in a fixed row is a rate or the like, so it counts half
        for fixed, letters, fixed_row, _, other_fixed, other, _, _ in ranges:
            first = column_number(letters) + shift * (not fixed)
            last = column_number(other) + shift * (not other_fixed) if other else first
            own += (first <= place[1] <= last) * (1 if fixed_row and not other else 2)
        if own > 1 and _ADDS.fullmatch(formula):
            self.adding.add(place)
        elif own > 1 or (not ranges and _ADDS_BY_NAME.fullmatch(formula)):
            self.derived.add(place)


def cell_place(address: str) -> Place:
    """Return the row and the column of an address.

    >>> cell_place("$B$3")
    (2, 1)
    """
    letters = (address := address.replace("$", "").upper()).rstrip("0123456789")
    return int(address[len(letters) :]) - 1, column_number(letters)


def is_percentage(number_format: str) -> bool:
    """Whether a format shows a hundred times the value.

    >>> is_percentage("0.0%;[Red]-0.0%"), is_percentage('0" %"')
    (True, False)
    """
    return "%" in _LITERAL.sub("", number_format)


def column_number(letters: str) -> int:
    """Return 0 for A, and 26 for AA."""
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1
