"""Columns whose cells put the items in categories, and may list several."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from moko.base.names import folded, tidy
from moko.files.tables import words
from moko.files.tables.amounts import parse_amount
from moko.files.tables.grid import Row
from moko.files.tables.table import Table

_LIST, _LOOSE_LIST = re.compile(r"[;,|\n\uff1b\uff0c\u3001]"), re.compile(r"/| [&+] ")
_CODE = re.compile(r"[A-Z][A-Z0-9]{1,4}")


def key(text: str) -> str:
    """Return the form in which two spellings of a category are the same."""
    return folded(text).rstrip(".")


class Categories:
    """Reads such columns for the items in `rows`, and says what could be read otherwise."""

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self._table, self._rows = table, rows
        self.texts = cache(self._texts)

    def _texts(self, column: int) -> list[str]:
        """Return each item's cell, or "" for a missing value. Among codes, NA is one of them."""
        table, title = self._table, self._table.titles[column]
        texts = [table.text(row, column) for row in self._rows]
        missing = set(filter(words.is_missing, distinct := set(texts)))
        others = distinct - missing
        if "NA" in missing and others and all(map(_CODE.fullmatch, others)):
            missing.remove("NA")
            table.account.warn(
                f"In {title!r}, 'NA' is a code like {min(others)!r}. "
                "If it marks a missing value, leave those cells empty."
            )
        if marks := {t for t in missing - words.DASHES if t.casefold() not in ("", "none", "n/a")}:
            rows = (row for row, text in zip(self._rows, texts, strict=True) if text in marks)
            table.account.warn(
                f"In {title!r}, {min(marks)!r} counts as empty: {table.listed(rows)}."
            )
        return ["" if text in missing else text for text in texts]

    def listed(self, column: int, j: int) -> dict[str, str]:
        """Return the values that an item's cell lists, the whole cell among them, by their keys."""
        cell, text = self._rows[j].cell(column), self._rows[j].text(column)
        parts = _LIST.split(cell if isinstance(cell, str) else text)
        finer = (piece for part in parts for piece in _LOOSE_LIST.split(part))
        return {key(part): tidy(part) for part in (text, *parts, *finer) if key(part)}

    def groups(self, title: str, members: Iterable[int]) -> dict[str, list[int]]:
        """Return those of `members` that are in each group that a column names."""
        column = self._table.column(title)
        texts, spellings, groups = self.texts(column), dict[str, str](), defaultdict(list)
        for j in members:
            if texts[j]:
                groups[spellings.setdefault(key(texts[j]), texts[j])].append(j)
        lists = {
            name: values - {key(name)}
            for name, group in groups.items()
            if len(values := self.listed(column, group[0]).keys()) > 1 and not parse_amount(name)
        }
        uses = defaultdict(int, dict.fromkeys(spellings, 1))
        for value in (value for values in lists.values() for value in values):
            uses[value] += 1
        if mixed := [name for name, values in lists.items() if any(uses[v] > 1 for v in values)]:
            rows = (self._rows[j] for j in sorted(j for name in mixed for j in groups[name]))
            self._table.account.warn(
                f"In {title!r}, a list such as {mixed[0]!r} is a group of its own: "
                f"{self._table.listed(rows)}. To count each value, write a rule with 'has' for it."
            )
        return groups
