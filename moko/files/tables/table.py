"""A table with its header found: columns by name, and faults that say where they are."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from moko.base.errors import FileError
from moko.base.names import folded, suggestion
from moko.files.tables import delimited, frames, words, workbook
from moko.files.tables.account import Account, some_rows
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grammar import Sentence, mistake, parse_rule
from moko.files.tables.grid import UNCOMPUTED, Broken, Grid, Row, as_text, is_filled
from moko.files.tables.header import Header, find_header
from moko.files.tables.options import TableOptions
from moko.files.text import decode, is_workbook, read_bytes
from moko.front.in_words import some


def open_table(source: Any, options: TableOptions) -> "Table":
    """Return the table in a file or a data frame."""
    sentences = [parse_rule(text) for text in options.rules]
    if not isinstance(source, str | os.PathLike):
        return Table(frames.frame_grid(source), "the table", options, sentences)
    data = read_bytes(source)
    text = None if is_workbook(data) else decode(data, source, options.encoding)
    try:
        if text is None:
            grid = workbook.read_sheet(data, options.sheet, _wanted(options, sentences))
        elif "\0" in text or text.lstrip()[:9].lower().startswith(("<?xml", "<html", "<!doctype")):
            raise FileError("it is neither a workbook nor CSV text. Save it again as xlsx or CSV.")
        elif options.sheet is not None:
            raise FileError("it is a text file, which has no sheets. Leave out --sheet.")
        else:
            grid = delimited.split(text, _wanted(options, sentences))
    except FileError as error:
        raise FileError(f"{source}: {error}") from error
    place = f"{source}, sheet {grid.sheet!r}" if grid.sheet else str(source)
    return Table(grid, place, options, sentences)


def _wanted(options: TableOptions, sentences: Sequence[Sentence]) -> list[str]:
    return options.columns + [name for sentence in sentences for name in sentence.columns]


class Table:
    """The rows below the header, items or not, and what the options make of each column.

    Attributes:
        summed: the columns that must hold numbers.
        limited: those of them that have a limit, where an empty cell is 0.
        named: the columns that any option names, other than to group or pick items in a rule.
        name_column: that of the items' names, or None.
        left_out: the reason for each row that is not an item, by its position in `rows`.
        units: the text of a row of units, by column.
    """

    def __init__(
        self, grid: Grid, place: str, options: TableOptions, sentences: Sequence[Sentence]
    ) -> None:
        if not grid.rows:
            raise FileError(f"{place} is empty")
        self.grid, self.place, self.options, self.account = grid, place, options, Account()
        position = find_header(grid.rows, wanted := _wanted(options, sentences)).position
        self.header = Header.at(grid.rows, position)
        self.titles, self.rows = self.header.titles(wanted), grid.rows[position + 1 :]
        self.left_out: dict[int, str] = {}
        self.units: dict[int, str] = {}
        self.summed = self.all_parts(options.summed)
        self.sentences = [self._settled(sentence) for sentence in sentences]
        sums = [s.column for s in self.sentences if s.measure == "sum"]
        self.limited = self.all_parts([*(bound.column for bound in options.bounds), *sums])
        self.summed = self.all_parts(
            [*options.summed, *(s.column for s in self.sentences if s.column)]
        )
        self.named = {*self.summed, *map(self.column, options.ties)}
        self.name_column = (
            self._likely_names() if options.name is None else self.column(options.name)
        )

    def column(self, name: str) -> int:
        """Return the position of the one column that the user means by `name`."""
        found = self.header.find(name)
        if not found:
            raise FileError(f"{self.place} has no column {name!r}. {suggestion(name, self.titles)}")
        if len(found) > 1:
            titles = [repr(self.titles[j]) for j in found]
            distinct = len(set(titles)) == len(titles) and len(self.header.rows) > 1
            raise FileError(
                f"{self.place}, row {self.header.rows[-1].number}: columns {_letters(found[0])} "
                f"and {_letters(found[1])} are both called {name!r}. "
                + (f"Name one of {some(titles)}." if distinct else "Rename one of them.")
            )
        return found[0]

    def parts(self, name: str) -> list[int]:
        """Return the column of numbers with this name, or those that a band divides it into."""
        found = self.header.find(name)
        return (len(found) > 1 and self.header.parts(found)) or [self.column(name)]

    def all_parts(self, names: Iterable[str]) -> list[int]:
        """Return the columns of numbers that any of these names stands for."""
        return sorted({j for name in names for j in self.parts(name)})

    def _settled(self, rule: Sentence) -> Sentence:
        """Check the columns of a rule, and settle a keyword that is also a column's name."""
        find, keyword = self.header.find, f"{rule.measure} {rule.column}".strip()
        if rule.measure == "average" and find(keyword) and not find(rule.column):
            text = f'"{rule.text[: len(keyword)]}"{rule.text[len(keyword) :]}'
            rule = rule._replace(text=text, measure="sum", column=keyword)
        elif rule.measure != "sum" and find(keyword):
            self.account.warn(
                f"In {rule.text!r}, {rule.measure!r} is the keyword. "
                f'For the column of that name, write "{keyword}" in quotes.'
            )
        for name in rule.columns:
            if not find(name):
                offers = list(self.titles)
                if name == rule.column and rule.measure == "sum":
                    offers += ["count", *(f"average {t}" for t in self.titles if t and " " in name)]
                advice = suggestion(name, offers)
                if {"per", "where"} & set(folded(name).split()):
                    advice = "'per' and 'where' come after the amount. " + advice
                elif name == rule.per and rule.where:
                    advice += " Put quotes around a value that holds 'per'."
                raise mistake(rule.text, f"{name!r} is no column of {self.place}. {advice}")
        return rule

    def where(self, row: Row, column: int | None = None) -> str:
        """Name a row or a cell."""
        place = f"{self.place}, row {row.number}"
        if column is None:
            return place
        title = self.titles[column] if column < len(self.titles) else ""
        return f"{place}, column {repr(title[:60]) if title else _letters(column)}"

    def fault(self, row: Row, column: int | None, message: str) -> FileError:
        """Return the error for a row or a cell."""
        return FileError(f"{self.where(row, column)}: {message}")

    def label(self, row: Row) -> str:
        """Return a row's name, or else its first text."""
        name = "" if self.name_column is None else row.text(self.name_column)
        texts = (as_text(cell) for cell in row.cells if isinstance(cell, str))
        return name or next((text for text in texts if text and not parse_amount(text)), "")

    def is_excluded(self, row: Row) -> bool:
        """Whether the options exclude a row by its name."""
        return folded(self.label(row)) in {folded(str(name)) for name in self.options.exclude}

    def listed(self, rows: Iterable[Row]) -> str:
        """Name some rows."""
        return some_rows([(row.number, self.label(row)) for row in rows])

    def text(self, row: Row, column: int) -> str:
        """Return the text of a cell that counts, which must not be an error value."""
        if row.cell(column) is UNCOMPUTED:
            raise self.fault(
                row,
                column,
                "the formula has never been computed. Open the file in a spreadsheet program, "
                "recalculate it and save it, or type the value.",
            )
        if is_broken(row.cell(column)):
            message = f"the cell shows the error {row.text(column)}. Mend it, or type the value."
            raise self.fault(row, column, message)
        return row.text(column)

    def check_widths(self, rows: Sequence[Row]) -> None:
        """Refuse a row that a stray delimiter has shifted to the right."""
        width = len(self.titles)
        ragged = len({len(row.cells) for row in rows}) > 1
        for row in rows if self.grid.delimiter else ():
            # Under a last column that may be empty, even an empty cell too many can be a shift.
            if is_filled(row.cells[width:]) or (
                len(row.cells) > width and ragged and width - 1 not in self.summed
            ):
                raise self.fault(
                    row,
                    None,
                    f"it has {len(row.cells)} cells, but the header has {width}. Put double "
                    f"quotes around a name or a number that holds {self.grid.delimiter!r}.",
                )

    def _likely_names(self) -> int | None:
        free = [j for j in range(len(self.titles)) if j not in self.named]
        spellings = {j: (folded(self.titles[j]), folded(self.header.own[j])) for j in free}
        named, numbered = (
            [j for title in titles for j in free if title in spellings[j]]
            for titles in (words.NAME_TITLES, words.ID_TITLES)
        )
        return next(iter(named or self._columns_of_names(free) or numbered), None)

    def _columns_of_names(self, columns: Sequence[int]) -> list[int]:
        """Return the first column that is mostly distinct words, in the rows that have numbers."""
        rows = [row for row in self.rows if any(parse_amount(row.cell(j)) for j in self.summed)]
        for j in columns:
            cells = {row.cell(j) for row in rows if isinstance(row.cell(j), str)}
            count = sum(1 for row in rows if row.cell(j) != "" or not self._names_total(row))
            if sum(map(_is_name, cells)) > count / 2:
                return [j]
        return []

    @staticmethod
    def _names_total(row: Row) -> bool:
        return any(isinstance(c, str) and words.NEAR_TOTAL.search(c.casefold()) for c in row.cells)


def _is_name(text: str) -> bool:
    amount = parse_amount(text)
    return any(map(str.isalpha, text)) and (not amount or bool(amount.multiple and not amount.unit))


def is_broken(cell: Any) -> bool:
    """Whether a cell is an error value, or a formula with no value."""
    if isinstance(cell, Broken):
        return True
    text = cell.strip() if isinstance(cell, str) else ""
    is_tag = text.startswith("#") and text != text.upper()  # such as #urgent!
    return not is_tag and bool(words.ERROR.fullmatch(text.casefold()))


def _letters(column: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, AA for 26."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
