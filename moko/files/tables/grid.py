"""The cells of a table as its source holds them."""

import datetime
from collections.abc import Sequence, Set
from typing import Any, NamedTuple

from moko.base.errors import FileError
from moko.base.names import tidy

#: The most rows and cells that are read. The first is all that a spreadsheet has.
MAX_ROWS = 2**20
MAX_CELLS = 10_000_000


class Percentage(float):
    """A number that its workbook shows as a percentage."""


class Broken(str):
    """What a workbook shows in place of a value, such as #REF!."""


UNCOMPUTED = Broken("=")


class Row(NamedTuple):
    """Cells, with the number by which the user finds their row. An empty cell is ""."""

    number: int
    cells: Sequence[Any]

    def cell(self, column: int) -> Any:
        """Return a cell, which is empty if the row ends before it."""
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        """Return a cell as tidy text."""
        return as_text(self.cell(column))


class Grid(NamedTuple):
    """The rows that hold something. `sheet` and `delimiter` are "" where there is none.

    Attributes:
        hidden: the numbers of the hidden rows, or None if the workbook's marks could not be read.
        covered: the row number and column of each cell that repeats a merged cell above it.
        adding: those of each cell whose formula adds up other rows of its column.
        derived: those of each cell whose formula uses such rows in another way.
        skipped: how many empty columns on the left of the sheet the rows leave out.
    """

    rows: list[Row]
    sheet: str = ""
    delimiter: str = ""
    hidden: Set[int] | None = frozenset()
    covered: Set[tuple[int, int]] = frozenset()
    adding: Set[tuple[int, int]] = frozenset()
    derived: Set[tuple[int, int]] = frozenset()
    skipped: int = 0


def as_text(cell: Any) -> str:
    """Return what a cell shows. A workbook holds the whole number 7 as the float 7.0."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    elif isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    return tidy(str(cell))


def is_filled(cells: Sequence[Any]) -> bool:
    """Whether a row holds anything."""
    return any(not isinstance(cell, str) or tidy(cell) for cell in cells)


def check_size(rows: int, cells: int) -> None:
    """Refuse a table past the limits."""
    for count, limit, what in (rows, MAX_ROWS, "rows"), (cells, MAX_CELLS, "cells"):
        if count > limit:
            raise FileError(f"the table has {count:,} {what}, past the limit of {limit:,}")
