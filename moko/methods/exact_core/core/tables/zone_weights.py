"""Fit weights to one zone: those under which its corner is nearest to the LP frontier."""

from collections.abc import Iterator

import numpy as np

from moko.base.arrays import Bools, Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.tables.listing.choices import Choices
from moko.methods.exact_core.core.tables.listing.duals import UNKNOWN
from moko.methods.exact_core.core.tables.listing.pricing import Pricing, losses, price

_RANGE = 2.0**40  # what each objective's range is scaled to


def maximised(
    choices: Choices, column: int, corner: Ints, temperature: float, halt: Halt
) -> Pricing:
    """Return the duals of the LP that maximises one column of the state within a zone."""
    free, floor = np.arange(len(choices.origin)) != column, np.zeros(len(choices.origin), np.int64)
    floor[: len(corner)] = corner
    return price(choices, 1.0 - free, free, floor, temperature, halt.flag)


class Fitter:
    """Prices weight vectors for one set of choices.

    Attributes:
        diagonal: the direction in which corners are lifted: the range of each objective, but next
            to nothing for those that are `held`.
    """

    def __init__(self, choices: Choices, halt: Halt, held: Bools | None = None) -> None:
        self.choices = choices
        self._halt, self._count = halt, len(choices.lowest)
        self.held = np.zeros(self._count, bool) if held is None else held
        self._range = (choices.highest - choices.lowest).clip(1).astype(float)
        self.diagonal = np.where(self.held, 1e-9, 1.0) * self._range
        self._levelled: dict[int, Choices] = {}

    def priced(self, prices: Floats, temperature: float = UNKNOWN) -> Pricing:
        """Keep the weights at the head of `prices`, and tune the rest, which may be left out."""
        total, columns = prices[: self._count].sum(), len(self.choices.origin)
        free, floor = np.arange(columns) >= self._count, np.zeros(columns, np.int64)
        prices, temperature = self._padded(prices) / total, float(temperature / total)
        return price(self.choices, prices, free, floor, temperature, self._halt.flag)

    def fit(self, corner: Ints, near: Pricing) -> Pricing:
        """Return the pricing that suits `corner` best, starting from a nearby one.

        To lift the corner along the diagonal is to maximise one objective with no other below it.
        The duals of those limits are the weights of the others.
        """
        count, prices = self._count, self._padded(near.prices)
        shares = prices[:count] * self._range
        total = max(shares[~self.held].sum(), 1e-3 * shares.sum())
        main, scale = int(np.where(self.held, -1, shares).argmax()), _RANGE / total
        prices = np.concatenate([shares / total, prices[count:] * scale])
        prices[main] = 1.0
        free, floor = np.arange(len(prices)) != main, np.zeros(len(prices), np.int64)
        floor[:count] = self._level_with(main, corner[:, None])[:, 0]
        choices, flag = self._levelled_choices(main), self._halt.flag
        duals = price(choices, prices, free, floor, near.temperature * scale, flag)
        prices[main] = max(0.0, 2 - prices[:count][~self.held].sum())
        prices[:count] *= _RANGE / self._range
        return self.priced(prices, duals.temperature)

    def fit_each(self, corner: Ints, near: Pricing) -> Iterator[Pricing]:
        """Yield `fit`, and the pricings for lifting the corner in each objective alone.

        Those suit a zone where the front is far steeper than the diagonal.
        """
        yield self.fit(corner, near)
        for main in range(self._count if self._count > 1 else 0):
            duals = maximised(self.choices, main, corner, UNKNOWN, self._halt)
            yield self.priced(duals.prices, duals.temperature)

    def rise(self, pricing: Pricing, corner: Ints) -> float:
        """Return how far along the diagonal the bound of `pricing` lies above `corner`."""
        return losses(pricing, corner[None])[0] / (pricing.prices[: self._count] @ self.diagonal)

    def _padded(self, prices: Floats) -> Floats:
        padded = np.zeros(len(self.choices.origin))
        padded[: len(prices)] = prices[: len(padded)]
        return padded

    def _level_with(self, main: int, values: Ints) -> Ints:
        """Scale objectives to one range, and subtract the main one from the others not held."""
        scaled = values * (_RANGE / self._range[:, None])
        scaled -= np.outer((np.arange(self._count) != main) & ~self.held, scaled[main])
        return np.rint(scaled).astype(np.int64)

    def _levelled_choices(self, main: int) -> Choices:
        if main not in self._levelled:
            count, choices = self._count, self.choices
            gain, origin, extent = choices.gain.copy(), choices.origin.copy(), choices.extent.copy()
            gain[:count] = self._level_with(main, gain[:count])
            origin[:count] = self._level_with(main, origin[:count, None])[:, 0]
            extent[:count] = _RANGE
            self._levelled[main] = choices._replace(gain=gain, origin=origin, extent=extent)
        return self._levelled[main]
