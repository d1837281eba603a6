"""The files that a command writes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from moko.base.errors import FileError, OptionError
from moko.cli.terminal import say
from moko.front import Front

if TYPE_CHECKING:
    from moko.analysis.decisions.stable_choices import Stability
    from moko.analysis.decisions.sweeps import Sweep
    from moko.analysis.studies.result import Study


def protect(output: Path, inputs: Mapping[str, Path | None]) -> None:
    """Refuse an output that is one of `inputs`, which are keyed by what they hold."""
    for what, path in inputs.items():
        if path is not None and _same(output, path):
            raise OptionError(f"writing {output} would overwrite {what}; choose another name")


def _same(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def save_all(result: Front | Sweep | Stability | Study, outputs: Iterable[Path], text: str) -> None:
    """Write the result to each path, then print `text`. A failure costs only its own file."""
    lines, failures = [text], []
    for output in outputs:
        try:
            result.save(output)
            lines.append(f"Wrote {output}")
        except FileError as error:
            failures.append(str(error))
    say("\n".join(lines))
    if failures:
        raise FileError("\n".join(failures))
