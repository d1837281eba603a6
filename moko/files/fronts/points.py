"""Points from any tool: a table or a text file with one point per row."""

import io
import logging
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from moko.base.decimals import Exact, plain
from moko.base.errors import FileError
from moko.base.names import folded, labels
from moko.files.fronts.csv_format import inert
from moko.files.fronts.json_format import MAX_FRONT_BYTES, is_front, load_front
from moko.files.tables.amounts import Amount, marks_shown, parse_amount
from moko.files.tables.grid import Grid, Row, is_filled
from moko.files.text import decode, is_workbook, read_bytes
from moko.front import Front
from moko.front.in_words import counted, some
from moko.problem import Problem
from moko.problem.helpers import own_variables

_SHEET_ERROR = r"#(?:N/A|NAME\?|[A-Z/0]+!)"
_COMMENT = re.compile(rf"^[ \t\"]*(?!{_SHEET_ERROR})(?:#|//|%|```).*$", re.MULTILINE)
_NOT_FINITE = {"nan", "inf", "infinity", "none", "null", "n/a"}
_log = logging.getLogger("moko")


class Points(NamedTuple):
    """Points in the model's order of objectives, and their solutions if the file has them."""

    points: list[list[Exact]]
    solutions: list[list[Exact]] | None


def read_points(
    path: str | os.PathLike[str], problem: Problem, decimal: str | None = None
) -> Front | Points:
    """Return the front that moko saved as JSON, or the points in any other file."""
    (data, text), names = _content(path), labels(problem.objectives)
    if is_front(text):
        return load_front(path)
    errors = []
    try:
        for grid in _text_grids(text, names) if text else _sheet(data, problem.objectives):
            try:
                return _points(grid, problem, decimal)
            except FileError as error:
                errors.append(error)
    except FileError as error:
        errors.append(error)
    raise FileError(f"{path}: {errors[0]}") from errors[0]


def front_or_columns(path: str | os.PathLike[str]) -> Front | list[str | None]:
    """Return a saved front, or the title of each column of numbers, with None for no title."""
    data, text = _content(path)
    if is_front(text):
        return load_front(path)
    try:
        rows = next(_text_grids(text, ()) if text else _sheet(data, ())).rows
    except FileError as error:
        raise FileError(f"{path}: {error}") from error
    columns = [j for row in rows[-1:] for j in range(len(row.cells)) if parse_amount(row.cell(j))]
    for row in rows[:100]:
        titles = [row.text(j) for j in columns if folded(row.text(j)) not in ("", "point")]
        if len(titles) >= max(1, len(columns) - 1) and all(map(_is_words, titles)):
            return [*titles]
    return [None] * sum(any(row.text(j) for row in rows[:1]) or j > 0 for j in columns)


def read_solutions(
    path: str | os.PathLike[str], problem: Problem
) -> Front | list[dict[str, Exact]]:
    """Return a saved front, or from a table each row's values of the variables that it names."""
    (data, text), own = _content(path), own_variables(problem)
    if is_front(text):
        return load_front(path)
    spellings = labels(own), [inert(name) for name in own], own
    variable = {
        folded(t): name for titles in spellings for t, name in zip(titles, own, strict=True)
    }
    try:
        for grid in _text_grids(text, own) if text else _sheet(data, problem.objectives):
            for position, row in enumerate(grid.rows[:100]):
                titles = (variable.get(folded(row.text(j))) for j in range(len(row.cells)))
                if columns := {name: j for j, name in enumerate(titles) if name}:
                    rows = grid.rows[position + 1 :]
                    values = _values(grid, rows, list(columns.values()), None)
                    return [dict(zip(columns, line, strict=True)) for line in values]
    except FileError as error:
        raise FileError(f"{path}: {error}") from error
    raise FileError(f"{path}: no column has the name of a variable, such as {some(own, 2)}")


