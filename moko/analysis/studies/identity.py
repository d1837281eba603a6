"""Tell whether two methods are the same, and send one to another process."""

import dataclasses
import dis
import functools
import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from moko.analysis.comparing.comparison import changed_settings
from moko.base.errors import MethodError
from moko.problem import Problem
from moko.runtime.workers.remote_batch import dumps

_DEEPEST = 100
_CALLED = "__init__", "__post_init__", "__call__"


def digest(method: Any) -> str:
    """Return a name that changes with a method's settings, and with its code if it is the user's.

    It is the same in every process. Installed code counts by its name alone, and a built-in method
    by the settings that are not its defaults, so that stored runs outlast a new release.
    """
    changed = None if method is None else changed_settings(method)
    subject = method if changed is None else (method.name, changed)
    return _spelled([subject], {})


def pickled(method: Any, label: str) -> bytes:
    """Pickle a method, with the code of the user's loose files as they stand in this process.

    An import would run such a file again, and miss what has been set in it or edited since. It is
    left to an import only if it holds what cannot be pickled, such as a C library.
    """
    own = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and module.__name__ == name != "__main__" and _is_users(name)
    ]
    hidden = [module for module in own if _is_hidden(module)]
    loose = [m for m in own if "." not in m.__name__ and "__path__" not in vars(m)]
    try:
        return _with_code(method, label, {*hidden, *loose})
    except MethodError:
        return _with_code(method, label, {*hidden})


def _with_code(method: Any, label: str, modules: set[ModuleType]) -> bytes:
    with ExitStack() as stack:
        for module in modules:
            if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return dumps(method, label)


def _is_hidden(module: ModuleType) -> bool:
    """Whether a module cannot be imported by its name, or is being imported now."""
    path = Path(vars(module)["__file__"]).resolve().with_suffix("")
    path = path.parent if path.name == "__init__" else path
    return getattr(module.__spec__, "_initializing", False) or all(
        Path(entry, *module.__name__.split(".")).resolve() != path for entry in sys.path
    )


@functools.cache
def _installed_folders() -> tuple[str, ...]:
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    return tuple(f"{folder}{os.sep}" for folder in (*folders, Path(__file__).parents[2]))


def _is_users(module_name: str | None) -> bool:
    """Whether a module is a script, a notebook or a Python file that is not installed."""
    if module_name == "__main__" or module_name not in sys.modules:
        return True
    file = str(getattr(sys.modules[module_name], "__dict__", {}).get("__file__"))
    return file.endswith(".py") and not file.startswith(_installed_folders())


def _spelled(value: Any, known: dict[int, tuple[Any, str]], depth: int = 0) -> str:
    """Spell out a value, or a digest of its parts. `known` has those that have been met."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | bytes | int | float | complex | range):
        return repr(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return f"{value.dtype.str}{value.shape}{hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, Problem):
        return value.fingerprint
    if isinstance(value, ModuleType):
        return value.__name__
    if id(value) not in known:
        known[id(value)] = value, "..."  # it may hold itself; and while it is kept, so is its id
        parts = [_spelled(part, known, depth + 1) for part in _parts(value) if depth < _DEEPEST]
        text = ",".join(sorted(parts) if isinstance(value, set | frozenset) else parts)
        known[id(value)] = value, hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return known[id(value)][1]


def _parts(value: Any) -> Iterator[Any]:
    """Yield what a value is made of."""
    if isinstance(value, list | tuple | set | frozenset):
        yield from value
    elif isinstance(value, Mapping):
        yield from sorted(value.items(), key=lambda pair: str(pair[0]))
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, FunctionType | type) and not _is_users(value.__module__):
        yield from (value.__module__.partition(".")[0], value.__qualname__)
        yield from _closure(value) if isinstance(value, FunctionType) else ()
    elif isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        yield from (*_closure(value), *_names_used(value))
    elif isinstance(value, type):
        yield from (value.__qualname__, value.__bases__)
        for name, member in sorted(vars(value).items()):
            is_written = name in _CALLED and not (
                name == "__init__" and dataclasses.is_dataclass(value)
            )
            if is_written or not name.startswith(("__", "_abc_")):
                yield name, member
    elif isinstance(value, property):
        yield value.fget
    elif isinstance(value, staticmethod | classmethod | MethodType):
        yield from (value.__func__, getattr(value, "__self__", None))
    elif hasattr(value, "__wrapped__"):  # such as a function under numba or a cache
        yield value.__wrapped__
    else:
        yield type(value)
        if dataclasses.is_dataclass(value):
            yield {
                field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)
            }
        else:
            with suppress(Exception):  # what cannot be pickled is refused when it is sent
                recipe = value.__reduce_ex__(4)
                yield from [recipe] if isinstance(recipe, str) else map(_listed, recipe[1:])


def _listed(part: Any) -> Any:
    return list(part) if isinstance(part, Iterator) else part


def _closure(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is still empty
            yield cell.cell_contents


def _names_used(function: FunctionType) -> Iterator[Any]:
    """Yield the values that a function takes from its module, and from the user's others."""
    codes, names, outer = [function.__code__], set[str](), set[str]()
    for code in codes:
        names.update(code.co_names)
        outer.update(
            step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"
        )
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    for name in sorted(outer & function.__globals__.keys()):
        yield (value := function.__globals__[name])
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            yield from (vars(value)[member] for member in sorted(names & vars(value).keys()))
