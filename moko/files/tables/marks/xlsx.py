"""The marks of an xlsx workbook (ECMA-376, part 1)."""

import itertools
import posixpath
from collections.abc import Iterable, Sequence
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from .sheet import Marks, NamedRange, Place, cell_place, column_number, is_percentage

_PERCENTAGES = {"9": "0%", "10": "0.00%"}  # formats that a file need not spell out
_TRUE = "1", "true"


def read(archive: ZipFile, names: Sequence[str]) -> tuple[dict[str, Marks], list[NamedRange]]:
    """Return the marks of the sheets with these names, and all named ranges."""
    members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

    def part(target: str) -> IO[bytes]:
        path = posixpath.normpath(posixpath.join("/xl", target))
        return archive.open(members[path[1:].lower()])

    book = parse(part("workbook.xml")).getroot()
    links = parse(part("_rels/workbook.xml.rels")).getroot()
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    styles = _percent_styles(part("styles.xml")) if "xl/styles.xml" in members else set()
    # Libraries that cannot compute formulas ask for a calculation, which spreadsheet programs
    # clear, or they turn all calculation off.
    scripted = any(
        c.get("fullCalcOnLoad") in _TRUE
        or (c.get("calcMode") == "manual" and c.get("calcOnSave", "1") not in _TRUE)
        for c in book.iterfind("{*}calcPr")
    )
    found, sheets = {}, book.findall("{*}sheets/{*}sheet")
    for sheet in sheets:
        if (name := sheet.get("name", "")) in names:
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            found[name] = _sheet(part(targets[link]), styles, scripted)
    scopes = {str(number): sheet.get("name", "") for number, sheet in enumerate(sheets)}
    return found, [
        (name.get("name", ""), scopes.get(name.get("localSheetId", ""), ""), name.text or "")
        for name in book.iterfind("{*}definedNames/{*}definedName")
    ]


def _percent_styles(file: IO[bytes]) -> set[str]:
    root = parse(file).getroot()
    own = root.iterfind("{*}numFmts/{*}numFmt")
    formats = _PERCENTAGES | {f.get("numFmtId", ""): f.get("formatCode", "") for f in own}
    return {
        str(number)
        for number, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if is_percentage(formats.get(style.get("numFmtId", ""), ""))
    }


def _sheet(file: IO[bytes], percent_styles: set[str], scripted: bool) -> Marks:
    marks, i = Marks(), -1
    results: dict[Place, str] = {}
    shared: dict[str | None, tuple[str, Place]] = {}
    arrays: dict[Place, str] = {}  # the cells that a formula in another cell fills
    for _, row in iterparse(file):
        if not row.tag.endswith("}row") or (row.text or "").strip():  # a drawing's anchor has text
            continue
        i, j, space = int(row.get("r", i + 2)) - 1, -1, row.tag.removesuffix("row")
        if row.get("hidden") in _TRUE or row.get("ht") == "0":
            marks.hidden.add(i)
        for cell in row.iterfind(f"{space}c"):
            j = column_number(r.rstrip("0123456789").upper()) if (r := cell.get("r")) else j + 1
            if percent_styles and cell.get("s", "0") in percent_styles:
                marks.percentages.append((i, j))
            if cell.get("t") == "e":
                marks.errors[i, j] = cell.findtext(f"{space}v") or "#N/A"
            elif (formula := cell.find(f"{space}f")) is not None:
                text, origin = formula.text or "", (i, j)
                if formula.get("t") == "shared":
                    text, origin = shared.setdefault(formula.get("si"), (text, origin))
                elif formula.get("t") == "array":
                    arrays |= dict.fromkeys(_places(formula.get("ref", "")), text)
                marks.note_formula((i, j), text, origin)
                results[i, j] = _result(cell, space)
            elif arrays and (i, j) in arrays:
                marks.note_formula((i, j), arrays[i, j])
                results[i, j] = _result(cell, space)
        row.clear()
    results |= {place: "" for place in arrays if place not in results and place not in marks.errors}
    # Such a library stores 0 for a result that it was not given.
    computed = {j for (_, j), result in results.items() if result not in ("", "0")}
    marks.uncomputed = [
        (i, j)
        for (i, j), result in results.items()
        if not result or (scripted and j not in computed)
    ]
    return marks


def _places(span: str) -> Iterable[Place]:
    first, _, last = span.partition(":")
    if not last:
        return []
    (top, left), (bottom, right) = cell_place(first), cell_place(last)
    return itertools.product(range(top, bottom + 1), range(left, right + 1))


def _result(cell: Element, space: str) -> str:
    """Return the stored result of a formula, "text" for any text, or "" if there is none."""
    value = cell.findtext(f"{space}v")
    is_text = cell.get("t") == "inlineStr" or (cell.get("t") == "str" and value is not None)
    return "text" if is_text else value or ""
