"""Run a solve for the command line, so that whatever stops it, a front comes back."""

import sys
from pathlib import Path
from typing import Any

from moko.errors import Interrupted
from moko.front import Front
from moko.methods.protocol import Method
from moko.solve import solve


def run(
    model: Any,
    method: Method | None,
    *,
    time_limit: float | None,
    workers: int | None,
    memory_limit: str | None = None,
    checkpoint: Path | None = None,
    scheduler: str | None = None,
) -> Front:
    """Solve with the command's options, and return the front even after Ctrl-C."""
    try:
        return solve(
            model, method, time_limit=time_limit, workers=workers, progress=sys.stderr.isatty()
        )
    except Interrupted as interrupt:
        return interrupt.front
