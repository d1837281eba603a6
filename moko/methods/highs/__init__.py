"""The one adapter to HiGHS: `Relaxation` for linear programs, and `Solver` beneath it for MILPs."""

from moko.methods.highs.program import Program
from moko.methods.highs.relaxation import Relaxation, Vertex
from moko.methods.highs.solver import Outcome, Solver

__all__ = ["Outcome", "Program", "Relaxation", "Solver", "Vertex"]
