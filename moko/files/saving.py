"""Write a result to a file, whose format is picked by its extension."""

import os
import pkgutil
from collections.abc import Mapping
from pathlib import Path

from moko.base.atomic_writes import check_writable, replace_file
from moko.base.errors import FileError


class Writers:
    """The function for each extension, as `module:name`. It is imported only when it is used."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names

    def check(self, path: str | os.PathLike[str]) -> None:
        """Refuse a path that could not be written to."""
        if Path(path).suffix.lower() not in self._names:
            known = ", ".join(self._names)
            raise FileError(f"cannot write {path}: its extension must be one of {known}")
        check_writable(path)

    def save(self, result: object, path: str | os.PathLike[str]) -> None:
        """Write the result, whole or not at all."""
        self.check(path)
        with replace_file(path) as file:
            pkgutil.resolve_name(self._names[Path(path).suffix.lower()])(result, file)
