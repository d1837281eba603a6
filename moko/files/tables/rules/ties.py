"""The columns and options that require items, bar them, group them, or tie one to another."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from moko.base.errors import FileError, OptionError
from moko.base.names import folded, tidy
from moko.files.tables import words
from moko.files.tables.grid import as_text
from moko.files.tables.options import about
from moko.files.tables.rules.choices import Choices, marked
from moko.files.tables.rules.items import TableItems
from moko.files.tables.rules.mentions import Index, Mentions, Target
from moko.files.tables.rules.rule import Rule, between
from moko.front.in_words import counted, some
from moko.problem.projects import PROJECT
from moko.translation.reformulation.sums import Sum, total

#: What one entry of a list names: one target, or several with `or` between them.
Entry = tuple[Target, ...]
#: The items whose cells have each entry.
Links = dict[Entry, list[int]]

_MIXED_LIST = re.compile(r",[^;|\n]* or | or [^;|\n]*,", re.I)


class Ties:
    """Writes the rules of logic.

    Attributes:
        excluded: the items that the user has excluded, once `pinned` has run.
    """

    def __init__(self, items: TableItems, choices: Choices) -> None:
        self._items, self._choices, self._table = items, choices, items.table
        self.mentions, self.excluded = Mentions(items), set[int]()

    def in_columns(self) -> Iterator[Rule]:
        """Yield the constraints of the columns of projects, marks, groups, conflicts and needs."""
        options, projects = self._table.options, self._items.projects
        if projects:
            self._table.account.state(f"At most one option of each {options.project!r} is chosen.")
        for name, members in projects.items():
            yield Rule(PROJECT, (name,), self._choices.number(members, whole=False), None, 1)
        for title in options.required:
            yield from self._required(title)
        yield from self._groups("choose_one", options.choose_one, 1)
        yield from self._groups("at_most_one", options.at_most_one, None)
        for title in options.conflicts:
            yield from self._conflicts(title)
        for title in options.needs:
            yield from self._needs(title)

    def _required(self, title: str) -> Iterator[Rule]:
        """A marked item gets a lower bound. Of a project, one of the marked options is chosen."""
        variables, account = self._choices.variables, self._table.account
        targets = defaultdict(list)
        for j in marked(self._items, title):
            targets[self.mentions.project(j)].append(j)
        noun = "project" if self._items.projects else "item"
        account.state(f"Those marked in {title!r} are chosen: {counted(len(targets), noun)}.")
        if partly := [t.name for t, members in targets.items() if len(members) < len(t.members)]:
            account.warn(
                f"Only some options of {some(partly)} are marked in {title!r}, so one of those is "
                "chosen. Mark them all if any will do."
            )
        for target, (j, *others) in targets.items():
            if others or not variables[j].upper:
                is_alone = len(self._table.options.required) == 1
                key = target.name if is_alone else f"{tidy(title)}: {target.name}"
                yield Rule("required", (key,), self._choices.number([j, *others], True), 1, None)
            else:
                variables[j] = variables[j]._replace(lower=self._choices.unit(j))

    def _groups(self, component: str, titles: tuple[str, ...], least: int | None) -> Iterator[Rule]:
        table, rows = self._table, self._items.rows
        by_column = {table.column(title): title for title in titles}
        for column, title in by_column.items():
            groups = self._items.categories.groups(title, range(len(rows)))
            table.account.state(
                f"{'Exactly' if least else 'At most'} one item of each {title!r}: "
                f"{counted(len(groups), 'group')}."
            )
            alone = [rows[members[0]] for members in groups.values() if len(members) == 1]
            if alone and column != table.project_column:
                table.account.warn(
                    f"The only item of its group in {title!r}: {table.listed(alone)}."
                )
            for group, members in groups.items():
                key = f"{tidy(title)}: {group}" if len(by_column) > 1 else group
                yield from between(component, key, least, partial(self._choices.number, members), 1)

    def _conflicts(self, title: str) -> Iterator[Rule]:
        links = self._links(title)
        pairs = dict.fromkeys((min(a, b), max(a, b)) for a, entry in links for b in entry)
        for one, other in pairs:
            both = total(self._choices.chosen(t.members, whole=False) for t in (one, other))
            yield Rule("conflict", (one.name, other.name), both, None, 1)
        said = f"No item goes with one in its {title!r}: {counted(len(pairs), 'pair')}."
        self._table.account.state(said)

    def _needs(self, title: str) -> Iterator[Rule]:
        table, links = self._table, self._links(title)
        for target, entry in links:
            lacking = self._choices.chosen(target.members, whole=False) - self._any(entry)
            yield Rule("needs", (target.name, _name(entry)), lacking, None, 0)
        table.account.state(
            f"An item comes only with those in its {title!r}: {counted(len(links), 'pair')}."
        )
        column, rows = table.column(title), self._items.rows
        if barred := [row for row in rows if "|" in row.text(column)]:
            table.account.warn(
                f"In {title!r}, a bar means 'and': {table.listed(barred)}. "
                "Write 'A or B' if either will do."
            )
        either = sorted({j for target, entry in links if entry[1:] for j in target.members})
        if mixed := [rows[j] for j in either if _MIXED_LIST.search(rows[j].text(column))]:
            table.account.warn(
                f"In {title!r}, a comma means 'and', also beside 'or': {table.listed(mixed)}. "
                "Write 'A or B or C' if any one will do, and else 'A; B or C'."
            )

    def _any(self, entry: Entry) -> Sum:
        return self._choices.number(sorted({j for t in entry for j in t.members}), whole=True)

    def _links(self, title: str) -> list[tuple[Target, Entry]]:
        """Return each item with each entry in its cell. A project stands for all its options."""
        found = []
        for entry, listers in self._best_reading(title).items():
            projects, every = {j: self.mentions.project(j) for j in listers}, set(listers)
            targets = (
                project
                if project.members[1:] and every.issuperset(project.members)
                else self.mentions.item(j)
                for j, project in projects.items()
            )
            found += [(target, entry) for target in dict.fromkeys(targets)]
        return sorted(found, key=lambda link: link[0].members[0])

    def _best_reading(self, title: str) -> Links:
        """Read a column's lists by name, or else by ID."""
        table, column = self._table, self._table.column(title)
        links, fault = self._listed(column, {})
        if fault is None:
            return links
        readings = {j: self._listed(column, ids) for j, ids in self.mentions.identifiers.items()}
        sound = [j for j, (_, error) in readings.items() if error is None]
        if not sound:  # the reading that got furthest has the likeliest complaint
            tried = [(links, fault), *readings.values()]
            raise max(tried, key=lambda r: sum(map(len, r[0].values())))[1] or fault
        sound = [j for j in sound if words.ID_TITLE.search(folded(table.titles[j]))] or sound
        if other := next((j for j in sound if readings[j] != readings[sound[0]]), None):
            raise FileError(
                f"{table.place}: column {title!r} could list items by {table.titles[sound[0]]!r} "
                f"or by {table.titles[other]!r}. List their names, or pass that column as --name."
            )
        return readings[sound[0]][0]

    def _listed(self, column: int, ids: Index) -> tuple[Links, FileError | None]:
        """Return the links up to the first fault, and that fault."""
        table, links = self._table, defaultdict[Entry, list[int]](list)
        for j, row in enumerate(self._items.rows):
            cell, text = row.cell(column), table.text(row, column)
            try:
                entries = (
                    self._entries(cell if isinstance(cell, str) else text, ids) if text else []
                )
            except LookupError as unknown:
                return links, table.fault(row, column, self.mentions.no_item(unknown.args[0], ids))
            for entry in entries:
                if own := [target.name for target in entry if j in target.members]:
                    message = f"{own[0]!r} lists itself. List only other items."
                    return links, table.fault(row, column, message)
                links[entry].append(j)
        return links, None

    def _entries(self, text: str, ids: Index) -> list[Entry]:
        """Raise `LookupError` with the first name that is unknown."""
        entries = []
        for part in self.mentions.split(text, ids):
            found = {
                name: self.mentions.find(name, ids)
                for name in self.mentions.alternatives(part, ids)
            }
            if unknown := [name for name, target in found.items() if target is None]:
                raise LookupError(unknown[0])
            entries.append(tuple(filter(None, found.values())))
        return entries

    def pinned(self) -> Iterator[Rule]:
        """Yield a constraint for each item or project that is included or excluded."""
        included = self._named("include")
        excluded = [*dict.fromkeys(target for entry in self._named("exclude") for target in entry)]
        self.excluded = {j for target in excluded for j in target.members}
        for entry in included:
            if all(self.excluded.issuperset(target.members) for target in entry):
                message = f"{_name(entry)!r} is both included and excluded; keep one"
                raise about(_name(entry), OptionError(message))
            (j, *others), key = (
                sorted({j for t in entry for j in t.members}),
                f"include {_name(entry)}",
            )
            if others:
                yield Rule("rule", (key,), self._any(entry), 1, None)
            else:
                yield Rule("rule", (key,), Sum.of(j), self._choices.unit(j), None)
        for members, name in excluded:
            yield Rule("rule", (f"exclude {name}",), Sum(dict.fromkeys(members, 1)), None, 0)
        for word, names in (
            ("Always", [*map(_name, included)]),
            ("Never", [t.name for t in excluded]),
        ):
            if names:
                self._table.account.state(f"{word} chosen: {some(names)}.")

    def _named(self, option: str) -> list[Entry]:
        """Return what an option lists, by name or else by ID."""
        mentions, found = self.mentions, []
        for text in map(as_text, getattr(self._table.options, option)):
            by_name, unknown = mentions.find(text, {}), list[str]()
            if option == "exclude" and not by_name and mentions.left_out(text):
                continue
            for ids in [{}, *([] if by_name else mentions.identifiers.values())]:
                try:
                    if entries := self._entries(text, ids):
                        found += entries
                        break
                except LookupError as error:
                    unknown += error.args
            else:
                cause = mentions.no_item([*unknown, text][0], {})
                raise about(text, OptionError(f"cannot {option} {text!r}: {cause}"))
        return list(dict.fromkeys(found))


def _name(entry: Entry) -> str:
    return " or ".join(target.name for target in entry)
