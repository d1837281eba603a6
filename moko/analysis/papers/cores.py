"""The cores of solutions, as the core paper defines them.

With the items in order of falling ratio, a solution's core runs from the first item that it
leaves out to the last that it packs. Items are positions in `variables`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.analysis.papers.relaxation import RelaxedKnapsack
from moko.base.arrays import BitMatrix, Bits, Bools, IntMatrix, Ints
from moko.base.bit_packing import pack
from moko.base.errors import OptionError
from moko.base.kernels import kernel, lowest_bit
from moko.front import Front
from moko.methods.core_heuristic.listing import holds


@dataclass(frozen=True, eq=False)
class Core:
    """A core under one weighted sum.

    Attributes:
        items: the items of the core, by falling ratio.
        share: the weight λ of z1.
        changed: the items whose value differs from the relaxation's, rounded down (Table 7).
    """

    items: Ints
    share: float
    changed: Ints


def core(model: Any, solution: ArrayLike | Front, share: float = 0.5) -> Core:
    """Return the core of a solution for one weighted sum, or of several solutions together.

    >>> from moko import knapsack
    >>> model = knapsack([[9, 8, 5, 3], [9, 8, 5, 3]], [2, 4, 3, 2], 7)
    >>> core(model, [1, 0, 1, 1])
    Core(items=array([1, 2, 3]), share=0.5, changed=array([1, 2, 3]))
    """
    relaxation = RelaxedKnapsack.of(model, "core")
    return _core(relaxation, _packings(relaxation, solution), share)


def bicriteria_core(
    model: Any, solution: ArrayLike, *, family: Sequence[float] | None = None
) -> Core:
    """Return a solution's smallest core over a family of weighted sums (Definition 1).

    The family is a list of weights λ, by default that of the LP frontier (Definition 2).
    """
    relaxation = RelaxedKnapsack.of(model, "bicriteria_core")
    packings = _packings(relaxation, solution)
    if len(packings) != 1:
        raise OptionError("bicriteria_core takes one solution; core_sizes takes many")
    shares = _family(relaxation, family)
    return _core(relaxation, packings, shares[_smallest(relaxation, pack(packings), shares)[1, 0]])


def core_sizes(
    model: Any, front: Front | ArrayLike, *, family: Sequence[float] | None = None
) -> Ints:
    """Return the size of the bi-criteria core of each solution of a front, or row of an array."""
    relaxation = RelaxedKnapsack.of(model, "core_sizes")
    if isinstance(front, Front) and len(front):
        bits = np.vstack([pack(_packings(relaxation, block)) for _, block in front._blocks()])
    else:
        bits = pack(_packings(relaxation, front))
    return _smallest(relaxation, bits, _family(relaxation, family))[0]


def _packings(relaxation: RelaxedKnapsack, solutions: ArrayLike | Front) -> Bools:
    items = relaxation.items
    wrong = OptionError(f"a solution of this model has {len(items.base)} values, each 0 or 1")
    try:
        array = np.atleast_2d(solutions.solutions if isinstance(solutions, Front) else solutions)
    except ValueError:
        raise wrong from None
    if array.shape[1:] != items.base.shape or array.dtype.kind not in "biuf":
        raise wrong
    changes = array[:, items.variable] - items.base[items.variable]
    if np.any((changes != 0) & (changes != 1)):
        raise wrong
    return changes == 1


def _family(relaxation: RelaxedKnapsack, family: Sequence[float] | None) -> list[float]:
    if family is None:
        return relaxation.frontier().family.tolist()
    if not np.iterable(family) or not (shares := list(family)):
        raise OptionError(f"family must list at least one weight of z1, not {family!r}")
    return shares


def _core(relaxation: RelaxedKnapsack, packings: Bools, share: float) -> Core:
    order, whole = relaxation.ranking(share)
    ranked = packings[:, order]
    first_out = np.argmin(np.append(ranked.all(axis=0), False))
    last_in = len(order) - 1 - np.argmax(np.append(ranked[:, ::-1].any(axis=0), True))
    low, high = sorted([int(first_out), int(last_in)])
    changed = np.any(ranked != (np.arange(len(order)) < whole), axis=0)
    variables = relaxation.items.variable[order]
    return Core(variables[max(low, 0) : high + 1], float(share), variables[changed])


def _smallest(relaxation: RelaxedKnapsack, bits: Bits, shares: list[float]) -> Ints:
    """Return two rows: each solution's least core size, and the first function that gives it."""
    best = np.full((2, len(bits)), len(relaxation.weights) + 1)
    # In no particular order, a function seldom beats those before it, and is soon ruled out.
    for k in np.random.default_rng(0).permutation(len(shares)):
        order, whole = relaxation.ranking(shares[k])
        rank = np.empty_like(order)
        rank[order] = np.arange(len(order))
        _shrink(bits, pack(rank[None] < whole)[0], order, rank, whole, k, best)
    return best


@kernel
def _shrink(
    bits: BitMatrix, greedy: Bits, order: Ints, rank: Ints, whole: int, k: int, best: IntMatrix
) -> None:
    """Let function k improve `best`. A core spans all items that differ from the greedy packing."""
    for s in range(len(bits)):
        low, high, word = len(order), -1, 0
        while word < len(greedy) and not (low < whole <= high and high - low >= best[0, s]):
            changed = bits[s, word] ^ greedy[word]
            while changed:
                place = rank[64 * word + lowest_bit(changed)]
                changed &= changed - np.uint64(1)
                low, high = min(low, place), max(high, place)
            word += 1
        if word < len(greedy):
            continue
        first_out, last_in = min(low, whole), max(high, whole - 1)
        while first_out < len(order) and holds(bits[s], order[first_out]):
            first_out += 1
        while last_in >= 0 and not holds(bits[s], order[last_in]):
            last_in -= 1
        size = min(max(first_out, last_in) + 1, len(order)) - max(min(first_out, last_in), 0)
        if size < best[0, s] or (size == best[0, s] and k < best[1, s]):
            best[0, s], best[1, s] = size, k
