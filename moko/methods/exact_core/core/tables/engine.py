"""The engine that tabulates a bound for the core, and lists the packings within it."""

from moko.methods.exact_core.core.tables.dichotomy import Dichotomy
from moko.methods.exact_core.core.tables.listing.choices import to_choices
from moko.methods.exact_core.core.tables.zone_search import ZoneSearch
from moko.methods.exact_core.open_zones import OpenZones

#: The most work for one round of a triangle. Many rows may mean weak bounds, to be noticed early.
_TRIANGLE_WORK, _TRIANGLE_WORK_MANY_ROWS = 4e8, 2e7


class Tables:
    """An exact search of two objectives begins with triangles, whose rounds cost least to set up.

    Zones that stay open there, and all zones of other searches, go to `ZoneSearch`, which fits its
    weights to each zone and lets workers share one round.
    """

    def __init__(self, zones: OpenZones) -> None:
        state, self._zones = zones.state, zones
        self._choices = choices = to_choices(state.items, state.search.check)
        self._stage: Dichotomy | ZoneSearch | None = None
        if choices and len(state.given.offset) == 2 and not (zones.tolerance.share or state.every):
            most = _TRIANGLE_WORK if len(choices.origin) <= 4 else _TRIANGLE_WORK_MANY_ROWS
            self._stage = Dichotomy(zones, choices, most * state.settings.triangle)

    def step(self, work: float) -> bool:
        """Do some rounds, and return False if each would need more work."""
        if self._choices is None:
            self._zones.finish()
            return True
        if self._stage is None or (isinstance(self._stage, Dichotomy) and self._stage.is_stuck):
            self._stage = ZoneSearch(self._zones, self._choices)
        return self._stage.step(work)
