"""Solutions in terms of projects and their chosen options."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array, Ints
from moko.front.in_words import amount, counted
from moko.front.result import Front
from moko.problem.projects import SEPARATOR, projects


class Project(NamedTuple):
    """A project, with the position among the items and the name of each of its options."""

    name: str
    columns: Ints
    options: tuple[str, ...]

    def options_in(self, solutions: Array) -> list[str]:
        """Return for each solution the option that it takes, with its quantity, or "" for none."""
        values = solutions[:, self.columns]
        taken = np.abs(values).argmax(axis=1)
        amounts = values[np.arange(len(values)), taken]
        words = np.where(amounts != 0, np.array(self.options, object)[taken], "")
        for i in np.flatnonzero((amounts != 0) & (amounts != 1)):
            words[i] = with_quantity(words[i], amounts[i].item())
        return words.tolist()


def projects_of(front: Front) -> list[Project]:
    """Return the projects of the front's model, if it has any."""

    def options(name: str, columns: Ints) -> Iterator[str]:
        for j in columns.tolist():
            _, found, option = front.item_names[j].partition(name + SEPARATOR)
            if front.item_names[j] == front.variables[j] and "[" in front.variables[j]:
                option = re.sub(r"""['"]?\]$""", "", option)  # it is still in Pyomo's brackets
            yield option if found else name

    return [
        Project(name, columns, tuple(options(name, columns)))
        for name, columns in projects(front._problem).items()
    ]


def with_quantity(name: str, value: float) -> str:
    """Write an item with its quantity, unless that is 1.

    >>> with_quantity("Roof", 1), with_quantity("Vans", 3), with_quantity("Road", 0.1 + 0.2)
    ('Roof', 'Vans = 3', 'Road = 0.3')
    """
    if value == 1:
        return name
    shown = amount(value if isinstance(value, int) else float(f"{value:.10g}"))
    return name if shown == "1" else f"{name} = {shown}"


def count_chosen(found: list[Project], solution: Array) -> str:
    """Write how many projects a solution has, and how many other items."""
    taken = sum(bool(solution[project.columns].any()) for project in found)
    others = np.count_nonzero(solution) - sum(np.count_nonzero(solution[p.columns]) for p in found)
    if not found:
        return counted(int(others), "item")
    more = f" and {counted(int(others), 'other item')}" if others else ""
    return f"{taken:,} of {counted(len(found), 'project')}{more}"
