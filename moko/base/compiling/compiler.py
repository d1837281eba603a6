"""Turn a kernel into machine code, and load such code. This leans on the internals of numba.

numba optimises each function together with all that it calls, and emits code for it, so a function
deep in a kernel is compiled once for every caller above it. Here functions are only translated and
linked. LLVM then optimises and emits the whole kernel once.
"""

import pickle
import platform
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import llvmlite.binding as llvm
from numba import _dynfunc, types
from numba.core import codegen, compiler, config, environment, event
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.runtime import rtsys

from moko.base.compiling.signatures import Signature
from moko.base.compiling.sources import remember_source

_LEVEL_3 = "avx avx2 bmi bmi2 cx16 f16c fma lzcnt movbe popcnt sahf sse4.1 sse4.2 ssse3 xsave"


@cache
def processors() -> list[str]:
    """Return the processors whose code runs here, the fastest first. That one is compiled for."""
    if config.CPU_NAME:
        return [config.CPU_NAME]
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return ["generic"]
    given = config.CPU_FEATURES
    features = (codegen.get_host_cpu_features() if given is None else given).split(",")
    recent = all(f"+{feature}" in features for feature in _LEVEL_3.split())
    return ["x86-64-v3", "x86-64"] if recent else ["x86-64"]


class Subroutine(CPUDispatcher):  # type: ignore[misc]
    """A function that kernels call."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        plain = {"_nrt": True, "fastmath": False, "forceinline": False, "error_model": "numpy"}
        bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "nopython": True}
        super().__init__(remember_source(function), targetoptions=plain | bare | options)

    def __reduce__(self) -> str:
        return str(self.py_func.__name__)

    def _compile_for_args(self, *arguments: Any) -> Callable[..., Any]:
        """Return what runs when Python calls it."""
        return self.py_func

    def get_call_template(self, arguments: Signature, keywords: dict[str, Any]) -> Any:
        """Type a call. numba would compile afresh for each constant that is passed."""
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)

    def compile(self, signature: Signature) -> None:
        """Translate the function for these types of arguments."""
        if signature not in self.overloads:
            flags = self.targetdescr.options.parse_as_flags(compiler.Flags(), self.targetoptions)
            flags.no_compile, library = True, _Part(_codegen(), self.py_func.__name__)
            contexts, key = (self.typingctx, self.targetctx), object()
            result = compiler.compile_extra(
                *contexts, self.py_func, signature, None, flags, {}, library
            )
            self.targetctx.insert_user_function(key, result.fndesc, [library])
            self.overloads[signature] = result._replace(entry_point=key)


class _Codegen(codegen.JITCPUCodegen):  # type: ignore[misc]
    """Compiles for a whole family of processors, and leaves the settings of numba as they are."""

    def _get_host_cpu_name(self) -> str:
        return processors()[0]

    def _get_host_cpu_features(self) -> str:
        return ""


@cache
def _codegen() -> _Codegen:
    return _Codegen("moko")


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A function, linked with those that it calls."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel that shows only the symbols in `names`, so that LLVM can drop what it inlines."""

    names: dict[str, str]

    def _optimize_final_module(self) -> None:
        for symbol in *self._final_module.functions, *self._final_module.global_variables:
            if symbol.name in self.names:
                symbol.name = self.names[symbol.name]
            elif not symbol.is_declaration:
                symbol.linkage = "internal"
        super()._optimize_final_module()


def machine_code(kernel: Subroutine, signature: Signature, name: str) -> bytes:
    """Compile a kernel, with a way for Python to call it without the GIL. Hold numba's lock."""
    with event.trigger_event("numba:compile", {"dispatcher": kernel, "args": signature}), _jit():
        kernel.compile(signature)
        part, whole = kernel.overloads[signature], _Whole(_codegen(), name)
        context, function = part.target_context, part.fndesc
        whole.names = {function.llvm_cpython_wrapper_name: name, function.env_name: f"{name}.env"}
        whole.enable_object_caching()
        whole.add_linking_library(part.library)
        with context.push_code_library(whole):
            context.create_cpython_wrapper(whole, function, part.environment, None, True)
        whole.finalize()
        assert not whole.has_dynamic_globals  # addresses in this process
        return pickle.dumps((name, whole._get_compiled_object(), part.environment.consts))


@contextmanager
def _jit() -> Iterator[None]:
    """Set NUMBA_DISABLE_JIT aside. It is meant for the user's code: kernels cannot run so."""
    config.DISABLE_JIT, given = False, config.DISABLE_JIT
    try:
        yield
    finally:
        config.DISABLE_JIT = given


def loaded(kernel: Subroutine, code: bytes) -> Callable[..., Any]:
    """Return the function in some `machine_code`. It does not check the types of its arguments."""
    name, binary, constants = pickle.loads(code)
    rtsys.initialize(cpu_target.target_context)
    loader, scope = cpu_target.target_context.codegen(), environment.Environment({})
    library = loader.unserialize_library(
        (name, "object", (binary, llvm.parse_assembly("").as_bitcode()))
    )
    scope.consts.extend(constants)
    loader.set_env(f"{name}.env", scope)
    address = loader._engine.get_function_address(name)
    return _dynfunc.make_function(types, kernel.__name__, "", address, scope, (library,))
