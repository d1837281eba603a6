"""The tightest ceiling that a run has proven."""

import copy
import math

from numpy.typing import ArrayLike

from moko.base.arrays import Array
from moko.pareto.ceiling import ceiling_of, gap_below
from moko.runtime.checkpoints.run_state import RunState


class ProvenBound:
    """A ceiling stays valid as points are added, so the best so far can be kept.

    Attributes:
        ceiling: as sums, or None if none is known.
        gap: that of the ceiling at the last offer, or None.
        caveat: what has to be said of that ceiling, if anything.
    """

    def __init__(self, findings: RunState) -> None:
        self._findings = findings
        self._kept: dict[str | None, Array] = {}
        self.ceiling: Array | None = None
        self.gap: float | None = None
        self.caveat: str | None = None

    def offer(self, given: ArrayLike | None, caveat: str | None = None) -> float:
        """Keep a method's ceiling, or else the plain one, if it is tighter. Return the gap."""
        points, new = self._findings.points(), ceiling_of(self._findings.problem, given)
        offers = [
            (c, ceiling)
            for c, ceiling in [(caveat, new), *self._kept.items()]
            if ceiling is not None
        ]
        ranked = [(gap_below(ceiling, points), c, ceiling) for c, ceiling in offers]
        ranked.sort(key=lambda offer: (offer[0] or 0, offer[1] is not None))
        self._kept = {c: ceiling for _, c, ceiling in ranked[::-1]}
        self.gap, self.caveat, self.ceiling = ranked[0] if ranked else (None, None, None)
        return math.inf if self.gap is None else self.gap

    def withdraw(self, caveat: str) -> None:
        """Forget the ceiling that came with a caveat."""
        self._kept.pop(caveat, None)
        self.offer(None)

    def tightest(self, given: ArrayLike | None) -> tuple[Array | None, float | None]:
        """Return this ceiling, and the gap that `offer` would return. Nothing is kept."""
        trial = copy.copy(self)
        trial.offer(given)
        return trial._kept.get(None), trial.gap
