"""A limit that carries over is a part of several rows, which all move with it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from moko.base.decimals import Exact
from moko.base.errors import OptionError
from moko.base.names import folded, labels
from moko.problem import Problem
from moko.problem.carry_over import carried_runs
from moko.translation.linear import Constraint


class Carried(NamedTuple):
    """A limit's label, and by how much each row that it is a part of allows more than it does."""

    label: str
    offsets: dict[str, Exact]


def carried_limit(model: Any, names: Sequence[str], typed: str) -> Carried | None:
    """Return the limit that `typed` names among a model's rows, if it carries over."""
    shown, wanted = [*map(_label, names)], folded(_label(typed))
    for run in carried_runs(shown):
        rows = [names[i] for i in run.values()]
        for place, (label, i) in enumerate(run.items()):
            if folded(label) == wanted:
                uppers = _uppers(model, label)
                own = uppers[rows[place]] - (uppers[rows[place - 1]] if place else 0)
                return Carried(label, {row: uppers[row] - own for row in rows[place:]})
            if folded(shown[i]) == wanted:
                raise OptionError(
                    f"{shown[i]} adds up several limits. Sweep one, such as {label!r}."
                )
    return None


def _label(name: str) -> str:
    """Return the column in a name such as `limit[2026]`, and any other name as it is."""
    if not name.startswith("limit["):
        return name
    return label if (label := labels([name])[0]) != name else name[len("limit[") : -1]


def _uppers(model: Any, label: str) -> dict[str, Exact]:
    """Return the upper limits as they were written. A `Problem` has rounded them down."""
    if isinstance(model, Problem):
        raise OptionError(
            f"{label} carries over, so it cannot be moved in a finished problem. "
            "Pass the model of moko.read_table, which also takes a plan."
        )
    from moko.translation.pyomo.reading import translate_model

    uppers: dict[str, Exact] = {}

    def note(row: Constraint) -> Constraint:
        uppers.setdefault(row.name, row.upper or 0)
        return row

    translate_model(model, edit=note)
    return uppers
