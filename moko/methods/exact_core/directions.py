"""A growing family of weight vectors, and for each zone the one that reaches it most cheaply."""

from collections.abc import Callable

import numpy as np

from moko.arrays import Floats, Ints
from moko.driver.halt import Halt
from moko.methods.exact_core.choices import Choices
from moko.methods.exact_core.pace import Pace, first_pace
from moko.methods.exact_core.pricing import Pricing, losses, price

_FLAT = 2.0  # in temperatures: how far below its bound a vector serves the LP frontier
_LIFTED = 25.0  # in temperatures: about the depth at which zones close
_RANGE = 2.0**40  # objectives are scaled to this range when a zone's own vector is sought
_CHUNK = 2**18


class Directions:
    """Weight vectors with their prices, and how deep each has been searched."""

    def __init__(self, choices: Choices, halt: Halt) -> None:
        self.pricings: list[Pricing] = []
        self.paces: list[Pace] = []
        self._choices, self._halt = choices, halt
        self._count = count = len(choices.lowest)
        self._range = (choices.highest - choices.lowest).clip(1).astype(float)
        self._slopes, self._levels = np.empty((0, count)), np.empty(0)
        self._diagonals: dict[int, Choices] = {}
        for weights in [*np.eye(count), *([1 / self._range] if count > 1 else [])]:
            self._add(self._priced(weights, np.zeros(len(choices.origin) - count), 0.0))

    def nearest(
        self, corners: Floats | Ints, check: Callable[[], None] = lambda: None
    ) -> tuple[Ints, Floats]:
        """Return the vector under which each corner loses least, and that loss in temperatures.

        A very deep corner would go to the hottest vector, so it is lifted along the diagonal first.
        """
        nearest, depth = np.empty(len(corners), np.int64), np.empty(len(corners))
        size, speeds = max(1, _CHUNK // len(self._levels)), self._slopes @ self._range
        for first in range(0, len(corners), size):
            part = slice(first, first + size)
            depths = self._levels - (corners[part] - self._choices.lowest) @ self._slopes.T
            rise = ((depths - _LIFTED) / speeds).min(axis=1, keepdims=True)
            nearest[part] = (depths - rise.clip(0) * speeds).argmin(axis=1)
            depth[part] = depths[np.arange(len(depths)), nearest[part]]
            check()
        return nearest, depth

    def refine(self, vector: int, corner: Ints) -> bool:
        """Add the best vector for a zone of `vector`, and say so, unless one as good is here."""
        known, count = self.pricings[vector], self._count
        shares = known.prices[:count] * self._range
        main, scale = int(shares.argmax()), _RANGE / shares.sum()
        # Push the corner along the diagonal to the LP frontier: maximise the main objective, with
        # no other one below it. The duals of those limits are the weights of the others.
        free = np.arange(len(known.prices)) != main
        prices = np.concatenate([shares / shares.sum(), known.prices[count:] * scale])
        prices[main] = 1.0
        floor = np.zeros(len(prices), np.int64)
        floor[:count] = self._level_with(main, corner[:, None])[:, 0]
        diagonal = self._diagonal(main)
        duals = price(diagonal, prices, free, floor, known.temperature * scale, self._halt.flag)
        shares = duals.prices[:count].copy()
        shares[main] = max(0.0, 2 - shares.sum())
        own = self._priced(
            shares / self._range, duals.prices[count:] / _RANGE, duals.temperature / _RANGE
        )
        rise = losses(own, corner[None])[0] / (own.prices[:count] @ self._range)
        flat = _FLAT if self.paces[vector].expected < 3e7 else _FLAT / 3
        sag = self.nearest((corner + rise * self._range)[None])[1][0]
        if sag <= flat + own.margin / own.temperature:
            return False
        self._add(own)
        return True

    def _level_with(self, main: int, values: Ints) -> Ints:
        """Scale objectives to one range, and subtract the main one from the others."""
        scaled = values * (_RANGE / self._range[:, None])
        return np.rint(scaled - np.outer(np.arange(self._count) != main, scaled[main])).astype(
            np.int64
        )

    def _diagonal(self, main: int) -> Choices:
        if main not in self._diagonals:
            count, choices = self._count, self._choices
            gain, origin, extent = choices.gain.copy(), choices.origin.copy(), choices.extent.copy()
            gain[:count] = self._level_with(main, gain[:count])
            origin[:count] = self._level_with(main, origin[:count, None])[:, 0]
            extent[:count] = _RANGE
            self._diagonals[main] = choices._replace(gain=gain, origin=origin, extent=extent)
        return self._diagonals[main]

    def _priced(self, weights: Floats, duals: Floats, temperature: float) -> Pricing:
        prices = np.concatenate([weights, duals]) / weights.sum()
        free = np.arange(len(prices)) >= self._count
        floor = np.zeros(len(prices), np.int64)
        temperature = float(temperature / weights.sum())
        return price(self._choices, prices, free, floor, temperature, self._halt.flag)

    def _add(self, pricing: Pricing) -> None:
        self.pricings.append(pricing)
        self.paces.append(first_pace(pricing.temperature))
        level = losses(pricing, self._choices.lowest[None]) / pricing.temperature
        self._levels = np.append(self._levels, level)
        self._slopes = np.vstack(
            [self._slopes, pricing.prices[: self._count] / pricing.temperature]
        )
