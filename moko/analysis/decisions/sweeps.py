"""`moko.sweep`: the front at each value of a limit."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, BinaryIO

import numpy as np

from moko.analysis.decisions.moving_limit import MovingLimit
from moko.analysis.decisions.reuse import tighter_front
from moko.analysis.decisions.runs import Runs
from moko.base.decimals import Exact, plain
from moko.base.errors import Interrupted, ModelError, OptionError
from moko.base.names import labels, printable
from moko.files.fronts import csv_format
from moko.files.saving import Writers
from moko.front import Front, Status
from moko.front.choosing import best_values
from moko.front.in_words import aligned, amount
from moko.methods.protocol import Method
from moko.models.knapsack import number_list

WRITERS = Writers(
    {
        ".csv": "moko.analysis.decisions.sweeps:_write_csv",
        ".html": "moko.plots.sweeps:write_report",
        ".png": "moko.plots.sweeps:write_png",
        ".svg": "moko.plots.sweeps:write_svg",
        ".pdf": "moko.plots.sweeps:write_pdf",
    }
)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The front at each value of a limit. Iterate for pairs of both, or write `sweep[value]`.

    Attributes:
        limit: the constraint, as a person reads it.
        values: its values, in the order given.
        fronts: a `Front` for each.
    """

    limit: str
    values: tuple[float, ...]
    fronts: tuple[Front, ...]

    def __len__(self) -> int:
        return len(self.values)

    def __iter__(self) -> Iterator[tuple[float, Front]]:
        return zip(self.values, self.fronts, strict=True)

    def __getitem__(self, value: float) -> Front:
        if value not in self.values:
            raise OptionError(f"the sweep has no value {value!r}, but {list(self.values)}")
        return self.fronts[self.values.index(value)]

    def __repr__(self) -> str:
        return f"<Sweep of {self.limit} over {len(self)} values>"

    def __str__(self) -> str:
        notes = [
            printable(f"At {amount(value)}: {front.notes[-1]}")
            for value, front in self
            if front.status is Status.INFEASIBLE
        ]
        return "\n".join([*aligned(self._table()), *notes])

    def _table(self) -> list[list[str]]:
        """Return a header, then the size of each front and the best value of each objective."""
        first = self.fronts[0]
        rows = [[self.limit, "points", *(f"best {n}" for n in labels(first.objectives)), "front"]]
        for value, front in self:
            best = map(amount, best_values(front)) if len(front) else ["-"] * len(first.senses)
            rows.append([amount(value), f"{len(front):,}", *best, _state(front)])
        return rows

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .csv file, an .html report, or a .png, .svg or .pdf figure."""
        WRITERS.save(self, path)


def _state(front: Front) -> str:
    if front.complete:
        return "complete" if len(front) else "infeasible"
    if front.status is Status.FINISHED:
        return "not complete"
    return front.status.replace("_", " ")


def _write_csv(sweep: Sweep, file: BinaryIO) -> None:
    first = sweep.fronts[0]
    clashes = sweep.limit in first.objectives + first.variables
    title = f"limit on {sweep.limit}" if clashes else sweep.limit
    csv_format.write_header((title, *first.objectives, *first.variables), file)
    for value, front in sweep:
        for points, solutions in front._blocks():
            csv_format.write_rows(([value, *point] for point in points.tolist()), solutions, file)
    csv_format.warn_of_segments(sweep.fronts)


def sweep(
    model: Any,
    limit: Any,
    values: Iterable[float | Fraction],
    *,
    side: str | None = None,
    method: Method | str | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
) -> Sweep:
    """Return the front of a model at each value of one limit. The model is left unchanged.

    Args:
        model: a Pyomo model, or a `Problem`.
        limit: a constraint or its name. For a table, the name of the limited column will do.
        values: the amounts to put in place of the constraint's own.
        side: "upper" or "lower", for a constraint with two limits. By default the upper one moves,
            or both sides of an equality.
        method, gap, memory_limit, workers: as for `solve`.
        time_limit: seconds for the whole call, which the values share.

    Raises:
        Interrupted: on Ctrl-C or SIGTERM. Its `sweep` has the values that were reached.

    >>> from moko import read_table
    >>> table = {"name": list("abc"), "value": [3, 5, 4], "risk": [1, 4, 2], "cost": [2, 3, 2]}
    >>> model = read_table(table, maximize="value", minimize="risk", at_most={"cost": 4})
    >>> print(sweep(model, "cost", [2, 4, 7]))
    cost  points  best value  best risk     front
       2       3           4          0  complete
       4       4           7          0  complete
       7       7          12          0  complete
    """
    amounts = _amounts(values)
    runs = Runs(
        len(amounts), time_limit, method=method, gap=gap, memory_limit=memory_limit, workers=workers
    )
    moving, fronts = MovingLimit(model, limit, side, amounts), dict[Exact, Front]()

    def so_far() -> Sweep:
        reached = [value for value in amounts if value in fronts]
        source = model if hasattr(model, "component_objects") else None
        found = (replace(fronts[value], _model=source) for value in reached)
        return Sweep(moving.label, tuple(map(plain, reached)), tuple(found))

    reuse = {"only_loses": moving.follows_an_objective(), "may_add_rows": method is None}
    looser = None
    for value in sorted(amounts, reverse=moving.sign > 0):
        if runs.are_over:
            fronts[value] = runs.skipped(None)
            continue
        problem, runs.left = moving.at(value), len(amounts) - len(fronts)
        try:
            if looser is None or not moving.sign:
                fronts[value] = looser = runs(problem)
            else:
                fronts[value] = looser = tighter_front(looser, problem, runs, **reuse)
        except Interrupted as interrupt:
            fronts[value] = replace(interrupt.front, _problem=problem)
            vars(interrupt)["sweep"] = so_far()
            raise
    return so_far()


def _amounts(values: Iterable[float | Fraction]) -> list[Exact]:
    try:
        amounts = list(
            dict.fromkeys(number_list(list(values) if np.iterable(values) else values, "values"))
        )
    except ModelError as error:
        raise OptionError(str(error)) from None
    if not amounts:
        raise OptionError("a sweep needs at least one value")
    return amounts
