"""Find the column of the items' names, where no option names it."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING

from moko.base.names import folded
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grid import Row

if TYPE_CHECKING:
    from moko.files.tables.table import Table

_SEARCHED = 8  # columns of words, among which projects and options are looked for


def likely_names(table: Table) -> int | None:
    """Return the column with a telling title, or of mostly distinct words, or else of IDs."""
    free = _free(table)
    spellings = {j: (folded(table.titles[j]), folded(table.header.own[j])) for j in free}
    options = () if table.project_column is None else words.OPTION_TITLES
    named, numbered = (
        [j for title in titles for j in free if title in spellings[j]]
        for titles in ((*options, *words.NAME_TITLES), words.ID_TITLES)
    )
    return next(iter(named or _columns_of_names(table, free) or numbered), None)


def distinct_ids(table: Table, rows: Sequence[Row]) -> int | None:
    """Return a column that is titled as IDs, and has a different one in each of these rows."""
    titled = (j for j in _free(table) if words.ID_TITLE.search(folded(table.titles[j])))
    return next((j for j in titled if _tells_apart(rows, [j])), None)


def options_hint(table: Table, rows: Sequence[Row]) -> str:
    """Offer the flags for projects, if two columns of words tell the rows apart only together."""
    columns = (j for j in range(len(table.titles)) if j not in table.summed and table.titles[j])
    worded = (j for j in columns if all(_is_name(row.text(j)) for row in rows))
    repeating = itertools.islice((j for j in worded if not _tells_apart(rows, [j])), _SEARCHED)
    for pair in itertools.combinations(repeating, 2):
        if _tells_apart(rows, pair):
            project, option = (table.titles[j] for j in pair)
            return f"If the rows are options, pass --project {project!r} --name {option!r}."
    return ""


def _free(table: Table) -> list[int]:
    return [j for j in range(len(table.titles)) if j not in table.named]


def _tells_apart(rows: Sequence[Row], columns: Sequence[int]) -> bool:
    keys = {tuple(folded(row.text(j)) for j in columns) for row in rows}
    return len(keys) == len(rows) and all(map(all, keys))


def _columns_of_names(table: Table, columns: Sequence[int]) -> list[int]:
    """Return the first column that is mostly distinct words, in the rows that have numbers."""
    rows = [row for row in table.rows if any(parse_amount(row.cell(j)) for j in table.summed)]
    rows, project = rows or table.rows, table.project_column
    for j in columns:
        cells = {
            (None if project is None else row.text(project), row.cell(j))
            for row in rows
            if isinstance(row.cell(j), str)
        }
        count = sum(1 for row in rows if row.cell(j) != "" or not _names_total(row))
        if sum(_is_name(text) for _, text in cells) > count / 2:
            return [j]
    return []


def _names_total(row: Row) -> bool:
    return any(isinstance(c, str) and words.NEAR_TOTAL.search(c.casefold()) for c in row.cells)


def _is_name(text: str) -> bool:
    amount = parse_amount(text)
    return any(map(str.isalpha, text)) and (not amount or bool(amount.multiple and not amount.unit))
