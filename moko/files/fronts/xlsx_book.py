"""A workbook whose long tables are written a column at a time.

XlsxWriter lays out the sheets. It takes microseconds for each cell, so of a table it gets only a
few stand-in rows. Those are then replaced with the table's own XML.
"""

import io
import re
import sys
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple
from xml.sax.saxutils import escape

import numpy as np
import xlsxwriter

from moko.base.arrays import Array
from moko.base.names import printable

#: Numbers or truth values, as one column or as a matrix of several; or a text for each row.
Column = Array | Sequence[str]

_CELL_DIGITS = 10**15  # a spreadsheet keeps 15 digits of a number
_BAR_FROM = 2_000_000  # cells
_PIECE_CELLS = 20_000
_CELL_BYTES = 80  # at most, apart from text
_CODED = re.compile("_(?=x[0-9a-fA-F]{4}_)")  # a spreadsheet reads _x0041_ as the letter A


class Block(NamedTuple):
    """Some rows of a table, with the position of their look and perhaps a height for each."""

    columns: Sequence[Column]
    look: int = 0
    heights: Sequence[int] | None = None


class _Table(NamedTuple):
    top: int
    rows: int
    width: int
    blocks: Iterable[Block]


class Book:
    """Collects sheets, and writes them when it is saved.

    Args:
        letters: the most text that a row of a table can hold.

    Attributes:
        layout: the workbook of XlsxWriter.
    """

    def __init__(self, letters: int) -> None:
        self._file, self._letters = io.BytesIO(), letters
        self.layout = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._tables: dict[str, _Table] = {}

    def add_table(
        self,
        sheet: Any,
        top: int,
        rows: int,
        looks: Sequence[Sequence[Any]],
        blocks: Iterable[Block],
    ) -> None:
        """Give a sheet its table. Each look has a format, or None, for each column."""
        if rows:
            for i, formats in {rows - 1: looks[0], **dict(enumerate(looks[:rows]))}.items():
                for j, style in enumerate(formats):
                    sheet.write_number(top + i, j, 0, style)
            part = f"xl/worksheets/sheet{self.layout.worksheets().index(sheet) + 1}.xml"
            self._tables[part] = _Table(top, rows, len(looks[0]), blocks)

    def save(self, file: BinaryIO) -> None:
        """Write the workbook. A terminal shows the progress of a large one."""
        self.layout.close()
        cells = sum(table.rows * table.width for table in self._tables.values())
        with (
            zipfile.ZipFile(self._file) as layout,
            zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book,
            _bar(cells) as advance,
        ):
            for name in layout.namelist():
                if (table := self._tables.get(name)) is None:
                    book.writestr(name, layout.read(name))
                    continue
                most = table.rows * (_CELL_BYTES * (table.width + 1) + self._letters)
                with book.open(name, "w", force_zip64=most > zipfile.ZIP64_LIMIT) as part:
                    for text in _filled(layout.read(name).decode(), table, advance):
                        part.write(text.encode())


def write_cell(sheet: Any, row: int, column: int, value: Any, style: Any = None) -> None:
    """Write a cell outside a table by its type, so that no text is taken for a formula."""
    if isinstance(value, str) or (isinstance(value, int) and abs(value) >= _CELL_DIGITS):
        text = printable(str(value))
        # XlsxWriter passes text between these tags on as its own markup.
        if text.startswith("<r>") and text.endswith("</r>"):
            text += " "
        sheet.write_string(row, column, text, style)
    else:
        sheet.write_number(row, column, value, style)


@contextmanager
def _bar(cells: int) -> Iterator[Callable[[int], None]]:
    if cells < _BAR_FROM or not (sys.stderr and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Writing the workbook", total=cells)
        yield lambda done: bar.advance(task, done)


def _filled(sheet: str, table: _Table, advance: Callable[[int], None]) -> Iterator[str]:
    """Yield the XML of a sheet, with the table in place of its stand-in rows."""
    start = sheet.index(f'<row r="{table.top + 1}"')
    end = sheet.index("</row>", sheet.index(f'<row r="{table.top + table.rows}"')) + len("</row>")
    looks = [re.findall(r'<c r="\w+"( s="\d+")?', row) for row in sheet[start:end].split("</row>")]
    yield sheet[:start]
    first = table.top + 1
    for columns, look, heights in _pieces(table):
        count = len(columns[0])
        sizes = (
            [""] * count if heights is None else [f' ht="{h}" customHeight="1"' for h in heights]
        )
        parts = [[f'<row r="{i}"{size}>' for i, size in enumerate(sizes, first)]]
        parts += map(_cells, columns, looks[look])
        yield "</row>".join([*map("".join, zip(*parts, strict=True)), ""])
        first += count
        advance(count * table.width)
    yield sheet[end:]


def _pieces(table: _Table) -> Iterator[Block]:
    """Yield the table in blocks whose XML stays within the processor's cache."""
    size = max(200, _PIECE_CELLS // table.width)
    for columns, look, heights in table.blocks:
        for start in range(0, len(columns[0]), size):
            part = slice(start, start + size)
            yield Block([column[part] for column in columns], look, heights and heights[part])


def _cells(column: Column, style: str) -> list[str]:
    """Return the XML of a column, for each row. A cell needs no address: it follows the last."""
    if not isinstance(column, np.ndarray):
        texts = {text: _text(text, style) for text in set(column)}
        return [texts[text] for text in column]
    if column.dtype == np.int8 and column.ndim == 2:  # binaries, which are most of most workbooks
        cell = np.frombuffer(f"<c{style}><v>0</v></c>".encode(), np.uint8)
        cells = np.tile(cell, (*column.shape, 1))
        cells[:, :, -len("0</v></c>")] += column.view(np.uint8)
        return [row.tobytes().decode() for row in cells]
    values, positions = np.unique(column, return_inverse=True)
    known = np.array(_numbers(values, style), object)
    found = known[positions.reshape(column.shape)].tolist()
    return found if column.ndim == 1 else list(map("".join, found))


def _numbers(values: Array, style: str) -> list[str]:
    if values.dtype == bool:
        return [f'<c{style} t="b"><v>{value:d}</v></c>' for value in values.tolist()]
    cells = [f"<c{style}><v>{value}</v></c>" for value in values.tolist()]
    for i in np.flatnonzero(np.abs(values) >= _CELL_DIGITS) if values.dtype == np.int64 else ():
        cells[i] = _text(str(values[i]), style)
    return cells


def _text(text: str, style: str) -> str:
    if not text:
        return f"<c{style}/>"
    inert = _CODED.sub("_x005F_", escape(printable(text)))
    return f'<c{style} t="inlineStr"><is><t xml:space="preserve">{inert}</t></is></c>'
