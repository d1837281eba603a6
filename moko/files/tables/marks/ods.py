"""The marks of an ods workbook (OpenDocument 1.3, part 3)."""

import itertools
import re
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from .sheet import Marks, NamedRange, Place

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_VALUES = [f"{_OFFICE}{kind}value" for kind in ("", "string-", "boolean-", "date-", "time-")]
_ERROR = re.compile(r"#(?:[^\s#]+[!?]|N/A|N/D|NV)|(?:Err|Fehler) ?:[0-9]+")
_ROWS = 2**20


def read(archive: ZipFile, names: Sequence[str]) -> tuple[dict[str, Marks], list[NamedRange]]:
    """Return the marks of the sheets with these names, and all named ranges."""
    found: dict[str, Marks] = {}
    ranges: list[NamedRange] = []
    marks, i, empty, computed = Marks(), 0, [], False
    for _, element in iterparse(archive.open("content.xml")):
        if element.tag == f"{_TABLE}table-row":
            rows = range(i, min(_ROWS, i + _count(element, "rows-repeated")))
            if element.get(f"{_TABLE}visibility", "visible") != "visible":
                marks.hidden.update(rows)
            for place, cell in _marked_cells(element, rows):
                if (has_result := _mark(marks, place, cell)) is False:
                    empty.append(place)
                computed |= bool(has_result)
            i = rows.stop
            element.clear()
        elif element.tag == f"{_TABLE}table":
            # An empty text counts as a result only where some formula has a real one.
            marks.uncomputed += [] if computed else empty
            found[name := element.get(f"{_TABLE}name", "")] = marks
            ranges += _named_ranges(element, name)
            marks, i, empty, computed = Marks(), 0, [], False
        elif element.tag == f"{_OFFICE}spreadsheet":
            ranges += _named_ranges(element, "")
    return {name: marks for name, marks in found.items() if name in names}, ranges


def _named_ranges(owner: Element, scope: str) -> Iterator[NamedRange]:
    for named in owner.iterfind(f"{_TABLE}named-expressions/{_TABLE}named-range"):
        address = _in_a1(named.get(f"{_TABLE}cell-range-address", ""))
        yield named.get(f"{_TABLE}name", ""), scope, address.removeprefix("$")


def _in_a1(formula: str) -> str:
    """Spell references as Excel does.

    >>> _in_a1("SUM([.B2:.B7];[$Costs.$A$1:.$A$2])")
    'SUM(B2:B7;$Costs!$A$1:$A$2)'
    """
    formula = re.sub(r"(?<=\[)\.|(?<=:)(?:\$?(?:'[^']*'|\w+))?\.", "", formula)
    return re.sub(r"[\[\]]", "", re.sub(r"\.(?=\$?[A-Z]+\$?[0-9]+(?:[:\]]|$))", "!", formula))


def _count(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _marked_cells(row: Element, rows: range) -> Iterator[tuple[Place, Element]]:
    j = 0
    for cell in row:
        columns = range(j, j := j + _count(cell, "columns-repeated"))
        if (
            cell.get(f"{_TABLE}formula")
            or cell.get(f"{_OFFICE}value-type") == "percentage"
            or cell.get(_CALC_TYPE) == "error"
            or _count(cell, "rows-spanned") > 1
        ):
            yield from ((place, cell) for place in itertools.product(rows, columns))


def _mark(marks: Marks, place: Place, cell: Element) -> bool | None:
    """Mark a cell. For a formula with a stored result, return whether that holds anything."""
    if (height := _count(cell, "rows-spanned")) > 1:
        marks.merged.append((place, (place[0] + height - 1, place[1])))
    if cell.get(f"{_OFFICE}value-type") == "percentage":
        marks.percentages.append(place)
    lines = cell.findall(f"{_TEXT}p")
    text = "".join(part for line in lines for part in line.itertext())
    formula = cell.get(f"{_TABLE}formula")
    is_text = cell.get(f"{_OFFICE}string-value") == text
    if cell.get(_CALC_TYPE) == "error" or (formula and not is_text and _ERROR.fullmatch(text)):
        marks.errors[place] = text
    if not formula:
        return None
    marks.note_formula(place, _in_a1(formula.partition("=")[2]))
    values = [value for key in _VALUES if (value := cell.get(key)) is not None]
    if not values and not lines:
        marks.uncomputed.append(place)
        return None
    return bool(text) or any(values)
