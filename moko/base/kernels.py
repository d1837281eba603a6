"""The one way that moko compiles with numba, and helpers that kernels share."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from moko.base.arrays import Array
from moko.base.compiling.compiler import Subroutine
from moko.base.compiling.dispatch import Kernel
from moko.base.compiling.sources import remember_source

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile `function` for the types in its annotations. Python calls it without the GIL."""
    return cast(_Function, Kernel(function))


def subroutine(function: _Function) -> _Function:
    """Compile `function` into the kernels that call it. Python calls it as it is written."""
    return cast(_Function, Subroutine(function))


def leaf(function: _Function) -> _Function:
    """Like `subroutine`, for one that makes and returns no array, and so counts no references."""
    return cast(_Function, Subroutine(function, _nrt=False))


def inner(function: _Function) -> _Function:
    """Like `leaf`, for a few lines of an inner loop, where passing the arrays would cost more."""
    return cast(_Function, Subroutine(function, _nrt=False, forceinline=True))


def approximate(function: _Function) -> _Function:
    """Like `leaf`, with sums of floats in any order, which lets the compiler vectorise them."""
    return cast(_Function, Subroutine(function, _nrt=False, fastmath={"reassoc", "contract"}))


def instruction(generator: Callable[..., Any]) -> Any:
    """Return a step for kernels that is written in LLVM."""
    step = intrinsic(generator)
    step.py_func = remember_source(generator)
    return step


def _halted(_typing: Any, flag: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        value = builder.load_atomic(array.data, "monotonic", 8)
        return builder.icmp_unsigned("!=", value, value.type(0))

    return numba.boolean(flag), generate


def _lowest_bit(_typing: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, False))

    return numba.int64(numba.uint64), generate


def _floor_product(_typing: Any, _factor: Any, _amount: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        word, wide = ir.IntType(64), ir.IntType(128)
        bits = builder.bitcast(arguments[0], word)
        exponent = builder.and_(builder.lshr(bits, word(52)), word(2047))
        digits = builder.or_(builder.and_(bits, word(2**52 - 1)), word(2**52))
        digits = builder.select(builder.icmp_signed("==", exponent, word(0)), word(0), digits)
        digits, shift = builder.shl(digits, word(9)), builder.sub(word(1075 + 9), exponent)
        shift = builder.select(builder.icmp_signed("<", shift, word(127)), shift, word(127))
        product = builder.mul(builder.sext(digits, wide), builder.sext(arguments[1], wide))
        return builder.trunc(builder.ashr(product, builder.zext(shift, wide)), word)

    return numba.int64(numba.float64, numba.int64), generate


#: In a kernel, the exact floor of a float from 0 to 2**61 times an integer. It must fit in int64.
floor_product: Callable[[float, int], int] = instruction(_floor_product)

#: In a kernel, read `Halt.flag`. A plain read could be moved out of the loop by the compiler.
halted: Callable[[Array], bool] = instruction(_halted)

#: In a kernel, the position of the lowest set bit of a uint64.
lowest_bit: Callable[[np.uint64], int] = instruction(_lowest_bit)
