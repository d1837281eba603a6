"""Read the types of a kernel from its annotations, and fit the arguments of a call to them.

An array is contiguous, and has one dimension unless its alias in `arrays` gives more. An array
of records is `Annotated[Array, dimensions, dtype]`. A named tuple has the types of its fields. A
union declares one signature for each of its members.
"""

import typing
from collections.abc import Callable
from itertools import product
from types import UnionType
from typing import Annotated, Any

import numba
import numpy as np
from numba import types
from numba.np.numpy_support import as_dtype

from moko.base.arrays import Array

Signature = tuple[Any, ...]

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}
_KINDS = types.Boolean, types.Integer, types.Float  # each can stand for the later ones


def declared_signatures(function: Callable[..., Any]) -> list[Signature]:
    """Return the types of arguments that a kernel is compiled for."""
    hints, code = typing.get_type_hints(function, include_extras=True), function.__code__
    names = code.co_varnames[: code.co_argcount]
    try:
        return list(product(*(_types(hints.get(name)) for name in names)))
    except TypeError as error:
        raise TypeError(f"the kernel {function.__name__} has {error}") from None


def _types(hint: Any, dimensions: int = 1) -> list[Any]:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if hint in _SCALARS:
        return [_SCALARS[hint]]
    if origin is Annotated:
        if isinstance(parts[-1], np.dtype):
            return [types.Array(numba.from_dtype(parts[-1]), parts[1], "C")]
        return _types(*parts)
    if origin in (typing.Union, UnionType):
        return [member for part in parts for member in _types(part, dimensions)]
    if origin is tuple:
        return [types.Tuple(members) for members in product(*map(_types, parts))]
    if hasattr(hint, "_fields"):
        fields = map(_types, typing.get_type_hints(hint, include_extras=True).values())
        return [types.BaseTuple.from_types(members, hint) for members in product(*fields)]
    while parts and typing.get_args(parts[-1]):  # NDArray[x] is ndarray[shape, dtype[x]]
        parts = typing.get_args(parts[-1])
    if parts and isinstance(parts[-1], type) and issubclass(parts[-1], np.generic):
        return [types.Array(numba.from_dtype(parts[-1]), dimensions, "C")]
    raise TypeError(f"an argument of type {hint}, which says too little to compile it")


def described(kind: Any) -> Any:
    """Return a type as plain values, with all that its machine code depends on."""
    if isinstance(kind, types.BaseTuple | tuple):
        owner = getattr(kind, "instance_class", tuple)
        return owner.__module__, owner.__name__, getattr(kind, "fields", ()), *map(described, kind)
    return str(kind)


def fits(given: Any, wanted: Any, *, copying: bool) -> bool:
    """Whether code for one type can take a value of another, perhaps after `fitted`."""
    if isinstance(wanted, types.BaseTuple | tuple):
        return (
            isinstance(given, types.BaseTuple | tuple)
            and getattr(given, "fields", None) == getattr(wanted, "fields", None)
            and len(given) == len(wanted)
            and all(fits(*pair, copying=copying) for pair in zip(given, wanted, strict=True))
        )
    if isinstance(wanted, types.Array):
        if not isinstance(given, types.Array) or given.ndim != wanted.ndim:
            return False
        if copying:
            return bool(np.can_cast(as_dtype(given.dtype), as_dtype(wanted.dtype)))
        return bool(given.dtype == wanted.dtype and given.layout == "C" and given.aligned)
    return isinstance(given, _KINDS[: 1 + _KINDS.index(type(wanted))])


def fitted(value: Any, wanted: Any, copies: list[tuple[Array, Array]]) -> Any:
    """Return a value with its arrays as wanted. Add each one that is copied, with its copy."""
    if isinstance(value, tuple):
        return tuple(fitted(*pair, copies) for pair in zip(value, wanted, strict=True))
    if not isinstance(value, np.ndarray):
        return value
    if (array := np.require(value, as_dtype(wanted.dtype), ["C", "A"])) is not value:
        copies.append((value, array))
    return array
