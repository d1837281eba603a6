"""Call a kernel from Python: load its code at the first call, and compile that if there is none."""

import logging
import os
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from moko.base.arrays import Array
from moko.base.compiling import cache
from moko.base.compiling.compiler import Subroutine, loaded, machine_code, processors
from moko.base.compiling.signatures import Signature, declared_signatures, fits, fitted
from moko.base.errors import FileError, OptionError

_SETTING, _MODES = "MOKO_COMPILE", ("background", "foreground", "never")

_log = logging.getLogger("moko")
_said: set[str] = set()


class Kernel(Subroutine):
    """A function that Python calls too. It is only ever compiled for the types that it declares."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._functions: dict[Signature, Callable[..., Any]] = {}
        self._known: set[Signature] = set()

    @cached_property
    def declared(self) -> list[Signature]:
        """The types of arguments that it takes."""
        return declared_signatures(self.py_func)

    def stored(self, signature: Signature) -> tuple[str, bytes] | None:
        """Return the name and the code of an entry that runs here, if there is one."""
        for processor in processors():
            name = cache.entry_name(self.py_func, signature, processor)
            if name and (code := cache.find(name)):
                return name, code
        return None

    def compiled(self, signature: Signature) -> tuple[str | None, bytes]:
        """Compile it, and return the name and the code of the entry."""
        name = cache.entry_name(self.py_func, signature, processors()[0])
        with global_compiler_lock:
            return name, machine_code(self, signature, name or f"{id(self)}.{hash(signature)}")

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        """numba comes here with types of arguments that it has no function for."""
        given = tuple(map(self.typeof_pyval, arguments))
        for copying in False, True:
            for signature in self.declared:
                if fits(given, signature, copying=copying):
                    if copying:
                        return partial(_call_on_copies, self._function(signature), signature)
                    return self._entered(given, self._function(signature))
        raise TypeError(f"the kernel {self.__name__} takes {self.declared}, not {given}")

    def _entered(self, given: Signature, function: Callable[..., Any]) -> Callable[..., Any]:
        """Let numba go straight to a function from now on."""
        with global_compiler_lock:
            if given not in self._known:  # two threads may both have come for it
                self._known.add(given)
                self._insert([kind._code for kind in given], function, False)
        return function

    def _function(self, signature: Signature) -> Callable[..., Any]:
        with global_compiler_lock:
            if signature not in self._functions:
                may_write()  # a mistyped setting is named even where it has no effect
                entry = self.stored(signature)
                code = entry[1] if entry else self._compile_now(signature)
                self._functions[signature] = loaded(self, code)
            return self._functions[signature]

    def _compile_now(self, signature: Signature) -> bytes:
        _say_once("compiling", _notice())
        name, code = self.compiled(signature)
        try:
            if name is None:
                raise FileError("cannot keep kernels whose source files are missing")
            if may_write():
                cache.keep(name, code)
        except FileError as error:
            _say_once("cache", f"Every run will compile again: {error}")
        return code


def may_write() -> bool:
    """Whether the user lets a run keep what it compiles."""
    if (mode := os.environ.get(_SETTING) or _MODES[0]) not in _MODES:
        raise OptionError(f"{_SETTING} must be one of {', '.join(_MODES)}, not {mode!r}")
    return mode != "never"


def _notice() -> str:
    if os.path.isdir(cache.SHIPPED):  # noqa: PTH112, since this never raises
        cause = "those that came with moko do not fit this processor, numba or source"
    else:
        cause = "this copy of moko came without them"
    later = "They are kept" if may_write() else f"With {_SETTING}=never they are not kept"
    return f"Compiling kernels, which can take a minute: {cause}. {later} for later runs."


def _say_once(subject: str, sentence: str) -> None:
    if subject not in _said:
        _said.add(subject)
        _log.warning(sentence)


def _call_on_copies(function: Callable[..., Any], signature: Signature, *arguments: Any) -> Any:
    """Call a kernel with arrays of another layout, and pass on what it writes to them."""
    copies: list[tuple[Array, Array]] = []
    result = function(*fitted(arguments, signature, copies))
    for array, copy in copies:
        if array.flags.writeable:
            np.copyto(array, copy, casting="unsafe")
    return result
