"""Share out the open zones of two objectives among windows, each of which a task searches."""

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.core.diagrams.strips import HIGH, LOW, covers
from moko.methods.exact_core.core.diagrams.windows import Window, WindowTask, search_window
from moko.methods.exact_core.open_zones import OpenZones
from moko.pareto.dominance import differs_from_previous, nondominated_rows
from moko.problem.sparse_model import SparseModel

_MOST_QUOTA = 2e8
_CONTEXT = 32  # the strips on each side of a window for which its task keeps what it finds


class Windows:
    """A window only remembers where a task left off. What is open, the zones alone say."""

    def __init__(self, zones: OpenZones) -> None:
        self._zones, self._state = zones, zones.state
        self._windows: list[Window] = []

    def step(self, free: Ints, work: float) -> list[tuple[SparseModel, Ints]]:
        """Spend about this much work on these zones, and return the cores that need a tree."""
        state, strips, cores = self._state, self._strips(free), []
        windows = self._cover(strips)
        count = min(len(windows), 1 + int(work / state.settings.task))
        quota, tasks, self._windows = min(work / count, _MOST_QUOTA), [], windows[count:]
        most = state.settings.diagram * state.settings.uses("diagrams")
        for window in windows[:count]:
            ends = window.ranges[0, LOW], window.ranges[-1, HIGH]
            low, high = np.searchsorted(strips[:, LOW], ends, "right")
            around = strips[max(0, low - 1 - _CONTEXT) : high + _CONTEXT]
            tolerance = self._zones.tolerance.steps
            tasks.append(WindowTask(window, around, quota, most, tolerance, state.every))
        for _, result in state.map(search_window, state.model, tasks):
            for found in result.found:
                state.report(np.ascontiguousarray(found[:, 2:]).view(np.uint64))
                self._zones.keep(found[:, :2])
            state.spend(result.work)
            state.bound(result.planes)
            state.close(result.empty)
            self._windows += result.windows
            cores += result.cores
        return cores

    def _strips(self, numbers: Ints) -> Ints:
        """Return a strip for each zone that lies in no other. It ends at the zone's next point."""
        zones, targets = self._zones, self._zones.targets(numbers)
        rows = nondominated_rows(-targets)[::-1]
        rows = rows[differs_from_previous(targets[rows])]
        low, floor = targets[rows].T
        high = zones.excerpt(numbers[rows])[1][1::2, 0] + zones.tolerance.steps[0]
        last = np.append(low[1:] - 1, self._state.items.highest[0])
        return np.column_stack([low, np.maximum(np.minimum(high, last), low), floor])

    def _cover(self, strips: Ints) -> list[Window]:
        """Return the windows that hold the corner of a strip, and one for those that none holds."""
        lows, windows = strips[:, LOW], []
        owner = np.full(len(strips), -1)
        for number, window in enumerate(self._windows):
            begin, end = lows.searchsorted([window.ranges[0, LOW], window.ranges[-1, HIGH] + 1])
            owner[begin:end][covers(window.ranges, lows[begin:end])] = number
            if len(own := strips[begin:end][owner[begin:end] == number]):
                windows.append(window._replace(ranges=own))
        return [Window(strips[owner < 0])] * bool(np.any(owner < 0)) + windows
