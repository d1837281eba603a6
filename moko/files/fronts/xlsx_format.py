"""A front as a workbook. Its first sheet has the layout of the CSV file."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, BinaryIO

import numpy as np

from moko.base.arrays import Array
from moko.base.errors import FileError
from moko.files.fronts.xlsx_book import Block, Book, Column, write_cell
from moko.files.fronts.xlsx_summary import write_summary
from moko.front import Front
from moko.front.in_words import allowance, remarks, run_line, verdict
from moko.front.projects import projects_of
from moko.problem.usage import limits

#: Version 2 adds the sheet of segments. A front without them is written as version 1.
VERSION = 2
SEGMENTS, END_COLUMNS = "Segments", ("segment", "attained", "proven")

_PROPERTY, _PROPERTIES = "moko-front-version", "docProps/custom.xml"
_STORED_VERSION = re.compile(
    rf'name="{_PROPERTY}"[^<>]{{0,200}}>\s*<[\w:]+>([0-9]{{1,9}})'.encode()
)
_ROWS, _COLUMNS = 2**20, 2**14


def check_size(rows: int, columns: int) -> None:
    """Refuse a table that a sheet has no room for."""
    if rows >= _ROWS or columns > _COLUMNS:
        raise FileError(
            f"a sheet holds {_ROWS:,} rows and {_COLUMNS:,} columns, which is too few for this "
            "front; write .csv or .json"
        )


def check_version(data: bytes) -> int:
    """Return a workbook's version, or 0 if another tool wrote it. Refuse that of a later moko."""
    if not data.startswith(b"PK"):
        return 0
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        properties = book.read(_PROPERTIES) if _PROPERTIES in book.namelist() else b""
    if (stored := _STORED_VERSION.search(properties)) and int(stored[1]) > VERSION:
        raise FileError(
            f"the workbook has version {int(stored[1])} of the front format, but this moko reads "
            f"up to version {VERSION}; upgrade moko"
        )
    return int(stored[1]) if stored else 0


def write(front: Front, file: BinaryIO) -> None:
    """Write the sheets Front, Segments, Limits, Items, About, Summary and Projects.

    Programs find a sheet by its position, so Summary stays behind theirs. The workbook opens on it.
    """
    names, count = front.objectives + front.variables, len(front.segments)
    check_size(max(len(front), 2 * count), len(names) + len(END_COLUMNS) * bool(count))
    used = limits(front._problem)[: _COLUMNS - len(front.objectives) - 2]
    goals = [f"{name} ({s})" for name, s in zip(front.objectives, front.senses, strict=True)]
    about = [run_line(front), *remarks(front)]
    about += [f"{name} = {value}" for name, value in front.settings.items()]
    about += [f"{limit.name}: {allowance(limit)}" for limit in used]
    about.append(f"Fingerprint of the problem: {front.fingerprint}")
    book = Book(letters=sum(len(name.encode(errors="replace")) for name in front.item_names))
    book.layout.set_custom_property(_PROPERTY, VERSION if count else 1)

    def add(name: str, header: Sequence[str], rows: int, blocks: Iterable[Block]) -> None:
        book.add_table(_sheet(book, name, header), 1, rows, [[None] * len(header)], blocks)

    add("Front", names, len(front), (Block(block) for block in front._blocks()))
    if count:
        add(SEGMENTS, [*END_COLUMNS, *goals, *front.variables], 2 * count, [_ends(front)])
    header = ["point", "proven", *goals, *(f"{limit.name} used" for limit in used)]
    sums = _by_point(front, lambda solutions: (limit.used(solutions) for limit in used))
    add("Limits", header, len(front), sums)
    shares = front.frequency()
    listed = Block([[*shares], np.array([*shares.values()])])
    add("Items", ["item", "share of the points"], len(shares), [listed])
    add("About", [verdict(front)], len(about), [Block([about])])
    write_summary(book, front, used)
    if found := projects_of(front)[: _COLUMNS - len(goals) - 2]:
        options = _by_point(front, lambda solutions: (p.options_in(solutions) for p in found))
        add("Projects", ["point", "proven", *goals, *(p.name for p in found)], len(front), options)
    book.save(file)


def _by_point(front: Front, columns: Callable[[Array], Iterable[Column]]) -> Iterator[Block]:
    """Yield each point's number, proof and values, and then the `columns` of its solution."""
    first = 0
    for points, solutions in front._blocks():
        part = slice(first, first := first + len(points))
        yield Block([front._numbers[part], front.proven[part], points, *columns(solutions)])


def _ends(front: Front) -> Block:
    """Return a row for each end of each segment."""
    numbers = np.arange(len(front.segments)).repeat(2)
    flags = ~front.open_ends.ravel(), front.proven_segments[numbers]
    return Block(
        [numbers, *flags, np.vstack([*front.segments]), np.vstack([*front._end_solutions])]
    )


def _sheet(book: Book, name: str, header: Sequence[str]) -> Any:
    sheet, bold = book.layout.add_worksheet(name), book.layout.add_format({"bold": True})
    sheet.freeze_panes(1, 0)
    for j, title in enumerate(header):
        least = 30 if title == "item" else 16 if name == "Projects" else 10
        sheet.set_column(j, j, min(60, max(least, len(title) + 2)))
        write_cell(sheet, 0, j, title, bold)
    return sheet
