"""A growing family of weight vectors, and for each zone the one that reaches it most cheaply."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.tables.cardinality_cuts import Cut, cut_for, with_row
from moko.methods.exact_core.core.tables.deepening import Schedule, first_schedule
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, losses
from moko.methods.exact_core.core.tables.zone_weights import Fitter

# In temperatures: how far below its bound a vector serves the LP frontier, and about the depth at
# which zones close.
_FLAT, _USUAL_DEPTH = 2.0, 25.0
# From this work on, in all and for each move, a vector's rounds cost more than looking for a cut.
_HEAVY_WORK, _HEAVY_WORK_PER_MOVE = 2e6, 5e3
_WORTH_ADDING = 0.85  # a vector is worth having if it cuts the depth to this share
_COLDER = 4.0
_FIT_WORK, _CANDIDATES_WORK = 2e5, 3e6
_CROWDED = 10.0
_CHUNK = 2**15  # small enough that BLAS wakes no threads, which would spin on the workers' cores


@dataclass
class WeightVector:
    """A weight vector with its prices, and how deep it has been searched.

    With a cut, it serves only the zones where that holds.
    """

    pricing: Pricing
    schedule: Schedule
    cut: Cut | None


class WeightVectors(list[WeightVector]):
    """The family, which begins with each objective alone and all of them together."""

    def __init__(self, choices: Choices, halt: Halt, patience: float) -> None:
        self._count = count = len(choices.lowest)
        units = list(map(Fitter(choices, halt).priced, np.eye(count)))
        # An objective that most items leave alone has too few values for lifting a corner in it.
        held = np.array([_crowding(unit) > _CROWDED for unit in units])
        self._fitter, self._halt = Fitter(choices, halt, held & ~held.all()), halt
        self._slopes, self._levels, self._crowdings = np.empty((0, count)), np.empty(0), np.empty(0)
        self._heavy_work = patience * max(_HEAVY_WORK, _HEAVY_WORK_PER_MOVE * choices.gain.shape[1])
        self._tried: set[bytes] = set()
        self.work = 0.0  # of `refine`
        together = self._fitter.priced(~self._fitter.held / self._fitter.diagonal)
        for pricing in *units, together:
            self._add(pricing, None)

    def nearest(
        self, corners: Ints, check: Callable[[], None] = lambda: None
    ) -> tuple[Ints, Floats]:
        """Return the vector under which each corner loses least, and that loss in temperatures.

        A very deep corner would go to the hottest vector, so it is lifted along the diagonal first.
        A far colder vector is one under which moves tie, and gains nothing from the lift.
        """
        nearest, depth = np.empty(len(corners), np.int64), np.empty(len(corners))
        size, speeds = max(1, _CHUNK // len(self)), self._slopes @ self._fitter.diagonal
        for first in range(0, len(corners), size):
            part = slice(first, first + size)
            depths = self._depths(corners[part])
            nearest[part] = depths.argmin(axis=1)
            rows = np.arange(len(depths))
            least = depths[rows, nearest[part]]
            if len(deep := np.flatnonzero(least > _USUAL_DEPTH)):
                rivals = np.where(depths[deep] < _COLDER * least[deep, None], depths[deep], np.inf)
                rise = ((rivals - _USUAL_DEPTH) / speeds).min(axis=1, keepdims=True)
                nearest[first + deep] = (rivals - rise * speeds).argmin(axis=1)
            depth[part] = depths[rows, nearest[part]]
            check()
        return nearest, depth

    def refine(self, vector: int, corner: Ints) -> bool:
        """Add a better vector for a zone of `vector`, if there is one, and say so."""
        fitter, heavy = self._fitter, self[vector].schedule.expected > self._heavy_work
        if (key := corner.tobytes() + bytes([heavy])) in self._tried:
            return False
        self._tried.add(key)
        pricing, depths = fitter.fit(corner, self[vector].pricing), self._depths(corner[None])[0]
        self.work += _FIT_WORK
        if heavy or _crowding(pricing) > _CROWDED:
            self.work += _CANDIDATES_WORK
            own, cut = min(self._candidates(corner, pricing), key=lambda c: _cost(c[0], corner))
            if _cost(own, corner) < _WORTH_ADDING * depths.min():
                self._add(own, cut)
                return True
        sags = depths - fitter.rise(pricing, corner) * self._slopes @ fitter.diagonal
        if sags.min() <= _FLAT + pricing.margin / pricing.temperature + _crowding(pricing):
            return False
        self._add(pricing, None)
        return True

    def _candidates(self, corner: Ints, near: Pricing) -> Iterator[tuple[Pricing, Cut | None]]:
        choices = self._fitter.choices
        for pricing in self._fitter.fit_each(corner, near):
            yield pricing, None
        for cut in (cut_for(choices, sign, corner, self._halt) for sign in (1, -1)):
            if cut.holds(corner[None])[0]:
                fitter = Fitter(
                    with_row(choices, cut.sign, cut.least), self._halt, self._fitter.held
                )
                for pricing in fitter.fit_each(corner, near):
                    if pricing.prices[-1] > 0:
                        yield pricing, cut

    def _depths(self, corners: Ints) -> Floats:
        depths = self._levels - (corners - self._fitter.choices.lowest) @ self._slopes.T
        depths += self._crowdings * (depths > -1)
        for vector, direction in enumerate(self):
            if direction.cut is not None:
                depths[~direction.cut.holds(corners), vector] = np.inf
        return depths

    def _add(self, pricing: Pricing, cut: Cut | None) -> None:
        self.append(
            WeightVector(pricing, first_schedule(pricing.temperature, pricing.mean_loss), cut)
        )
        self._levels = np.append(self._levels, _depth(pricing, self._fitter.choices.lowest))
        self._crowdings = np.append(self._crowdings, _crowding(pricing))
        slopes = pricing.prices[: self._count] / pricing.temperature
        self._slopes = np.vstack([self._slopes, slopes])


def _depth(pricing: Pricing, corner: Ints) -> float:
    return losses(pricing, corner[None])[0] / pricing.temperature


def _crowding(pricing: Pricing) -> float:
    """Return the depth at which a usual listing costs what this one does for its ties alone."""
    ties = int(np.count_nonzero(pricing.reduced_cost < pricing.temperature))
    return max(0, ties**2 - 100) / 20


def _cost(pricing: Pricing, corner: Ints) -> float:
    depth = _depth(pricing, corner)
    return depth + _crowding(pricing) * (depth > -1)
