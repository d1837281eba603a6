"""Run a user's Python file, and take the Pyomo model that it defines."""

import contextlib
import logging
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


def model_in(path: str | os.PathLike[str], data: str | os.PathLike[str] | None = None) -> Any:
    """Return the file's `model`, or its only model, or what its `create_model()` returns.

    An abstract one is built, with the data of a file that Pyomo reads.
    """
    if data is not None and not read_bytes(data).strip():
        raise FileError(f"{data} is empty")
    with definitions(path) as names:
        models = _models(names, prefers_abstract=data is not None)
    if not models:
        raise FileError(
            f"{path} defines no model. Assign a ConcreteModel to `model`, outside any "
            "`if __name__ == '__main__'`, or return one from create_model()."
        )
    if len(models) > 1:
        raise FileError(f"{path} defines the models {', '.join(models)}. Call one of them `model`.")
    (model,) = models.values()
    if _is_abstract(model):
        return _instance(model, path, data)
    if data is not None:
        raise FileError(f"{path} defines no AbstractModel, so it cannot take the data in {data}")
    return model


def _is_abstract(model: Any) -> bool:
    return hasattr(model, "create_instance") and not model.is_constructed()


def _instance(model: Any, path: str | os.PathLike[str], data: str | os.PathLike[str] | None) -> Any:
    import pyomo.environ as pyo
    from pyomo.common.log import LoggingIntercept

    if data is None:  # Pyomo would take each set for empty, and so build another model
        for part in model.component_objects((pyo.Set, pyo.Param)):
            if _lacks_data(part):
                raise FileError(
                    f"{path} defines an abstract model, whose {part.name} has no data. Name a "
                    f"data file, as in: moko solve {path} data.dat. Other commands take --data."
                )
    try:
        with _as_script(Path(path)), LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            return model.create_instance(None if data is None else os.fspath(data))
    except Exception as error:
        what = f"building {path}" + ("" if data is None else f" with {data}")
        cause = " ".join((blame(error) or f"{type(error).__name__}: {error}").split())
        raise FileError(f"{what} failed: {cause}") from error


def _lacks_data(part: Any) -> bool:
    """Whether a set or a parameter has neither a rule nor a default."""
    if hasattr(part, "default"):
        return part._rule is None and part.default() is part.NoValue
    return getattr(getattr(part, "_init_values", None), "_init", None) is None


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
    text = str(error)
    if text.startswith("Cannot convert non-constant Pyomo"):  # a page of Pyomo's help follows
        text = (
            "Python's if, max and min cannot compare variables. Use Expr_if, or MaxExpression and "
            "MinExpression from pyomo.core.expr.numeric_expr, as in MaxExpression([a, b])."
        )
    return f"{where} raised {type(error).__name__}: {text}"


def _models(names: dict[str, Any], prefers_abstract: bool) -> dict[str, Any]:
    import pyomo.environ as pyo

    from moko.translation.pyomo.kernel_models import is_kernel

    found = {
        name: v
        for name, v in names.items()
        if isinstance(v, pyo.Model | Problem) or (is_kernel(v) and v.parent is None)
    }
    ready = {name: v for name, v in found.items() if _is_abstract(v) == prefers_abstract}
    if "model" in ready:
        return {"model": ready["model"]}
    builders = [name for name in _BUILDERS if callable(names.get(name))]
    if builders and not ready:
        return {builders[0]: names[builders[0]]()}
    if not ready and "model" in found:
        return {"model": found["model"]}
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
