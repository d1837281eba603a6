"""The tightest ceiling that a run has proven."""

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
    """

    def __init__(self, findings: RunState) -> None:
        self._findings = findings
        self.ceiling: Array | None = None
        self.gap: float | None = None

    def offer(self, given: ArrayLike | None) -> float:
        """Keep a method's ceiling, or else the plain one, if it is tighter. Return the gap."""
        self.ceiling, self.gap = self.tightest(given)
        return math.inf if self.gap is None else self.gap

    def tightest(self, given: ArrayLike | None) -> tuple[Array | None, float | None]:
        """Return what `offer` would keep, and its gap."""
        points, offers = (
            self._findings.points(),
            (ceiling_of(self._findings.problem, given), self.ceiling),
        )
        gaps = [(ceiling, gap_below(ceiling, points)) for ceiling in offers if ceiling is not None]
        return min(gaps, key=lambda offer: offer[1] or 0, default=(None, None))
