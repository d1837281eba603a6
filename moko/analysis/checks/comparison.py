"""Run several methods on one model, and measure their fronts against the best that is known."""

import dataclasses
import html
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from moko.analysis.checks.claims import claims_of
from moko.analysis.checks.indicators import VOLUME_OBJECTIVES, Yardstick
from moko.base.arrays import Array
from moko.base.errors import Interrupted, OptionError
from moko.base.extras import import_pandas
from moko.front import Front, Status
from moko.front.in_words import counted
from moko.front.spots import OUTLINE_STEP, outline
from moko.methods.protocol import Method
from moko.methods.registry import METHODS, method_name, named_method, refusal, resolve_method
from moko.pareto.dominance import is_nondominated, signs
from moko.problem import Problem
from moko.problem.solution_check import Checker
from moko.runtime.progress import Observer
from moko.solve import Runner, front_so_far
from moko.translation.convert import as_problem

_TITLES = "method", "seconds", "points", "share", "hypervolume", "epsilon", "IGD+", "status"


@dataclass(frozen=True)
class ComparisonRow:
    """One method's row. The indicators scale each objective so that the reference spans 0 to 1.

    Attributes:
        method: its label.
        seconds: the time of the run, without any one-off compiling.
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
    """A table with a `ComparisonRow` for each method. Index it by position or by label.

    Attributes:
        rows: a row for each method, in the order in which they ran.
        fronts: the front of each method, by label.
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
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, numbers, widths[1:]), last])
            for first, *numbers, last in cells
        ]
        return "\n".join([*lines, *self.notes])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th", *["td"] * len(self)], self._cells(), strict=True)
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<table>{table}</table><p>{html.escape(' '.join(self.notes))}</p>"

    def to_frame(self) -> Any:
        """Return the table as a pandas data frame, indexed by method."""
        return import_pandas().DataFrame(self.rows).set_index("method")

    def _cells(self) -> list[list[str]]:
        cells = [list(_TITLES)]
        for row in self:
            share, volume = _rounded_down(row.share, 3), _rounded_down(row.hypervolume, 6)
            shown = "-" if math.isnan(volume) else f"{volume:.6f}"
            scores = f"{share:.1%}", shown, f"{row.epsilon:.3g}", f"{row.igd_plus:.3g}"
            status = "complete" if row.complete and row.points else str(row.status)
            measured = ["-"] * 4 if math.isnan(row.share) else scores
            cells.append([row.method, f"{row.seconds:,.3f}", f"{row.points:,}", *measured, status])
        return cells


