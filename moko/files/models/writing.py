"""Write a model to a file."""

import os
from pathlib import Path
from typing import Any

from moko.base.atomic_writes import replace_file
from moko.base.errors import FileError, OptionError
from moko.files.models import mobkp, mps_writing, voptlib, zitzler_thiele
from moko.translation.convert import as_problem

#: The formats by name. Each yields the lines of a problem's file.
FORMATS = {
    "mps": mps_writing.spell,
    "mobkp": mobkp.spell,
    "voptlib": voptlib.spell,
    "zitzler-thiele": zitzler_thiele.spell,
}
_EXTENSIONS = {".mop": "mps", ".mps": "mps", ".in": "mobkp", ".dat": "voptlib"}


def write(model: Any, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a Pyomo model or a `Problem` to `path`, whole or not at all.

    Args:
        format: "mps", "mobkp", "voptlib" or "zitzler-thiele". By default the extension picks it:
            `.mop` or `.mps`, `.in` and `.dat` for the first three.
    """
    if format is None and (format := _EXTENSIONS.get(Path(path).suffix.lower())) is None:
        raise FileError(
            f"cannot write {path}: use one of the extensions {', '.join(_EXTENSIONS)}, "
            f"or name one of the formats {', '.join(FORMATS)}"
        )
    text = model_text(model, format)
    with replace_file(path) as file:
        file.write(text.encode())


def model_text(model: Any, format: str) -> str:
    """Return what `write` would write."""
    spell = FORMATS.get(str(format).lower())
    if spell is None:
        raise OptionError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    return "".join(f"{line}\n" for line in spell(as_problem(model)))
