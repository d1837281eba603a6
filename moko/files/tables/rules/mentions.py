"""The names and IDs by which cells and options speak of items and projects."""

import re
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from moko.base.names import folded, suggestion
from moko.files.tables import words
from moko.files.tables.grid import as_text
from moko.files.tables.rules.items import TableItems
from moko.front.in_words import some

_SEPARATORS = r"[;|\n\uff1b]", r"[,\uff0c\u3001]"
_LOOSE_SEPARATORS = r"(?i)[&+]| (?:and|und|et|y|e|en|och|i|и) ", r"\s"
_OR = re.compile(r"(?i)(?:^|\s)(?:or|oder|ou|o|eller|lub|или)\s")
_WHOLE = re.compile(r"#?0*([0-9]+?)(?:\.0)?")


class Target(NamedTuple):
    """An item, or a project with all its options. Targets sort as the table does."""

    members: tuple[int, ...]
    name: str


Index = dict[str, Target]


class Mentions:
    """Finds what a text names: an item, a project, an option that only one has, or an ID."""

    def __init__(self, items: TableItems) -> None:
        self._items, self._table = items, items.table

    def item(self, j: int) -> Target:
        """Return an item as a target."""
        return Target((j,), self._items.names[j])

    def project(self, j: int) -> Target:
        """Return an item's project, or the item itself if there are none."""
        owner = self._items.owners[j]
        return Target(tuple(self._items.projects[owner]), owner) if owner else self.item(j)

    @cached_property
    def _options(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for j, option in enumerate(self._items.options if self._items.projects else ()):
            found[_spelling(option)].append(j)
        return found

    @cached_property
    def _names(self) -> Index:
        items = self._items
        projects = (self.project(members[0]) for members in items.projects.values())
        named = (*map(self.item, range(len(items.names))), *projects)
        return {_spelling(target.name): target for target in named}

    @cached_property
    def identifiers(self) -> dict[int, Index]:
        """For each column that could identify the items or their projects, what each ID means."""
        table, found = self._table, {}
        for column, title in enumerate(map(folded, table.titles)):
            if column in table.named or column == table.name_column:
                continue
            holders = defaultdict(list)
            for j, row in enumerate(self._items.rows):
                holders[_key(row.text(column))].append(j)
            filled = len(self._items.rows) - len(holders.pop("", ()))
            index = {
                key: self.project(j) if others else self.item(j)
                for key, (j, *others) in holders.items()
            }
            distinct = all(index[key].members == tuple(held) for key, held in holders.items())
            numeric = all(re.fullmatch("[-0-9.,]+", key) for key in index)
            is_titled = words.ID_TITLE.search(title) or (title and column == 0)
            if distinct and 2 * filled > len(self._items.rows) and (is_titled or not numeric):
                found[column] = index
        return found

    def find(self, name: str, ids: Index) -> Target | None:
        """Return what has this name, or else this ID."""
        if found := self._names.get(spelling := _spelling(name)) or ids.get(_key(name)):
            return found
        options = () if folded(name) in words.NO_ITEM else self._options.get(spelling, ())
        return self.item(options[0]) if len(options) == 1 else None

    def alternatives(self, text: str, ids: Index) -> list[str]:
        """Split `A or B`, unless that is a name itself."""
        if self.find(text, ids):
            return [text]
        return [part.strip() for part in _OR.split(text) if part.strip()] or [text]

    def split(self, text: str, ids: Index, separators: Sequence[str] = _SEPARATORS) -> list[str]:
        """Split a list, but not within a name that holds a separator itself."""
        if all(self.find(name, ids) for name in self.alternatives(text, ids)):
            return [text.strip()]
        if separators:
            parts = re.split(separators[0], text)
            return [name for part in parts for name in self.split(part, ids, separators[1:])]
        if folded(text) in words.NO_ITEM or (text.strip() == "0" and ids):
            return []
        for separator in _LOOSE_SEPARATORS:
            parts = [part.strip() for part in re.split(separator, text) if part.strip()]
            if parts and all(self.find(part, ids) for part in parts):
                return parts
        return [text.strip()]

    def left_out(self, name: str) -> str | None:
        """Say why the row with this name is no item, if there is such a row."""
        for i, reason in self._table.left_out.items():
            if folded(self._table.label(row := self._table.rows[i])) == folded(name):
                return f"Row {row.number} is left out as {reason}."
        return None

    def no_item(self, name: str, ids: Index) -> str:
        """Say that there is no such item, and what may have been meant."""
        items = self._items
        if len(options := self._options.get(_spelling(name), ())) > 1:
            named = some([repr(items.names[j]) for j in options], 3)
            return f"several projects have an option {name[:60]!r}. Name one of {named}."
        known = [*items.names, *items.projects, *(as_text(key).upper() for key in ids)]
        advice = self.left_out(name) or suggestion(name[:200], known)
        return f"there is no item {'or project ' * bool(items.projects)}{name[:60]!r}. {advice}"


def _spelling(name: str) -> str:
    name = folded(name)
    return re.sub(" ?: ?", ":", name) if ":" in name else name


def _key(text: str) -> str:
    """007, 7 and 7.0 are one ID, since spreadsheets turn each into the others."""
    whole = _WHOLE.fullmatch(text := folded(text)) if len(text) < 100 else None
    return whole[1] if whole else text
