"""Other people's solvers, one module each. None is a dependency: a missing one is not run."""

import hashlib
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness import timed


class Run(NamedTuple):
    """What an exact solver did with one instance.

    Attributes:
        seconds: its time, or None if it was stopped at its limit or failed.
        points: the distinct points of its front, in ascending order, if it finished.
        remark: which algorithm ran, or why there is no time.
        count: the number of points, from a solver that tells no more than that.
    """

    seconds: float | None = None
    points: np.ndarray | None = None
    remark: str = ""
    count: int | None = None


NOT_RUN, FAILED = Run(remark="not run"), Run(remark="failed")


def over(limit: float) -> Run:
    """Return the run of a solver that was stopped after `limit` seconds."""
    return Run(remark=f"over {limit:.3g}")


def run_on(
    numbers: list, command: list, folder: str, limit: float
) -> tuple[float, subprocess.CompletedProcess | None]:
    """Time a program on a file `instance` of numbers. There is no process if it took too long."""
    Path(folder, "instance").write_text(" ".join(map(str, numbers)))
    try:
        return timed(
            lambda: subprocess.run(command, cwd=folder, capture_output=True, timeout=limit)
        )
    except subprocess.TimeoutExpired:
        return limit, None


def checksum(program: str) -> str | None:
    """Return the start of the checksum of a program that prints no version, if it is here."""
    path = shutil.which(program)
    return path and f"SHA-256 {hashlib.sha256(Path(path).read_bytes()).hexdigest()[:8]}"
