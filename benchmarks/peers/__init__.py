"""Other people's solvers, one module each. None is a dependency: a missing one is not run."""

from typing import NamedTuple

import numpy as np


class Run(NamedTuple):
    """What an exact solver did with one instance.

    Attributes:
        seconds: its time, or None if it was stopped at its limit or failed.
        points: the distinct points of its front, in ascending order, if it finished.
        remark: which algorithm ran, or why there is no time.
    """

    seconds: float | None = None
    points: np.ndarray | None = None
    remark: str = ""


NOT_RUN, FAILED = Run(remark="not run"), Run(remark="failed")


def over(limit: float) -> Run:
    """Return the run of a solver that was stopped after `limit` seconds."""
    return Run(remark=f"over {limit:.3g}")
