"""Choose the engines of `ExactCore` by the structure of a model, and share out the time.

The engines that suit a model race each other. When the choice of method is left to `solve`, the
`assistant` also brings in HiGHS and scatter search.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from moko.base.arrays import Ints
from moko.methods.auto.assistant import Assistant, close_by_highs, glance_around
from moko.methods.auto.structure import (
    are_budgets,
    fits_a_matrix,
    is_dense,
    suits_tables,
)
from moko.methods.exact_core.bins.engine import SurrogateSearch
from moko.methods.exact_core.bins.recognition import as_multiple_knapsack
from moko.methods.exact_core.core.diagrams.engine import Diagrams
from moko.methods.exact_core.core.tables.engine import Tables, list_all_solutions
from moko.methods.exact_core.parts import Parts
from moko.methods.exact_core.race import Contest, Engine, Race
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.leeway import Leeway
from moko.presolve.splitting import independent_parts
from moko.problem.items import Items
from moko.runtime.gap import with_leeway
from moko.runtime.search import Search

_LEAST_PART = 8  # items; smaller independent parts cost a diagram next to nothing
_LARGEST_PART = 0.7  # of all items; a larger part is about as hard as the whole
_FIRST_ZONE_WORK, _ZONE_WORK_PER_ITEM = 1e5, 1e3  # work for each zone
# The work that zones get for each unit that coupled labels get: with one budget and three, four or
# more objectives, and the factors for no budget, each further budget, leeway and skewed items.
_ZONE_SHARES, _NO_BUDGET, _PER_BUDGET = (3.0, 3.0, 0.05), 0.05, 3.0
_WITH_LEEWAY, _SKEWED, _IN_A_PASS = 5.0, 0.07, 20.0


def find_front(items: Items, search: Search, assisted: bool, all_solutions: bool) -> bool:
    """Report the front of some items, and return whether it is proven complete."""
    many, enter, contests = len(items.profits) > 2, _contests(items, search), list[Contest]()
    if assisted and many and fits_a_matrix(items) and is_dense(items):
        glance_around(items, search)

    def attempt(leeway: Leeway) -> bool:
        if assisted and many and not fits_a_matrix(items):
            search.note("The model has too many constraints for tables, so HiGHS took over.")
            return close_by_highs(items, search, leeway, items.lowest[None], None)
        contest = enter(leeway)
        if many or leeway.share:
            from moko.methods.exact_core.passes import WithPasses

            contest = WithPasses(contest, enter, leeway, search)
        contests[:] = [contest]

        def ceiling() -> Ints:
            return np.concatenate([contest.ceiling() + items.offset, leeway.ceiling()])

        search.bound_missing(ceiling)
        if assisted:
            return Assistant(items, contest, leeway, search, ceiling).run()
        return contest.run(WorkBudget(search.halt))

    if not with_leeway(search, attempt):
        return False
    search.bound_missing(search.points)
    if all_solutions:
        search.prove(search.points())
        if any(isinstance(c, Race) and isinstance(c.latest, Diagrams | Parts) for c in contests):
            exact = Leeway(search.points)
            return Diagrams(items, search, exact, every=True).run(WorkBudget(search.halt))
        list_all_solutions(items, search)
    return True


def _contests(items: Items, search: Search) -> Callable[[Leeway], Contest]:
    """Return what makes the contest for a leeway."""
    if len(items.profits) <= 2:
        return partial(_race, items, search)
    from moko.methods.exact_core.core.tree.zone_branching import is_skewed
    from moko.methods.exact_core.labels.halves import Halves
    from moko.methods.exact_core.rivals import Rivals

    halves = cache(lambda: Halves(items, search))

    def rivals(leeway: Leeway) -> Contest:
        budgets, share = halves().budgets, _ZONE_SHARES[min(len(items.profits) - 3, 2)]
        share *= _PER_BUDGET ** min(budgets - 1, 3) if budgets else _NO_BUDGET
        if not leeway.is_final:  # the main search sees to the labels
            share = max(share, _IN_A_PASS)
        elif leeway.share:  # it spares the labels little
            share = max(_WITH_LEEWAY * share, 1 if budgets else 0)
        elif is_skewed(items):
            share *= _SKEWED
        return Rivals(items, _makers(items, search, leeway), share, halves(), search, leeway)

    return rivals


def _race(items: Items, search: Search, leeway: Leeway) -> Race:
    work = _FIRST_ZONE_WORK + _ZONE_WORK_PER_ITEM * len(items.variable)
    return Race(_makers(items, search, leeway), leeway, work)


def _makers(items: Items, search: Search, leeway: Leeway) -> list[Callable[[], Engine]]:
    """Enter the engines that suit the model, the most likely first."""
    makers: list[Callable[[], Engine]] = []
    if bins := as_multiple_knapsack(items):
        makers.append(lambda: SurrogateSearch.of(items, bins, search, leeway))
    if len(items.profits) > 2 or suits_tables(items) or Tables.has_begun(search):
        makers.append(lambda: Tables.of(items, search, leeway))
    if len(items.profits) <= 2:
        first = Diagrams.has_begun(search) or not (bins or are_budgets(items))
        makers.insert(0 if first else len(makers), lambda: Diagrams(items, search, leeway))
    # A budget on all items joins them, and the leeway of parts would add up.
    if len(items.variable) not in np.diff(items.rows.start) and not leeway.share:
        parts = independent_parts(items.rows, len(items.variable), _LEAST_PART)
        if max(map(len, parts)) <= _LARGEST_PART * len(items.variable) and len(parts) > 1:
            makers.append(lambda: Parts(items, parts, search, _exact_contest))
    return makers


def _exact_contest(items: Items, search: Search) -> Contest:
    return _contests(items, search)(Leeway(search.points))
