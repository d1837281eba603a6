"""The numbers in a table's columns. Nothing that could be read two ways is guessed."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial
from typing import Any

import numpy as np

from moko.base.arrays import Floats
from moko.base.decimals import SUM_LIMIT, Exact, plain, whole
from moko.base.errors import FileError, OptionError
from moko.files.tables import words
from moko.files.tables.amounts import OF_TOTAL, Amount, marks_shown, parse_amount
from moko.files.tables.grid import Percentage, Row
from moko.files.tables.table import Table
from moko.files.tables.units import ColumnUnit
from moko.front import in_words
from moko.front.in_words import some

_MARK_NAMES = {".": "point", ",": "comma"}
_FLAGS = {"true": Amount(1, 1), "false": Amount(0, 0)}
_ZERO = Amount(0, 0)
_PLAIN = re.compile(r"\s*-?[0-9]*\.?[0-9]*\s*")
_DOLLARS = re.compile(r"^[-( ]*(US)?[$£]")
_NO_AMOUNT = {"!": ". Only a workbook has cells to name.", ":": ". Only a sweep takes a range."}
_WITH_UNIT = re.compile(r"-?[0-9][0-9.,' ]*[^\W\d]\D*")

Pairs = list[tuple[Row, Amount]]


class Numbers:
    """Reads the summed columns of a table, each in the unit that its header states."""

    def __init__(self, table: Table) -> None:
        self._table, self._decimal = table, table.options.decimal
        self._amounts = cache(partial(_amounts, table.rows))
        self._shown = cache(lambda column: marks_shown(self._amounts(column).values()))
        self._told: set[int] = set()

    def _mark(self, column: int) -> str | None:
        """Return the decimal mark that is given, or that this column or else the others show."""
        shown = self._shown(column) or set().union(*map(self._shown, self._table.summed))
        return self._decimal or (min(shown) if len(shown) == 1 else None)

    def _captions(self, column: int) -> tuple[str, str]:
        return self._table.units.get(column, ""), self._table.titles[column]

    def _unit(self, column: int) -> ColumnUnit:
        return ColumnUnit(self._captions(column), self._amounts(column).values())

    def scale(self, name: str) -> int:
        """Return how many a bare 1 stands for in a column."""
        return self._unit(self._table.parts(name)[0]).scale

    def unit(self, name: str) -> str:
        """Return what a row of units says of a column."""
        return self._captions(self._table.parts(name)[0])[0]

    def has_number(self, row: Row, column: int) -> bool:
        """Whether a cell of a summed column holds a number."""
        return self._amounts(column)[row.number] is not None

    def rough(self) -> Floats:
        """Return all rows as floats, NaN where there is no number, to look for totals in."""
        columns = []
        for j in self._table.summed:
            mark, unit = self._mark(j), self._unit(j)
            cells = zip(self._table.rows, self._amounts(j).values(), strict=True)
            values = (a and unit.value(a, mark or self._likely(row, j)) for row, a in cells)
            columns.append([v if v and -SUM_LIMIT < v < SUM_LIMIT else _gap(v) for v in values])
        return np.array(columns, float).T

    def _likely(self, row: Row, column: int) -> str:
        return "," if "." in str(row.cell(column)) and self._table.grid.delimiter != "," else "."

    def values(self, name: str, rows: Sequence[Row], averaged: bool = False) -> list[Exact]:
        """Return the exact values of the column with this name, or the sums of its parts."""
        table, parts = self._table, self._table.parts(name)
        if len(parts) == 1:
            return self._column(parts[0], rows, parts[0] in table.limited and not averaged)
        for row in rows if averaged or parts[0] not in table.limited else ():
            if not any(table.text(row, j) for j in parts):
                raise self._no_number(row, parts[0])
        table.account.warn(
            f"{name!r} is the sum of {some([repr(table.titles[j]) for j in parts])}."
        )
        columns = [self._column(j, rows, empty_is_zero=True) for j in parts]
        return [whole(sum(values)) for values in zip(*columns, strict=True)]

    def known(self, name: str, rows: Sequence[Row]) -> list[Exact | None]:
        """Return the values of a column that is not added up, with None for a missing one."""
        table, column = self._table, self._table.column(name)
        filled = [row for row in rows if not words.is_missing(table.text(row, column))]
        values = self._column(column, filled, empty_is_zero=False)
        found = dict(zip((row.number for row in filled), values, strict=True))
        return [found.get(row.number) for row in rows]

    def _column(self, column: int, rows: Sequence[Row], empty_is_zero: bool) -> list[Exact]:
        """Return the exact values of a column, or refuse it at its first doubtful cell."""
        table, mark, unit = self._table, self._mark(column), self._unit(column)
        pairs = self._cells(column, rows, empty_is_zero)
        self._check_units(column, [(r, unit.meant(a) if a.multiple else a) for r, a in pairs])
        self._check_multiples(column, unit, pairs)
        values = []
        for row, amount in pairs:
            value = unit.value(amount, mark)
            if value is None:
                raise self._other_mark(row, column, pairs)
            if mark is None and amount.is_ambiguous and not self._has_point(row.text(column)):
                raise table.fault(
                    row,
                    column,
                    f"{row.text(column)!r} could be {plain(amount.point or 0)} or "
                    f"{plain(amount.comma or 0)}. Pass --decimal . for the first, or "
                    "--decimal , for the second.",
                )
            values.append(value)
        if pairs and column not in self._told:
            self._told.add(column)
            self._tell_conversion(column, unit, pairs, values)
        return values

    def _tell_conversion(
        self, column: int, unit: ColumnUnit, pairs: Pairs, values: Sequence[Exact]
    ) -> None:
        """Give the boldest example of a text that was more than a plain number."""
        converted = (
            (bool(amount.multiple and unit.doubt(amount)), bool(amount.multiple), -i)
            for i, (row, amount) in enumerate(pairs)
            if isinstance(cell := row.cell(column), str) and not _PLAIN.fullmatch(cell)
            if amount is not _ZERO
        )
        if boldest := max(converted, default=None):
            (row, amount), account = pairs[-boldest[2]], self._table.account
            (account.warn if boldest[0] else account.state)(
                f"In {self._table.titles[column]!r}, {row.text(column)!r} is read as "
                f"{in_words.amount(plain(values[-boldest[2]]))}.{unit.doubt(amount)}"
            )

    def _cells(self, column: int, rows: Sequence[Row], empty_is_zero: bool) -> Pairs:
        table, pairs, zeros = self._table, [], []
        for row in rows:
            if (amount := self._amounts(column)[row.number]) is None:
                text, amount = table.text(row, column), _ZERO
                if text not in words.DASHES and (text or not empty_is_zero):
                    raise self._no_number(row, column)
                zeros.append(row)
            elif amount.point != 0 and (row.number, column) in table.grid.covered:
                raise table.fault(
                    row,
                    column,
                    f"{row.text(column)} is merged over several rows, so it could be for each or "
                    "for all together. Unmerge the cell, and give each row its own number.",
                )
            pairs.append((row, amount))
        short = [row for row in zeros if len(row.cells) <= column]
        if len(short) == 1 and len(zeros) == 1 and table.grid.delimiter:
            message = "the row ends before this column, so a cell is missing. Type 0 if it is this."
            raise table.fault(short[0], column, message)
        if zeros and not any(self._amounts(column).values()):
            raise self._no_number(zeros[0], column)
        if zeros:
            title = table.titles[column]
            table.account.warn(f"{title!r} is empty or a dash, so 0, in {table.listed(zeros)}.")
        return pairs

    def _has_point(self, text: str) -> bool:
        """Whether custom settles `1.250`, between commas, or `$1,250`."""
        return bool(_DOLLARS.search(text)) if "," in text else self._table.grid.delimiter == ","

    def _no_number(self, row: Row, column: int) -> FileError:
        if _WITH_UNIT.fullmatch(text := row.text(column)):
            message = f"{text[:60]!r} is not a number. Move a unit to the header."
        elif text:
            cause = " but a missing value" if words.is_missing(text) else ""
            message = (
                f"{text[:60]!r} is not a number{cause}. Type a number there, or delete the row."
            )
        else:
            message = (
                "the cell is empty. Type a number there, 0 if there is none, or delete the row."
            )
        return self._table.fault(row, column, message)

    def _other_mark(self, row: Row, column: int, pairs: Pairs) -> FileError:
        other = next((r for r, amount in pairs if amount.mark == "."), None)
        if self._decimal or other is None:
            cause = f"is no number with a decimal {_MARK_NAMES[self._decimal or '.']}"
        else:
            cause = f"has a decimal comma, but {other.text(column)!r} in row {other.number} a point"
        message = f"{row.text(column)!r} {cause}. Write the whole column one way."
        return self._table.fault(row, column, message)

    def _check_units(self, column: int, pairs: Pairs) -> None:
        """A currency sign may be on some rows only, but 15 beside 12% could mean 15%."""
        first: dict[str, Row] = {}
        # A workbook holds the true value, so 0.15 among its percentages only lacks their format.
        shares: list[float] = [
            abs(c) for row, _ in pairs if isinstance(c := row.cell(column), Percentage)
        ]
        largest: float = max(1, *shares) if shares else 0
        for row, amount in pairs:
            if (value := amount.value(amount.mark)) and (
                amount.unit or not -largest <= value <= largest
            ):
                first.setdefault(amount.unit, row)
        if "%" not in first:
            first.pop("", None)
        if len(first) > 1:
            one, other, *_ = first.values()
            raise self._table.fault(
                other,
                column,
                f"{other.text(column)!r} is not in the unit of {one.text(column)!r} in row "
                f"{one.number}. Write the whole column in one unit.",
            )

    def _check_multiples(self, column: int, unit: ColumnUnit, pairs: Pairs) -> None:
        """With no currency, a cost of 12m could as well be minutes or months."""
        if {a.unit + a.multiple for _, a in pairs} - {""} == {"m"}:
            row, amount = next(pair for pair in pairs if pair[1].multiple)
            if unit.meant(amount).multiple and unit.doubt(amount):
                message = (
                    "could be in millions or in a unit. Write M for millions, or the bare number."
                )
                raise self._table.fault(row, column, f"{row.text(column)!r} {message}")

    def limit(
        self, typed: Any, where: str, name: str, values: Sequence[Exact], total: Exact | None
    ) -> Exact:
        """Return the amount of a limit on a column with these values, in the column's unit.

        `total` is what a share is taken of, or None for a limit on the average. `where` names the
        limit in an error.
        """
        averaged = total is None
        text, of_total = OF_TOTAL.subn("", typed) if isinstance(typed, str) else (typed, 0)
        if (amount := parse_amount(text)) is None:
            advice = next((said for sign, said in _NO_AMOUNT.items() if sign in str(text)), "")
            raise OptionError(
                f"{where} is neither a number nor a share, such as 500 or 40%{advice}"
            )
        column = self._table.parts(name)[0]
        if amount.is_ambiguous and not self._decimal:
            mark, is_whole = self._mark(column), all(value.denominator == 1 for value in values)
            if mark == "," or (mark is None and is_whole == ("." in text)):
                raise OptionError(
                    f"{where} could be {plain(amount.point or 0)} or {plain(amount.comma or 0)}. "
                    "Leave out the thousands separator, or pass --decimal."
                )
        unit = self._unit(column)
        value = unit.value(amount, amount.mark or self._decimal) or 0
        if amount.unit != "%":
            self._check_limit(where, column, unit.meant(amount)._replace(point=value), values)
            if doubt := unit.doubt(amount):
                self._table.account.warn(
                    f"{text!r} is read as {in_words.amount(plain(value))}.{doubt}"
                )
            return value
        shown = any(cell and cell.unit == "%" for cell in self._amounts(column).values())
        stated = not shown and "%" in "".join(self._captions(column))  # where 20 is 20%
        fractions = all(-1 <= v <= 1 for v in values)
        as_amount = whole(100 * value) if stated and not fractions else value
        if averaged and (of_total or not (shown or stated or fractions)):
            raise OptionError(f"{where} is a share, but an average is limited by an amount")
        if (shown or stated) and not (averaged or of_total):
            raise OptionError(
                f"{where} could be an amount or a share, since the column holds percentages. "
                f"Write {plain(as_amount)} for the amount, or '{text} of total' for the share."
            )
        return as_amount if averaged else whole(Fraction(value) * (total or 0))

    def _check_limit(self, where: str, column: int, limit: Amount, values: Sequence[Exact]) -> None:
        """Refuse a limit in another currency, or one that seems to lack the column's k or M."""
        unit = self._unit(column)
        cells = [unit.meant(cell) for cell in self._amounts(column).values() if cell]
        units, value = {cell.unit for cell in cells} - {""}, limit.point or 0
        if limit.unit and units and limit.unit not in units:
            raise OptionError(f"{where} is not in the column's unit, {min(units)}")
        multiple = next((cell.multiple for cell in cells if cell.multiple), "")
        if limit.multiple or unit.scale > 1 or not all(0 < value < v for v in values if v):
            return
        if words.may_be_unit(limit.unit) and not units and any(values):
            raise OptionError(
                f"{where} is less than every item, if {limit.unit!r} is a unit. Write it in full."
            )
        if multiple and value > 0:
            raise OptionError(
                f"{where} is less than every item, whose amounts are written with {multiple}. "
                f"Write it in full, or as in {plain(value)}{multiple}."
            )


def _amounts(rows: Sequence[Row], column: int) -> dict[int, Amount | None]:
    """True and false count as 1 and 0, unless they are strays among other numbers."""
    amounts = {row.number: parse_amount(row.cell(column)) for row in rows}
    texts = {row.number: row.text(column).lower() for row in rows if not amounts[row.number]}
    flags = {number: _FLAGS[text] for number, text in texts.items() if text in _FLAGS}
    others = sum(1 for a in amounts.values() if a and a.point not in (0, 1))
    return amounts | flags if len(flags) > others else amounts


def _gap(value: Exact | None) -> float:
    return 0 if value == 0 else math.nan
