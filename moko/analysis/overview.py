"""`moko.analyze`: the structure of a model and of its front, in one report."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from moko.analysis.papers.cores import core_sizes
from moko.analysis.papers.geometry import cardinalities, components
from moko.analysis.papers.recognition import Structure, count_efficient, count_obstacle, structure
from moko.analysis.papers.relaxation import relaxation_obstacle
from moko.analysis.supported import is_supported
from moko.base.arrays import Bools, Ints
from moko.base.errors import Interrupted, MethodError, OptionError
from moko.base.names import printable
from moko.front import Front, Status, frequency, require_front
from moko.front.in_words import counted, extent, size, verdict
from moko.methods.registry import named_method, refusal
from moko.problem import Problem
from moko.problem.helpers import own_variables
from moko.problem.items import to_items
from moko.problem.special_knapsacks import count_limits
from moko.runtime.limits.solution_count import spelled
from moko.solve import solve
from moko.translation.convert import as_problem

_HULL_OBJECTIVES, _FEW_SOLUTIONS = 4, 1000
_NAMES_SHOWN = 12
# Ties can make the efficient set astronomical, so listing it gets only a share of the effort.
_LISTING_BYTES, _LISTING_SECONDS, _LISTING_FACTOR = 400_000_000, 10.0, 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """What `analyze` found. Print it for a report. A part that does not apply is None.

    Attributes:
        structure: which of Models 1 to 3 the model is.
        front: the solutions studied: every efficient one where they could be listed, else one
            for each point. The arrays below have an entry for each of its rows.
        efficient: the number of efficient solutions, if it is known. `connected` and the lists of
            items then hold for all of them, and otherwise for the rows of `front`.
        supported: whether the point is the best for some positive weights.
        core_sizes: the size of the bi-criteria core.
        cardinalities: the number of items packed.
        components: the connected component, with 0 for the largest.
        connected: whether moves of one item, or swaps of two, join all the solutions.
        always, sometimes, never: the items that are in all, some and none of the solutions.
    """

    structure: Structure
    front: Front
    efficient: int | None
    supported: Bools | None
    core_sizes: Ints | None
    cardinalities: Ints | None
    components: Ints | None
    connected: bool | None
    always: tuple[str, ...]
    sometimes: tuple[str, ...]
    never: tuple[str, ...]

    def __repr__(self) -> str:
        return self.describe()

    def describe(self, *, all_items: bool = False) -> str:
        """Return the report as text. Long lists of items are cut short, unless `all_items`."""
        indent = " " * 14
        return "\n".join(
            textwrap.fill(text, 100, initial_indent=f"{title:14}", subsequent_indent=indent)
            for title, text in self._lines(None if all_items else _NAMES_SHOWN)
        )

    def _lines(self, shown: int | None) -> Iterable[tuple[str, str]]:
        front = self.front
        yield "Structure", str(self.structure)
        first = np.unique(front.points, axis=0, return_index=True)[1]
        whole = f"{size(len(first), len(front.segments))}: the complete front"
        yield (
            "Front",
            f"{whole if front.complete and len(front) else verdict(front)} ({front.method})",
        )
        if front.status is Status.INFEASIBLE and front.notes:
            yield "Cause", printable(front.notes[-1])
        if not len(front):
            return
        if self.efficient is None:
            yield (
                "Solutions",
                (f"not all listed, so what follows is for {counted(len(front), 'solution')} only"),
            )
        else:
            listed = "" if self.efficient == len(front) else ", counted without listing them"
            yield "Solutions", f"{spelled(self.efficient)} efficient{listed}"
        if self.supported is not None:
            count = int(self.supported[first].sum())
            yield "Supported", f"{counted(count, 'point')}; {len(first) - count:,} unsupported"
        if (sizes := self.core_sizes) is not None:
            scope = "" if self.efficient in (None, len(front)) else ", for one solution per point"
            middle = f"mean {sizes.mean():.1f}, median {np.median(sizes):g}"
            yield "Core size", f"{extent(sizes)} items, {middle}{scope}"
        if (counts := self.cardinalities) is not None:
            lines = counted(len(np.unique(counts)), "iso-item line")
            yield "Cardinality", f"{extent(counts)} items, on {lines}"
        if self.connected:
            yield "Connected", "yes"
        elif self.components is not None:
            sizes = np.bincount(self.components)
            yield "Connected", f"no: {len(sizes):,} components; the largest holds {sizes[0]:,}"
        for title, names in (
            ("In all", self.always),
            ("In some", self.sometimes),
            ("In none", self.never),
        ):
            more = len(names) - len(names[:shown])
            listing = ", ".join(map(printable, names[:shown])) + (
                f" and {more:,} more" * (more > 0)
            )
            yield title, counted(len(names), "item") + (f": {listing}" if names else "")


def analyze(
    model: Any,
    front: Front | None = None,
    *,
    objectives: Iterable[Any] | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    workers: int | None = None,
) -> Analysis:
    """Solve a model, and describe its structure and its efficient solutions.

    Args:
        model: a Pyomo model, or a `Problem`.
        front: a front of that model to study, in place of solving it.
        objectives, time_limit, memory_limit, workers: as for `solve`. If a limit stops the
            run with a large front, `supported`, `core_sizes` and `components` are left out.

    >>> from moko import knapsack
    >>> analysis = analyze(knapsack([[4, 1, 3, 1], [1, 5, 3, 1]], [2, 2, 3, 4], 5))
    >>> analysis.efficient, analysis.never
    (3, ('x[3]',))
    """
    problem = as_problem(model, objectives)
    if front is None:
        return within_limits(problem, find_solutions(problem, time_limit, memory_limit, workers))
    require_front(front, "analyze")
    if front.fingerprint not in (None, problem.fingerprint) or (
        len(front.variables) != len(own_variables(problem))
    ):
        raise OptionError("that front comes from another model")
    return _study(problem, front)


def find_solutions(
    problem: Problem,
    time_limit: float | None,
    memory_limit: float | None,
    workers: int | None,
    progress: bool = False,
) -> Front:
    """Return every efficient solution if that takes little more than the front, else the front."""
    methods = (named_method(name) for name in ("iso-item", "murty-ranking", "exact-core"))
    method: Any = next((method for method in methods if not refusal(method, problem)), None)
    options: dict[str, Any] = {"workers": workers, "progress": progress}
    front = solve(problem, method, time_limit=time_limit, memory_limit=memory_limit, **options)
    if method is None or not front.complete or not len(front):
        return front
    spent = front.seconds - front.stats.get("compile_seconds", 0)
    seconds = max(_LISTING_SECONDS, _LISTING_FACTOR * spent)
    memory = max(_LISTING_BYTES, _LISTING_FACTOR * front._stored.nbytes)
    try:
        every = solve(
            problem,
            type(method)(all_solutions=True),
            time_limit=seconds if time_limit is None else max(0, min(seconds, time_limit - spent)),
            memory_limit=memory if memory_limit is None else min(memory, memory_limit),
            **options,
        )
    except MethodError:  # the listing is known to be too large
        return front
    except Interrupted:
        raise Interrupted(front) from None
    return every if every.complete else front


def within_limits(problem: Problem, front: Front) -> Analysis:
    """Describe what `find_solutions` returned, without the slow parts if its limits are used up."""
    is_stopped = front.status in (Status.TIME_LIMIT, Status.MEMORY_LIMIT, Status.INTERRUPTED)
    return _study(problem, front, in_full=not is_stopped or len(front) <= _FEW_SOLUTIONS)


def _study(problem: Problem, front: Front, in_full: bool = True) -> Analysis:
    found, binary = len(front) > 0, front._stored.dtype == np.uint64
    plain = len(front.variables) == len(problem.variables)  # so the items are the user's
    listed = front.complete and (front.settings.get("all_solutions") or not found)
    efficient = len(front) if listed else None
    labels = components(front) if binary and in_full else None
    connected = None if labels is None else not labels.any()
    shares = frequency.shares(front)[0]
    if front.complete and found and plain and not count_obstacle(problem):
        # Model 3: every full packing is efficient, and swaps join them all (Remark 11).
        items, efficient, connected = to_items(problem), count_efficient(problem), True
        if binary and len(items.variable):
            shares[items.variable] = count_limits(items).most / len(items.variable)
            labels = np.zeros(len(front), np.int64)

    def named(chosen: Bools) -> tuple[str, ...]:
        return tuple(front.item_names[j] for j in np.flatnonzero(chosen & found))

    return Analysis(
        structure=structure(problem),
        front=front,
        efficient=efficient,
        supported=is_supported(front)
        if in_full and len(front.senses) <= _HULL_OBJECTIVES
        else None,
        core_sizes=core_sizes(problem, front)
        if in_full and found and plain and not relaxation_obstacle(problem)
        else None,
        cardinalities=cardinalities(front) if binary else None,
        components=labels,
        connected=connected,
        always=named(shares == 1),
        sometimes=named((shares > 0) & (shares < 1)),
        never=named(shares == 0),
    )
