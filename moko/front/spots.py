"""Fronts with segments: make one, and choose spots anywhere along it."""

from __future__ import annotations

import operator
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from moko.base.arrays import Array, Floats, Ints
from moko.base.errors import OptionError
from moko.base.options import require_count
from moko.front import choosing
from moko.front.choosing import PerObjective
from moko.pareto.segment_archive import SegmentArchive
from moko.pareto.segments import between, not_positive
from moko.problem import Problem

if TYPE_CHECKING:
    from moko.front.result import Front

#: The spacing of an outline, as a share of the ranges, is below this.
OUTLINE_STEP = 1e-3

_FINENESS = 32  # spots that `spread` chooses from, for each that it returns


def drawn(front: Front, problem: Problem, archive: SegmentArchive) -> Front:
    """Return the front with the segments and points of an archive, in place of its own points."""
    segments, points = archive.front(problem.integer)
    order = slice(None, None, 1 if problem.senses[0] == "max" else -1)
    return replace(
        front,
        points=problem.to_points(points.ends)[order],
        proven=points.proven[order] | front.complete,
        _stored=points.solutions[order],
        segments=problem.to_points(segments.ends).reshape(-1, 2, 2)[order, order],
        proven_segments=segments.proven[order] | front.complete,
        _end_solutions=segments.solutions[order, order],
        tolerance=archive.tolerance * [float(abs(u.step)) for u in problem.objective_units],
    )


def spot(front: Front, segment: int, share: float) -> Front:
    """Return the front of one spot."""
    count = len(front.segments)
    if not hasattr(segment, "__index__") or not -count <= operator.index(segment) < count:
        raise OptionError(f"there is no segment {segment!r}: the front has {count}, from 0")
    if not isinstance(share, Real) or not 0 <= float(share) <= 1:
        raise OptionError(f"the share of a segment must be from 0 to 1, not {share!r}")
    return _selected(front, np.arange(0), np.array([int(segment)]), np.array([float(share)]))


def clipped(front: Front, at_least: PerObjective | None, at_most: PerObjective | None) -> Front:
    """Return the points and the parts of segments that keep within the bounds."""
    box = np.array([[-1e300, -1e300], [1e300, 1e300]])
    for side, (what, bounds) in enumerate({"at_least": at_least, "at_most": at_most}.items()):
        for k, bound in choosing.numbers_of(front, {} if bounds is None else bounds, what).items():
            box[side, k] = np.clip(float(bound), -1e300, 1e300)
    excess = np.concatenate([box[0] - front.segments, front.segments - box[1]], axis=2)
    ranges = not_positive(excess.swapaxes(1, 2))
    inside = choosing.within(front, at_least, at_most)
    if inside.all() and np.all(ranges == [0, 1]):
        return front
    cuts = (ranges[:, :1] <= ranges[:, 1:]) & (ranges > 0) & (ranges < 1)
    cuts[:, 1] &= ranges[:, 0] < ranges[:, 1]
    selection = _selected(front, np.flatnonzero(inside), cuts.nonzero()[0], ranges[cuts])
    kept = np.flatnonzero(ranges[:, 0] < ranges[:, 1])
    return replace(
        selection,
        points=selection.points.clip(*box),
        segments=_along(front.segments[kept, None], ranges[kept]).clip(*box),
        proven_segments=front.proven_segments[kept],
        _end_solutions=_along(front._end_solutions[kept, None], ranges[kept]),
    )


def spread(front: Front, count: int) -> Front:
    """Return `count` points and spots that cover the front evenly."""
    require_count("the number of points", count)
    segments, shares = _evenly(front, _FINENESS * max(1, count - 1))
    values = np.vstack([front.points, _along(front.segments[segments], shares)])
    values, firsts = np.unique(values, axis=0, return_index=True)
    chosen = firsts[choosing.spread(replace(front, points=values), count)] - len(front)
    inner = chosen[chosen >= 0]
    return _selected(front, chosen[chosen < 0] + len(front), segments[inner], shares[inner])


def outline(front: Front) -> Front:
    """Return the points, and closely spaced spots in place of any segments, with no solutions."""
    if not len(front.segments):
        return front
    segments, shares = _evenly(front, round(4 / OUTLINE_STEP))
    return replace(
        front, points=np.vstack([front.points, _along(front.segments[segments], shares)])
    )


def _evenly(front: Front, steps: int) -> tuple[Ints, Floats]:
    """Return the segments and shares of the inner spots that cut all segments into equal steps."""
    lengths = np.linalg.norm((front.segments[:, 1] - front.segments[:, 0]) / _spans(front), axis=1)
    reached = np.append(0, np.cumsum(lengths))
    places = np.interp(np.linspace(0, reached[-1], steps + 1), reached, np.arange(len(reached)))
    shares, segments = np.modf(places.round(12))
    return segments[shares > 0].astype(int), shares[shares > 0]


def nearest(front: Front, reference: PerObjective, scaled: bool) -> Front:
    """Return the front of the point or spot at the least Euclidean distance from `reference`."""
    if not len(front.segments):
        return front.take([choosing.nearest(front, reference, scaled)])
    choosing.nearest(replace(front, points=front.segments[:, 0]), reference, scaled)  # checks it
    given = choosing.numbers_of(front, reference, "the reference point")
    columns, target = list(given), np.array(list(given.values()), float)
    spans = _spans(front)[columns] if scaled else 1
    ends, points = ((z[..., columns] - target) / spans for z in (front.segments, front.points))
    ways = ends[:, 1] - ends[:, 0]
    shares = -(ends[:, 0] * ways).sum(axis=1) / np.square(ways).sum(axis=1).clip(1e-300)
    # An open end is not on the front, so stop at the nearest spot that the tolerance tells from it.
    assert front.tolerance is not None
    extents = np.abs(front.segments[:, 1] - front.segments[:, 0]).clip(front.tolerance)
    margins = (front.tolerance / extents).max(axis=1).clip(max=0.5) * front.open_ends.T
    shares = shares.clip(margins[0], 1 - margins[1])
    distances = np.linalg.norm(np.vstack([points, _along(ends, shares)]), axis=1)
    best = int(np.argmin(distances)) - len(front)
    return front.take([best]) if best < 0 else spot(front, best, shares[best])


def _spans(front: Front) -> Floats:
    spans = np.ptp(np.vstack([front.points, *front.segments]), axis=0)
    return np.where(spans > 0, spans, 1.0)


def _along(pairs: Array, shares: Floats) -> Floats:
    """Like `between`, for pairs of rows that lie along the last two axes."""
    return between(np.moveaxis(pairs, -2, 0), shares)


def _selected(front: Front, positions: Ints, segments: Ints, shares: Floats) -> Front:
    """Return a front of the points at these positions, and of these spots."""
    is_open = front.open_ends[segments, shares.astype(int)] & (shares % 1 == 0)
    points = np.vstack([front.points[positions], _along(front.segments[segments], shares)])
    proven = np.append(front.proven[positions], front.proven_segments[segments] & ~is_open)
    stored = np.vstack([front._stored[positions], _along(front._end_solutions[segments], shares)])
    order = np.unique(points, axis=0, return_index=True)[1]
    return front._selection(points[order], proven[order], stored[order])
