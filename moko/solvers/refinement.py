"""Tell integers that leave room for the continuous variables from those that only nearly do.

HiGHS takes -0.000001 for 0. Times a coefficient of a million, that lets the integers of the row
pass its limit by a whole unit. So a solution that breaks a row, however slightly, gets one step of
iterative refinement: an LP for the correction, magnified until the tolerances no longer matter.
"""

from functools import cached_property

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.solvers.program import Program
from moko.solvers.relaxation import Relaxation

_ROUNDING = 1e-12  # a bound on the relative error of a sum of floats
_FAR = 1e7  # a magnified limit beyond this is dropped, which can only let more in


class Refinement:
    """Judges the solutions of one program.

    Attributes:
        linked: the integer variables that share a row with a continuous one.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._owners = program, program.owners()
        self._mixed = program.mixed_rows()
        self.linked: Ints = np.unique(
            program.column[self._mixed[self._owners] & program.integer[program.column]]
        )

    def refutes(self, x: Floats, halt: Halt) -> bool:
        """Return whether no values of the continuous variables fit the linked integers of x."""
        if not len(self.linked):
            return False
        program, rows = self._program, len(self._mixed)
        x = np.where(program.integer, np.rint(x), x).clip(program.lower, program.upper)
        terms = program.value * x[program.column]
        sums = np.bincount(self._owners, terms, rows)
        noise = _ROUNDING * np.bincount(self._owners, np.abs(terms), rows)
        low = np.where(self._mixed, program.row_lower - sums - noise, -np.inf)
        high = np.where(self._mixed, program.row_upper - sums + noise, np.inf)
        sizes = program.row_sizes().clip(1)
        if (excess := np.max(np.maximum(low, -high) / sizes)) <= 0:
            return False
        excess = max(excess, _ROUNDING)
        moves = np.where(program.integer, 0, [program.lower - x, program.upper - x])
        self._correction.set_bounds(*_within(moves / excess, _FAR))
        limits = _within(np.array([low, high]) / excess, _FAR * sizes)
        self._correction.set_row_limits(np.arange(rows), *limits)
        return self._correction.maximise(np.zeros(len(x)), halt) is None

    @cached_property
    def _correction(self) -> Relaxation:
        return Relaxation(self._program)


def _within(limits: Floats, far: Floats | float) -> Floats:
    return np.where(np.abs(limits) > far, np.copysign(np.inf, limits), limits)
