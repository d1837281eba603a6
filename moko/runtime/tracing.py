"""Record the steps of a run, in a space that does not grow with its length."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Floats
from moko.base.errors import MethodError
from moko.base.names import labels
from moko.front.in_words import counted, some
from moko.front.trace import Picture, Step
from moko.pareto.dominance import differs_from_previous, nondominated_rows, signs, uncovered
from moko.problem import UNLIMITED, Problem
from moko.runtime.checkpoints.run_state import RunState

MOST_STEPS = 120
MOST_ROWS = 1000  # of corners, lines or pieces in one step
SPARE_POINTS = 10_000  # that may be kept although they are beaten, beyond as many as are not


class _Draft(NamedTuple):
    """One step, or several in a row. `credit` counts by engine and by "point" or "zone"."""

    sentence: str
    picture: Picture
    sums: Array
    corners: Floats
    credit: Counter[tuple[str, str]]
    steps: int = 1

    def then(self, later: "_Draft") -> "_Draft":
        shown = later if later.sentence else self
        lines = (self.picture.lines + later.picture.lines)[-MOST_ROWS:]
        return _Draft(
            shown.sentence,
            shown.picture._replace(lines=lines, pieces=later.picture.pieces),
            np.concatenate([self.sums, later.sums]),
            _lowest(np.concatenate([self.corners, later.corners])),
            self.credit + later.credit,
            self.steps + later.steps,
        )


class Tracer:
    """Hears the points and the steps of a run. Once it is full, each two steps become one.

    A step with a sentence gets the points that come until the next step, or another engine, begins.
    """

    def __init__(self, findings: RunState, engine: Callable[[], str | None]) -> None:
        self._findings, self._engine = findings, engine
        self._sign = signs(findings.problem.senses)
        self._best = findings.checker.nothing().sums
        self._drafts: list[_Draft] = []
        self._stride, self._held = 1, 0
        self._owner: str | None = None  # the engine of the last step, if that has a sentence
        if len(resumed := findings.points()):
            self._begin("The run goes on from its checkpoint.", Picture(), None)
            self.add(resumed)
            self._owner = None

    def add(self, sums: Array) -> None:
        """Take in the sums of feasible solutions of the user's problem."""
        if not len(sums) or not len(new := _unbeaten(sums[uncovered(self._best, sums)])):
            return
        if self._owner != (engine := self._engine() or ""):
            self._begin("", Picture(), None)
        last = self._drafts[-1]
        last.credit[engine, "point"] += len(new)
        self._drafts[-1] = last._replace(sums=np.concatenate([last.sums, new]))
        self._best = np.concatenate([self._best[uncovered(new, self._best)], new])
        self._held += len(new)
        if self._held > 2 * len(self._best) + SPARE_POINTS:
            best, self._held = set(map(tuple, self._best.tolist())), len(self._best)
            self._drafts = [
                draft._replace(sums=draft.sums[[tuple(s) in best for s in draft.sums.tolist()]])
                for draft in self._drafts
            ]

    def step(
        self,
        problem: Problem,
        sentence: str,
        rows: Mapping[str, ArrayLike | None],
        proven: bool,
        items: Mapping[str, ArrayLike] | None,
    ) -> None:
        """Begin a step, given the arguments of `Search.step` in the terms of `problem`."""
        given = {name: _rows(problem, name, own) for name, own in rows.items() if own is not None}
        weights = given.pop("weights", None)
        values = {name: self._values(problem, own) for name, own in given.items() if len(own)}
        at, zone, lines = values.get("at"), values.get("zone"), []
        words = {name: self._words(own, name == "at") for name, own in values.items()}
        if weights is not None:
            if len(weights) != 1 or not (weights.min() >= 0 and weights.max() > 0):
                raise MethodError("a step takes one row of weights, of 0 or more and not all 0")
            weights = weights[0] / [abs(float(unit.step)) for unit in problem.objective_units]
            weights /= weights.sum()
            words["weights"] = self._sum_words(weights)
            if proven and at is not None:
                lines.append(np.append(weights, (at @ weights).max()))
        sentence = re.sub(r"\{(\w+)\}", lambda field: words.get(field[1], field[0]), str(sentence))
        if not isinstance(items := {} if items is None else items, Mapping):
            raise MethodError(f"a step's items must be a dictionary of lists, not {items!r}")
        groups = {str(label): _items(problem, own) for label, own in items.items()}
        picture = Picture(at, weights, zone, groups or None, problem.variables, tuple(lines))
        if sentence or values:
            self._begin(sentence, picture, values.get("closed"))
        else:
            self._owner = None

    def steps(self) -> tuple[Step, ...]:
        """Return the steps so far. If a proof has turned out wrong, no zone counts as closed."""
        self._end_step()
        sound, to_points = not self._findings.archive.contradicted, self._findings.problem.to_points
        return tuple(
            Step(
                self._sentence(draft),
                to_points(draft.sums),
                (draft.corners if sound else draft.corners[:0]) * self._sign,
                draft.steps,
                draft.picture if sound else draft.picture._replace(lines=()),
            )
            for draft in self._drafts
        )

    def _begin(self, sentence: str, picture: Picture, corners: Floats | None) -> None:
        self._end_step()
        engine, drafts = self._engine() or "", self._drafts
        corners = np.zeros((0, len(self._sign))) if corners is None else corners
        credit = Counter({(engine, "zone"): int(np.isfinite(corners).any(axis=1).sum())})
        draft = _Draft(sentence, picture, self._best[:0], _lowest(corners), +credit)
        if len(drafts) == MOST_STEPS - 2 and drafts[-1].steps == self._stride:
            self._drafts = drafts = list(map(_Draft.then, drafts[::2], drafts[1::2]))
            self._stride *= 2
        if drafts and drafts[-1].steps < self._stride:
            drafts[-1] = drafts[-1].then(draft)
        else:
            drafts.append(draft)
        self._owner = engine if sentence else None

    def _end_step(self) -> None:
        if self._drafts and (archive := self._findings.segment_archive) is not None:
            ends = _sample(archive.ends).reshape(-1, 2)
            pieces = self._values(self._findings.problem, ends).reshape(-1, 2, 2)
            last = self._drafts[-1]
            self._drafts[-1] = last._replace(picture=last.picture._replace(pieces=pieces))

    def _values(self, problem: Problem, sums: Floats) -> Floats:
        """Return the model's values, signed so that more is better. No bound is minus infinity."""
        unset = sums <= (-UNLIMITED / 2 if problem.has_whole_sums else -np.inf)
        return np.where(unset, -np.inf, problem.to_points(np.where(unset, 0, sums)) * self._sign)

    def _words(self, values: Floats, is_point: bool) -> str:
        """Write points as such, and one corner as its bounds."""
        if is_point or len(values) > 1:
            points = (values * self._sign).tolist()
            return some([f"({', '.join(map(_number, point))})" for point in points], 3)
        bounds = [
            f"{name} {'≥' if sign > 0 else '≤'} {_number(sign * value)}"
            for name, sign, value in zip(self._names, self._sign, values[0], strict=True)
            if value > -np.inf
        ]
        return some(bounds) if bounds else "no bound"

    def _sum_words(self, weights: Floats) -> str:
        terms = zip((weights * self._sign).tolist(), self._names, strict=True)
        return " ".join(
            "+-"[w < 0] + f" {abs(w):.3g} \N{MULTIPLICATION SIGN}" * (abs(w) != 1) + f" {name}"
            for w, name in terms
            if w
        ).removeprefix("+ ")

    @property
    def _names(self) -> tuple[str, ...]:
        return labels(self._findings.problem.objectives)

    def _sentence(self, draft: _Draft) -> str:
        """Add to the method's words what came of a step, and by which engine."""
        parts, credit = [], draft.credit
        for engine in dict.fromkeys(engine for engine, _ in credit):
            points, zones = credit[engine, "point"], credit[engine, "zone"]
            found = counted(points, "new point")
            if points == len(draft.sums) == 1 and not draft.sentence:
                found += f", {self._words(self._values(self._findings.problem, draft.sums), True)}"
            deeds = [f"finds {found}"] * bool(points)
            if zones and (engine or draft.steps > 1 or not draft.sentence):
                deeds.append(f"closes {counted(zones, 'zone')}")
            who = f"The engine '{engine}'" if engine else "This" if draft.sentence else "The method"
            parts += [f"{who} {' and '.join(deeds)}."] if deeds else []
        if draft.steps == 1:
            return " ".join(filter(None, [draft.sentence, *parts]))
        last = [f"The last one: {draft.sentence}"] * bool(draft.sentence)
        return " ".join([f"{draft.steps:,} steps in one.", *parts, *last])


