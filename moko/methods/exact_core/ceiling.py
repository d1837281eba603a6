"""What a search that is not finished can say of its front."""

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.open_zones import OpenZones
from moko.methods.exact_core.state import State
from moko.pareto.ceiling import gap_below
from moko.pareto.dominance import differs_from_previous, in_zones, nondominated_rows
from moko.pareto.planes import ceiling_under, least_rise, peaks_under

_MOST_PEAKS, _MOST_PROOFS = 10**5, 10**6  # these keep the work after a stop to a moment


def ceiling(zones: OpenZones) -> Ints:
    """Return points such that one of them is at least as good as each missing point.

    This changes nothing, so it may be called at any moment.
    """
    state = zones.state
    return state.to_sums(_of_two(state) if len(state.offset) == 2 else _of_many(zones))


def prove_points(zones: OpenZones) -> None:
    """Mark the points that nothing in an open zone could dominate."""
    state, corners = zones.state, zones.corners()
    if not zones.tolerance.share and zones.closed and len(corners) < _MOST_PROOFS:
        points = state.points()
        for step in np.eye(len(state.offset), dtype=np.int64):
            points = points[~in_zones(corners, points + step)]
        state.search.prove(state.to_sums(points))


def _of_two(state: State) -> Ints:
    """Cut the space above the points into boxes that lie below the empty corners."""
    (lowest, highest), points = (state.items.lowest, state.items.highest), state.points()
    empty = np.concatenate([[[highest[0] + 1, lowest[1]]], *(rows for rows, _ in state.empty)])
    empty = empty[nondominated_rows(-empty)[::-1]]
    empty = empty[differs_from_previous(empty)]
    lows = np.unique(np.concatenate([lowest[:1], points[:, 0] + 1, empty[:, 0]]).clip(lowest[0]))
    lows, highs = lows[:-1], lows[1:] - 1
    floors = np.append(points[:, 1] + 1, lowest[1])[points[:, 0].searchsorted(lows)]
    tops = np.append(highest[1], empty[:, 1] - 1)[empty[:, 0].searchsorted(lows, "right")]
    corners, peaks = np.column_stack([lows, floors]), np.column_stack([highs, tops])
    kept = floors <= tops
    return ceiling_under(np.concatenate(state.planes), corners[kept], peaks[kept])


def _of_many(zones: OpenZones) -> Ints:
    """Take the peak of each zone, or else all points raised alike, whichever is tighter."""
    state, corners, points = zones.state, zones.corners(), zones.state.points()
    planes, lowest, tolerance = np.concatenate(state.planes), state.items.lowest, zones.tolerance
    ideal = peaks_under(planes, lowest[None], state.items.highest, each=True)
    if not (len(points) and len(ideal) and len(planes)):
        return ideal
    ranges = np.ptp(points, axis=0).clip(1)
    rise, best = least_rise(planes, corners, lowest, ranges)
    steps = np.maximum(
        (ranges * rise * (1 + 1e-9) + 1).clip(0, 2.0**62).astype(int), tolerance.steps
    )
    ceilings = [points + np.minimum(steps, ideal - points)]
    if len(corners) <= _MOST_PEAKS:
        closed = tolerance.kept - state.offset + tolerance.steps
        ceilings.append(np.vstack([peaks_under(planes[best], corners, ideal[0]), closed]))
    return min(ceilings[::-1], key=lambda own: gap_below(own, points) or 0)
