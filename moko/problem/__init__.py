"""`Problem`, the whole-number matrices that every method reads, with the exact check of a solution,
its use of each limit, and the problem seen as 0-1 items.

It may import `base`.
"""

from moko.problem.matrices import Given, Problem, Unit
from moko.problem.sparse_rows import UNLIMITED, Rows

__all__ = ["UNLIMITED", "Given", "Problem", "Rows", "Unit"]