def compare(
    model: Any,
    methods: Iterable[Method | str] | Mapping[str, Method | str] | None = None,
    *,
    reference: Any = None,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer = False,
    executor: Any = None,
) -> Comparison:
    """Run methods one after another, and tabulate their time and the quality of their fronts.

    Args:
        model: a Pyomo model, or a `Problem`.
        methods: method objects or command-line names; a dictionary labels them. By default,
            every built-in method that applies.
        reference: a `Front`, points, or a file of either, to measure against. By default, a
            complete front among the results, or else the best points of all of them.

    The other arguments are those of `solve`, and hold for each method.
    """
    problem = as_problem(model, objectives)
    runner = partial(
        front_so_far,
        time_limit=time_limit,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    table = run_methods(problem, methods, reference, runner)
    for front in table.fronts.values():
        if front.status is Status.INTERRUPTED:
            raise Interrupted(front)
    return table


def run_methods(problem: Problem, methods: Any, reference: Any, runner: Runner) -> Comparison:
    """Do the work of `compare`. After Ctrl-C, the table has the methods that have run."""
    labelled = _labelled(methods, problem)
    outlined = outline(reference) if isinstance(reference, Front) else reference
    given = None if reference is None else claims_of(outlined, problem).points
    Checker(problem).nothing()  # starts numba, whose half second the first method would be charged
    fronts = {}
    for label, method in labelled.items():
        fronts[label] = runner(problem, method)
        if fronts[label].status is Status.INTERRUPTED:
            break
    complete = [label for label, front in fronts.items() if front.complete]
    found = {label: outline(front).points for label, front in fronts.items()}
    if given is not None:
        points, exact = given, isinstance(reference, Front) and reference.complete
        source = "the complete front that was given" if exact else "the points that were given"
    elif complete:
        points, exact = found[complete[0]], True
        source = f"the complete front, by {complete[0]}"
    else:
        points, exact = np.vstack(list(found.values())), False
        source = "the best points of all these methods together, since none proved a complete front"
    points = np.unique(points[is_nondominated(points * signs(problem.senses))], axis=0)
    notes = [f"Reference: {source} ({counted(len(points), 'point')})."]
    notes += [f.notes[-1] for f in fronts.values() if f.status is Status.INFEASIBLE and f.notes][:1]
    if any(len(getattr(front, "segments", ())) for front in (reference, *fronts.values())):
        notes.append("Segments count as evenly spaced points along them, so shares say little.")

    yardstick, rows = Yardstick(problem, points), []
    if len(problem.objectives) > VOLUME_OBJECTIVES:
        notes.append(f"No hypervolume is measured in more than {VOLUME_OBJECTIVES} objectives.")
    elif yardstick.estimates:
        notes.append("With this many objectives and points, the hypervolume is an estimate.")
    for label, front in fronts.items():
        quality, count = yardstick.measure(found[label]), len(np.unique(front.points, axis=0))
        seconds = max(0.0, front.seconds - front.stats.get("compile_seconds", 0))
        rows.append(ComparisonRow(label, seconds, count, *quality, front.complete, front.status))
        differs = count != len(points) or quality.share < 1
        if front.complete and (quality.epsilon > OUTLINE_STEP if len(front.segments) else differs):
            notes.append(f"{label} calls its front complete, but it differs from the reference.")
        elif exact and _adds_to(problem, points, front.points):
            notes.append(
                f"{label} found a point that the reference lacks, so that is not complete."
            )
    return Comparison(
        rows=tuple(rows), fronts=fronts, reference=points, exact=exact, notes=tuple(notes)
    )


def _rounded_down(score: float, digits: int) -> float:
    """Round so that only a perfect score looks like one."""
    return float(np.floor(score * 10**digits + 1e-7) / 10**digits)


def _adds_to(problem: Problem, reference: Array, points: Array) -> bool:
    both = np.unique(np.vstack([reference, points]), axis=0)
    best = both[is_nondominated(both * signs(problem.senses))]
    return problem.has_whole_sums and not np.array_equal(best, reference)


def _labelled(methods: Any, problem: Problem) -> dict[str, Method]:
    """Check every method before any of them runs, and give each a label of its own."""
    if methods is None:
        built_in = {name: named_method(name) for name in METHODS}
        return {name: m for name, m in built_in.items() if refusal(m, problem) is None}
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    pairs = methods.items() if isinstance(methods, Mapping) else ((None, m) for m in methods)
    labelled: dict[str, Method] = {}
    for given, choice in pairs:
        method, _ = resolve_method(choice, problem)
        label = stem = _label(method) if given is None else str(given)
        for number in range(2, len(labelled) + 2):
            label = f"{stem} #{number}" if label in labelled else label
        labelled[label] = method
    if not labelled:
        raise OptionError("compare needs at least one method")
    return labelled


def _label(method: Method) -> str:
    """Return a method's name, with the settings in which it differs from the built-in one."""
    name = method_name(method)
    usual = named_method(name) if name in METHODS else None
    if type(usual) is not type(method) or not dataclasses.is_dataclass(method):
        return name
    settings = {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}
    changed = [f"{k}={v}" for k, v in settings.items() if not np.array_equal(v, getattr(usual, k))]
    return " ".join([name, *changed])
