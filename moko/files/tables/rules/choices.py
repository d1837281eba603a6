"""How much of each item may be taken, and what it means to have chosen one."""

from collections.abc import Sequence
from functools import cache

from moko.base.decimals import Exact, plain
from moko.base.errors import OptionError
from moko.base.names import folded, suggestion
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.numbers import Numbers
from moko.files.tables.options import about
from moko.files.tables.rules.items import TableItems
from moko.front.in_words import amount, counted
from moko.translation.linear import Variable
from moko.translation.reformulation.sums import Sum, total
from moko.translation.reformulation.symbols import Symbols


class Choices:
    """The items' variables, and the symbols by which rules ask whether they are chosen.

    Where a rule forbids an item, any part of it counts. Where one asks for it, a whole unit does.

    Attributes:
        has_units: whether some item may be taken in part or several times.
    """

    def __init__(self, items: TableItems, numbers: Numbers) -> None:
        self._owners, parts = items.owners, _divisible(items)
        most = enumerate(zip(items.names, _quantities(items, numbers, parts), strict=True))
        self.variables = [Variable(name, 0, upper, j not in parts) for j, (name, upper) in most]
        self.symbols = Symbols(self.variables.__getitem__)
        self.has_units = bool(parts) or any((v.upper or 0) > 1 for v in self.variables)
        self._one, self._several = cache(self._of_one), cache(self._of_several)

    def unit(self, j: int) -> Exact:
        """Return the least of an item that counts as having it: 1, or all if there is less."""
        return min(1, self.variables[j].upper or 1)

    def chosen(self, members: Sequence[int], whole: bool) -> Sum:
        """Return 1 if any part, or else a `whole` unit, of any of these items is taken."""
        whole = whole and not all(self.variables[j].integer for j in members)
        return self._several(tuple(members), whole)

    def number(self, members: Sequence[int], whole: bool) -> Sum:
        """Return how many of these items are chosen."""
        if not self.has_units:
            return Sum(dict.fromkeys(members, 1))
        return total(self._one(j, whole and not self.variables[j].integer) for j in members)

    def _of_one(self, j: int, whole: bool) -> Sum:
        if self.symbols.is_binary(j):
            return Sum.of(j)
        truth = self.symbols.truth
        return truth(self.unit(j) - Sum.of(j)) if whole else 1 - truth(Sum.of(j))

    def _of_several(self, members: tuple[int, ...], whole: bool) -> Sum:
        number, owners = self.number(members, whole), {self._owners[j] for j in members}
        are_options = len(owners) == 1 and "" not in owners
        return number if len(members) == 1 or are_options else 1 - self.symbols.truth(number)


def marked(items: TableItems, title: str) -> list[int]:
    """Return the items that a yes-or-no column marks."""
    table, column, found = items.table, items.table.column(title), []
    for j, row in enumerate(items.rows):
        if folded(text := table.text(row, column)) in words.YES:
            found.append(j)
        elif folded(text) not in words.NO:
            message = f"{text[:60]!r} is neither yes nor no. Type yes, or leave the cell empty."
            raise table.fault(row, column, message)
    return found


def _divisible(items: TableItems) -> set[int]:
    table, typed = items.table, items.table.options.divisible
    if not typed:
        return set()
    is_all = typed is True or (
        folded(typed) in ("all", "yes", "true") and not table.has_column(typed)
    )
    found = range(len(items.rows)) if is_all else marked(items, str(typed))
    table.account.state(
        f"{counted(len(found), 'item')} may be taken in part"
        + (", so HiGHS solves the model." if found else ".")
    )
    return set(found)


def _quantities(items: TableItems, numbers: Numbers, parts: set[int]) -> list[Exact]:
    table, typed, rows = items.table, items.table.options.quantity, items.rows
    if typed is None:
        return [1] * len(rows)
    counts = "'count' counts the units."
    if not table.has_column(typed):
        most = _number(items, typed, is_whole=len(parts) < len(rows))
        table.account.state(f"Up to {amount(plain(most))} units of each item are taken. {counts}")
        return [most] * len(rows)
    found, column = numbers.known(typed, rows), table.column(typed)
    for j, (row, value) in enumerate(zip(rows, found, strict=True)):
        if value is not None and (value < 0 or (value.denominator > 1 and j not in parts)):
            message = f"{row.text(column)!r} is no number of units. Type a whole number from 0 up."
            raise table.fault(row, column, message)
    table.account.state(f"Of each item, up to as many units are taken as its {typed!r}. {counts}")
    blanks = [j for j, value in enumerate(found) if value is None]
    dashes = [j for j in blanks if rows[j].text(column) in words.DASHES]
    for what, units, which in ("a dash", 0, dashes), ("empty", 1, sorted({*blanks} - {*dashes})):
        if which:
            listed = table.listed(rows[j] for j in which)
            table.account.warn(f"{typed!r} is {what}, so {units}, in {listed}.")
        for j in which:
            found[j] = units
    return [value or 0 for value in found]


def _number(items: TableItems, typed: object, is_whole: bool) -> Exact:
    number = parse_amount(typed)
    value = None if not number or number.unit or number.is_ambiguous else number.value(number.mark)
    if value is None or value <= 0 or (is_whole and value.denominator > 1):
        advice = "" if number else f" {suggestion(str(typed), items.table.titles)}"
        message = (
            f"the quantity {typed!r} is neither a column nor a whole number from 1 up.{advice}"
        )
        raise about(typed, OptionError(message))
    return value
