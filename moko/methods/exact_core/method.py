"""The `ExactCore` method object."""

from dataclasses import dataclass, replace
from typing import ClassVar

from moko.base.options import require_flag
from moko.methods.exact_core.settings import HEURISTICS, Settings
from moko.methods.registry import highs_method_for, presolved_obstacle
from moko.presolve.search import presolved
from moko.problem import Problem
from moko.problem.items import items_obstacle, to_items
from moko.runtime.search import Search


@dataclass(frozen=True, kw_only=True)
class ExactCore:
    """The complete front of a model over binary or bounded integer variables.

    For a family of weighted sums it fixes the items whose reduced cost is too large to change,
    and lists the packings of the remaining core that could still be efficient. It takes any linear
    rows, and chooses between enumeration and decision diagrams by their structure.

    Attributes:
        all_solutions: list every efficient solution, and not just one for each point.
        assisted: let HiGHS and a local search take turns beside the exact engines.
            `solve` sets this when the method is left to it.
    """

    name: ClassVar[str] = "exact-core"
    _proves_gaps: ClassVar[bool] = True
    _settles_zones: ClassVar[bool] = True
    _takes_start: ClassVar[bool] = True
    _settings: ClassVar[Settings] = Settings()
    all_solutions: bool = False
    assisted: bool = False

    def __post_init__(self) -> None:
        require_flag("all_solutions", self.all_solutions)
        require_flag("assisted", self.assisted)

    def refusal(self, problem: Problem) -> str | None:
        """Return why this method does not apply, or None."""
        obstacle = presolved_obstacle(problem, self.all_solutions)
        return obstacle and f"ExactCore {obstacle}. {highs_method_for(problem)}"

    def run(self, problem: Problem, search: Search) -> bool:
        """Report the whole front."""
        from moko.methods.exact_core.search import find_front

        problem, search = presolved(problem, search, items_obstacle)
        off = self._settings.off + (() if self.assisted else ("highs", *HEURISTICS))
        return find_front(to_items(problem), search, replace(self._settings, off=off))


def tuned(settings: Settings, all_solutions: bool = False) -> ExactCore:
    """Return the method that `solve` chooses, with other settings."""
    method = ExactCore(all_solutions=all_solutions, assisted=True)
    object.__setattr__(method, "_settings", settings)
    return method
