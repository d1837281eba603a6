"""Projects: groups of items that are options of one another, so that at most one is chosen."""

import numpy as np

from moko.base.arrays import Ints
from moko.base.names import labels
from moko.problem.helpers import own_variables
from moko.problem.matrices import Problem

#: The constraint `project[NAME]` says that the model has a project of that name.
PROJECT = "project"
#: Stands between the project and the option in an item's name, as in `Bridge: Repair`.
SEPARATOR = ": "


def projects(problem: Problem | None) -> dict[str, Ints]:
    """Return the columns of each project's options, among the user's variables.

    An option has the name of its project, alone or before the separator. The longest name wins,
    since one may hold the separator itself.
    """
    if problem is None:
        return {}
    rows = (name for name in problem.constraints if name.startswith(f"{PROJECT}["))
    found: dict[str, list[int]] = {_index(name): [] for name in rows}
    for j, name in enumerate(own_variables(problem) if found else ()):
        owner = _index(name)
        while owner not in found and SEPARATOR in owner:
            owner = owner.rpartition(SEPARATOR)[0]
        found.get(owner, []).append(j)
    return {name: np.array(columns, np.int64) for name, columns in found.items() if columns}


def _index(name: str) -> str:
    """Return the index in a name such as `x[Depot]`, even if it is a number or has a comma."""
    (label,) = labels([name])
    return name.partition("[")[2].removesuffix("]") or name if label == name else label
