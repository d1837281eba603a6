"""How near a set of points comes to a reference front, by moocore's indicators.

Each indicator costs bounded work, beyond a few passes over the points. Where the exact figure would
cost more, it is estimated, and the yardstick remembers that.
"""

import math
from typing import NamedTuple

import numpy as np

from moko.analysis.checks.matching import matches, tolerances
from moko.base.arrays import Array, Floats
from moko.pareto.dominance import signs, uncovered
from moko.problem import Problem

_MARGIN = 0.1  # by default, the hypervolume is measured from this far beyond the worst values
# The most points whose hypervolume is computed exactly, by the number of objectives.
_EXACT_POINTS = {2: math.inf, 3: math.inf, 4: 20_000, 5: 3000, 6: 400, 7: 140, 8: 60, 9: 40, 10: 28}
_FEW_POINTS = 12
_WORK = 10**8  # numbers that one indicator may compare
_LEAST_SAMPLE, _MOST_DIRECTIONS = 128, 2**16
_INDEXED_OBJECTIVES = 4  # up to here, the index of dominance answers in about logarithmic time
_NOISE = 1e-12

#: The most objectives in which moocore measures a hypervolume.
VOLUME_OBJECTIVES = 31


class Quality(NamedTuple):
    """Each objective is first scaled so that the reference spans 0 to 1.

    Attributes:
        share: the share of the reference's points that were found.
        hypervolume: the volume that the points dominate, over that of the reference. It is NaN
            beyond `VOLUME_OBJECTIVES`, unless the points are the reference.
        epsilon: the additive epsilon indicator: the least shift that makes the points cover the
            reference (Zitzler, Thiele, Laumanns, Fonseca and Grunert da Fonseca 2003).
        igd_plus: the mean distance by which a point of the reference beats the nearest point
            (Ishibuchi, Masuda, Tanigaki and Nojima 2015).
    """

    share: float
    hypervolume: float
    epsilon: float
    igd_plus: float


UNMEASURED = Quality(*[math.nan] * 4)
#: What tables and figures call the indicators.
TITLES = dict(zip(Quality._fields, ("share", "hypervolume", "epsilon", "IGD+"), strict=True))


class Yardstick:
    """Measures sets of points, in the model's own units, against one reference.

    Attributes:
        estimated: the indicators that have been estimated for some set so far.
    """

    def __init__(self, problem: Problem, reference: Array, origin: Floats | None = None) -> None:
        """`origin` is the hypervolume's reference point."""
        self._problem, self._reference = problem, np.unique(reference, axis=0)
        self.estimated: set[str] = set()
        self._volumes: dict[int, float] = {}  # the reference's, by the number of directions
        if len(reference):
            signed = self._reference * signs(problem.senses)
            self._worst, spans = signed.min(axis=0), np.ptp(signed, axis=0)
            self._spans = np.where(spans > 0, spans, np.maximum(1, np.abs(self._worst)))
            self._origin = -_MARGIN
            if origin is not None:
                self._origin = (origin * signs(problem.senses) - self._worst) / self._spans

    def measure(self, points: Array) -> Quality:
        """Return the quality of the points. Against an empty reference, nothing is defined."""
        reference = self._reference
        if not len(reference):
            return UNMEASURED
        if not len(points):
            return Quality(0.0, 0.0, math.inf, math.inf)
        points = np.unique(points, axis=0)
        absent = matches(reference, points, tolerances(self._problem, points, reference)) < 0
        if not absent.any() and len(points) == len(reference):
            return Quality(1.0, 1.0, 0.0, 0.0)
        epsilon = distance = 0.0
        if absent.any():  # the points that were found are at distance 0, and cost no time
            epsilon, distance = self._shortfalls(points, reference[absent])
        epsilon = epsilon if absent.all() else max(0.0, epsilon)
        share = float(np.mean(~absent))
        return Quality(share, self.hypervolume(points), epsilon, distance * float(absent.mean()))

    def hypervolume(self, points: Array) -> float:
        """Return the volume that the points dominate, over that of the reference."""
        if not len(self._reference) or points.shape[1] > VOLUME_OBJECTIVES:
            return math.nan
        # Both volumes are estimated along the same directions, so that most of the error cancels.
        directions = self._directions(max(len(points), len(self._reference)))
        return self._volume(points, directions) / self._reference_volume(directions)

    def absolute_volume(self) -> float:
        """Return the reference's hypervolume in the model's own units."""
        volume = self._reference_volume(self._directions(len(self._reference)))
        return volume * math.prod(map(float, self._spans))

    def _scaled(self, points: Array, origin: Floats | float = 0.0) -> Floats:
        scaled = (points * signs(self._problem.senses) - self._worst) / self._spans - origin
        # moocore needs two objectives, so a single one gets a constant beside it.
        return scaled if scaled.shape[1] > 1 else np.column_stack([scaled, np.ones(len(scaled))])

    def _directions(self, count: int) -> int:
        """Return how many directions to sample for so many points, or 0 for the exact volume."""
        objectives = max(2, len(self._spans))
        if count <= _EXACT_POINTS.get(objectives, _FEW_POINTS):
            return 0
        self.estimated.add("hypervolume")
        affordable = 2 ** int(math.log2(1 + _WORK / (count * objectives)))
        return min(max(affordable, _LEAST_SAMPLE), _MOST_DIRECTIONS)

    def _reference_volume(self, directions: int) -> float:
        if directions not in self._volumes:
            self._volumes[directions] = self._volume(self._reference, directions)
        return self._volumes[directions]

    def _volume(self, points: Array, directions: int) -> float:
        import moocore

        scaled = self._scaled(points, self._origin)
        scaled, zero = scaled[(scaled > 0).all(axis=1)], np.zeros(scaled.shape[1])
        if not len(scaled):
            return 0.0
        if directions:
            return float(moocore.hv_approx(scaled, ref=zero, maximise=True, nsamples=directions))
        return float(moocore.hypervolume(scaled, ref=zero, maximise=True))

    def _shortfalls(self, points: Array, lacking: Array) -> tuple[float, float]:
        """Return the epsilon indicator and IGD+, for the part of the reference that is lacking."""
        import moocore

        scaled, targets = self._scaled(points), self._scaled(lacking)
        size = max(_LEAST_SAMPLE, _WORK // scaled.size)
        if len(targets) > size:
            self.estimated.add("igd_plus")
            targets = np.random.default_rng(0).permutation(targets)
        distance = float(moocore.igd_plus(scaled, ref=targets[:size], maximise=True))
        epsilon = -math.inf
        while len(targets):  # about one target in `size` is farther off than all of a sample
            sample, targets = targets[:size], targets[size:]
            epsilon = max(epsilon, moocore.epsilon_additive(scaled, ref=sample, maximise=True))
            if len(targets) and scaled.shape[1] > _INDEXED_OBJECTIVES:
                self.estimated.add("epsilon")
                break
            if len(targets):
                targets = targets[uncovered(scaled + (epsilon + _NOISE), targets)]
        return float(epsilon), distance
