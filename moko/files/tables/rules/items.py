"""The items of a table and their projects, each with a name of its own."""

from collections.abc import Sequence

from moko.base.errors import FileError
from moko.base.names import folded
from moko.files.tables import words
from moko.files.tables.grid import Row
from moko.files.tables.naming import distinct_ids, options_hint
from moko.files.tables.rules.categories import Categories
from moko.files.tables.table import Table
from moko.problem.projects import SEPARATOR


class TableItems:
    """The rows that are items.

    Attributes:
        names: each item's name, which for an option is as in `Bridge: Repair`.
        options: each item's own part of that name.
        projects: the items of each project. It is empty if no option names a column of projects.
        owners: each item's project, or "".
    """

    def __init__(self, table: Table, rows: Sequence[Row]) -> None:
        self.table, self.rows, self.categories = table, rows, Categories(table, rows)
        self.projects: dict[str, list[int]] = {}
        self.owners = [""] * len(rows)
        self.names = self.options = self._own_names()
        if table.options.project is not None:
            self._name_options(table.options.project)
        elif table.options.name is None:
            self._check_guess()
        if fault := self._fault():
            raise fault

    def _own_names(self) -> list[str]:
        table, column = self.table, self.table.name_column
        return [f"row {r.number}" if column is None else table.text(r, column) for r in self.rows]

    def _check_guess(self) -> None:
        """Fall back on IDs where the likeliest names repeat, as first names do."""
        table, guess = self.table, self.table.name_column
        said = "The items are named by their rows." if guess is None else ""
        if guess is not None and all(self.names) and self._fault():
            if (ids := distinct_ids(table, self.rows)) is None:
                return
            table.name_column = ids
            self.names = self.options = self._own_names()
            said = f"{table.titles[guess]!r} repeats, so {table.titles[ids]!r} names the items."
        if said and ((hint := options_hint(table, self.rows)) or guess is not None):
            table.account.warn(f"{said} {hint}".strip())

    def _name_options(self, title: str) -> None:
        table, column, spellings = self.table, self.table.column(title), dict[str, str]()
        loose, self.names = [], list(self.options)
        for j, (row, option) in enumerate(zip(self.rows, self.options, strict=True)):
            if words.is_missing(project := table.text(row, column)):
                loose.append(j)
            else:
                self.owners[j] = spellings.setdefault(folded(project), project)
                self.projects.setdefault(self.owners[j], []).append(j)
                self.names[j] = option and f"{self.owners[j]}{SEPARATOR}{option}"
        for project, (j, *others) in self.projects.items():
            if not others and (table.name_column is None or words.is_missing(self.options[j])):
                self.names[j] = project
        for j in loose:
            if folded(name := self.names[j]) in spellings:
                message = f"the cell is empty, and another project is called {name!r}. Fill it in."
                raise table.fault(self.rows[j], column, message)
            self.owners[j], self.projects[name] = name, [j]
        if loose:
            table.account.warn(
                f"With no {title}, and so each a project of its own: "
                f"{table.listed(self.rows[j] for j in loose)}. An option needs it in its own row."
            )

    def _fault(self) -> FileError | None:
        """Return the error for the first name that is empty or repeated."""
        table, seen = self.table, dict[str, Row]()
        for row, name in zip(self.rows, self.names, strict=True):
            if not name:
                message = "the name is empty. Type one, or pass the column of names as --name."
            elif (first := seen.setdefault(folded(name), row)) is not row:
                message = (
                    f"the name {name!r} is repeated from row {first.number}. {self._remedy(row)}"
                )
            else:
                continue
            return table.fault(row, table.name_column, message)
        return None

    def _remedy(self, row: Row) -> str:
        table = self.table
        if table.project_column is None:
            hint = options_hint(table, self.rows) or (
                "If the rows are options of projects, pass their columns as --project and --name."
            )
            return f"Rename one of them, or pass the column of names as --name. {hint}"
        if not row.text(table.project_column):
            return (
                f"Fill in {table.titles[table.project_column]!r} in every row, or merge its cells."
            )
        return "Rename one of them, or pass the column of options as --name."
