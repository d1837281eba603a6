"""Write a front to a file, whose format is picked by its extension."""

import os
from pathlib import Path

from moko.files.saving import Writers
from moko.front import Front
from moko.problem import Problem
from moko.problem.helpers import own_variables

_WRITERS = Writers(
    {
        ".csv": "moko.files.fronts.csv_format:write",
        ".xlsx": "moko.files.fronts.xlsx_format:write",
        ".json": "moko.files.fronts.json_format:write",
        ".html": "moko.plots.report:write",
        ".png": "moko.plots.images:write_png",
        ".svg": "moko.plots.images:write_svg",
        ".pdf": "moko.plots.images:write_pdf",
    }
)


def check_output(path: str | os.PathLike[str], problem: Problem | None = None) -> None:
    """Refuse a path that a front, of `problem` if that is given, could not be written to."""
    _WRITERS.check(path)
    if Path(path).suffix.lower() == ".xlsx" and problem is not None:
        from moko.files.fronts.xlsx_format import check_size

        check_size(0, len(problem.objectives + own_variables(problem)))


def write_front(front: Front, path: str | os.PathLike[str]) -> None:
    """Write the front, whole or not at all."""
    _WRITERS.save(front, path)