def _rows(problem: Problem, name: str, given: ArrayLike) -> Floats:
    count = len(problem.objectives)
    try:
        rows = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.array([[np.nan]])
    if rows.size and (rows.shape[1:] != (count,) or np.isnan(rows).any()):
        raise MethodError(f"a step's {name} must be rows of {count} numbers, not {given!r}")
    if name == "zone" and len(rows) > 2:
        raise MethodError(f"a step's zone is one corner or two points, not {len(rows)} rows")
    return rows.reshape(-1, count)


def _items(problem: Problem, given: ArrayLike) -> Array:
    rows, count = np.array(given).ravel(), len(problem.variables)
    if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= count):
        raise MethodError(f"a step's items must be numbers from 0 to {count - 1}, not {given!r}")
    return rows.astype(np.int32)


def _number(value: float) -> str:
    return f"{value + 0.0:.0f}" if abs(value) >= 1e6 else f"{value + 0.0:.7g}"


def _unbeaten(points: Array) -> Array:
    points = points[nondominated_rows(points)] if len(points) > 1 else points
    return points[differs_from_previous(points)]


def _lowest(corners: Floats) -> Floats:
    """Drop the corners whose zones lie within others, and then some more if there are too many."""
    if len(corners) <= MOST_ROWS:
        return corners
    ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in corners.T])
    return _sample(corners[nondominated_rows(-ranks)], MOST_ROWS * 3 // 4)


def _sample(rows: Array, most: int = MOST_ROWS) -> Array:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
