"""Find all that goes into a kernel, so that its code is used only while that stays the same."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

Function = Callable[..., Any]


def remember_source(function: Function) -> Function:
    """Read a function's file now, since an upgrade may replace it while this process runs."""
    file_digest(function.__code__.co_filename)
    return function


@cache
def file_digest(path: str) -> str | None:
    """Return a digest of a file as it first was, or None if it cannot be read."""
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return None


def called_by(kernel: Function) -> list[Function]:
    """Return a kernel's function, and those that it calls, however indirectly."""
    functions = [kernel]
    for function in functions:
        for _, value in _globals(function):
            if hasattr(value, "py_func") and value.py_func not in functions:
                functions.append(value.py_func)
    return functions


def ingredients(kernel: Function) -> list[str] | None:
    """Describe the files and constants that make a kernel, or return None if a file is missing."""
    files, constants = set(), set()
    for function in called_by(kernel):
        if (digest := file_digest(function.__code__.co_filename)) is None:
            return None
        files.add(digest)
        for name, value in _globals(function):
            if isinstance(value, int | float | tuple | np.generic | np.ndarray):
                constants.add(f"{function.__module__}.{name} {np.array(value, object).tolist()}")
            elif isinstance(value, type) and hasattr(value, "_fields"):
                constants.add(f"{value.__module__}.{value.__name__} {value._fields}")
    return sorted(files | constants)


def _globals(function: Function) -> Iterator[tuple[str, Any]]:
    codes, known = [function.__code__], function.__globals__
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        yield from ((name, known[name]) for name in code.co_names if name in known)
