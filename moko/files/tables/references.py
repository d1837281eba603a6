"""Limits that name a cell of the workbook, as `Budget!B2` or by a named range."""

import re
from typing import Any

from moko.base.errors import OptionError
from moko.base.names import folded, suggestion
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grid import UNCOMPUTED, as_text, is_filled
from moko.files.tables.marks.sheet import cell_place
from moko.files.tables.workbook import Workbook

_CELL = r"\$?[A-Za-z]{1,3}\$?[1-9][0-9]{0,6}"
_REFERENCE = re.compile(
    rf"=?(?:(?:'(?P<quoted>.+)'|(?P<sheet>[^!<>=]+))!)?"
    rf"(?P<target>(?P<first>{_CELL})(?::(?P<last>{_CELL}))?|[^\W\d][\w.]*)"
)


def is_reference(typed: Any) -> bool:
    """Whether a limit is spelled like an address or a range's name, and is no number."""
    return isinstance(typed, str) and bool(_REFERENCE.fullmatch(typed)) and not parse_amount(typed)


def look_up(book: Workbook, typed: str, home: str) -> tuple[Any, tuple[str, int, int] | None]:
    """Return the amount that a reference stands for, and its sheet, row number and column.

    `home` is the table's sheet. A name that stands for a constant has no place.
    """
    parts = _REFERENCE.fullmatch(typed)
    assert parts
    sheet = _sheet(parts) or home
    if (named := _named(book, parts["target"], sheet, is_local=bool(_sheet(parts)))) is not None:
        if parse_amount(named):
            return float(named), None
        if not (parts := _REFERENCE.fullmatch(named)) or not parts["first"]:
            raise OptionError(f"the range {typed!r} stands for {named[:60]!r}, which is no cell")
    elif not parts["first"]:
        names = [name for name, _, _ in book.ranges if not name.startswith("_xl")]
        raise OptionError(
            f"{typed!r} is neither a number nor a share, a cell such as Budget!B2, or a range. "
            + (suggestion(parts["target"], names) if names else "The workbook has none.")
        )
    grid = book.sheet(_sheet(parts) or sheet)
    (top, left), (bottom, right) = map(
        cell_place, (parts["first"], parts["last"] or parts["first"])
    )
    filled = [
        (cell, (grid.sheet, row.number, j))
        for row in grid.rows
        if top < row.number <= bottom + 1
        for j, cell in enumerate(row.cells)
        if left <= j + grid.skipped <= right and is_filled([cell])
        if (row.number, j) not in grid.covered
    ]
    if len(filled) != 1:
        fault = f"holds {len(filled)} values" if filled else "is empty"
    elif (cell := filled[0][0]) is UNCOMPUTED:
        fault = "has a formula that has never been computed"
    elif not parse_amount(cell):
        fault = f"holds {as_text(cell)[:60]!r}"
    else:
        return filled[0]
    raise OptionError(f"{typed} {fault}, but a limit needs one number")


def _sheet(parts: re.Match[str]) -> str:
    return (parts["quoted"] or "").replace("''", "'") or (parts["sheet"] or "").strip()


def _named(book: Workbook, name: str, sheet: str, is_local: bool) -> str | None:
    """Return what a name stands for: on that sheet, or in the workbook, or on one other sheet."""
    found = {folded(scope): text for key, scope, text in book.ranges if folded(key) == folded(name)}
    if not is_local and len(found) > 1 and not found.keys() & {folded(sheet), ""}:
        raise OptionError(f"several sheets have a range {name!r}. Name one, as in Budget!{name}.")
    others = [] if is_local else list(found)
    return next((found[scope] for scope in (folded(sheet), "", *others) if scope in found), None)
