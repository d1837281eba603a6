"""Run a user's Python file, and take the Pyomo model that it defines."""

import contextlib
import os
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from moko.base.errors import FileError
from moko.files.text import read_bytes
from moko.problem import Problem

_BUILDERS = "create_model", "build_model"
_MODULE = "moko_user_file"


def is_python(path: str | os.PathLike[str]) -> bool:
    """Only the extension decides, so that no file is ever run because of what it holds."""
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".py"


def model_in(path: str | os.PathLike[str]) -> Any:
    """Return the file's `model`, or its only model, or what its `create_model()` returns."""
    with definitions(path) as names:
        models = _models(names)
    if not models:
        raise FileError(
            f"{path} defines no model. Assign a ConcreteModel to `model`, outside any "
            "`if __name__ == '__main__'`, or return one from create_model()."
        )
    if len(models) > 1:
        raise FileError(f"{path} defines the models {', '.join(models)}. Call one of them `model`.")
    return next(iter(models.values()))


@contextlib.contextmanager
def definitions(path: str | os.PathLike[str]) -> Iterator[dict[str, Any]]:
    """Run the file, and yield its names. Any error up to the end of the block is the file's."""
    if not read_bytes(path).strip():
        raise FileError(f"{path} is empty")
    try:
        with _as_script(Path(path)):
            yield runpy.run_path(os.fspath(path), run_name=_MODULE)
    except (Exception, SystemExit) as error:
        raise FileError(blame(error) or _raised(path, error)) from error


def blame(error: BaseException) -> str | None:
    """Return a sentence on the last line of a user's file that `error` passed, if there is one."""
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if frame.f_globals.get("__name__") == _MODULE:
            return _raised(f"{frame.f_code.co_filename}, line {line}", error)
    return None


def _raised(where: object, error: BaseException) -> str:
    return f"{where} raised {type(error).__name__}: {error}"


def _models(names: dict[str, Any]) -> dict[str, Any]:
    import pyomo.environ as pyo

    from moko.translation.pyomo.kernel_models import is_kernel

    found = {
        name: v
        for name, v in names.items()
        if isinstance(v, pyo.Model | Problem) or (is_kernel(v) and v.parent is None)
    }
    ready = {
        name: v for name, v in found.items() if not isinstance(v, pyo.Model) or v.is_constructed()
    }
    if "model" in ready:
        return {"model": ready["model"]}
    builders = [name for name in _BUILDERS if callable(names.get(name))]
    if builders and not ready:
        return {builders[0]: names[builders[0]]()}
    return dict({id(v): (name, v) for name, v in (ready or found).items()}.values())


@contextlib.contextmanager
def _as_script(path: Path) -> Iterator[None]:
    """Let the file import its neighbours, and keep it from our arguments and standard output."""
    arguments, search = sys.argv, sys.path[:]
    sys.argv = [str(path)]
    sys.path.insert(0, str(path.resolve().parent))
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.argv, sys.path[:] = arguments, search
