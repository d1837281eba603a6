"""The sum that a measure stands for, the amount of a limit on it, and both in words."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from moko.base.decimals import Exact, plain, whole
from moko.base.errors import OptionError
from moko.files.tables import words
from moko.files.tables.amounts import OF_TOTAL, parse_amount
from moko.files.tables.grammar.measures import Measure, Term, all_terms, summed
from moko.files.tables.grid import Percentage
from moko.files.tables.numbers import Numbers
from moko.files.tables.rules.choices import Choices
from moko.files.tables.rules.items import TableItems
from moko.front.in_words import amount, some
from moko.translation.linear import Terms
from moko.translation.reformulation.sums import Sum, total
from moko.translation.rounding.meaning import exact


class Measuring:
    """Works out measures over some of a table's items."""

    def __init__(self, items: TableItems, numbers: Numbers, choices: Choices) -> None:
        self.items, self.numbers, self._choices = items, numbers, choices
        self.every = range(len(items.rows))
        self._values = cache(lambda name: numbers.values(name, items.rows))

    def amounts(self, measure: Measure, members: Sequence[int], averaged: bool = False) -> Terms:
        """Return what a unit of each member adds to the columns and counts of a measure."""
        found: Terms = {}
        for kind, name, weight, _ in measure:
            if kind == "column" and averaged:  # other items need no number there
                values = self.numbers.values(name, [self.items.rows[j] for j in members], True)
            elif kind == "column":
                values = list(map(self._values(name).__getitem__, members))
            elif kind == "count":
                values = [1] * len(members)
            else:
                continue
            pairs = zip(members, values, strict=True)
            is_plain = weight == 1 and not found
            found = dict(
                pairs if is_plain else ((j, whole(found.get(j, 0) + weight * v)) for j, v in pairs)
            )
        return found

    def sum(self, measure: Measure, members: Sequence[int], wanted: bool) -> Sum:
        """Return a measure. Where more is `wanted`, only whole units make a group distinct."""
        result = Sum(self.amounts(measure, members))
        for term in measure:
            if term.kind == "distinct":
                groups, is_whole = self.groups(term.column, members), wanted == (term.weight > 0)
                chosen = (self._choices.chosen(group, is_whole) for group in groups.values())
                result += term.weight * total(chosen)
            elif term.inner:
                sign, groups = 1 if term.kind == "most" else -1, self.groups(term.column, members)
                parts = [sign * Sum(self.amounts(term.inner, group)) for group in groups.values()]
                result += sign * term.weight * self._choices.symbols.greatest(parts or [Sum({})])
        return result

    def groups(self, title: str, members: Sequence[int], rule: str = "") -> dict[str, list[int]]:
        """Return the members of each group, and point out those that are in none."""
        table, groups = self.items.table, self.items.categories.groups(title, members)
        if not groups and (rule or not any(self.items.categories.texts(table.column(title)))):
            raise OptionError(f"column {title!r} is empty for every item")
        if outside := set(members).difference(*groups.values()):
            rows = table.listed(self.items.rows[j] for j in sorted(outside))
            place = f"outside {rule!r}" if rule else "in no group"
            table.account.warn(f"With no {title}, and so {place}: {rows}.")
        return groups

    def _all(self, measure: Measure) -> Exact:
        """Return what a share is taken of: all units of all items, or all groups."""
        amounts, variables = self.amounts(measure, self.every), self._choices.variables
        found: Exact = sum(value * (variables[j].upper or 0) for j, value in amounts.items())
        for term in measure:
            if term.kind == "distinct":
                found += term.weight * len(self.items.categories.groups(term.column, self.every))
            elif term.inner:
                found += term.weight * self._all(term.inner)
        return whole(found)

    def limit(
        self, measure: Measure, typed: Any, where: str, averaged: Sequence[int] | None = None
    ) -> tuple[Exact, str]:
        """Return the amount of a limit, and a remark on where it comes from.

        `averaged` has the items, for a limit on their average. `where` names it in an error.
        """
        value, names = self.items.table.amount(typed), summed(measure)
        remarks = [] if value is typed else [typed]
        if isinstance(value, Percentage):
            value = f"{plain(100 * exact(value, where))}%"
        is_share = averaged is None and isinstance(value, str) and "%" in value
        everything = self._all(measure) if is_share else 0
        if not names:
            limit = self._count(measure, value, where, everything)
        elif averaged is None:
            limit = self.numbers.limit(value, where, names[0], self._values(names[0]), everything)
        else:
            values = [*self.amounts(measure, averaged, averaged=True).values()]
            limit = self.numbers.limit(value, where, names[0], values, None)
        if is_share:
            remarks.append(f"{OF_TOTAL.sub('', value).strip()} of {amount(plain(everything))}")
        elif names and averaged is None and (unit := self.numbers.unit(names[0])):
            remarks.append(unit)
        return limit, f" ({', '.join(remarks)})" if remarks else ""

    def _count(self, measure: Measure, typed: Any, where: str, everything: Exact) -> Exact:
        number = parse_amount(OF_TOTAL.sub("", typed) if isinstance(typed, str) else typed)
        readings = [value for value in number[:2] if isinstance(value, Exact)] if number else []
        if number and number.unit == "%":
            return whole(readings[0] * everything)
        is_plain = len(measure) == 1 and all(term.weight == 1 for term in all_terms(measure))
        if is_plain and all(variable.integer for variable in self._choices.variables):
            readings = [value for value in readings if value.denominator == 1 and value >= 0]
        if not number or number.unit or words.may_be_unit(number.multiple) or not readings:
            raise OptionError(f"{where} is neither a number of items nor a share")
        return readings[0]

    def in_words(self, measure: Measure, averaged: bool = False) -> str:
        """Spell out how a measure was read, and point out a sum of columns in different units."""
        names = list(dict.fromkeys(summed(measure)))
        if len(names) > 1 and len(set(map(self.numbers.scale, names))) > 1:
            self.items.table.account.warn(
                f"{some([*map(repr, names)])} are added as they stand, though their units differ."
            )
        text = " ".join(
            ("minus " if term.weight < 0 else "plus ")
            + ("" if abs(term.weight) == 1 else f"{amount(abs(plain(term.weight)))} times ")
            + self._quantity(term, averaged)
            for term in measure
        )
        return text.removeprefix("plus ")

    def _quantity(self, term: Term, averaged: bool) -> str:
        if term.kind == "column":
            return f"the {'average' if averaged else 'total'} {term.column}"
        if term.kind == "count":
            return f"the number of {'units' if self._choices.has_units else 'items'} chosen"
        if term.kind == "distinct":
            return f"the number of different values of {term.column} chosen"
        extreme = "least" if term.kind == "least" else "greatest"
        return f"the {extreme} for any {term.column} of {self.in_words(term.inner)}"
