"""A study as a file: its runs as CSV, its summary as a LaTeX table, or a page with all of it."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Callable
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING

from moko.analysis.studies.measuring import StudyRow
from moko.base.atomic_writes import check_writable, replace_file
from moko.base.errors import FileError
from moko.base.names import printable
from moko.base.upward_calls import Upward
from moko.files.fronts.csv_format import inert

if TYPE_CHECKING:
    from moko.analysis.studies.result import Study

_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "±": r"$\pm$", "[": "{[}", "*": "{*}"}
)


def check_output(path: str | os.PathLike[str]) -> None:
    """Refuse a path that a study could not be saved to."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise FileError(f"cannot write {path}: a study is saved as .csv, .tex or .html")
    check_writable(path)


def save(study: Study, path: str | os.PathLike[str]) -> None:
    """Write the file whole or not at all. Its extension picks the format."""
    check_output(path)
    text = _WRITERS[Path(path).suffix.lower()](study)
    with replace_file(path) as file:
        file.write(text.encode(errors="replace"))


def setup_lines(study: Study) -> list[str]:
    """Return what it takes to repeat the study: its seeds, its machine and its versions."""
    versions = dict(study.setup)
    machine = versions.pop("machine", "unknown")
    return [
        f"Seeds: {', '.join(map(str, study.seeds))}.",
        f"Machine: {machine}.",
        f"Versions: {', '.join(map(' '.join, versions.items())) or 'unknown'}.",
    ]


def _csv(study: Study) -> str:
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(StudyRow.__annotations__)
    for instance, method, *values in map(astuple, study):
        writer.writerow([inert(instance), inert(method), *("" if v != v else v for v in values)])
    return text.getvalue()


def _latex(study: Study) -> str:
    """Return a tabular that needs no package, under comments on how it was made."""
    header, *rows = study._summary_cells(spread=True)
    comments = study._headline(), *setup_lines(study), *study.notes
    lines = [f"% {printable(comment)}" for comment in comments]
    lines += [f"\\begin{{tabular}}{{ll{'r' * (len(header) - 2)}}}", r"\hline"]
    previous = None
    for k, (instance, *cells) in enumerate([header, *rows]):
        is_first = k == 1 or instance != previous
        shown = (printable(cell).translate(_LATEX) for cell in [instance * is_first, *cells])
        lines += [r"\hline"] * (is_first and k > 0) + [" & ".join(shown) + r" \\"]
        previous = instance
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


_WRITERS: dict[str, Callable[[Study], str]] = {
    ".csv": _csv,
    ".tex": _latex,
    ".html": Upward.STUDY_PAGE,
}
