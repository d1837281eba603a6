"""How often the solutions of a front choose each item, project or named expression."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.base.upward_calls import Upward
from moko.front.choosing import position_of
from moko.problem.projects import projects

if TYPE_CHECKING:
    from moko.front.result import Front


def shares(front: Front, groups: Iterable[Ints] = ()) -> tuple[Floats, Floats]:
    """Return the share of the solutions that choose each variable, and any of each group."""
    groups = list(groups)
    items, anys = np.zeros(len(front.variables)), np.zeros(len(groups))
    for _, solutions in front._blocks():
        items += np.count_nonzero(solutions, axis=0)
        anys += [np.count_nonzero(solutions[:, columns].any(axis=1)) for columns in groups]
    return items / max(1, len(front)), anys / max(1, len(front))


def frequency(front: Front, of: Any) -> dict[str, float]:
    """See `Front.frequency`."""
    if of is not None and not isinstance(of, str):
        return dict(Upward.EXPRESSION_SHARES(front, of))
    groups, names = projects(front._problem), front.item_names
    items, anys = (array.tolist() for array in shares(front, groups.values()))
    whole = dict(zip(groups, anys, strict=True))
    if of is None:
        firsts = {int(columns[0]): name for name, columns in groups.items()}
        order = (name for j, item in enumerate(names) for name in (firsts.get(j, item), item))
        known = dict(zip(names, items, strict=True)) | whole
        return {name: known[name] for name in order}
    if members := [j for j, name in enumerate(front.variables) if name.startswith(f"{of}[")]:
        own = labels([front.variables[j] for j in members])
        return dict(zip(own, (items[j] for j in members), strict=True))
    if front._model is not None and (found := Upward.EXPRESSION_SHARES(front, of)):
        return dict(found)
    try:
        asked = project_or_item(of, groups, front.variables)
    except OptionError as error:
        hint = " To ask about an expression, pass the expression itself." * (front._model is None)
        raise OptionError(f"{error}{hint}") from None
    if isinstance(asked, int):
        return {names[asked]: items[asked]}
    return {asked: 0.0} | {names[j]: items[j] for j in groups[asked]} | {asked: whole[asked]}


def project_or_item(typed: str, groups: Iterable[str], variables: tuple[str, ...]) -> str | int:
    """Return the name of the project that the user means, or else the column of the item."""
    if typed in variables and typed not in groups:
        return variables.index(typed)
    names = [*groups]
    k = position_of(typed, [*names, *labels(variables)], "the model has no item")
    return names[k] if k < len(names) else k - len(names)
