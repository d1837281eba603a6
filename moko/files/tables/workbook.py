"""Read the sheets of an xlsx, xls or ods workbook."""

import io
import logging
import pickle
import subprocess
import sys
import zipfile
from collections.abc import Sequence
from typing import Any

from moko.base.child_python import python_command
from moko.base.errors import FileError
from moko.base.names import suggestion
from moko.files.tables.grid import (
    MAX_CELLS,
    UNCOMPUTED,
    Broken,
    Grid,
    Percentage,
    Row,
    check_size,
    is_filled,
)
from moko.files.tables.header import find_header
from moko.files.tables.marks import process
from moko.files.tables.marks.sheet import Marks, NamedRange, Place
from moko.files.tables.options import about

#: The most that a workbook may unpack to, and the longest that reading it may take.
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_SECONDS = 120

_BASE_MEMORY, _MEMORY_PER_BYTE = 768 * 2**20, 40
_DAMAGED = "it cannot be read as a workbook ({}). Save it again as xlsx or CSV, with no password."
_NO_PYTHON = (
    "a workbook is read by a second Python process, which cannot be started ({}). "
    "Save the table as CSV, or pass a data frame."
)
_log = logging.getLogger("moko")


class Workbook:
    """The sheets of a workbook, each read when it is first needed.

    Attributes:
        ranges: the named ranges, once any sheet has been read.
    """

    def __init__(self, data: bytes) -> None:
        self._data, self._read = data, dict[str, Grid]()
        self._size = _unpacked_size(data) if data.startswith(b"PK") else len(data)
        self.ranges: list[NamedRange] = []

    def sheet(self, name: str) -> Grid:
        """Return a sheet, which may be hidden or empty."""
        return self._read.get(name) or self.sheets(name)[0]

    def sheets(self, sheet: str | int | None) -> list[Grid]:
        """Return the sheet with this name or number, or else each visible one."""
        content = _content(self._data, sheet, memory=_BASE_MEMORY + _MEMORY_PER_BYTE * self._size)
        if sheet is not None and not content["sheets"]:
            advice = suggestion(str(sheet), content["names"])
            raise about(sheet, FileError(f"there is no sheet {sheet!r}. {advice}"))
        grids, self.ranges = [_grid(*found) for found in content["sheets"]], content["ranges"]
        self._read |= {grid.sheet: grid for grid in grids}
        return grids


def read_sheet(book: bytes | Workbook, sheet: str | int | None, columns: Sequence[str]) -> Grid:
    """Return `sheet`, or else the first visible sheet with the most of `columns`."""
    book = Workbook(book) if isinstance(book, bytes) else book
    if not (grids := [grid for grid in book.sheets(sheet) if grid.rows]):
        raise FileError("the workbook is empty" if sheet is None else f"sheet {sheet!r} is empty")
    matches = [find_header(grid.rows, columns).matches for grid in grids]
    most = max(matches)
    first, *others = (grid for grid, count in zip(grids, matches, strict=True) if count == most)
    if others and most:
        _log.warning(
            "Sheet %r was read, but %r has these columns too. --sheet picks another.",
            first.sheet,
            others[0].sheet,
        )
    return first


def _unpacked_size(data: bytes) -> int:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
            # The test stops at the sizes declared, so it finds one that is understated.
            damaged = archive.testzip() if size <= MAX_UNPACKED_BYTES else None
    except Exception as error:  # zipfile and its codecs raise a dozen kinds
        raise FileError(_DAMAGED.format(error)) from error
    if size > MAX_UNPACKED_BYTES:
        raise FileError(
            f"the workbook unpacks to {size // 2**20:,} MB, past the limit of "
            f"{MAX_UNPACKED_BYTES // 2**20:,} MB. Save the table alone, as xlsx or CSV."
        )
    if damaged is not None:
        raise FileError(_DAMAGED.format(f"{damaged} is damaged"))
    return size


def _content(data: bytes, sheet: str | int | None, memory: int) -> dict[str, Any]:
    try:
        done = subprocess.run(
            python_command(process.__file__, str(memory)),
            input=pickle.dumps((sys.path, data, sheet, MAX_CELLS)),
            capture_output=True,
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise FileError(_DAMAGED.format(f"past the limit of {MAX_SECONDS} s")) from None
    except OSError as error:
        raise FileError(_NO_PYTHON.format(error)) from error
    if done.returncode:
        last = done.stderr.decode(errors="replace").strip().partition("\n")[0]
        raise FileError(_DAMAGED.format(f"it is damaged or too large: {last[:100]}"))
    content = pickle.loads(done.stdout)
    if "oversize" in content or "limit exceeded" in content.get("error", ""):
        raise FileError(
            f"the workbook spans more than the limit of {MAX_CELLS:,} cells. "
            "Name one sheet with --sheet, and clear any stray cell far from the table."
        )
    if "error" in content:
        raise FileError(_DAMAGED.format(content["error"][:200]))
    return content


def _grid(name: str, start: Place | None, cells: list[list[Any]], merged: Any, found: Any) -> Grid:
    """Return the cells as they count: a cell that is merged down belongs to each of its rows."""
    (top, left), marks = start or (0, 0), Marks(**found or {})
    check_size(len(cells), 0)
    margin = [""] * left if len(cells) * left <= MAX_CELLS else []
    shift = left - len(margin)
    rows = {i: margin + row for i, row in enumerate(cells, top) if is_filled(row)}

    def holds(i: int, j: int) -> bool:
        return i in rows and 0 <= j - shift < len(rows[i])

    for i, j in marks.percentages:
        if holds(i, j) and type(rows[i][j - shift]) in (int, float):
            rows[i][j - shift] = Percentage(rows[i][j - shift])
    broken = [(place, Broken(text or "#N/A")) for place, text in marks.errors.items()]
    size = 0
    for (i, j), cell in [*broken, *((place, UNCOMPUTED) for place in marks.uncomputed)]:
        if j >= shift:
            row = rows.setdefault(i, [])
            check_size(len(rows), size := size + max(0, j - shift + 1 - len(row)))
            row += [""] * (j - shift + 1 - len(row))
            row[j - shift] = cell
    covered = set()
    for (first, j), (last, _) in [*merged, *marks.merged]:
        below = range(first + 1, min(last + 1, top + len(cells))) if holds(first, j) else range(0)
        check_size(0, size := size + len(below))
        for i in below:
            if holds(i, j) and rows[first][j - shift] != "":
                rows[i][j - shift] = rows[first][j - shift]
                covered.add((i + 1, j - shift))
    return Grid(
        [Row(i + 1, rows[i]) for i in sorted(rows)],
        name,
        hidden=None if found is None else {i + 1 for i in marks.hidden},
        covered=covered,
        adding={(i + 1, j - shift) for i, j in marks.adding},
        derived={(i + 1, j - shift) for i, j in marks.derived},
        skipped=shift,
    )