def read_ends(
    path: str | os.PathLike[str], problem: Problem, decimal: str | None = None
) -> Points | None:
    """Return both ends of each segment in turn, if a file that `read_points` took has any."""
    if not is_workbook(data := read_bytes(path, MAX_FRONT_BYTES)):
        return None
    from moko.files.fronts.xlsx_format import END_COLUMNS, SEGMENTS, check_version
    from moko.files.tables.workbook import read_sheet

    if check_version(data) < 2:
        return None
    try:
        grid = read_sheet(data, SEGMENTS, ())
        (header, *rows), first = grid.rows, len(END_COLUMNS)
        titles = [header.text(first + k).rpartition(" (")[0] for k in range(2)]
        header = header._replace(cells=[*[""] * first, *titles, *header.cells[first + 2 :]])
        ends = _points(grid._replace(rows=[header, *rows]), problem, decimal)
        if len(rows) % 2 or len(problem.objectives) != 2 or ends.solutions is None:
            raise FileError("each segment needs two rows, of two objectives and all the variables")
    except FileError as error:
        raise FileError(f"{path}, sheet {SEGMENTS}: {error}") from error
    return ends


def _content(path: str | os.PathLike[str]) -> tuple[bytes, str]:
    """Return a file's bytes and its text. A workbook has none, and a NumPy array has its rows."""
    data = read_bytes(path, MAX_FRONT_BYTES)
    if not data.startswith(np.lib.format.MAGIC_PREFIX):
        return data, "" if is_workbook(data) else decode(data, path)
    try:
        rows = np.atleast_2d(np.load(io.BytesIO(data)))
    except Exception as error:  # a damaged header is parsed as Python, and fails in many ways
        raise FileError(f"{path}: this NumPy array cannot be read: {error}") from error
    if rows.ndim > 2 or rows.dtype.kind not in "iuf" or not rows.size:
        raise FileError(f"{path}: expected an array of numbers with a row for each point")
    return data, "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _sheet(data: bytes, names: Sequence[str]) -> Iterator[Grid]:
    from moko.files.fronts.xlsx_format import check_version
    from moko.files.tables.workbook import read_sheet

    grid = read_sheet(data, None, names)  # first, since it refuses a damaged or oversize archive
    check_version(data)
    yield grid


def _text_grids(text: str, names: Sequence[str]) -> Iterator[Grid]:
    """Yield the ways to divide the text into cells, the likeliest first."""
    from moko.files.tables.delimited import split

    text = _COMMENT.sub("", text)
    if text.lstrip()[:1] in "[(":  # lists, as Python, NumPy, Julia and JSON print them
        text = re.sub(r"\s+", " ", text)
        text = re.sub(r"[\[\]()]", "", re.sub(r"[\])][ ,]*(?=[\[(])|;", "\n", text))
    last = text.rstrip().rpartition("\n")[2]
    if re.search(r"[,;|\t]", last):
        yield split(text, names)
    for delimiter in ";", None:
        if delimiter is None or delimiter in last:
            rows = (Row(i, line.split(delimiter)) for i, line in enumerate(text.split("\n"), 1))
            yield Grid([row for row in rows if is_filled(row.cells)], delimiter=delimiter or " ")


def _points(grid: Grid, problem: Problem, decimal: str | None) -> Points:
    count = len(problem.objectives)
    rows, columns = _named_columns(grid.rows, problem) or _plain_columns(grid.rows, problem)
    values = _values(grid, rows, columns, decimal)
    solutions = [row[count:] for row in values] if len(columns) > count else None
    return Points([row[:count] for row in values], solutions)


def _values(
    grid: Grid, rows: list[Row], columns: list[int], decimal: str | None
) -> list[list[Exact]]:
    amounts = [[_amount(row, j) for j in columns] for row in rows]
    shown = marks_shown(amount for row in amounts for amount in row)
    mark = decimal or (min(shown) if len(shown) == 1 else None)
    return [
        [
            _value(row, j, amount, mark, grid.delimiter)
            for j, amount in zip(columns, line, strict=True)
        ]
        for row, line in zip(rows, amounts, strict=True)
    ]


def _named_columns(rows: list[Row], problem: Problem) -> tuple[list[Row], list[int]] | None:
    """Find a header with every objective; return the rows below, and the columns to read."""
    for position, row in enumerate(rows[:100]):
        titles = [folded(row.text(j)) for j in range(len(row.cells))]
        if objectives := _positions(problem.objectives, titles):
            others = ["" if j in objectives else title for j, title in enumerate(titles)]
            variables = _positions(names := own_variables(problem), others)
            absent = [name for name in names if folded(name) not in others]
            if not variables and 0 < len(absent) < len(names):
                _log.warning("No column is called %s, so no solution is checked.", absent[0])
            return rows[position + 1 :], objectives + variables
    return None


