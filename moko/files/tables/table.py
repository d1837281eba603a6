"""A table with its header found: columns by name, and faults that say where they are."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from moko.base.errors import FileError, MokoError, OptionError
from moko.base.names import folded, suggestion, tidy
from moko.files.tables import delimited, frames, words
from moko.files.tables.account import Account, some_rows
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grammar.measures import (
    Measure,
    all_terms,
    parse_measure,
    possible_names,
    summed,
)
from moko.files.tables.grammar.phrases import Misread, Phrase, mistake
from moko.files.tables.grammar.sentences import Sentence, parse_rule
from moko.files.tables.grid import UNCOMPUTED, Broken, Grid, Row, as_text, is_filled
from moko.files.tables.header import Header, find_header
from moko.files.tables.naming import likely_names
from moko.files.tables.options import TableOptions, about, concerning
from moko.files.tables.references import is_reference, look_up
from moko.files.tables.workbook import Workbook, read_sheet
from moko.files.text import decode, is_workbook, read_bytes
from moko.front.in_words import some
from moko.problem.projects import SEPARATOR


def open_table(source: Any, options: TableOptions) -> "Table":
    """Return the table in a file or a data frame."""
    if not isinstance(source, str | os.PathLike):
        return Table(frames.frame_grid(source), "the table", options)
    data, book = read_bytes(source), None
    with concerning(options.encoding, MokoError):
        text = None if is_workbook(data) else decode(data, source, options.encoding)
    try:
        if text is None:
            grid = read_sheet(book := Workbook(data), options.sheet, _wanted(options))
        elif "\0" in text or text.lstrip()[:9].lower().startswith(("<?xml", "<html", "<!doctype")):
            raise FileError("it is neither a workbook nor CSV text. Save it again as xlsx or CSV.")
        elif options.sheet is not None:
            message = "it is a text file, which has no sheets. Leave out --sheet."
            raise about(options.sheet, FileError(message))
        else:
            grid = delimited.split(text, _wanted(options))
    except FileError as error:
        error.args = (f"{source}: {error}",)
        raise
    place = f"{source}, sheet {grid.sheet!r}" if grid.sheet else str(source)
    return Table(grid, place, options, book)


def _wanted(options: TableOptions) -> list[str]:
    """Return the titles that the options may speak of, as far as that shows without a header."""
    names, measures = options.columns, options.measures
    for text in options.rules:
        with suppress(OptionError):
            rule = parse_rule(text, Header())
            names += rule.columns
            measures += [rule.subject]
    return names + [name for text in measures for name in possible_names(text)]


class Goal(NamedTuple):
    """An objective."""

    name: str
    sense: str
    measure: Measure


class Table:
    """The rows below the header, items or not, and what the options make of each column.

    Attributes:
        goals, bounded, sentences: the objectives, what each limit is on, and the rules in words.
        summed: the columns that must hold numbers.
        limited: those of them that have a limit, where an empty cell is 0.
        named: the columns that any option names, other than to group or pick items in a rule.
        name_column, project_column: those of the items' names and of their projects, or None.
        left_out: the reason for each row that is not an item, by its position in `rows`.
        units: the text of a row of units, by column.
        referred: the value of each limit that names a cell.
        limit_cells: the row number and column of those cells that are on this sheet.
    """

    def __init__(
        self, grid: Grid, place: str, options: TableOptions, book: Workbook | None = None
    ) -> None:
        if not grid.rows:
            raise FileError(f"{place} is empty")
        self.grid, self.place, self.options, self.account = grid, place, options, Account()
        position = find_header(grid.rows, wanted := _wanted(options)).position
        self.header = Header.at(grid.rows, position)
        self.titles, self.rows = self.header.titles(wanted), grid.rows[position + 1 :]
        self.left_out: dict[int, str] = {}
        self.units: dict[int, str] = {}
        self.goals = [
            Goal(tidy(text), sense, self._measure(text, "objective"))
            for text, sense in options.objectives
        ]
        self.bounded = [self._measure(bound.column, "limit") for bound in options.bounds]
        self.sentences = [self._checked(parse_rule(text, self.header)) for text in options.rules]
        limited = [*self.bounded, *(s.measure for s in self.sentences if not s.averaged)]
        others = [goal.measure for goal in self.goals] + [s.measure for s in self.sentences]
        self.limited, self.summed = self.parts_of(limited), self.parts_of(limited + others)
        self.project_column = None if options.project is None else self.column(options.project)
        marks = [str(n) for n in (options.quantity, options.divisible) if self.has_column(n)]
        self.named = {*self.summed, *map(self.column, [*options.ties, *marks])}
        self.named |= set() if self.project_column is None else {self.project_column}
        self.name_column = likely_names(self) if options.name is None else self.column(options.name)
        if self.name_column == self.project_column:
            self.name_column = None
        self.referred: dict[str, Any] = {}
        self.limit_cells: set[tuple[int, int]] = set()
        for bound in options.bounds:
            self._look_up(book, bound.amount, bound.amount)
        for rule in self.sentences:
            self._look_up(book, rule.amount, rule.text)

    def _look_up(self, book: Workbook | None, amount: Any, typed: Any) -> None:
        if is_reference(amount) and self.has_column(amount) and not (book and book.ranges):
            raise mistake(typed, "columns go on the left, as in 'capex - opex <= 0'", "limit")
        if book and is_reference(amount):
            with concerning(typed, MokoError):
                self.referred[amount], place = look_up(book, amount, self.grid.sheet)
            if place and place[0] == self.grid.sheet:
                self.limit_cells.add(place[1:])

    def amount(self, typed: Any) -> Any:
        """Return a limit as it was typed, or what the cell holds that it names."""
        return self.referred.get(typed, typed) if isinstance(typed, str) else typed

    def has_column(self, name: Any) -> bool:
        """Whether an option, which may also be something else, names a column."""
        return isinstance(name, str) and bool(self.header.find(name))

    def column(self, name: str) -> int:
        """Return the position of the one column that the user means by `name`."""
        found = self.header.find(name)
        if not found:
            advice = suggestion(name, self.titles)
            raise about(name, FileError(f"{self.place} has no column {name!r}. {advice}"))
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

    def parts_of(self, measures: Iterable[Measure]) -> list[int]:
        """Return the columns of numbers that any of these measures adds up."""
        return sorted({j for m in measures for name in summed(m) for j in self.parts(name)})

    def _measure(self, text: str, kind: str) -> Measure:
        try:
            measure = parse_measure(Phrase.of(tidy(text)), self.header)
        except Misread as error:
            raise mistake(text, str(error), kind) from None
        with concerning(text, FileError):
            for term in all_terms(measure):
                if term.column:
                    self.parts(term.column)
        return measure

    def _checked(self, rule: Sentence) -> Sentence:
        """Check the columns of a rule, and point out a keyword that is also a column's name."""
        keywords = ["count"] if any(t.kind == "count" for t in all_terms(rule.measure)) else []
        keywords += [f"average {rule.subject}"] if rule.averaged else []
        for keyword in filter(self.has_column, keywords):
            self.account.warn(
                f"In {rule.text!r}, {keyword.split()[0]!r} is the keyword. "
                f'For the column of that name, write "{keyword}" in quotes.'
            )
        for name in rule.columns:
            if not self.has_column(name):
                offers = list(self.titles)
                if name == rule.subject and not rule.averaged:
                    offers += ["count", *(f"average {t}" for t in self.titles if t and " " in name)]
                advice = suggestion(name, offers)
                if {"per", "where"} & set(folded(name).split()):
                    advice = "'per' and 'where' come after the amount. " + advice
                elif name == rule.per and rule.where:
                    advice += " Put quotes around a value that holds 'per'."
                elif name.count("(") != name.count(")"):
                    advice += " A rule has no brackets, and 'and' binds more tightly than 'or'."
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
        columns = self.project_column, self.name_column
        name = SEPARATOR.join(text for j in columns if j is not None and (text := row.text(j)))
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
