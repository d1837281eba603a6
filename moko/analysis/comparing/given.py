"""Points from any source as a `Front`, less those that the model rules out."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from moko.analysis.checks.claims import claims_of, published_front
from moko.analysis.checks.faults import shown
from moko.analysis.checks.solutions import check_solutions
from moko.base.arrays import Array, Bools, Floats
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.front import Front, Status
from moko.front.in_words import counted, some
from moko.methods.protocol import Method
from moko.methods.registry import METHODS, method_name
from moko.problem import Problem

#: The method of a front that was made of bare points.
GIVEN = "given"
_SLACK = 1e-4  # of an objective's size, by which a rounded value may pass what is possible


class Entry(NamedTuple):
    """A front to measure.

    Attributes:
        size: how many distinct points there were, before any was left out.
        is_checked: whether each point is known to have a feasible solution.
        notes: what was wrong with the points.
    """

    front: Front
    size: int
    is_checked: bool = True
    notes: tuple[str, ...] = ()

    @staticmethod
    def of(front: Front) -> "Entry":
        """Return the entry of a run on the model."""
        return Entry(front, len(np.unique(front.points, axis=0)))


def is_points(source: Any) -> bool:
    """Whether this stands for points, rather than for a method."""
    if isinstance(source, str):
        looks_like_path = Path(source).suffix or os.sep in source or os.path.lexists(source)
        return source not in METHODS and bool(looks_like_path)
    return isinstance(source, Front | os.PathLike | Iterable) and not isinstance(source, Method)


def is_one_source(sources: Any) -> bool:
    """Whether this is one method or one set of points, rather than a collection of those."""
    if isinstance(sources, list | tuple | set) and sources:
        return all(map(_is_row, sources))
    is_table = hasattr(sources, "columns") or getattr(sources, "ndim", 0) == 2
    return is_table or isinstance(sources, str) or not isinstance(sources, Iterable)


def _is_row(row: Any) -> bool:
    is_flat = isinstance(row, list | tuple) or (isinstance(row, np.ndarray) and row.ndim == 1)
    return is_flat and len(row) > 0 and not np.iterable(row[0])


def source_name(source: Any) -> str:
    """Return a label for points that came without one."""
    if isinstance(source, str | os.PathLike):
        return Path(source).name
    if isinstance(source, Method):
        return method_name(source)
    return source.method if isinstance(source, Front) else "points"


def bare_front(problem: Problem, points: Array, **facts: Any) -> Front:
    """Return a front of points that have no solutions. `facts` are other fields of `Front`."""
    points = np.unique(points, axis=0)
    front = Front(
        points=points,
        proven=np.full(len(points), facts.get("complete", False)),
        complete=False,
        status=Status.FINISHED,
        notes=(),
        objectives=problem.objectives,
        senses=problem.senses,
        variables=(),
        method=GIVEN,
        settings={},
        seconds=math.nan,
        stats={},
        resolution={},
        proven_segments=np.zeros(len(facts.get("segments", ())), bool),
        _stored=np.zeros((len(points), 0), np.int64),
    )
    return replace(front, **facts)


def published_in(model: Any, problem: Problem) -> Entry | None:
    """Return the front that a model's file publishes, if it is a file and has one."""
    found = published_front(model, problem) if isinstance(model, str | os.PathLike) else None
    return None if found is None else Entry.of(bare_front(problem, found))


def screened(source: Any, problem: Problem, label: str, decimal: str | None = None) -> Entry:
    """Read points, and leave out those that have an infeasible solution or an impossible value."""
    try:
        claims = claims_of(source, problem, decimal)
    except OptionError as error:
        raise OptionError(f"{label}: {error}") from None
    points, origin, notes = claims.points, claims.front, sign_notes(label, problem, claims.points)
    invalid, feasible, _ = check_solutions(problem, claims)
    low, high = _value_range(problem)
    for point in points[np.any((points < low) | (points > high), axis=1)].tolist():
        invalid.setdefault(tuple(point), "no values of the variables give it")
    if invalid:
        point, reason = next(iter(invalid.items()))
        left_out = f"Left out of {label}: {counted(len(invalid), 'point')} that cannot be right"
        notes.append(f"{left_out}, such as {shown(point)}, since {reason}.")
    is_foreign = origin is not None and origin.fingerprint not in (None, problem.fingerprint)
    if is_foreign:
        notes.append(f"{label} was made for another model, so it is not taken to be complete.")
    if origin is not None and not notes and np.array_equal(origin.points, points):
        return Entry.of(origin)._replace(is_checked=bool(feasible))
    facts: dict[str, Any] = (
        {} if claims.ends is None or is_foreign else {"segments": claims.ends[0]}
    )
    if origin is not None:
        facts |= {name: getattr(origin, name) for name in ("method", "seconds", "stats", "status")}
        facts["complete"] = origin.complete and not notes
    kept = points[[tuple(p) not in invalid for p in points.tolist()]] if invalid else points
    count = len(np.unique(points, axis=0))
    return Entry(bare_front(problem, kept, **facts), count, bool(feasible), tuple(notes))


def sign_notes(label: str, problem: Problem, points: Array) -> list[str]:
    """Say so if some values are impossible, and all would be possible with the other sign."""
    low, high = _value_range(problem)
    outside = np.any((points < low) | (points > high), axis=0)
    negated = outside & np.all((-points >= low) & (-points <= high), axis=0)
    return [negation_note(label, problem, negated)] if negated.any() else []


def negation_note(label: str, problem: Problem, negated: Bools) -> str:
    """Say in which objectives the points seem to have the wrong sign."""
    names = [name for name, flip in zip(labels(problem.objectives), negated, strict=True) if flip]
    return (
        f"{label} looks negated in {some(names)}, as from a tool that only minimises. "
        "Give the values with the model's own signs."
    )


def distinct(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Return the values by label. A label that is taken gets a number."""
    labelled: dict[str, Any] = {}
    for stem, value in pairs:
        label, number = stem, 1
        while label in labelled:
            label = f"{stem} #{(number := number + 1)}"
        labelled[label] = value
    return labelled


def with_labels(sources: Any) -> Sequence[tuple[str | None, Any]]:
    """Return the label, if it has one, and the value of each member of a list or a dictionary."""
    if isinstance(sources, Mapping):
        return [(str(label), source) for label, source in sources.items()]
    return [(None, source) for source in ([sources] if is_one_source(sources) else sources)]


def _value_range(problem: Problem) -> tuple[Floats, Floats]:
    """Return the least and the greatest value that the variables' bounds allow each objective."""
    steps, offsets = np.array([(u.step, u.offset) for u in problem.objective_units], float).T
    slopes = problem.profits * steps[:, None]
    terms = [slopes * np.where(slopes, bound, 0) for bound in (problem.lower, problem.upper)]
    low, high = np.minimum(*terms).sum(axis=1) + offsets, np.maximum(*terms).sum(axis=1) + offsets
    slack = _SLACK * np.abs(slopes).max(axis=1, initial=0)
    return low - slack - _SLACK * np.abs(low), high + slack + _SLACK * np.abs(high)