def _positions(names: Sequence[str], titles: list[str]) -> list[int]:
    """Return a column of its own for each name, or none at all."""
    for spelling in names, [inert(name) for name in names], labels(names):
        free: dict[str, list[int]] = {}
        for j, title in reversed(list(enumerate(titles))):
            free.setdefault(title, []).append(j)
        found = [free[name].pop() for name in map(folded, spelling) if free.get(name)]
        if len(found) == len(names):
            return found
    return []


def _plain_columns(rows: list[Row], problem: Problem) -> tuple[list[Row], list[int]]:
    """Go by position: the objectives, perhaps after a row number, perhaps before the variables."""
    count, both = len(problem.objectives), len(problem.objectives + own_variables(problem))
    filled = [[j for j in range(len(row.cells)) if row.text(j)] for row in rows]
    first = 0
    while first < len(rows) and _is_words(rows[first].text(filled[first][0])):
        first += 1
    # Some tools write a time, or the number of points, on lines of their own.
    lone = next((i for i in range(first, len(rows)) if len(filled[i]) > 1), first)
    if count > 1 and any(rows[i].text(0) == str(len(rows) - lone) for i in range(first, lone)):
        first = lone
    titles = [rows[first].text(j) for j in filled[first]] if first + 1 < len(rows) else []
    if titles and titles == list(map(str, range(len(titles)))):  # as of a bare data frame
        if not rows[first].text(0):
            first += filled[first] == filled[first + 1][1:]
        elif len(titles) > 1 and not any(
            row.text(j) in titles for row in rows[first + 1 :] for j in filled[first]
        ):
            _log.warning(
                "Row %d is left out as a data frame's header. If it is a point, add a header.",
                rows[first].number,
            )
            first += 1
    if first == len(rows):
        raise FileError(f"no row holds a point, which is {count} numbers")
    columns = filled[first]
    if first and filled[first - 1] == columns and len(columns) > 1:
        above = rows[first - 1]
        if above.number + 1 == rows[first].number and parse_amount(above.cell(columns[-1])):
            _log.warning("Row %d is left out as a title, since it starts with text.", above.number)
    for row, cells in zip(rows[first:], filled[first:], strict=True):
        if len(cells) != len(columns):
            raise FileError(
                f"row {row.number} has {counted(len(cells), 'value')}, but row "
                f"{rows[first].number} has {len(columns)}"
            )
    numbering = [row.text(columns[0]) for row in rows[first:]]
    numbered = any(numbering == [str(i + s) for i in range(len(numbering))] for s in (0, 1))
    if numbered and len(columns) not in (count, both):
        columns = columns[1:]
    if len(columns) not in (count, both):
        raise FileError(
            f"row {rows[first].number} has {counted(len(filled[first]), 'value')}, but the model "
            f"has {counted(count, 'objective')}. Give one column for each, or a header that names "
            f"them: {', '.join(labels(problem.objectives))}."
        )
    return rows[first:], columns


def _is_words(text: str) -> bool:
    if text.lower().lstrip("+-") in _NOT_FINITE or re.match(_SHEET_ERROR, text):
        return False
    return (
        any(map(str.isalpha, text))
        and not text.lstrip("+-.")[0].isdigit()
        and parse_amount(text) is None
    )


def _amount(row: Row, column: int) -> Amount:
    if (amount := parse_amount(row.cell(column))) is None:
        shown = repr(row.text(column)[:40]) if row.text(column) else "an empty cell"
        raise FileError(f"row {row.number}, column {column + 1}: {shown} is not a finite number")
    return amount


def _value(row: Row, column: int, amount: Amount, mark: str | None, delimiter: str) -> Exact:
    value = amount.value(mark)
    if value is not None and (mark or not amount.is_ambiguous):
        return value
    where = f"row {row.number}, column {column + 1}: {row.text(column)!r}"
    if value is None:
        raise FileError(f"{where} has another decimal mark than the rest. Write them all one way.")
    if delimiter == ";" or "," in row.text(column):
        raise FileError(
            f"{where} could be {plain(value)} or {plain(amount.comma or 0)}. Pass --decimal . for "
            "the first, or --decimal , for the second."
        )
    return value
