"""Choose among the points of a front. `Front` has a method for each way."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from numbers import Real
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.base.decimals import Exact, as_printed
from moko.base.errors import OptionError
from moko.base.names import folded, labels, suggestion
from moko.base.options import require_count
from moko.pareto.dominance import signs

if TYPE_CHECKING:
    from moko.front.result import Front
    from moko.problem import Problem

#: A number for each objective, in order, or for some of them, by name.
PerObjective: TypeAlias = Mapping[str, float] | Sequence[float]


def position_of(typed: str, names: Sequence[str], lack: str) -> int:
    """Return the position of the name that the user means. `lack` opens the error for none."""
    shown = labels(names)
    for forms, key in (names, typed), (shown, typed), ([*map(folded, shown)], folded(str(typed))):
        if key in forms:
            return forms.index(key)
    raise OptionError(f"{lack} {typed!r}. {suggestion(str(typed), shown) if shown else ''}".strip())


def objective_index(front: Front | Problem, name: str) -> int:
    """Return the position of the objective that the user means by `name`."""
    return position_of(name, front.objectives, "the front has no objective")


def within(front: Front, at_least: PerObjective | None, at_most: PerObjective | None) -> Bools:
    """Mark the points that keep within the bounds."""
    kept = np.ones(len(front), bool)
    for what, bounds, holds in (
        ("at_least", at_least, np.greater_equal),
        ("at_most", at_most, np.less_equal),
    ):
        for k, bound in numbers_of(front, {} if bounds is None else bounds, what).items():
            kept &= holds(front.points[:, k], bound)
    return kept


def best(front: Front, weights: PerObjective, scaled: bool) -> int:
    """Return the point with the best weighted sum, in exact arithmetic; the first wins a tie."""
    given = numbers_of(front, weights, "weights")
    if not any(given.values()) or not all(0 <= weight < math.inf for weight in given.values()):
        raise OptionError(
            "weights must be 0 or more, and not all 0; a minimised objective needs no minus sign"
        )
    gains = _gains(front)
    factors = {k: as_printed(weight) for k, weight in given.items()}
    if scaled:
        for k in factors:
            span = as_printed(gains[:, k].max()) - as_printed(gains[:, k].min())
            factors[k] = _ratio(factors[k], span)
    largest = max(factors.values())
    terms = gains[:, list(factors)] * [float(_ratio(f, largest)) for f in factors.values()]
    scores = terms.sum(axis=1)
    close = np.flatnonzero(scores >= scores.max() - 1e-12 * np.abs(terms).max())
    return max(
        close.tolist(),
        key=lambda i: sum(f * as_printed(gains[i, k].item()) for k, f in factors.items()),
    )


def nearest(front: Front, reference: PerObjective, scaled: bool) -> int:
    """Return the point at the least Euclidean distance from `reference`."""
    given = numbers_of(front, reference, "the reference point")
    if not given or not all(map(math.isfinite, given.values())):
        raise OptionError("the reference point needs a finite value for at least one objective")
    spans = _spans(_gains(front)) if scaled else np.ones(_gains(front).shape[1])
    with np.errstate(over="ignore"):
        offsets = [(front.points[:, k] - float(value)) / spans[k] for k, value in given.items()]
        distances = np.square(offsets).sum(axis=0)
    if not np.isfinite(distances).all():
        raise OptionError("the reference point is too far from the front to measure distances")
    return int(np.argmin(distances))


def knee(front: Front) -> int:
    """Return the point that balances the objectives best, with each scaled to 0..1.

    With two objectives it is the point farthest beyond the line through the two ends. Of equals,
    the one nearest to the ideal is taken, so a straight front gives its middle.

    With more, a sum would let two objectives that agree outvote a third. So the knee is the point
    whose worst objective is best; of equals, the one whose second worst is best, and so on.
    """
    scaled = shares(front)
    if scaled.shape[1] > 2:
        tied = np.arange(len(scaled))
        for worst in np.sort(scaled, axis=1).T:
            tied = tied[worst[tied] >= worst[tied].max() - 1e-12]
        return int(tied[0])
    bulge = scaled.sum(axis=1)
    distance = np.square(1 - scaled).sum(axis=1)
    return int(np.argmin(np.where(bulge >= bulge.max() - 1e-12, distance, np.inf)))


def spread(front: Front, count: int) -> Ints:
    """Return the sorted positions of `count` points that cover the front evenly.

    Two objectives are cut into equal lengths along the curve. With more, the best point of each
    objective comes first, and then always the point farthest from those already taken.
    """
    require_count("the number of points", count)
    if count >= len(front):
        return np.arange(len(front))
    if count == 1:
        return np.array([knee(front)])
    scaled = shares(front)
    if scaled.shape[1] == 2:
        steps = np.linalg.norm(np.diff(scaled, axis=0), axis=1)
        along = np.concatenate([[0], np.cumsum(steps)])
        marks = np.linspace(0, along[-1], count)
        first = np.rint(np.interp(marks, along, np.arange(len(front)))).astype(int)
    else:
        first = scaled.argmax(axis=0)
    waiting = list(dict.fromkeys(first.tolist()))[::-1]
    distance = np.full(len(front), np.inf)
    for _ in range(count):
        i = waiting.pop() if waiting else int(distance.argmax())
        distance = np.minimum(distance, np.square(scaled - scaled[i]).sum(axis=1))
        distance[i] = -1
    return np.flatnonzero(distance < 0)


def _ratio(weight: Exact, span: Exact) -> Exact:
    return Fraction(weight) / span if span else 0


def _gains(front: Front) -> Array:
    """Return the points with every objective turned to be maximised."""
    if not len(front):
        raise OptionError("the front has no point to choose from")
    return front.points * signs(front.senses)


def _spans(gains: Array) -> Floats:
    spans = np.ptp(gains, axis=0)
    return np.where(spans > 0, spans, 1.0)


def shares(front: Front) -> Floats:
    """Return the points scaled so that each objective runs from 0, its worst, to 1, its best."""
    gains = _gains(front)
    return (gains - gains.min(axis=0)) / _spans(gains)


def numbers_of(front: Front | Problem, values: PerObjective, what: str) -> dict[int, float]:
    if isinstance(values, Mapping):
        given = {objective_index(front, name): value for name, value in values.items()}
    else:
        given = dict(enumerate(values if np.iterable(values) else [values]))
        if len(given) != len(front.objectives):
            raise OptionError(
                f"{what} needs one number for each objective "
                f"({', '.join(labels(front.objectives))}), but has {len(given)}"
            )
    for value in given.values():
        if not isinstance(value, Real) or math.isnan(value):
            raise OptionError(f"{what} holds {value!r}, which is not a number")
    return given


def best_values(front: Front, points: Array | None = None) -> list[float]:
    """Return each objective's best value among some points, by default those of the front."""
    points = front.points if points is None else points
    columns = zip(front.senses, points.T.tolist(), strict=True)
    return [(max if sense == "max" else min)(values) for sense, values in columns]
