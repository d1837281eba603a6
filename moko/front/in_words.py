"""A front in words, for the terminal, the workbook, the report and a notebook alike."""

import re
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Array
from moko.base.names import labels, printable
from moko.front.choosing import best_values
from moko.front.result import Front, Status
from moko.pareto.dominance import signs
from moko.problem.usage import Limit, Usage, limits

_LIMITS_SHOWN = 6
#: Notes that tell only how the search went. They are told by their words, as saved fronts keep
#: nothing else of them. Any other note may bear on the decision.
_ON_THE_SOLVER = re.compile(
    r"^\w+ was chosen: |^This front may take minutes|^[\d,]+ of the start's "
    r"|^HiGHS closed some|to (within )?the tolerances of HiGHS\.$"
)
_STOPS = {
    Status.TIME_LIMIT: "The time limit stopped the search.",
    Status.MEMORY_LIMIT: "The memory limit stopped the search.",
    Status.INTERRUPTED: "The search was interrupted.",
    Status.SOLVER_FAILURE: "The solver failed before the search ended.",
}


def amount(value: float) -> str:
    """Write a value with thousands separators.

    >>> amount(1250), amount(1250.0), amount(-1250.75)
    ('1,250', '1,250', '-1,250.75')
    """
    return f"{value:,}" if isinstance(value, int) else f"{value:,.15g}"


def extent(values: Array) -> str:
    """Write the least and the greatest of some values, or just the one if they are the same."""
    low, high = amount(values.min().item()), amount(values.max().item())
    return low if low == high else f"{low} to {high}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some(texts: Sequence[str], most: int = 6) -> str:
    """List the first few texts.

    >>> some("ab"), some("abcd", 2)
    ('a and b', 'a, b and 2 more')
    """
    shown = [*texts[:most], *([f"{len(texts) - most:,} more"] if len(texts) > most else [])]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def aligned(rows: Sequence[Sequence[str]], left: int = 0) -> list[str]:
    """Line up cells in columns, the first `left` of them to the left."""
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if j < left else cell.rjust(width)
            for j, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def allowance(limit: Limit | Usage) -> str:
    """Write what a limit allows."""
    if limit.lower is not None and limit.lower == limit.upper:
        return f"exactly {amount(limit.lower)}"
    ends = ("at least", limit.lower), ("at most", limit.upper)
    stated = [f"{words} {amount(end)}" for words, end in ends if end is not None]
    return " and ".join(stated) or "a limit that cannot be reached"


def percent(gap: float) -> str:
    """Write a gap, rounded up so that it stays a bound.

    >>> percent(0.00961234)
    '0.962%'
    """
    return f"{amount(_rounded_up(100 * gap, 3))}%"


def size(points: int, segments: int, noun: str = "point") -> str:
    """Write how many points a front has, and how many segments if it has any."""
    return counted(points, noun) + (f" and {counted(segments, 'segment')}" if segments else "")


def verdict(front: Front) -> str:
    """Say how many points there are, and whether they are all."""
    noun = "solution" if front.settings.get("all_solutions") else "point"
    found = size(len(front), len(front.segments), noun)
    if front.status is Status.INFEASIBLE:
        return "The model is infeasible: no solution meets every constraint"
    if front.complete:
        return f"{found}: the complete front"
    if points := front._selected_from:
        segments = front.stats.get("selected_from_segments")
        whole = size(points, segments) if isinstance(segments, int) else f"{points:,}"
        return f"{found}, selected from the complete front of {whole}"
    if front.status is Status.GAP_REACHED and front.gap is not None:
        return f"{found}, proven to be within {percent(front.gap)} of the complete front"
    proven = f" and {front.proven_segments.sum():,}" if len(front.segments) else ""
    within = "" if front.gap is None else f" within {percent(front.gap)} of the complete front"
    return f"{found}{within}, {front.proven.sum():,}{proven} proven: the front may be incomplete"


def run_line(front: Front) -> str:
    """Say what ran, for how long, and how it ended."""
    seconds = f"{front.seconds:,.0f}" if front.seconds >= 100 else f"{front.seconds:.3g}"
    return f"{printable(front.method)}, {seconds} s, status {front.status}"


