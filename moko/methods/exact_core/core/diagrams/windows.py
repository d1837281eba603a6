"""Search a window: price its middle corner, and list ever more of the core until that closes.

What is left on either side becomes a window of its own. Where the diagram grows too large, the
strips near the corner are handed on to a tree.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt, Stop
from moko.methods.exact_core.core.diagrams.listing import (
    DiagramListing,
    DiagramRequest,
    PricedCore,
    core_at,
    list_core,
)
from moko.methods.exact_core.core.diagrams.strips import (
    FLOOR,
    HIGH,
    LOW,
    above_points,
    below_level,
    covers,
    lowest_score,
    neighbours,
    within,
)
from moko.methods.exact_core.core.diving import bound_and_dive
from moko.methods.exact_core.core.prices import plane
from moko.methods.exact_core.core.relaxation import CornerLp, objective_scale
from moko.pareto.thinning import covering_rows
from moko.problem.sparse_model import FREE, SparseModel

_LABEL_WORK, _LEAST_MEMORY = 3 * 10**9, 1 << 20  # for one listing
_CHEAP_PER_POINT = 3000  # with half the most for a diagram, this costs less than pricing again
_SMALL_WORK = 2 * 10**5  # a listing that is mostly overhead
_NEAR = 1.5  # the most that a corner near another may lose, as a multiple


class Window(NamedTuple):
    """Ranges of z1 that are still to be priced."""

    ranges: Ints
    allowance: float = 0.0  # one that suited a neighbour
    basis: bytes = b""  # of the neighbour's LP


class WindowTask(NamedTuple):
    """A window, the strips in and around it, and the work after which it should be handed back."""

    window: Window
    strips: Ints
    quota: float
    diagram: float  # the most work for building one
    tolerance: Ints
    every: bool  # whether every packing of a point is wanted


@dataclass
class WindowResult:
    """What a task made of a window.

    Attributes:
        found: arrays with a point and its packing as bits in each row.
        empty: corners that no packing reaches.
        planes: two weights, and a bound on the score of every packing.
        windows, cores: what is left. A core goes with the corners that it is for.
    """

    empty: Ints
    found: list[Ints] = field(default_factory=list)
    planes: list[Floats] = field(default_factory=list)
    windows: list[Window] = field(default_factory=list)
    cores: list[tuple[SparseModel, Ints]] = field(default_factory=list)
    work: float = 0


class _Priced(NamedTuple):
    """A window with the prices of one corner."""

    window: Window
    corner: Ints  # a strip
    prices: Floats
    bound: int


def search_window(model: SparseModel, task: WindowTask, halt: Halt) -> WindowResult:
    """Search a window, and those that come out of it, until the quota is used."""
    return _WindowSearch(model, task, halt).run()


class _WindowSearch:
    def __init__(self, model: SparseModel, task: WindowTask, halt: Halt) -> None:
        self._model, self._task, self._halt = model, task, halt
        self._strips, self._outcome = task.strips, WindowResult(task.strips[:0, :2])
        self._lp, self._free = CornerLp(model, objective_scale(model), halt), 0 * model.item + FREE
        self._size = len(model.rows.member) + len(model.item) + len(model.capacity)
        self._handed: list[Ints] = []

    def run(self) -> WindowResult:
        stack, outcome = [self._task.window], self._outcome
        with suppress(Stop):
            while stack and outcome.work < self._task.quota and not self._halt:
                stack[-1:] = self._search(stack[-1])
        outcome.windows, outcome.work = stack, outcome.work + 10**6 + 300 * self._size  # for the LP
        own = within(self._strips, self._task.window.ranges)
        for ranges in *self._handed, *(window.ranges for window in stack):
            own = own[~covers(ranges, own[:, LOW])]
        outcome.empty = own[:, [LOW, FLOOR]]
        return outcome

    def _search(self, window: Window) -> list[Window]:
        """Find a point, close a strip or hand on a core. Return the windows that are left."""
        own = within(self._strips, window.ranges)
        if not len(own):
            return []
        corner = _middle(own)
        prices, shares, basis, work = self._lp.duals(self._free, corner[LOW::FLOOR], window.basis)
        feasible, bound, found = bound_and_dive(self._model, self._free, prices, shares)
        self._outcome.work += work + 100_000 + 400 * self._size
        if not feasible:
            return []
        self._outcome.planes.append(plane(prices, 2, bound))
        priced = _Priced(window, corner, prices, bound)
        own = below_level(self._take(found, own), prices, bound + 1)
        own, allowance, stuck = self._deepen(priced, own)
        low = high = _strip_of(own, corner) + 1
        if stuck and not self._halt:
            low, high = neighbours(own, prices, low - 1, bound, _NEAR)
            core = self._core(priced, lowest_score(own[low:high], prices))
            if core.allowance >= 0:
                self._outcome.cores.append((core.model, own[low:high, [LOW, FLOOR]]))
                self._handed.append(own[low:high])
        return [Window(part, allowance, basis) for part in (own[:low], own[high:]) if len(part)]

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
                wanted = 0 if self._task.tolerance.any() else len(listing.found)
                cheap = work < self._task.diagram / 2 + _CHEAP_PER_POINT * wanted
                listed = bound - level
                allowance = (listed + 1) * _growth(*before, listed, work)
            elif listed >= 0 or retried or self._halt:
                return own, listed if listed > 0 else allowance, unchanged
            else:
                allowance, retried = allowance / 4, True
        return own, max(listed, 0), False

    def _core(self, priced: _Priced, level: int) -> PricedCore:
        self._outcome.work += 30_000 + 20 * self._size
        return core_at(self._model, self._free, priced.prices, level, self._task.every)

    def _list(self, core: PricedCore) -> DiagramListing:
        size = len(core.model.rows.member) + len(core.model.item)
        most, memory = self._task.diagram * (1 + size / 1e4), max(self._halt.memory, _LEAST_MEMORY)
        request = DiagramRequest(self._task.every, int(most), _LABEL_WORK, memory)
        listing = list_core(core, self._strips, request, self._halt.flag)
        self._outcome.work += listing.node_work + listing.label_work
        return listing

    def _take(self, found: Ints, own: Ints) -> Ints:
        """Keep these packings, and return what they leave of some strips."""
        if len(found):
            points = found
            if self._task.tolerance.any():
                found = found[covering_rows(found, self._task.tolerance)]
                points = found[:, :2] + self._task.tolerance
            self._outcome.found.append(found)
            if not self._task.every:
                self._strips = above_points(self._strips, points)
        return within(self._strips, own)


def _middle(strips: Ints) -> Ints:
    """Return the strip that is half way along the staircase, so that wide holes come early."""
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
