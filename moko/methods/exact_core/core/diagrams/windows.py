"""Search a window: price its middle corner, and list ever more of the core until that closes.

What is left on either side becomes a window of its own. Where the diagram grows too large, the
strips near the corner become a tree.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt, Stop
from moko.methods.exact_core.core.diagrams.listing import (
    DiagramListing,
    PricedCore,
    core_at,
    list_core,
)
from moko.methods.exact_core.core.diagrams.pieces import PieceResult, Shared, Task, Tree, Window
from moko.methods.exact_core.core.diagrams.strips import (
    FLOOR,
    HIGH,
    LOW,
    above_points,
    below_level,
    lowest_score,
    neighbours,
    within,
)
from moko.methods.exact_core.core.diving import glance
from moko.methods.exact_core.core.model import FREE
from moko.methods.exact_core.core.relaxation import CornerLp
from moko.methods.exact_core.core.tree.branching import NODE, Pending
from moko.pareto.thinning import covering_rows

_NODE_WORK, _LABEL_WORK = 2 * 10**6, 3 * 10**9  # the most for one listing
_CHEAP_WORK, _CHEAP_PER_POINT = 10**6, 3000  # a listing that costs less than pricing again
_SMALL_WORK = 2 * 10**5  # a listing that is mostly overhead
_NEAR = 1.5  # the most that a corner near another may lose, as a multiple
_MOST_CELLS = 10**6  # of the tableau of a tree


class _Priced(NamedTuple):
    """A window with the prices of one corner."""

    window: Window
    value: Ints
    corner: Ints  # a strip
    prices: Floats
    shares: Floats
    bound: int


class WindowSearch:
    """One task's search of a window, and of the windows that come out of it."""

    def __init__(self, shared: Shared, task: Task, halt: Halt) -> None:
        self._shared, self._model, self._task, self._halt = shared, shared.model, task, halt
        self._strips, self._outcome = task.strips, PieceResult()
        self._lp = CornerLp(shared.model, shared.scale, halt)
        self._size = (
            len(self._model.rows.member) + len(self._model.item) + len(self._model.capacity)
        )

    def run(self, first: Window) -> PieceResult:
        """Search until the quota is used."""
        stack, outcome = [first], self._outcome
        with suppress(Stop):
            while stack and outcome.work < self._task.quota and not self._halt:
                stack[-1:] = self._search(stack[-1])
        outcome.pieces += stack
        outcome.work += 10**6 + 300 * self._size  # to set up the LP
        return outcome

    def _search(self, window: Window) -> list[Window]:
        """Find a point, close a strip or make a tree. Return the windows that are left."""
        own = within(self._strips, window.ranges)
        if not len(own):
            return []
        value, corner = np.full(len(self._model.item), FREE), _middle(own)
        for item, side in window.fixed:
            value[item] = side
        duals = self._lp.duals(value, corner[LOW], corner[FLOOR], window.basis)
        prices, shares, basis, work = duals
        feasible, bound, found = glance(self._model, value, prices, shares)
        self._outcome.work += work + 100_000 + 400 * self._size
        if not feasible:
            return []
        if not window.fixed:
            self._outcome.add_plane(prices, bound)
        priced = _Priced(window._replace(basis=basis), value, corner, prices, shares, bound)
        own = below_level(self._take(found, own), prices, bound + 1)
        own, allowance, stuck = self._deepen(priced, own)
        low = high = _strip_of(own, corner) + 1
        branches = []
        if stuck and not self._halt:
            low, high = neighbours(own, prices, low - 1, bound, _NEAR)
            branches = self._branch(priced, own[low:high])
        sides = [Window(part, window.fixed, allowance, basis) for part in (own[:low], own[high:])]
        return [side for side in sides if len(side.ranges)] + branches

    def _deepen(self, priced: _Priced, own: Ints) -> tuple[Ints, float, bool]:
        """List at rising allowances, while that is cheap or the corner is about to close.

        Return the strips left, the last allowance, and whether the diagram got too large with the
        corner still as it was.
        """
        corner, prices, bound = priced.corner, priced.prices, priced.bound
        allowance, listed, work, cheap, retried = -1.0, -1, 0, False, False
        while len(own):
            strip = own[max(0, _strip_of(own, corner))]
            unchanged = bool(strip[LOW] == corner[LOW] and strip[FLOOR] == corner[FLOOR])
            needed = bound - lowest_score(strip[None], prices)
            near = strip[LOW] <= corner[LOW] <= strip[HIGH] and needed <= _NEAR * listed
            if listed >= 0 and not (cheap or unchanged or near):
                break
            if allowance < 0:
                allowance = priced.window.allowance or needed / 27
            if needed < 1.3 * allowance and not cheap:
                allowance = needed
            level = max(bound - int(min(allowance, 2.0**60)), lowest_score(own, prices))
            listing = self._list(self._core(priced, level))
            if listing.finished:
                own = below_level(self._take(listing.found, own), prices, level)
                before, work = (listed, work), listing.node_work + listing.label_work
                wanted = 0 if self._task.leeway.any() else len(listing.found)
                cheap = work < _CHEAP_WORK + _CHEAP_PER_POINT * wanted
                listed = bound - level
                allowance = (listed + 1) * _growth(*before, listed, work)
            elif listed >= 0 or retried or self._halt:
                return own, listed if listed > 0 else allowance, unchanged
            else:
                allowance, retried = allowance / 4, True
        return own, max(listed, 0), False

    def _core(self, priced: _Priced, level: int) -> PricedCore:
        self._outcome.work += 30_000 + 20 * self._size
        return core_at(self._model, priced.value, priced.prices, level, self._shared.every)

    def _list(self, core: PricedCore) -> DiagramListing:
        most = _NODE_WORK + 200 * (len(core.model.rows.member) + len(core.model.item))
        request = self._shared.request(most, _LABEL_WORK, self._halt)
        listing = list_core(core, self._strips, request, self._halt.flag)
        self._outcome.work += listing.node_work + listing.label_work
        return listing

    def _take(self, found: Ints, own: Ints) -> Ints:
        """Keep these packings, and return what they leave of some strips."""
        if len(found):
            points = found
            if self._task.leeway.any():
                found = found[covering_rows(found, self._task.leeway)]
                points = found[:, :2] + self._task.leeway
                self._outcome.chosen.append(found[:, :2])
            self._outcome.found.append(found)
            if not self._shared.every:
                self._strips = above_points(self._strips, points)
        return within(self._strips, own)

    def _branch(self, priced: _Priced, own: Ints) -> list[Window]:
        """Make a tree of some strips. If its tableau would be too large, return two windows."""
        core = self._core(priced, lowest_score(own, priced.prices))
        if core.allowance < 0:
            return []
        items, shares = core.model.item, priced.shares[core.model.item]
        if len(items) * len(core.model.capacity) <= _MOST_CELLS:
            ranges = own.copy()
            ranges[:, NODE] = 0
            root = Pending(np.full((1, len(items)), FREE), ranges)
            self._outcome.pieces.append(Tree(core.model, root))
            return []
        best = np.argmax((shares * (1 - shares) + 1e-6) * np.diff(core.model.columns.start))
        item, nearer = int(items[best]), int(shares[best] > 0.5)
        _, fixed, _, basis = priced.window
        return [Window(own, (*fixed, (item, side)), 0.0, basis) for side in (1 - nearer, nearer)]


def _middle(strips: Ints) -> Ints:
    """Return the strip that is half way along the staircase, so that wide gaps come early."""
    widths = strips[:, HIGH] - strips[:, LOW] + 1.0
    drops = -np.diff(strips[:, FLOOR], prepend=strips[0, FLOOR]).astype(float)
    lengths = (widths / widths.sum() + drops / max(drops.sum(), 1) + 1 / len(strips)).cumsum()
    return strips[np.searchsorted(lengths, lengths[-1] / 2)]


def _strip_of(strips: Ints, corner: Ints) -> int:
    """Return the last strip that begins at or before a corner, or -1."""
    return int(np.searchsorted(strips[:, LOW], corner[LOW], "right")) - 1


def _growth(before: int, work_before: int, allowance: int, work: int) -> float:
    """Return the factor on the allowance that should make the work about three times as much."""
    if work < _SMALL_WORK:
        return 3.0
    if not 0 < before < allowance or work <= work_before:
        return 1.5
    power = math.log(work / (work_before + 1)) / math.log1p((allowance - before) / before)
    return float(min(max(3 ** (1 / max(power, 1)), 1.15), 2.0))
