"""Read a problem from a file, whose format is detected from its content."""

import os

from moko.errors import FileError, MokoError
from moko.files import mobkp, mps, voptlib, zitzler_thiele
from moko.files.text import read_text
from moko.problem import Problem


def read(path: str | os.PathLike[str]) -> Problem:
    """Return the problem in a mobkp, vOptLib or Zitzler-Thiele file."""
    text = read_text(path)
    for file_format in mps, zitzler_thiele, mobkp, voptlib:
        if file_format.matches(text):
            try:
                return file_format.parse(text)
            except MokoError as error:
                raise type(error)(f"{path}: {error}") from error
    raise FileError(f"{path} is not in a format that moko reads: mobkp, vOptLib or Zitzler-Thiele")
