"""One search from start to end: to the complete front or to a gap, and then all its solutions."""

import math

from moko.base.halt import Stop
from moko.methods.exact_core.ceiling import ceiling, prove_points
from moko.methods.exact_core.engines import Engines
from moko.methods.exact_core.scheduler import Scheduler
from moko.methods.exact_core.settings import Settings
from moko.pareto.gap_tolerance import GapTolerance
from moko.problem.items import Items
from moko.runtime.gap import with_tolerance
from moko.runtime.search import Search

_LONG_WORK = 6e9
_LONG_RUN = (
    "This front may take minutes or far longer to finish. {} With a time limit you get an "
    "approximation of all of it; with a checkpoint the run can be stopped and resumed. Ctrl-C "
    "keeps what is found."
)
_A_GAP = "--gap 0.01 (gap=0.01 in Python) stops once no missing point can be more than 1% better."
_LARGER_GAP = "A larger --gap (gap= in Python) ends sooner."


def find_front(items: Items, search: Search, settings: Settings) -> bool:
    """Report the front of some items, and return whether it is proven complete."""
    engines = Engines(items, search, settings)

    def attempt(tolerance: GapTolerance | None = None) -> bool:
        scheduler = engines.scheduler(tolerance)
        search.bound_missing(lambda: ceiling(scheduler.zones), live=True)
        return _finish(engines, scheduler)

    if not (with_tolerance(search, attempt) if len(items.offset) > 1 else attempt()):
        return False
    search.bound_missing(search.points)
    if search.all_solutions and len(search.points()):
        search.prove(search.points())
        engines = Engines(items, search, settings, every=True)
        _finish(engines, engines.scheduler())
    return True


def _finish(engines: Engines, scheduler: Scheduler) -> bool:
    """Return whether all zones are closed, or False if the heuristics have proven the run's gap."""
    zones, search = scheduler.zones, scheduler.zones.state.search
    try:
        while not zones.finished:
            scheduler.turn()
            if (own := engines.heuristics) and own.gap <= search.gap > 0 and not zones.finished:
                return False
            if zones.state.work > _LONG_WORK and math.isinf(search.halt.seconds_left):
                search.note(_LONG_RUN.format(_LARGER_GAP if search.gap else _A_GAP), warn=True)
            if not zones.state.every:
                search.closed = max(search.closed or 0, zones.closed_share)
    except Stop:
        if not zones.state.every:
            prove_points(zones)
        if engines.heuristics:
            engines.heuristics.bound_sets.offer_ceiling()
        raise
    return True
