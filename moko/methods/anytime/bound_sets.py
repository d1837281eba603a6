"""The bound sets of a front: the points found, the bounds above them, and the holes between."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from moko.base.arrays import Array, Floats, Ints
from moko.pareto.dominance import uncovered
from moko.pareto.holes import Bounds, corners_of, heights, representatives
from moko.problem import Problem
from moko.runtime.effort import Effort
from moko.runtime.search import Search

_CAVEAT = "The gap rests on bounds from HiGHS, so it holds to the tolerances of HiGHS."
_JOURNAL = "bounds from HiGHS"
_MOST_POINTS = 600, 600, 700, 300, 80, 30, 15  # that holes are made from, by number of objectives
_FINAL = 5  # so many times more points go into a ceiling
_FINEST, _MOST_BOUNDS = 5e-4, 2000
_LEAST_SPAN = 1e-8
_CHORD = 0.02  # the slope of a front of two objectives is taken over at least this share of it
_MARGIN, _MOST_APART, _MOST_PAIRS = 1e-9, 16, 5 * 10**6


class Hole(NamedTuple):
    """A place where points may be missing. Amounts are shares of `spans`, the objectives' ranges.

    Attributes:
        corner: what a new point has to beat in each objective, which may be minus infinity.
        definers: the rows of the points that set the corner.
        width: how far those lie from the corner.
        weights: of a sum that is about level along the front here. `weights @ spans` is 1.
    """

    corner: Floats
    depth: float
    width: float
    definers: Ints
    weights: Floats
    spans: Floats


class Holes(NamedTuple):
    """All holes at one moment. `kept` are the rows of `points` that they are made from."""

    points: Array
    kept: Ints
    corners: Floats
    definers: Ints
    depths: Floats
    givers: Ints
    bounds: Bounds
    top: Floats
    spans: Floats

    @property
    def widths(self) -> Floats:
        """How far each hole's points lie from its corner, but no more than its depth."""
        offsets = (self.points[self.definers] - self.corners[:, None]) / self.spans
        return np.minimum(offsets.max(axis=(1, 2)), self.depths)

    def draw(self, odds: Floats, count: int, rng: Generator, apart: float = 0.0) -> list[Hole]:
        """Return holes chosen at random with these odds, none twice unless there are too few.

        Those nearer to an earlier one than `apart` times its depth come last.
        """
        if not len(self.points):
            return [self._anywhere(rng) for _ in range(count)]
        with np.errstate(divide="ignore"):
            order = np.argsort(-np.log(odds) - rng.gumbel(size=len(odds)))
        order, widths = order[: max(1, np.count_nonzero(odds > 1e-4 * odds.max()))], self.widths
        places = np.maximum(self.corners, self.points.min(axis=0)) / self.spans
        for i in range(min(count, len(order), _MOST_APART) if apart else 0):
            rest = order[i + 1 :]
            near = (
                np.abs(places[rest] - places[order[i]]).max(axis=1) < apart * self.depths[order[i]]
            )
            order[i + 1 :] = rest[np.argsort(near, kind="stable")]
        return [self._hole(h, widths[h], rng) for h in np.resize(order, count).tolist()]

    def _anywhere(self, rng: Generator) -> Hole:
        shares = rng.dirichlet(np.ones(len(self.spans)))
        return Hole(shares - np.inf, 1.0, 1.0, self.kept, shares / self.spans, self.spans)

    def _hole(self, h: int, width: float, rng: Generator) -> Hole:
        corner, definers, spans = self.corners[h], self.definers[h], self.spans
        shares = self.bounds.planes[self.givers[h], :-1] * spans
        if len(corner) == 2 and definers.min() >= 0:
            reach = max(_CHORD, min(self.depths[h], 0.2) / 2) * rng.uniform(0.5, 1.5)
            places = self.points[self.kept] @ ([1, -1] / spans)
            ends = places.searchsorted(self.points[definers] @ ([1, -1] / spans) + [-reach, reach])
            left, right = self.points[self.kept[(ends - [0, 1]).clip(0, len(places) - 1)]]
            shares = np.abs((right - left) / spans)[::-1]
        shares = shares * (definers >= 0)
        shares = shares if shares.any() else 1.0 * (definers >= 0)
        weights = shares / shares.sum() / spans
        return Hole(corner, self.depths[h], width, definers[definers >= 0], weights, spans)


