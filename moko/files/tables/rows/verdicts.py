"""Decide which rows of a table are items.

Either mistake would give a wrong front, so a row on which the evidence is split is refused.
"""

import numpy as np

from moko.base.decimals import SUM_LIMIT
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grid import Row
from moko.files.tables.numbers import Numbers
from moko.files.tables.rows.evidence import Evidence, Label
from moko.files.tables.rows.odd_items import warn_of_odd_items
from moko.files.tables.rows.totals import Totals
from moko.files.tables.table import Table

# Why a row is left out, as the account says it.
HEADER, UNITS = "part of the header", "units or captions"
HEADING, NOTE = "a heading or a note, with no numbers", "a note below the table"
TOTAL, BUDGET = "totals of other rows", "a budget (only the options set limits)"
COVERED, EXCLUDED = "part of the merged row above", "excluded"
SPARE = "empty, but for dashes, zeros or formulas"

_LEVELS = 5  # of totals within totals
_STATISTICS = 20  # the most rows that are tested for holding a maximum or the like
_LIKE_TOTALS = (
    "the row's numbers look like totals of other rows. Delete the row or name it 'Total'; "
    "if it is an item, move it away from the rows that it adds up."
)
_NO_TOTALS = (
    "the row is named like a row of totals, but its numbers are not totals. "
    "Delete the row, or rename it if it is an item."
)
_LIKE_BUDGET = (
    "the row is named like a budget, and exceeds every item. "
    "Delete the row, or rename it if it is an item."
)


def item_rows(table: Table, numbers: Numbers) -> list[Row]:
    """Return the rows that are items, and note the others in `table.left_out`."""
    if not table.summed:
        _without_sums(Evidence(table, numbers))
    elif table.rows:
        (verdicts := _Verdicts(table, numbers)).reach()
        warn_of_odd_items(verdicts.evidence)
    return [row for i, row in enumerate(table.rows) if i not in table.left_out]


def _without_sums(evidence: Evidence) -> None:
    """Where items are only counted, a row's name and its empty cells are all there is to go by."""
    table = evidence.table
    for i, row in enumerate(table.rows):
        if evidence.labels[i] in (Label.TOTAL, Label.SUBTOTAL):
            table.left_out[i] = TOTAL
        elif row.cells == table.header.rows[-1].cells:
            table.left_out[i] = HEADER
    warn_of_odd_items(evidence)


