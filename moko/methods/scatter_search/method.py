"""Scatter search as a method: its settings, and the models that it takes."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from moko.base.errors import OptionError, SolverFailure
from moko.base.options import require_count
from moko.methods.registry import exact_method_for, presolved_obstacle
from moko.methods.scatter_search.components import (
    Combination,
    Diversification,
    Improvement,
    ReferenceUpdate,
    SubsetGeneration,
)
from moko.methods.scatter_search.default.cores import CoreCombination, CoreImprovement
from moko.methods.scatter_search.default.duals import DualDiversification
from moko.methods.scatter_search.loop import Loop
from moko.methods.scatter_search.published.exchanges import GreedyImprovement, SwapCombination
from moko.methods.scatter_search.published.surrogate import SurrogateDiversification
from moko.methods.scatter_search.reference import (
    ConsecutivePairs,
    HammingReference,
    SpreadReference,
)
from moko.presolve.search import presolved
from moko.problem import Problem
from moko.problem.items import items_obstacle, to_items
from moko.runtime.search import Search

#: Each component, and its class in the paper.
_PUBLISHED = {
    "diversification": SurrogateDiversification,
    "improvement": GreedyImprovement,
    "reference_update": HammingReference,
    "subset_generation": ConsecutivePairs,
    "combination": SwapCombination,
}


@dataclass(frozen=True)
class ScatterSearch:
    """Approximate the front of a large model with many constraints. It proves nothing.

    `ScatterSearch()` takes multipliers from the LP of each weight and searches that weight's core.
    `ScatterSearch.published()` is the method of Gomes da Silva, Clímaco and Figueira (2004).

    Attributes:
        seed: with `iterations`, it fixes the front, whatever the number of workers.
        iterations: how many times to choose a reference set and combine it. By default the search
            goes on until the time limit, or for 30 iterations without one, but ends once it has
            long found nothing new.
        trace: whether to keep the points of each stage in `Front.stats["trace"]`.
        diversification, improvement, reference_update, subset_generation, combination: the five
            components. `moko.scatter` has the built-in ones and their protocols.
    """

    _takes_start: ClassVar[bool] = True

    seed: int = 0
    _: KW_ONLY
    iterations: int | None = None
    trace: bool = False
    diversification: Diversification = DualDiversification()  # noqa: RUF009
    improvement: Improvement = CoreImprovement()  # noqa: RUF009
    reference_update: ReferenceUpdate = SpreadReference()  # noqa: RUF009
    subset_generation: SubsetGeneration = ConsecutivePairs()  # noqa: RUF009
    combination: Combination = CoreCombination()  # noqa: RUF009

    def __post_init__(self) -> None:
        require_count("seed", self.seed, least=0)
        if self.iterations is not None:
            require_count("iterations", self.iterations, least=0)
        if not isinstance(self.trace, bool):
            raise OptionError(f"trace must be True or False, not {self.trace!r}")
        for role, component in self._components().items():
            if isinstance(component, type):
                name = component.__name__
                raise OptionError(f"{role} must be an object, not a class: write {name}()")
            if not callable(component):
                raise OptionError(f"{role} must be callable, not {component!r}")

    @classmethod
    def published(
        cls,
        *,
        iterations: int | None = 30,
        reference_size: int = 30,
        rule: int = 2,
        steps: int = 50,
        trace: bool = False,
    ) -> ScatterSearch:
        """Return the paper's method, by default with the settings of its Table II.

        Args:
            iterations, trace: as for the class.
            reference_size: how many solutions the reference set holds.
            rule, steps: the step-size rule, 1 or 2, and the length of the subgradient procedure.
        """
        require_count("reference_size", reference_size, least=2)
        return cls(
            iterations=iterations,
            trace=trace,
            diversification=SurrogateDiversification(rule=rule, steps=steps),
            improvement=GreedyImprovement(),
            reference_update=HammingReference(size=reference_size),
            subset_generation=ConsecutivePairs(tabu=True),
            combination=SwapCombination(),
        )

    @property
    def name(self) -> str:
        """The command-line name."""
        return "scatter-search-published" if self._is_published() else "scatter-search"

    def refusal(self, problem: Problem) -> str | None:
        """Return why this method does not apply to `problem`, or None if it does."""
        judge = presolved_obstacle if self._is_default() else items_obstacle
        if (obstacle := judge(problem)) is not None:
            return f"ScatterSearch {obstacle}{_rows_affected(problem)}. {exact_method_for(problem)}"
        choosy = [part for part in self._components().values() if hasattr(part, "obstacle")]
        for component in choosy:
            if (obstacle := component.obstacle(to_items(problem))) is not None:
                who = f"ScatterSearch with {type(component).__name__}"
                who = "ScatterSearch.published()" if self._is_published() else who
                return (
                    f"{who} {obstacle}. The default ScatterSearch() approximates this front, "
                    f"and {exact_method_for(problem)}"
                )
        return None

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the solutions found. The front is never claimed to be complete."""
        given = problem
        if self._is_default():
            problem, search = presolved(problem, search, items_obstacle)
        Loop(self, to_items(problem), search).run()
        if not len(search.points()):
            raise SolverFailure(_nothing_found(given))
        return False

    def _components(self) -> dict[str, Any]:
        return {role: getattr(self, role) for role in _PUBLISHED}

    def _is_default(self) -> bool:
        """Other components are written for the user's own items, so they get no presolve."""
        parts = self._components().items()
        return all(type(part) is type(getattr(ScatterSearch, role)) for role, part in parts)

    def _is_published(self) -> bool:
        return all(type(part) is _PUBLISHED[role] for role, part in self._components().items())


def _rows_affected(problem: Problem) -> str:
    """Return a clause on the first row that holds a variable which is not an item, if one does."""
    counted = problem.integer & np.isfinite(problem.lower) & np.isfinite(problem.upper)
    for row in problem.rows.owners()[~counted[problem.rows.column]]:
        return f", and it cannot handle constraint {problem.constraints[row]}"
    return ""


def _nothing_found(problem: Problem) -> str:
    equalities = np.flatnonzero(problem.rows.lower == problem.rows.upper)
    hint = "".join(
        f": equalities such as {problem.constraints[row]} are hard for it" for row in equalities[:1]
    )
    return (
        f"ScatterSearch found no feasible solution, though there may be one{hint}. "
        + exact_method_for(problem)
    )
