"""What is known of each row of a table, apart from how its numbers add up."""

import re
from collections import Counter
from enum import Enum, auto
from functools import cached_property

from moko.base.names import folded
from moko.files.tables import words
from moko.files.tables.amounts import names_currency, parse_amount, stated_scale
from moko.files.tables.grid import Row, as_text
from moko.files.tables.numbers import Numbers
from moko.files.tables.table import Table, is_broken

_USUAL = 0.6  # a column that this share of the rows fills describes the items
_SAMPLE = 1000
_RULED = re.compile(r"[-=_*:\u2013\u2014 ]*")


class Label(Enum):
    """What a row's name says."""

    NONE = auto()
    FAINT = auto()  # "All projects", or no name where other rows have one
    HINT = auto()  # "North total", but also "Total quality"
    TOTAL = auto()  # "Total"
    SUBTOTAL = auto()  # "Subtotal North"
    STATISTIC = auto()  # "Max"
    NEAR_BUDGET = auto()  # "IT budget", but also "Budget tool"
    BUDGET = auto()  # "Budget 2026"


class Evidence:
    """Facts about rows, which are given by their position in `table.rows`.

    Attributes:
        counts: how many summed cells of each row hold a number.
        hinted: how many rows have a word such as total in their names.
        goals: the columns of the objectives.
        worth: the columns that say what an item is good for, which a budget leaves empty.
    """

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.table, self.rows, self._numbers = table, table.rows, numbers
        self.counts = [sum(numbers.has_number(row, j) for j in table.summed) for row in self.rows]
        self.labels = [self._label(row) for row in self.rows]
        self.hinted = self.labels.count(Label.HINT)
        self.goals = table.parts_of(goal.measure for goal in table.goals)
        gains = table.parts_of(goal.measure for goal in table.goals if goal.sense == "max")
        free = [j for j in self.goals if j not in table.limited]
        self.worth = gains or free or self.goals or table.summed

    @cached_property
    def _projects(self) -> Counter[str]:
        column = self.table.project_column
        return Counter(() if column is None else (folded(row.text(column)) for row in self.rows))

    def is_option(self, row: Row) -> bool:
        """Whether a row names a project and an option, and neither as a total would."""
        table = self.table
        if table.project_column is None or table.name_column is None:
            return False
        project, option = (folded(row.text(j)) for j in (table.project_column, table.name_column))
        if self._projects[project] == 1:
            is_total = words.LABEL.search(f"{project} {option}") or words.STATISTIC.fullmatch(
                project
            )
        else:
            is_total = words.NEAR_TOTAL.search(option) or words.TOTAL.fullmatch(project)
        return bool(project and option and not is_total)

    def _label(self, row: Row) -> Label:
        if self.is_option(row):  # which may well be called Maximum or Budget
            return Label.NONE
        column, project = self.table.name_column, self.table.project_column
        name = "" if column is None else row.text(column).casefold()
        if not name and project is not None and self._projects[folded(row.text(project))] == 1:
            name = row.text(project).casefold()
        texts = [name] if name else [as_text(c).casefold() for c in row.cells if isinstance(c, str)]
        # A label may also stand in the first column, beside a count in the column of names.
        text = " ".join(dict.fromkeys([row.text(0).casefold(), *texts]))
        unnamed = column is not None and not name
        if words.LABEL.search(text) or text == "計":
            for label, found in (
                (Label.SUBTOTAL, words.SUBTOTAL.search(text)),
                (Label.BUDGET, any(map(words.BUDGET.fullmatch, texts))),
                (Label.TOTAL, any(map(words.TOTAL.fullmatch, texts))),
                (Label.HINT, words.NEAR_TOTAL.search(text)),
                (Label.FAINT, words.FAINT_TOTAL.search(text) or unnamed),
                (Label.NEAR_BUDGET, words.NEAR_BUDGET.search(" ".join(texts))),
            ):
                if found:
                    return label
        if any(map(words.STATISTIC.fullmatch, texts)):
            return Label.STATISTIC
        return Label.FAINT if unnamed else Label.NONE

    def own_texts(self, i: int) -> dict[int, str]:
        """Return what a row's cells show, without dashes and what is merged from above."""
        row, covered = self.rows[i], self.table.grid.covered
        return {
            j: text
            for j, cell in enumerate(row.cells)
            if (row.number, j) not in covered and not _RULED.fullmatch(text := as_text(cell))
            if text not in words.DASHES
        }

    def lacks_value(self, i: int) -> bool:
        """Whether a cell stands for a number or a name that is not known, as tbd and #REF! do."""
        row, table = self.rows[i], self.table
        return any(
            is_broken(row.cell(j)) or words.UNKNOWN.fullmatch(row.text(j).casefold())
            for j in table.summed
        ) or (table.name_column is not None and is_broken(row.cell(table.name_column)))

    def is_spare(self, i: int) -> bool:
        """Whether a row has no name, and only the zeros or errors of formulas filled down."""
        row, column = self.rows[i], self.table.name_column
        if column is None or row.text(column):
            return False
        cells = [row.cell(j) for j in self.own_texts(i)]
        return all(is_broken(c) or ((a := parse_amount(c)) and a.point == 0) for c in cells)

    def lacks_goal(self, i: int) -> bool:
        """Whether a row leaves an objective empty, which an item must not."""
        row, limited = self.rows[i], self.table.limited
        return any(not row.text(j) for j in self.goals if j not in limited)

    def repeats_header(self, i: int) -> bool:
        """Whether a row has a header row's titles in the summed columns."""
        row, summed = self.rows[i], self.table.summed
        return any(
            all(folded(row.text(j)) == folded(titles.text(j)) for j in summed)
            and any(map(titles.text, summed))
            and (not self.counts[i] or row.cells == titles.cells)
            for titles in self.table.header.rows
        )

    def is_caption(self, i: int) -> bool:
        """Whether a row says more about the columns: their units, their year or their numbers."""
        table, texts = self.table, self.own_texts(i)
        summed = [texts[j] for j in table.summed if j in texts]
        unnamed = table.name_column is not None and table.name_column not in texts
        if not summed or (
            self.lacks_value(i) and (not unnamed or any(map(is_broken, self.rows[i].cells)))
        ):
            return False
        if len(texts) > 2 and [*texts.values()] == [str(n + 1) for n in range(len(texts))]:
            following = self.rows[i + 1 : i + 2] if table.name_column is not None else []
            return any(not parse_amount(table.label(row)) and table.label(row) for row in following)
        amounts = [text for text in summed if parse_amount(text)]
        if unnamed:
            scales = (
                stated_scale(t) > 1 or (len(t) == 4 and words.PART.fullmatch(t)) for t in amounts
            )
            return len(amounts) == self.counts[i] and all(scales)
        # With a name, it could be an item whose numbers are mistyped.
        is_unit = any(names_currency(text) or "%" in text for text in summed)
        has_numbers = self.counts[i] or any(map(parse_amount, texts.values()))
        digits = all(any(map(str.isdigit, text)) for text in summed)
        return (is_unit or len(summed) > 1) and not (has_numbers or digits)

    def is_set_apart(self, i: int) -> bool:
        """Whether an empty row comes before this one."""
        above = self.rows[i - 1]
        breaks = sum(c.count("\n") for c in above.cells) if self.table.grid.delimiter else 0
        return i > 0 and self.rows[i].number > above.number + breaks + 1

    def is_covered(self, i: int) -> bool:
        """Whether a row lies under the merged name of the row above, and adds nothing to it."""
        covered = (self.rows[i].number, self.table.name_column) in self.table.grid.covered
        return covered and not self.table.named.intersection(self.own_texts(i))

    def adds(self, i: int) -> bool:
        """Whether a formula in a summed cell adds up other rows."""
        number, adding = self.rows[i].number, self.table.grid.adding
        return bool(adding) and any((number, j) in adding for j in self.table.summed)

    @cached_property
    def _sample(self) -> list[Row]:
        return [row for i, row in enumerate(self.rows) if self.counts[i]][:_SAMPLE]

    @cached_property
    def described(self) -> list[int]:
        """The columns, other than names and sums, that nearly all items fill, such as an ID."""
        table, full = self.table, self._sample
        return [
            j
            for j in range(len(table.titles))
            if j not in table.summed and j != table.name_column
            if sum(row.cell(j) != "" for row in full) >= _USUAL * len(full)
        ]

    @cached_property
    def descriptions(self) -> set[int]:
        """Those of them that hold IDs or words, and not just more amounts."""
        return {
            j
            for j in self.described
            if words.ID_TITLE.search(folded(self.table.titles[j]))
            or not all(parse_amount(row.cell(j)) for row in self._sample if row.text(j))
        }

    def is_described(self, i: int) -> bool:
        """Whether a row has a name, and some other amount or half the descriptions of an item."""
        filled = self.own_texts(i).keys() & {self.table.name_column, *self.described}
        if self.table.name_column not in filled:
            return False
        texts = len(filled & self.descriptions)
        return len(filled) > 1 + texts or 2 * texts >= max(1, len(self.descriptions))

    def heads(self, i: int, member: int) -> bool:
        """Whether a row is named for a member's group, or numbered a level above it."""
        row, other = self.rows[i], self.rows[member]
        name = f" {folded(self.table.label(row))} "
        return any(
            f" {text} " in name or _outlines(folded(row.text(j)).rstrip(".)"), text)
            for j in self.described
            if (text := folded(other.text(j)))
        )

    def is_bare(self, i: int, member: int) -> bool:
        """Whether a row leaves empty what a member and most other items fill."""
        row, other = self.rows[i], self.rows[member]
        return any(other.text(j) and not row.text(j) for j in self.described)

    @cached_property
    def _mentioned(self) -> set[str]:
        options = self.table.options
        columns = map(self.table.column, options.needs + options.conflicts)
        cells = {as_text(row.cell(j)) for j in columns for row in self.rows}
        listed = [part for cell in cells for part in (cell, *re.split("[;,|]| or ", cell))]
        return {folded(str(name)) for name in (*listed, *options.include)} - words.NO_ITEM

    def is_tied(self, i: int) -> bool:
        """Whether a rule speaks of a row, or the row holds one. Only items take part in rules."""
        if self.is_option(self.rows[i]):
            return True
        table, texts = self.table, self.own_texts(i)
        ties = {table.column(name) for name in table.options.ties}
        if any(folded(texts[j]) not in words.NO | words.NO_ITEM for j in ties & texts.keys()):
            return True
        others = texts.keys() - table.named
        return any(folded(texts[j]) in self._mentioned for j in others)


def _outlines(upper: str, lower: str) -> bool:
    """Whether two numbers are of a section and of a line in it.

    >>> _outlines("2", "2.1"), _outlines("b", "b1"), _outlines("ii", "4"), _outlines("2", "21")
    (True, True, True, False)
    """
    if re.fullmatch("[a-z]|[ivx]+", upper):
        return any(map(str.isdigit, lower))
    return bool(upper and re.fullmatch(rf"{re.escape(upper)}(?:[.-]|(?<![0-9]))[0-9]+", lower))
