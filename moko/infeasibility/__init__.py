"""Why a model has no solution: a minimal set of conditions that clash, in the user's words.

It may import `solvers`, and what that may import.
"""

from moko.infeasibility.clashes import Clash, clash, explained

__all__ = ["Clash", "clash", "explained"]
