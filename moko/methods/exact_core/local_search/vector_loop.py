"""The innermost loop of the tabu search, written with vector instructions.

numba's own vectoriser keeps the running sums in memory, which is several times slower for rows
this short. LLVM splits the vectors to fit whichever processor it compiles for.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

from moko.base.kernels import instruction

#: How many items one call prices.
LANES = 32

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


def _spread(builder: Any, number: Any) -> Any:
    lane = ir.IntType(32)
    first = builder.insert_element(ir.Constant(_VECTOR, None), number, lane(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(lane, LANES), None))


def _price_excess(
    _typing: Any, weights: Any, first: Any, rows: Any, count: Any, room: Any, price: Any, out: Any
) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        weights, rows, room, price, out = (
            context.make_array(signature.args[k])(context, builder, arguments[k])
            for k in (0, 2, 4, 5, 6)
        )
        first, count = arguments[1], arguments[3]
        width = builder.extract_value(weights.shape, 1)
        zero = ir.Constant(_VECTOR, None)

        def number(array: Any, index: Any) -> Any:
            return builder.load(builder.gep(array.data, [index]))

        def lanes(array: Any, index: Any) -> Any:
            return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())

        total = cgutils.alloca_once_value(builder, zero)
        with cgutils.for_range(builder, count) as loop:
            index = builder.add(builder.mul(number(rows, loop.index), width), first)
            weight = builder.load(lanes(weights, index), align=4)
            excess = builder.fsub(weight, _spread(builder, number(room, loop.index)))
            excess = builder.select(builder.fcmp_ordered(">", excess, zero), excess, zero)
            charge = builder.fmul(excess, _spread(builder, number(price, loop.index)))
            builder.store(builder.fadd(builder.load(total), charge), total)
        builder.store(builder.load(total), lanes(out, first), align=4)
        return context.get_dummy_value()

    return numba.void(weights, numba.intp, rows, numba.intp, room, price, out), generate


#: In a kernel, price how far `LANES` items would pass the room in `count` rows. `rows` is intp, the
#: other arrays are float32, and all are contiguous. Nothing is checked.
price_excess = instruction(_price_excess)
