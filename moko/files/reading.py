"""Read a problem from a file, whose format is detected from its content."""

import os
import re
from pathlib import Path
from typing import Any

from moko.base.errors import FileError, ModelError, MokoError, OptionError
from moko.files.fronts.json_format import is_front
from moko.files.models import lp, mobkp, mps, opb, python_model, voptlib, zitzler_thiele
from moko.files.tables.options import TableOptions
from moko.files.tables.plans import with_plan
from moko.files.text import decode, is_workbook, read_bytes
from moko.problem import Problem
from moko.translation.convert import as_problem
from moko.translation.rounding.meaning import reads_numbers

_TABLE_EXTENSIONS = ".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"
_FORMATS = mps, opb, lp, zitzler_thiele, mobkp, voptlib
# For a file that no format recognises, this reader can say which line is at fault.
_CLAIMED = {".mps": mps, ".mop": mps, ".lp": lp, ".opb": opb, ".mopb": opb}


class _UnsolvableFile(FileError, ModelError):
    """A file is well formed, but its model is not one that moko can solve."""


def read(path: str | os.PathLike[str], *, data: str | os.PathLike[str] | None = None) -> Problem:
    """Return the problem in an MPS, LP, OPB, mobkp, vOptLib, Zitzler-Thiele or Python file.

    A file whose name ends in `.py` is run, so it must be one that you trust. Any other may be
    packed with gzip, xz or bzip2. For a table of items, use `read_table`, or name its plan, a
    file that ends in `.toml`.

    `data` is a file of Pyomo's, such as `data.dat`, for an `AbstractModel` in a Python file.
    """
    return read_model(path, TableOptions(), data)


def read_model(
    path: str | os.PathLike[str], table: TableOptions, data: str | os.PathLike[str] | None = None
) -> Problem:
    """Return the problem in a model file, or in the table that `table` describes."""
    return as_problem(read_source(path, table, data))


def read_source(
    path: str | os.PathLike[str], table: TableOptions, data: str | os.PathLike[str] | None = None
) -> Any:
    """Like `read_model`, but the Pyomo model of a Python file is not translated."""
    if data is not None and not python_model.is_python(path):
        raise OptionError(
            f"{data} was taken for data, but only a Python file takes any, unlike {path}"
        )
    path, table = with_plan(path, table)
    if table == TableOptions(decimal=table.decimal):  # that may be meant for a file of points
        if python_model.is_python(path):
            return python_model.model_in(path, data)
        return _model_file(path) or _table(path, table)
    if not python_model.is_python(path):
        try:
            return _table(path, table)
        except MokoError:
            if not _holds_model(path):
                raise
    raise OptionError(f"{path} is a model, not a table. Leave out the options for tables.")


def _table(path: str | os.PathLike[str], table: TableOptions) -> Problem:
    from moko.files.tables.model import table_problem

    return table_problem(path, table)


def _model_file(path: str | os.PathLike[str]) -> Problem | None:
    """Return the problem, or None if the file looks like a table."""
    if is_workbook(data := read_bytes(path)):
        return None
    text = decode(data, path)
    file_format = next((known for known in _FORMATS if known.matches(text)), None)
    if file_format is None and is_front(text):
        raise FileError(f"{path} is a saved front, not a model. `moko choose` reads it.")
    if file_format := file_format or _CLAIMED.get(_extension(path)):
        try:
            return reads_numbers(file_format.parse)(text)
        except MokoError as error:
            kind = _UnsolvableFile if isinstance(error, ModelError) else FileError
            raise kind(f"{path}: {error}") from error
    if _extension(path) in _TABLE_EXTENSIONS:
        return None
    raise FileError(
        f"{path} is not in a format that moko reads: MPS, LP, OPB, mobkp, vOptLib, Zitzler-Thiele, "
        "a Python file named .py, or a table whose objectives are named with --max and --min"
    )


def _extension(path: str | os.PathLike[str]) -> str:
    return Path(re.sub(r"\.(gz|xz|bz2)$", "", Path(path).name.lower())).suffix


def _holds_model(path: str | os.PathLike[str]) -> bool:
    try:
        return _extension(path) not in _TABLE_EXTENSIONS and bool(_model_file(path))
    except MokoError:
        return False
