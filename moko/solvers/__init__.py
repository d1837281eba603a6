"""The one adapter to HiGHS: `Relaxation` for linear programs, and `Solver` beneath it for MILPs.

It may import `runtime`, and what that may import.
"""

from moko.solvers.highs import Outcome, Solver
from moko.solvers.program import Program
from moko.solvers.relaxation import Relaxation, Vertex

__all__ = ["Outcome", "Program", "Relaxation", "Solver", "Vertex"]
