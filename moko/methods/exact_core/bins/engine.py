"""Search the surrogate of a multiple knapsack, and count only the sets that pack."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.bins.bins import to_bins
from moko.methods.exact_core.bins.packing_check import PackingCheck
from moko.methods.exact_core.bins.recognition import MultipleKnapsack
from moko.methods.exact_core.bins.surrogate import (
    choose_measures,
    with_reachable_capacities,
)
from moko.methods.exact_core.core.tables.listing.choices import to_choices
from moko.methods.exact_core.core.tables.zone_search import ZoneSearch
from moko.methods.exact_core.open_zones import OpenZones


class _Surrogate(NamedTuple):
    profits: Ints
    weights: Ints
    capacity: Ints


class SurrogateSearch:
    """Closes a zone once no set of items in it packs. `model` is that of the given items."""

    def __init__(self, zones: OpenZones, model: MultipleKnapsack) -> None:
        state, model = zones.state, with_reachable_capacities(model)
        measures = choose_measures(model, state.search.check)
        weights = np.vstack([model.rules, measures.sizes])
        capacity = np.concatenate([model.limits, measures.holds.sum(axis=1)])
        binding = weights.clip(0).sum(axis=1) > capacity
        profits = np.pad(model.profits, [(0, len(state.offset) - len(model.profits)), (0, 0)])
        choices = to_choices(
            _Surrogate(profits, weights[binding], capacity[binding]), state.search.check
        )
        checker = PackingCheck(to_bins(model, measures), len(state.given.variable))
        self._zones, self._search = zones, choices and ZoneSearch(zones, choices, checker)

    def step(self, work: float) -> bool:
        """Do one round, and return False if that would need more work."""
        if self._search is None:
            self._zones.finish()
        return self._search is None or self._search.step(work)
