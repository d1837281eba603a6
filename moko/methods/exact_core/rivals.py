"""Share out the work on three or more objectives, between coupled labels and the other engines.

The labels show no progress until their sides meet, but their cost can be foreseen. So the others
first get a share of that cost, and then the same share of whatever more the labels take.
"""

from collections.abc import Callable, Sequence

from moko.base.arrays import Ints
from moko.methods.exact_core.labels.engine import CoupledLabels
from moko.methods.exact_core.labels.halves import Halves
from moko.methods.exact_core.race import Engine
from moko.methods.exact_core.work_budget import WorkBudget
from moko.pareto.leeway import Leeway
from moko.problem.items import Items
from moko.runtime.search import Search

_LEAST_TURN = 1e7  # less is not worth setting up an engine
_TURN_SHARE = 0.3  # of the work so far
_HANDICAP = 3  # for all but the first of the other engines
_NEAR = 4.0  # the labels are near their end if they need at most so many times the work so far


class Rivals:
    """The engines share nothing but the points that they report."""

    def __init__(
        self,
        items: Items,
        makers: Sequence[Callable[[], Engine]],
        share: float,
        halves: Halves,
        search: Search,
        leeway: Leeway,
    ) -> None:
        self._items, self._makers, self._share, self._halves = items, makers, share, halves
        self._labels, self._leeway = CoupledLabels(items, halves, search, leeway), leeway
        self._engines: dict[int, Engine] = {}
        self._spent, self._label_work = [0.0] * len(makers), 0.0

    def run(self, budget: WorkBudget) -> bool:
        """Search until the front is complete, which is returned, or the budget has run out."""
        while budget.affords(0):
            others = sum(self._spent)
            turn = _TURN_SHARE * (others + self._label_work) + _LEAST_TURN
            labels = self._label_work + self._halves.expected_work
            due = self._share * labels - others if labels > 2 * _LEAST_TURN else 0
            if self._leeway.share and not others:  # the leeway needs the ends of the front
                due = _LEAST_TURN
            if due < _LEAST_TURN:
                complete, work = budget.turn(self._labels.run, turn)
                self._label_work += work
            else:
                k = min(range(len(self._spent)), key=lambda k: self._spent[k] * (1 + _HANDICAP * k))
                complete, work = budget.turn(self._engine(k).run, turn)
                self._spent[k] += work if budget.ran_out else max(work, turn)
            if complete:
                return True
        return False

    def is_near_the_end(self) -> bool:
        """Whether the labels should finish soon, however little there is to show."""
        return self._halves.expected_work < _NEAR * (sum(self._spent) + self._label_work)

    def open_corners(self) -> Ints:
        """Return the corners of zones that hold every missing point."""
        return self._engine(0).open_corners()

    def closed_zones(self) -> int:
        """Return about how many zones are closed."""
        return len(self._leeway.points())

    def ceiling(self) -> Ints:
        """Return points such that one of them is at least as good as each missing point."""
        return self._engines[0].ceiling() if self._engines else self._items.highest[None]

    def _engine(self, number: int) -> Engine:
        if number not in self._engines:
            self._engines[number] = self._makers[number]()
        return self._engines[number]
