"""Names for the array types in use, and indexing that numpy lacks."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bits: TypeAlias = NDArray[np.uint64]
Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

# A kernel is compiled for one dimension unless it is told more.
BitMatrix: TypeAlias = Annotated[Bits, 2]
BoolMatrix: TypeAlias = Annotated[Bools, 2]
FloatMatrix: TypeAlias = Annotated[Floats, 2]
IntMatrix: TypeAlias = Annotated[Ints, 2]


def runs(firsts: Ints, lengths: Ints) -> Ints:
    """Return runs of consecutive numbers, joined.

    >>> runs(np.array([5, 0]), np.array([3, 2])).tolist()
    [5, 6, 7, 0, 1]
    """
    return np.repeat(firsts - lengths.cumsum() + lengths, lengths) + np.arange(lengths.sum())


def blocks(count: int, width: int) -> list[slice]:
    """Cut `count` rows of this width into slices that are small enough to stay in the cache."""
    step = 1 + 2**16 // (1 + width)
    return [slice(first, first + step) for first in range(0, count, step)]


def scattered(count: int) -> Ints:
    """Return a fixed order, by the golden ratio, in which each first part is evenly spread.

    >>> scattered(6).tolist()
    [0, 5, 2, 4, 1, 3]
    """
    return np.argsort(np.arange(count) * 0.6180339887498949 % 1)
