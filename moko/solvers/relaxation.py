"""The linear relaxation of a program, solved again and again as its costs change."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Floats, Ints
from moko.base.errors import SolverFailure
from moko.base.halt import Halt, Stop
from moko.solvers.highs import Outcome, Solver
from moko.solvers.program import Program, normalised, shrinking

_BITS = 10  # rows and costs are scaled down to this size, which suits HiGHS's tolerances


class Vertex(NamedTuple):
    """An optimum of the relaxation, to HiGHS's tolerances.

    Attributes:
        duals: (m,) the price of each row: positive at an upper limit, negative at a lower one.
        reduced_costs: (n,) `costs - duals @ A`.
    """

    value: float
    x: Floats
    duals: Floats
    reduced_costs: Floats


class Relaxation:
    """An LP that starts each solve from the last basis. Use it from one thread at a time.

    >>> lp = Relaxation(Program.from_arrays([[2, 2, 4]], [5]))
    >>> vertex = lp.maximise([6, 4, 4])
    >>> vertex.value, vertex.x.tolist(), vertex.duals.tolist()
    (11.0, [1.0, 1.0, 0.25], [1.0])
    """

    def __init__(self, program: Program, options: Mapping[str, Any] | None = None) -> None:
        self._factors = shrinking(program.row_sizes(), _BITS)
        program = program.scaled(self._factors).visible()
        program = program._replace(integer=np.zeros(len(program.lower), bool))
        self.solver = Solver(program, {"presolve": "off", "solver": "simplex", **(options or {})})

    def set_bounds(self, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the bounds of all variables."""
        self.solver.set_bounds(np.asarray(lower, float), np.asarray(upper, float))

    def set_row_limits(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        """Change the limits of some rows, given in ascending order."""
        factors = self._factors[rows]
        self.solver.set_row_limits(rows, factors * np.asarray(lower), factors * np.asarray(upper))

    def maximise(self, costs: ArrayLike, halt: Halt | None = None) -> Vertex | None:
        """Return an optimum of `costs @ x`, or None if there is none: infeasible or unbounded.

        Once `halt` is true this unwinds the task or the method, as `Search.check` does.
        """
        costs = np.asarray(costs, float)
        scaled, factor = normalised(costs, _BITS)
        outcome = self.solver.maximise(scaled, halt)
        if outcome is Outcome.HALTED:
            raise Stop
        if outcome is not Outcome.OPTIMAL:
            return None
        if (x := self.solver.solution()) is None:
            raise SolverFailure("HiGHS called a linear program solved, but has no solution to it.")
        duals, reduced_costs = self.solver.duals()
        return Vertex(float(costs @ x), x, duals * self._factors / factor, reduced_costs / factor)
