"""Search the surrogate of a multiple knapsack, and count only the sets that pack."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.bins.bins import to_bins
from moko.methods.exact_core.bins.recognition import MultipleKnapsack
from moko.methods.exact_core.bins.sieve import PackingSieve
from moko.methods.exact_core.bins.surrogate import (
    choose_measures,
    with_reachable_capacities,
)
from moko.methods.exact_core.core.tables.listing.choices import to_choices
from moko.methods.exact_core.core.tables.zone_search import ZoneSearch
from moko.methods.exact_core.race import Engine, NoPackings
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

_FIRST_REFUSALS = 1000


class _Surrogate(NamedTuple):
    profits: Ints
    weights: Ints
    capacity: Ints


class SurrogateSearch(ZoneSearch):
    """Closes a zone once no set of items in it packs.

    Its points, zones and journal are those of `items`, so any other stage can go on from them.
    """

    @staticmethod
    def of(items: Items, model: MultipleKnapsack, search: Search, leeway: Leeway) -> Engine:
        """Return the engine for items that have been recognised as `model`."""
        model = with_reachable_capacities(model)
        measures = choose_measures(model, search.check)
        bins = to_bins(model, measures)
        weights = np.vstack([model.rules, measures.sizes])
        capacity = np.concatenate([model.limits, measures.holds.sum(axis=1)])
        binding = weights.clip(0).sum(axis=1) > capacity
        surrogate = _Surrogate(model.profits, weights[binding], capacity[binding])
        # Items that the surrogate cannot tell apart are one choice only if the bins cannot either.
        columns = np.vstack([surrogate.profits, surrogate.weights])
        alike = _distinct(columns) == _distinct(np.vstack([columns, bins.kind]))
        if (choices := to_choices(surrogate, merge_identical=alike, check=search.check)) is None:
            return NoPackings(items)
        choices = choices._replace(lowest=items.lowest)  # from which other stages measure zones
        sieve = PackingSieve(bins, len(items.variable))
        return SurrogateSearch(items, choices, search, leeway, items.lowest[None], sieve)

    def run(self, budget: WorkBudget, most_refused: float = _FIRST_REFUSALS) -> bool:
        """Search as far as the budget goes, and return whether the front is complete.

        It also returns False where the surrogate proves weak, so that another stage can be tried.
        A further call goes on, until four times as many sets have failed to pack.
        """
        return super().run(budget, max(most_refused, 4 * self.refused))


def _distinct(columns: Ints) -> int:
    return np.unique(columns, axis=1).shape[1]
