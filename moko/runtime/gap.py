"""How an exact method proves a gap: it searches with a tolerance, and the run judges the result."""

from collections.abc import Callable, Iterator

from moko.pareto.gap_tolerance import GapTolerance, StartAgain
from moko.runtime.search import Search

_FIRST_SHARE, _NEXT_SHARE = 0.3, 0.65
_LEAST_GROWTH = 1.1  # of the points in two passes; with less, the front is nearly all found
_DENSE, _LONG_STEP = 10, 0.35  # where so many more points are known than a pass needed
_LEAST_SHARE = 1e-4


def with_tolerance(search: Search, attempt: Callable[[GapTolerance], bool]) -> bool:
    """Search until the run's gap is proven, and return whether even the whole front is.

    `attempt` returns whether it has closed every zone, given the tolerance.
    """
    gap = share = search.gap
    while True:
        tolerance = GapTolerance(search.points, share, gap)
        try:
            if not attempt(tolerance):
                return False
        except StartAgain:
            share *= 0.995
            continue
        if not tolerance.steps.any():
            return True
        if search.offer_ceiling(tolerance.ceiling()) <= gap:
            search.bound_missing(tolerance.ceiling)
            return False
        share *= 0.9


def pass_shares(search: Search, last: float) -> Iterator[float]:
    """Yield falling tolerances above `last`, for as long as they bring in more points."""
    share, counts = _FIRST_SHARE, [0, 0]
    while share * _NEXT_SHARE > max(last, _LEAST_SHARE):
        yield share
        counts.append(len(GapTolerance(search.points, share).refreshed().points()))
        if counts[-1] < _LEAST_GROWTH * counts[-3] and counts[-1] > len(search.points()) / 2:
            return
        step = _LONG_STEP if len(search.points()) > _DENSE * counts[-1] else _NEXT_SHARE
        share = max(step * share, min(_NEXT_SHARE * share, 2 * last))
