"""Count the work of HiGHS, so that it can be stopped at the same point on any machine."""

from moko.base.halt import Halt


class Meter(Halt):
    """A task's halt that is also true once HiGHS has done the `most` work.

    Attributes:
        work: so far, in nanoseconds of a typical core.
    """

    def __init__(self, outer: Halt, most: float) -> None:
        super().__init__(memory=outer.memory)
        self.flag, self.work, self._outer, self._most = outer.flag, 0.0, outer, most
        self._is_used = False

    def __bool__(self) -> bool:
        self._is_used |= bool(self.work > self._most)  # the final count of a solve may be less
        return self._is_used or bool(self._outer)

    @property
    def seconds_left(self) -> float:
        """The time until the deadline of the run."""
        return self._outer.seconds_left


def solve_work(size: int, is_mip: bool, iterations: int, polls: int) -> float:
    """Estimate the work of one solve, given the `size` of its program.

    A MILP tells its simplex iterations only at its end. Its first polls follow rounds of cuts.
    """
    if not is_mip:
        return 4e5 + 200 * size + iterations * (5000 + 6 * size)
    cuts = min(polls, 20) * (1e6 + 2000 * size)
    return 2e6 + 4000 * size + cuts + polls * (5e4 + 100 * size) + iterations * (6e4 + 5 * size)
