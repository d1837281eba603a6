"""Read the empty corners in a journal, and those that earlier releases kept in other forms."""

import numpy as np

from moko.base.arrays import Ints
from moko.problem.items import Items
from moko.runtime.search import Search

#: The kinds in the journal: corners that no solution reaches, and points with none left to list.
EMPTY, LISTED = "empty zones", "listed points"

_CLOSED, _SPANNED = 0, 2  # what a row says of a triangle. Any other opens it.


def empty_corners(search: Search, items: Items) -> Ints:
    """Return all that the journal knows."""
    count = len(items.offset)
    known = search.recall(EMPTY).reshape(-1, count)
    ranges, triangles = search.recall("closed ranges"), search.recall("triangles").tolist()
    if not len(ranges) and not triangles:
        return known
    points = search.points() - items.offset
    firsts = np.append(items.lowest[0], points[:, 0] + 1)
    stairs = np.column_stack([firsts, np.append(points[:, -1] + 1, items.lowest[-1])])[:, :count]
    empty = _within(firsts, ranges) if len(ranges) else np.zeros(len(firsts), bool)
    if any(event == _SPANNED for event, *_ in triangles):
        last = {tuple(ends): event for event, *ends in triangles}
        spans = [(ends[0] + 1, ends[2]) for ends, event in last.items() if event != _CLOSED]
        empty |= ~_within(firsts, np.array(spans, np.int64).reshape(-1, 2))
    return np.concatenate([known, stairs[empty]])


def _within(values: Ints, ranges: Ints) -> np.ndarray:
    """Mark the values that lie in one of these ranges, which may overlap."""
    begun = np.sort(ranges[:, 0]).searchsorted(values, "right")
    return begun > np.sort(ranges[:, 1]).searchsorted(values)
