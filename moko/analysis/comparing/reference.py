"""The front that others are measured against, and what there is to say of them beside it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from moko.analysis.checks.faults import shown
from moko.analysis.checks.matching import tolerances
from moko.analysis.comparing.given import Entry, negation_note, screened
from moko.analysis.comparing.indicators import TITLES, VOLUME_OBJECTIVES, Quality, Yardstick
from moko.base.arrays import Array, Bools, Floats
from moko.base.errors import OptionError
from moko.front.choosing import numbers_of
from moko.front.in_words import counted, some
from moko.front.spots import OUTLINE_STEP, outline
from moko.pareto.dominance import is_nondominated, signs, uncovered
from moko.problem import Problem


def given_reference(source: Any, problem: Problem, decimal: str | None = None) -> Entry | None:
    """Read the reference that a user gave, if any."""
    if source is None:
        return None
    entry = screened(source, problem, "the reference", decimal)
    if entry.size and not len(entry.front):
        raise OptionError(" ".join(map(_capital, entry.notes)))
    return entry


def origin_of(point: Any, problem: Problem) -> Floats | None:
    """Read the hypervolume's reference point, if one was given."""
    if point is None:
        return None
    values = numbers_of(problem, point, "reference_point")
    origin = np.array([values.get(k, np.nan) for k in range(len(problem.objectives))], float)
    if not np.isfinite(origin).all():
        raise OptionError("reference_point needs a finite number for each objective")
    return origin


class Reference:
    """The points that were given, or else a complete front, or else the best points of all.

    A front's claim to be complete is dropped if a feasible point of another refutes it.

    Attributes:
        points: (k, p) its non-dominated points.
        exact: whether it is proven to be the complete front.
        source: which of the three it is, in words.
    """

    def __init__(
        self,
        problem: Problem,
        entries: Mapping[str, Entry],
        given: Entry | None = None,
        origin: Floats | None = None,
        published: Entry | None = None,
    ) -> None:
        self._problem, self._given, self._origin = problem, given, origin
        self._published = published
        self._signs = signs(problem.senses)
        fronts = [entry.front for entry in (*entries.values(), published) if entry]
        self._has_segments = any(len(e.front.segments) for e in (given, *entries.values()) if e)
        claimed = (label for label, entry in entries.items() if entry.front.complete)
        complete = next((k for k in claimed if not self._is_refuted(entries[k], entries)), None)
        if given is not None:
            fronts, self.exact = [given.front], given.front.complete
            self.source = "the complete front that was" if self.exact else "the points that were"
            self.source += " given"
        elif complete is not None:
            fronts, self.exact = [entries[complete].front], True
            self.source = f"the complete front, by {complete}"
        else:
            self.exact = False
            self.source = "the best points of all these methods together"
            self.source += " with the published front" * bool(published)
            self.source += ", since none proved a complete front"
        self._is_pooled = given is None and complete is None
        found = [outline(front).points for front in fronts] or [np.zeros((0, len(self._signs)))]
        points = np.unique(np.vstack(found), axis=0)
        if self._has_segments or not self.exact:
            points = points[is_nondominated(points * self._signs)]
        self.points: Array = points
        if origin is not None and len(points) and not self._inside(origin).any():
            raise OptionError(
                f"no point of the reference front is better than reference_point "
                f"{shown(origin.tolist())} in every objective. Give it in the model's own units "
                f"and signs; one point of the front is {shown(points[0].tolist())}."
            )
        self.yardstick = Yardstick(problem, points, origin)

    def judge(self, label: str, entry: Entry) -> tuple[Quality, list[str]]:
        """Return the quality of a front, and sentences on anything that is amiss."""
        front, notes = entry.front, list(entry.notes)
        points = outline(front).points
        if not entry.is_checked and (negated := self._negated(points)).any():
            notes.append(negation_note(label, self._problem, negated))
        beyond = self._beyond(points, points if self._is_pooled else self.points)
        if beyond.any() and self.exact and not entry.is_checked:
            notes.append(
                f"Left out of {label}: {counted(int(beyond.sum()), 'point')} better than the "
                f"complete front, such as {shown(points[beyond][0].tolist())}, and so infeasible."
            )
            points, beyond = points[~beyond], beyond[:0]
        quality = self.yardstick.measure(points)
        differs = entry.size != len(self.points) or quality.share < 1
        if front.complete and (quality.epsilon > OUTLINE_STEP if len(front.segments) else differs):
            notes.append(f"{label} calls its front complete, but it differs from the reference.")
        elif beyond.any():
            notes.append(
                f"{label} found a point that the reference lacks, so that is not complete."
            )
        return quality, [_capital(note) if note.startswith("the ") else note for note in notes]

    def notes(self) -> list[str]:
        """Say what the reference is, and how the fronts so far were measured."""
        notes = [f"Reference: {self.source} ({counted(len(self.points), 'point')})."]
        notes += map(_capital, self._given.notes) if self._given else []
        if self._published and self.exact and not self._is_same(self._published):
            notes.append("The front that is published in its file differs from the reference.")
        if self._has_segments:
            notes.append("Segments count as evenly spaced points along them, so shares say little.")
        if len(self._signs) > VOLUME_OBJECTIVES:
            notes.append(f"No hypervolume is measured in more than {VOLUME_OBJECTIVES} objectives.")
        elif self._origin is not None and len(self.points):
            outside = int(np.sum(~self._inside(self._origin)))
            notes.append(
                f"Hypervolumes are measured from {shown(self._origin.tolist())}, as shares of the "
                f"reference's {self.yardstick.absolute_volume():,.12g}"
                + (f", to which {outside:,} of its points add nothing." if outside else ".")
            )
        if names := [title for name, title in TITLES.items() if name in self.yardstick.estimated]:
            verb = "is an estimate" if len(names) == 1 else "are estimates"
            notes.append(f"With this many objectives and points, the {some(names)} {verb}.")
        return notes

    def _is_refuted(self, claim: Entry, entries: Mapping[str, Entry]) -> bool:
        points = outline(claim.front).points
        others = (entry.front.points for entry in entries.values() if entry.is_checked)
        return any(self._beyond(other, points).any() for other in others)

    def _is_same(self, entry: Entry) -> bool:
        share = self.yardstick.measure(entry.front.points).share
        return share == 1 and entry.size == len(self.points)

    def _inside(self, origin: Floats) -> Bools:
        return np.all((self.points - origin) * self._signs > 0, axis=1)

    def _negated(self, points: Array) -> Bools:
        """Mark the objectives in which only their sign keeps the points from the reference."""
        if not (len(points) and len(self.points)):
            return np.zeros(len(self._signs), bool)
        low, high = self.points.min(axis=0), self.points.max(axis=0)
        apart = (points.max(axis=0) < low) | (points.min(axis=0) > high)
        return apart & (-points.min(axis=0) >= low) & (-points.max(axis=0) <= high)

    def _beyond(self, points: Array, front: Array) -> Bools:
        """Mark the points that no point of a front is as good as."""
        if not len(points) or np.array_equal(points, front):
            return np.zeros(len(points), bool)
        if not len(front):
            return np.ones(len(points), bool)
        allowed = tolerances(self._problem, points, front)
        if self._has_segments:
            allowed = allowed + OUTLINE_STEP * np.ptp(front, axis=0)
        return uncovered(
            front * self._signs, points * self._signs - (allowed if allowed.any() else 0)
        )


def _capital(sentence: str) -> str:
    return sentence[:1].upper() + sentence[1:]
