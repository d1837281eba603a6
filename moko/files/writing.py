"""Write a front to a file, whose format is picked by its extension."""

import os
import pkgutil
from pathlib import Path

from moko.errors import FileError
from moko.files.atomic import check_writable, replace_file
from moko.front import Front

_WRITERS = {".csv": "moko.files.front_csv:write"}


def check_output(path: str | os.PathLike[str]) -> None:
    """Refuse a path that a front could not be written to."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise FileError(f"cannot write {path}: its extension must be one of {', '.join(_WRITERS)}")
    check_writable(path)


def write_front(front: Front, path: str | os.PathLike[str]) -> None:
    """Write the front, whole or not at all."""
    check_output(path)
    with replace_file(path) as file:
        pkgutil.resolve_name(_WRITERS[Path(path).suffix.lower()])(front, file)