def remarks(front: Front) -> list[str]:
    """Return sentences on what may be missing, what was rounded, and the run's own notes."""
    lines = [*_missing(front), *_tolerance(front), *_rounding(front), *front.notes]
    return [printable(line) for line in lines]


class Remarks(NamedTuple):
    """The remarks on a front, by how much they matter to someone who must choose.

    Attributes:
        clash: why the model has no solution, or "".
        missing: what the front may lack, and why it is not proven.
        cautions: how the model was read and rounded, and any other note on the result.
        solver: how the search went.
    """

    clash: str
    missing: list[str]
    cautions: list[str]
    solver: list[str]

    @property
    def for_the_reader(self) -> list[str]:
        """All but those on the solver."""
        return [*filter(None, [self.clash]), *self.missing, *self.cautions]


def sorted_remarks(front: Front) -> Remarks:
    """Return the sentences of `remarks`, sorted by their kind."""
    missing, cautions, solver = _missing(front), _rounding(front), _tolerance(front)
    for note in front.notes:
        unproven = not front.complete and "is not proven" in note
        (solver if _ON_THE_SOLVER.search(note) else missing if unproven else cautions).append(note)
    on_reading = front._problem._notes if front._problem else ()
    last = [note for note in front.notes[-1:] if note in cautions and note not in on_reading]
    clash = cautions.pop() if last and front.status is Status.INFEASIBLE else ""
    return Remarks(printable(clash), *([*map(printable, k)] for k in (missing, cautions, solver)))


def _missing(front: Front) -> list[str]:
    lines = [_STOPS[front.status]] if front.status in _STOPS else []
    if not front.complete and front.gap is not None:
        lines.append(
            f"No missing point beats its nearest point here by more than {percent(front.gap)} "
            f"of an objective's range{_gap_in_units(front)}."
        )
    if front.status in _STOPS and front.closed is not None:
        lines.append(f"{int(1000 * front.closed) / 10:g}% of the search is closed.")
    if not front.complete and front.ceiling is not None and len(front.ceiling):
        best = zip(labels(front.objectives), best_values(front, front.ceiling), strict=True)
        reach = (f"{name} {amount(value)}" for name, value in best)
        lines.append(f"No missing point is better than {' or '.join(reach)}.")
    return lines


def _tolerance(front: Front) -> list[str]:
    if front.tolerance is None:
        return []
    pairs = zip(front.tolerance.tolist(), labels(front.objectives), strict=True)
    amounts = (f"{_rounded_up(value, 2):g} in {name}" for value, name in pairs)
    return [f"The tolerance is {' and '.join(amounts)}."]


def _rounding(front: Front) -> list[str]:
    return [f"{name} was rounded to steps of {s:g}." for name, s in front.resolution.items()]


def _gap_in_units(front: Front) -> str:
    if not (front.gap and len(front) and front.ceiling is not None and len(front.ceiling)):
        return ""
    points = np.vstack([front.points, front.segments.reshape(-1, len(front.senses))]) * signs(
        front.senses
    )
    best = np.vstack([points, front.ceiling * signs(front.senses)]).max(axis=0)
    pairs = zip(
        (front.gap * (best - points.min(axis=0))).tolist(), labels(front.objectives), strict=True
    )
    return ": " + " or ".join(f"{amount(_rounded_up(value, 3))} in {name}" for value, name in pairs)


def _rounded_up(value: float, digits: int) -> float:
    return float(Context(digits, ROUND_CEILING).create_decimal(f"{value:.12g}"))


def summary(front: Front) -> str:
    """Describe a front in a few lines."""
    lines = [verdict(front), run_line(front)]
    if len(front):
        names = labels(front.objectives)
        for name, sense, values in zip(names, front.senses, front.points.T, strict=True):
            lines.append(f"  {sense} {printable(name)}: {extent(values)}")
    if len(found := limits(front._problem)) <= _LIMITS_SHOWN:
        lines += [f"  {printable(limit.name)}: {allowance(limit)}" for limit in found]
    return "\n".join([*lines, *remarks(front)])