class BoundSets:
    """Follows a search. Everything is in the sums of its problem, as floats.

    Attributes:
        lowest, highest: every solution is above the first, and none above the second.
        resolution: how far a point may lie above those that the holes are made from.
        trusted: whether bounds from HiGHS count.
    """

    def __init__(
        self, problem: Problem, search: Search, effort: Effort, lowest: Floats, highest: Floats
    ) -> None:
        self.search, self.effort, self.lowest, self.highest = search, effort, lowest, highest
        reach = (
            np.nan_to_num(np.abs([problem.lower, problem.upper]), posinf=1).max(axis=0).clip(1, 1e4)
        )
        self._sizes = (np.abs(problem.profits) @ reach).clip(1)  # stand in for ranges that are 0
        self.trusted, self.resolution, count = True, _FINEST, len(highest)
        self._exact = Bounds.of_floors(np.where(np.eye(count), highest, -np.inf))
        recalled = search.recall(_JOURNAL).reshape(-1, 2 * count + 1).astype(float)
        self._from_highs = Bounds(recalled[:, :count], recalled[:, count:])

    def add(self, bounds: Bounds) -> None:
        """Take in bounds that hold exactly."""
        self._exact = self._exact.joined(bounds)

    def add_from_highs(self, bounds: Bounds) -> None:
        """Take in bounds that hold to the tolerances of HiGHS."""
        if self.trusted and len(bounds.floors):
            self._from_highs = self._from_highs.joined(bounds)
            self.search.record(_JOURNAL, np.hstack(bounds))

    def distrust(self) -> None:
        """Drop all bounds from HiGHS, and take no more."""
        if self.trusted:
            self.trusted, self._from_highs = False, Bounds.of_floors(self._exact.floors[:0])
            self.search.withdraw_ceiling(_CAVEAT)

    def report(self, solutions: Array) -> None:
        """Hand in some solutions. Any that does not fit the model exactly is dropped."""
        self.note(self.search.report_feasible(solutions))

    def note(self, points: Array) -> None:
        """Take note of the points of solutions that have been reported."""
        self.effort.credit("points", len(points))

    def holes(self, detail: int = 1) -> Holes:
        """Look at all that is known. With more `detail`, more of the points count."""
        points = self.search.points()
        top, spans = self._ranges(points)
        kept = self._thinned(points, spans, detail)
        if (self._from_highs.depths(1.0 * points[kept], spans, self.lowest)[0] < -_MARGIN).any():
            self.distrust()
            top, spans = self._ranges(points)
        corners, definers = corners_of(1.0 * points[kept])
        bounds = self._bounds()
        depths, givers = bounds.depths(corners, spans, self.lowest)
        if len(self._exact.floors) > _MOST_BOUNDS:
            useful = np.union1d(givers[givers < len(self._exact.floors)], np.arange(len(top)))
            self._exact = Bounds(*(part[useful] for part in self._exact))
        definers = np.append(kept, -1)[definers]
        return Holes(points, kept, corners, definers, depths.clip(0, 1), givers, bounds, top, spans)

    def gains(self, before: Holes, after: Holes) -> tuple[Floats, Floats]:
        """Return by how much the points have risen in some earlier holes, and their depths now."""
        new = after.kept[uncovered(before.points, after.points[after.kept])]
        corners, old = before.corners / before.spans, before.points
        risen = heights(corners, after.points[new] / before.spans)
        if len(before.kept) < len(old) and len(some := np.flatnonzero(risen)):
            old = old[:: 1 + len(old) * len(some) // _MOST_PAIRS]  # these were that high already
            risen[some] = (risen[some] - heights(corners[some], old / before.spans)).clip(0)
        depths = after.bounds.depths(before.corners, before.spans, self.lowest)[0]
        return risen, (np.minimum(depths, before.depths) - risen).clip(0)

    def offer_ceiling(self, holes: Holes | None = None) -> float:
        """Tell the run what is proven, and return its gap.

        A missing point lies above some point by no more than the depth of a hole which that sets.
        """
        holes = holes or self.holes(_FINAL)
        ceiling = holes.top[None]
        if len(holes.kept):
            rises = np.zeros(len(holes.points) + 1)
            np.maximum.at(rises, holes.definers, holes.depths[:, None])
            points = holes.points[holes.kept]
            raised = points + (rises[holes.kept, None] + _MARGIN) * holes.spans
            ceiling = np.minimum(raised + 4 * np.spacing(np.abs(raised)), holes.top)
        caveat = _CAVEAT if len(self._from_highs.floors) else None
        return self.search.offer_ceiling(ceiling, caveat)

    def _bounds(self) -> Bounds:
        return self._exact.joined(self._from_highs)

    def _ranges(self, points: Array) -> tuple[Floats, Floats]:
        """Return a bound on each objective, and its range from the worst point up to that."""
        count = len(self.highest)
        axes = np.where(np.eye(count), 0.0, -np.inf)
        top = self._bounds().depths(axes, np.ones(count), self.lowest)[0].clip(-1e30)
        top += 4 * np.spacing(np.abs(top))
        if not len(points):
            return top, self._sizes
        top = np.maximum(top, points.max(axis=0))
        spans = top - points.min(axis=0)
        return top, np.where(spans > _LEAST_SPAN * self._sizes, spans, self._sizes)

    def _thinned(self, points: Array, spans: Floats, detail: int) -> Ints:
        most = detail * _MOST_POINTS[min(len(spans), len(_MOST_POINTS)) - 1]
        if len(points) <= most:
            return np.arange(len(points))
        share = self.resolution / detail ** (1 / (len(spans) - 1))
        while len(kept := representatives(1.0 * points, spans, share)) > most + 2 * len(spans):
            share *= max(1.15, (len(kept) / most) ** (1 / (len(spans) - 1)))
        if detail == 1:
            self.resolution = share if 2 * len(kept) > most else max(share / 1.3, _FINEST)
        return kept
