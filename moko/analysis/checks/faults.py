"""What a check found, and its report in words."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from moko.base.arrays import Array, Floats
from moko.front import Front, Status
from moko.front.in_words import counted, percent

_LISTED, _CONFIDENCE = 20, 0.95

Faults = dict[tuple[float, ...], str]  # a reason for each point


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Validation:
    """What a check found. It is true in an `if` or an `assert` when it is `ok`.

    Points are in the model's own units, sorted, and listed once. A segment that is invalid or
    dominated is named by one of its spots.

    Attributes:
        invalid: the points that are unattainable, or whose solution is infeasible or gives
            another point.
        dominated: the points that a feasible solution beats.
        missing: the non-dominated points that were not given.
        missing_segments: (m, 2, 2) the ends of each stretch of the front that was not given.
        missing_solutions: for a front of all solutions, a solution that it lacks for each given
            point that has more, keyed by the point as a tuple.
        reasons: a sentence for each invalid or dominated point, keyed by the point as a tuple.
        finished: whether the check ran to its end. If not, there may be more faults.
        given, confirmed: how many distinct points were given, and how many of them are proven
            to be on the front.
        gap: the gap that the front was held to, or 0.
        reference: the front that they were held against, with its `status` and `closed` share.
        notes: sentences on the check, such as why it could not be finished.
    """

    invalid: Array
    dominated: Array
    missing: Array
    reasons: Faults
    finished: bool
    given: int
    confirmed: int
    reference: Front
    notes: tuple[str, ...]
    missing_solutions: dict[tuple[float, ...], Array] = field(default_factory=dict)
    missing_segments: Floats = field(default_factory=lambda: np.zeros((0, 2, 2)))
    gap: float = 0.0

    @property
    def faults(self) -> int:
        """How many points or segments are invalid, dominated or missing, or lack a solution."""
        points = len(self.invalid) + len(self.dominated) + len(self.missing)
        return points + len(self.missing_solutions) + len(self.missing_segments)

    @property
    def ok(self) -> bool:
        """Whether the check ran to its end and found no fault."""
        return self.finished and not self.faults

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        return self.describe(most=_LISTED)

    def describe(self, *, most: int | None = None) -> str:
        """Return the verdict and the faults as text, with up to `most` points of each kind."""
        reference = self.reference
        kinds = {"invalid": self.invalid, "dominated": self.dominated, "missing": self.missing}
        if self.faults:
            verdict = "Faults found: " + ", ".join(f"{len(v):,} {k}" for k, v in kinds.items())
            if len(self.missing_segments):
                verdict += f", {counted(len(self.missing_segments), 'missing segment')}"
            if self.missing_solutions:
                verdict += f", {len(self.missing_solutions):,} without all their solutions"
        else:
            whole = f"within {percent(self.gap)} of the complete front" if self.gap else "complete"
            verdict = f"The front is correct and {whole}" if self.ok else "No fault found so far"
        done = f"{self.confirmed:,} of {counted(self.given, 'point')} confirmed"
        if self.gap:
            done = f"{counted(self.given, 'point')} checked against a gap of {percent(self.gap)}"
        means = " on ".join(filter(None, [reference.method, reference.settings.get("solver")]))
        lines = [verdict, f"{done} by {means} in {reference.seconds:,.2f} s"]
        if not self.finished:
            line = "The check is not complete"
            if reference.status is not Status.FINISHED:
                line += f": it ended with the status {reference.status}"
                if reference.closed is not None:
                    line += f", with {int(100 * reference.closed)}% of the search closed"
            lines.append(f"{line}.")
        for kind, points in kinds.items():
            for point in map(tuple, points[:most].tolist()):
                reason = "" if kind == "missing" else f": {self.reasons[point]}"
                lines.append(f"  {kind} {shown(point)}{reason}")
            if most is not None and len(points) > most:
                lines.append(f"  ... and {len(points) - most:,} more {kind}")
        for first, last in self.missing_segments[:most].tolist():
            lines.append(f"  missing segment from {shown(first)} to {shown(last)}")
        if most is not None and len(self.missing_segments) > most:
            lines.append(f"  ... and {len(self.missing_segments) - most:,} more segments")
        for point, solution in list(self.missing_solutions.items())[:most]:
            pairs = zip(reference.item_names, solution.tolist(), strict=True)
            chosen = [name if value == 1 else f"{name} = {value}" for name, value in pairs if value]
            lines.append(f"  missing solution of {shown(point)}: {', '.join(chosen) or 'all 0'}")
        if most is not None and len(self.missing_solutions) > most:
            lines.append(f"  ... and {len(self.missing_solutions) - most:,} more solutions")
        return "\n".join([*lines, *self.notes])


def sample_in_words(zones: int, searched: int, filled: int) -> str:
    """Say what a sample of zones shows, by the bound of Clopper and Pearson (1934).

    >>> sample_in_words(5000, 200, 0)[-66:]
    'With 95% confidence, under 1.5% of the zones hold a missing point.'
    """
    from scipy.special import betaincinv

    found = f"{filled:,} of them held a missing point" if filled else "none held a missing point"
    if searched == zones:
        return f"All {counted(zones, 'zone')} were searched, and {found}."
    said = f"{searched:,} of {counted(zones, 'zone')} were drawn at random, and {found}."
    if filled == searched:
        return said
    most = math.ceil(1000 * betaincinv(filled + 1, searched - filled, _CONFIDENCE)) / 10
    bound = f"under {most:g}% of the zones hold a missing point"
    return f"{said} With {_CONFIDENCE:.0%} confidence, {bound}."


def shown(point: Iterable[float]) -> str:
    """Write a point."""
    return f"({', '.join(str(v) if isinstance(v, int) else f'{v:.15g}' for v in point)})"