class _Verdicts:
    """Rows are judged by their own cells first, and then by how the rest add up.

    Attributes:
        first, last: the first and the last row with a number.
        largest: the greatest numbers of the rows that nothing speaks against.
    """

    def __init__(self, table: Table, numbers: Numbers) -> None:
        self.table, self.out = table, table.left_out
        self.evidence = Evidence(table, numbers)
        self._captions()
        self.values = numbers.rough()  # which depend on the units
        self.worth = [table.summed.index(j) for j in self.evidence.worth]
        self.limited = [table.summed.index(j) for j in table.limited]
        self.worthless = np.all(np.nan_to_num(self.values[:, self.worth]) == 0, axis=1)
        plain = np.array([label is Label.NONE for label in self.evidence.labels])
        self.largest = np.nan_to_num(self.values[plain & ~self.worthless]).max(axis=0, initial=0)
        amounts = (parse_amount(table.amount(bound.amount)) for bound in table.options.bounds)
        self.limits = [
            a.point for a in amounts if a and a.point and a.unit != "%" and 0 < a.point < SUM_LIMIT
        ]
        self.holding_limits = {number for number, j in table.limit_cells if j in table.summed}
        numbered = [i for i in self._undecided() if self.evidence.counts[i]] or [len(table.rows)]
        self.first, self.last = numbered[0], numbered[-1]

    def reach(self) -> None:
        apart = False
        for i in self._undecided():
            apart |= i > self.last and (self.evidence.is_set_apart(i) or self._is_closed(i))
            if reason := self._by_content(i, below=apart):
                self.out[i] = reason
        self._totals()
        self._footer()

    def _undecided(self) -> list[int]:
        return [i for i in range(len(self.table.rows)) if i not in self.out]

    def _is_closed(self, i: int) -> bool:
        return i > 0 and self.evidence.labels[i - 1] is Label.TOTAL

    def _captions(self) -> None:
        """Leave out the rows under the header that only say more about the columns."""
        for i, row in enumerate(self.table.rows[:3]):
            if self.evidence.repeats_header(i):
                self.out[i] = HEADER
            elif self.evidence.is_caption(i) and self.evidence.labels[i] is not Label.BUDGET:
                self.out[i] = UNITS
                for j in self.table.summed:
                    self.table.units.setdefault(j, row.text(j))
            else:
                return

    def _by_content(self, i: int, below: bool) -> str | None:
        """Judge a row by its own cells. `below` says that it is set apart below all numbers."""
        evidence, label, count = self.evidence, self.evidence.labels[i], self.evidence.counts[i]
        adds = evidence.adds(i) and (label is not Label.NONE or not evidence.is_tied(i))
        if label is Label.SUBTOTAL or adds:
            return TOTAL
        if self.table.rows[i].number in self.holding_limits:
            return BUDGET
        if (not count or label is Label.FAINT) and evidence.repeats_header(i):
            return HEADER
        if self.table.grid.covered and evidence.is_covered(i):
            return COVERED
        if label is Label.FAINT and evidence.is_spare(i):
            return SPARE
        if count:
            return BUDGET if self._is_budget(i) else None
        if evidence.lacks_value(i):
            is_total = label is Label.TOTAL or (label is Label.HINT and evidence.hinted > 1)
            return TOTAL if is_total else BUDGET if label is Label.BUDGET else None
        return NOTE if below else self._without_numbers(i)

    def _without_numbers(self, i: int) -> str | None:
        """Tell a heading from an item whose numbers are missing, which is described like one."""
        evidence, table, texts = self.evidence, self.table, self.evidence.own_texts(i)
        summed = {j: texts[j] for j in table.summed if j in texts}
        if summed and summed == {j: unit for j, unit in table.units.items() if unit}:
            return UNITS
        if evidence.is_tied(i) and table.name_column in texts:
            return None
        if len(set(texts.values())) <= 1 or evidence.labels[i] in (Label.TOTAL, Label.HINT):
            return HEADING
        if summed:  # a sentence, which a comma has divided
            split = table.grid.delimiter and len(table.rows[i].cells) != len(table.titles)
            return NOTE if split and i > self.last and " " in "".join(texts.values()) else None
        heads = i + 1 < len(table.rows) and evidence.heads(i, i + 1)
        return HEADING if heads or not evidence.is_described(i) else None

    def _is_budget(self, i: int) -> bool:
        """A budget is worth nothing, and is named as one or is the size of one."""
        evidence, label, values = self.evidence, self.evidence.labels[i], self.values[i]
        if label is Label.BUDGET:
            return bool(self.worthless[i] or evidence.lacks_goal(i)) and not self._is_item(i)
        if not self.worthless[i] or label is Label.TOTAL or self._is_item(i):
            return False
        is_limit = any(limit in values for limit in self.limits)
        name = self.table.label(self.table.rows[i]).casefold()
        if label is Label.STATISTIC or words.NEAR_BUDGET.search(name):
            is_large = (values > self.largest)[self.limited].any()
            return bool(is_limit or is_large or np.isnan(values[self.worth]).all())
        return is_limit and i in (self.first, self.last)

    def _is_item(self, i: int) -> bool:
        return self.evidence.is_tied(i) or self.evidence.lacks_value(i)

    def _totals(self) -> None:
        """Take totals away level by level, since each hides the one above it."""
        labels, named = self.evidence.labels, (Label.TOTAL, Label.STATISTIC)
        for level in range(_LEVELS + 1):
            live = [i for i in self._undecided() if labels[i] not in named]
            if not live:
                return
            gone = {i for i, reason in self.out.items() if reason == TOTAL}
            totals = Totals(self.evidence, self.values, live, gone)
            found = totals.proven() if level < _LEVELS else set()
            subtotals = any(live[0] < i < live[-1] for i in gone)
            if subtotals and not found and level < _LEVELS:
                found = {live[p] for p in (0, len(live) - 1) if totals.adds_up_the_rest(p)}
            if not found:
                break
            self.out |= dict.fromkeys(found, TOTAL)
        for i in totals.doubtful(subtotals):
            self._doubt(i, _LIKE_TOTALS)
        if rows := [self.table.rows[i] for i in totals.suspicious() if i not in self.out]:
            self.table.account.warn(
                f"Items, though they add up their neighbours: {self.table.listed(rows)}. "
                "If they are subtotals, put that word in their names."
            )
        self._named_rows(totals)

    def _named_rows(self, totals: Totals) -> None:
        """Judge the rows called just Total, Max or Budget, now that the items are known."""
        labels, tested = self.evidence.labels, 0
        items = [i for i in totals.live if labels[i] is not Label.BUDGET] or totals.live
        for i in self._undecided():
            follows = self.out.get(i - 1) in (TOTAL, BUDGET)
            if labels[i] is Label.TOTAL and not (follows or totals.bears_out(i)):
                self._doubt(i, _NO_TOTALS)
            elif labels[i] is Label.TOTAL:
                self.out[i] = TOTAL
            elif labels[i] is Label.STATISTIC and not items[0] < i < items[-1]:
                if (tested := tested + 1) <= _STATISTICS and totals.is_statistic(i):
                    self.out[i] = TOTAL
            elif labels[i] is Label.BUDGET and not self._is_item(i):
                if follows and i > items[-1]:
                    self.out[i] = BUDGET
                elif len(items) > 2 and (self.values[i] > self.largest).all():
                    self._doubt(i, _LIKE_BUDGET)

    def _doubt(self, i: int, message: str) -> None:
        row, table = self.table.rows[i], self.table
        if not table.is_excluded(row):
            raise table.fault(row, table.name_column, message)
        self.out[i] = EXCLUDED

    def _footer(self) -> None:
        """Below the closing total or budget, a row that lacks an objective is no item."""
        footer = []
        for i in reversed(range(len(self.table.rows))):
            if i not in self.out:
                if not self.evidence.lacks_goal(i) or self._is_item(i):
                    return
                footer.append(i)
            elif self.out[i] == BUDGET or self.evidence.labels[i] is Label.TOTAL:
                self.out |= dict.fromkeys(footer, NOTE)
