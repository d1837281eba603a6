"""Measure methods, and fronts from any tool, against the best front that is known."""

import dataclasses
import html
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from moko.analysis.comparing import tables
from moko.analysis.comparing.given import (
    GIVEN,
    Entry,
    distinct,
    is_points,
    published_in,
    screened,
    source_name,
    with_labels,
)
from moko.analysis.comparing.indicators import TITLES
from moko.analysis.comparing.reference import Reference, given_reference, origin_of
from moko.base.arrays import Array
from moko.base.errors import Interrupted, OptionError
from moko.base.extras import import_pandas
from moko.files.reading import read_source
from moko.files.tables.options import TableOptions
from moko.front import Front, Status
from moko.methods.protocol import Method
from moko.methods.registry import METHODS, method_name, named_method, refusal, resolve_method
from moko.problem import Problem
from moko.problem.solution_check import Checker
from moko.runtime.progress import Observer
from moko.solve import Runner, front_so_far
from moko.translation.convert import as_problem


@dataclass(frozen=True)
class ComparisonRow:
    """One method's row. The indicators scale each objective so that the reference spans 0 to 1.

    Attributes:
        method: its label.
        seconds: the time of the run, without any one-off compiling. NaN for bare points.
        points: how many distinct points it returned.
        share: the share of the reference's points that it found.
        hypervolume: the volume that its points dominate, over that of the reference.
        epsilon: the additive epsilon indicator; 0 is best.
        igd_plus: the IGD+ indicator; 0 is best.
        complete, status: those of its front.
    """

    method: str
    seconds: float
    points: int
    share: float
    hypervolume: float
    epsilon: float
    igd_plus: float
    complete: bool
    status: Status


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison:
    """A `ComparisonRow` for each method. Index it by position or by label.

    Attributes:
        rows: a row for each method, in the order in which they were given.
        fronts: the front of each method, by label. One made of bare points has no solutions.
        reference: (k, p) the points that the fronts were measured against.
        exact: whether the reference is proven to be the complete front.
        notes: which reference that was, and anything else to know.
    """

    rows: tuple[ComparisonRow, ...]
    fronts: dict[str, Front]
    reference: Array
    exact: bool
    notes: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[ComparisonRow]:
        return iter(self.rows)

    def __getitem__(self, key: int | str) -> ComparisonRow:
        return {row.method: row for row in self}[key] if isinstance(key, str) else self.rows[key]

    def __repr__(self) -> str:
        return "\n".join([*tables.as_text(self._cells()), *self.notes])

    def _repr_html_(self) -> str:
        return f"{tables.as_html(self._cells())}<p>{html.escape(' '.join(self.notes))}</p>"

    def to_frame(self) -> Any:
        """Return the rows as a pandas data frame, indexed by method."""
        return import_pandas().DataFrame(self.rows).set_index("method")

    def _cells(self) -> tables.Table:
        cells = [["method", "seconds", "points", *TITLES.values(), "status"]]
        for row in self:
            scores = [tables.score(name, getattr(row, name)) for name in TITLES]
            status = "complete" if row.complete and row.points else str(row.status)
            status = GIVEN if math.isnan(row.seconds) else status
            seconds = tables.score("seconds", row.seconds)
            cells.append([row.method, seconds, f"{row.points:,}", *scores, status])
        return cells


def compare(
    model: Any,
    methods: Any = None,
    *,
    reference: Any = None,
    reference_point: Any = None,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
    executor: Any = None,
) -> Comparison:
    """Run methods one after another, and tabulate the quality of their fronts and of given ones.

    Args:
        model: a Pyomo model, a `Problem`, or the path of a model file.
        methods: a list of what to measure, or a dictionary that labels it. Each is a method, a
            method's command-line name, a `Front`, an array or a data frame of points, or a file of
            points. By default, every built-in method that applies.
        reference: points in any of those forms to measure against, or a model file with a published
            front. By default, a complete front among the results, or else the best points of all,
            with those that the model's file publishes.
        reference_point: where the hypervolume is measured from, in the model's own units and signs.

    The other arguments are those of `solve`, and hold for each method.
    """
    is_path = isinstance(model, str | os.PathLike)
    problem = as_problem(read_source(model, TableOptions()) if is_path else model, objectives)
    runner = partial(
        front_so_far,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    table, interrupted = run_methods(model, problem, methods, runner, reference, reference_point)
    if interrupted is not None:
        raise Interrupted(interrupted)
    return table


def run_methods(
    model: Any,
    problem: Problem,
    methods: Any,
    runner: Runner,
    reference: Any = None,
    reference_point: Any = None,
    decimal: str | None = None,
) -> tuple[Comparison, Front | None]:
    """Do the work of `compare`. After Ctrl-C, return what has run, and the front that was cut."""
    labelled, origin = _labelled(methods, problem), origin_of(reference_point, problem)
    given = given_reference(reference, problem, decimal)
    published = None if given else published_in(model, problem)
    read = {k: screened(v, problem, k, decimal) for k, v in labelled.items() if is_points(v)}
    Checker(problem).nothing()  # starts numba, whose half second the first method would be charged
    ran, interrupted = {}, None
    for label in (label for label in labelled if label not in read):
        ran[label] = Entry.of(front := runner(problem, labelled[label]))
        if front.status is Status.INTERRUPTED:
            interrupted = front
            break
    entries = ran | read  # so a proof of today goes before one from a file
    standard = Reference(problem, entries, given, origin, published)
    fronts = {label: entries[label].front for label in labelled if label in entries}
    notes = [f.notes[-1] for f in fronts.values() if f.status is Status.INFEASIBLE and f.notes][:1]
    rows = []
    for label, front in fronts.items():
        quality, remarks = standard.judge(label, entry := entries[label])
        seconds = max(front.seconds - front.stats.get("compile_seconds", 0), 0.0)  # NaN stays
        rows.append(
            ComparisonRow(label, seconds, entry.size, *quality, front.complete, front.status)
        )
        notes += remarks
    table = Comparison(
        rows=tuple(rows),
        fronts=fronts,
        reference=standard.points,
        exact=standard.exact,
        notes=(*standard.notes(), *notes),
    )
    return table, interrupted


def _labelled(methods: Any, problem: Problem) -> dict[str, Any]:
    """Check every method before any of them runs, and give each entry a label of its own."""
    if methods is None:
        built_in = {name: named_method(name) for name in METHODS}
        return {name: m for name, m in built_in.items() if refusal(m, problem) is None}
    pairs = []
    for label, choice in with_labels(methods):
        if is_points(choice):
            pairs.append((source_name(choice) if label is None else label, choice))
        else:
            method, _ = resolve_method(choice, problem)
            pairs.append((method_label(method) if label is None else label, method))
    if not pairs:
        raise OptionError("compare needs at least one method")
    return distinct(pairs)


def method_label(method: Method) -> str:
    """Return a method's name, with the settings in which it differs from the built-in one."""
    changed = changed_settings(method) or {}
    return " ".join([method_name(method), *(f"{k}={v}" for k, v in changed.items())])


def changed_settings(method: Method) -> dict[str, Any] | None:
    """Return the settings of a built-in method that are not its defaults; None for another."""
    name = method_name(method)
    usual = named_method(name) if name in METHODS else None
    if type(usual) is not type(method) or not dataclasses.is_dataclass(method):
        return None
    settings = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    return {k: v for k, v in settings.items() if not np.array_equal(v, getattr(usual, k))}
