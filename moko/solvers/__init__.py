"""The adapters to HiGHS and to any solver of Pyomo's, and exact MILPs on either.

`Solver` is HiGHS, and `Relaxation` solves linear programs with it.

It may import `runtime`, and what that may import.
"""

from moko.solvers.highs import Outcome, Solver
from moko.solvers.program import Program
from moko.solvers.relaxation import Relaxation, Vertex

__all__ = ["Outcome", "Program", "Relaxation", "Solver", "Vertex"]
