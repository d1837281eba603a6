"""Iso-item lines, and the connectedness of a set of solutions."""

from collections.abc import Iterator

import numpy as np

from moko.base.arrays import Array, Bits, Ints
from moko.base.bit_packing import pack, unpack
from moko.base.errors import MethodError
from moko.front import Front, require_front

_KEYS_AT_ONCE = 2**22


def cardinalities(front: Front) -> Ints:
    """Return the number of items in each solution of a front."""
    return np.bitwise_count(_bits(front, "cardinalities")).sum(axis=1, dtype=np.int64)


def iso_item_lines(front: Front) -> dict[int, Array]:
    """Return the front's points for each number of items, from the most down (Definition 2)."""
    counts = np.bitwise_count(_bits(front, "iso_item_lines")).sum(axis=1)
    return {
        n: np.unique(front.points[counts == n], axis=0) for n in np.unique(counts)[::-1].tolist()
    }


def components(front: Front) -> Ints:
    """Label each solution with its connected component: 0 for the largest, and so on.

    Two solutions are adjacent if one item is added, removed, or swapped for another. For equal
    weights that is adjacency in the linear programme, as in Definition 3. To judge the whole
    efficient set, solve with `all_solutions=True`.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    bits = _bits(front, "components")
    labels = np.arange(len(bits))
    for one, other in _adjacent_pairs(bits) if len(bits) else ():
        edges = np.ones(len(one), bool), (labels[one], labels[other])
        graph = coo_array(edges, shape=(len(bits), len(bits)))
        labels = connected_components(graph, directed=False)[1][labels]
    _, first, labels, sizes = np.unique(labels, True, True, True)
    return np.argsort(np.lexsort((first, -sizes)))[labels]


def is_connected(front: Front) -> bool:
    """Return whether a path of adjacent solutions of the front joins any two of them."""
    return not components(front).any()


def _bits(front: Front, who: str) -> Bits:
    require_front(front, who)
    if (stored := front._stored[:]).dtype == np.uint64:
        return stored
    for _, j in np.argwhere((stored != 0) & (stored != 1)):
        raise MethodError(f"{who} needs binary variables, but {front.variables[j]} is not binary")
    return pack(stored)


def _adjacent_pairs(bits: Bits) -> Iterator[tuple[Ints, Ints]]:
    """Yield enough adjacent pairs to join each component.

    Adjacent solutions become equal when each loses at most one item, so they share a key: a sum
    of random numbers over what is left. The sums also deal the keys into piles that fit memory.
    """
    varying = np.bitwise_or.reduce(bits) & ~np.bitwise_and.reduce(bits)
    columns = np.flatnonzero(unpack(varying[None], 64 * len(varying)))
    piles = 1 << (len(bits) * len(columns) // _KEYS_AT_ONCE).bit_length()
    marks = np.random.default_rng(0).integers(2**63, size=len(columns))
    words, shifts = columns >> 6, (columns & 63).astype(np.uint64)

    def packed(rows: Ints, chosen: Array) -> Array:
        return (bits[np.ix_(rows, words[chosen])] >> shifts[chosen] & np.uint64(1)).view(np.int64)

    blocks = np.array_split(np.arange(len(bits)), piles)
    sums = np.concatenate([packed(rows, np.arange(len(columns))) @ marks for rows in blocks])
    solutions = [np.flatnonzero(sums % piles == pile) for pile in range(piles)]
    for pile in range(piles):
        owners, keys = [solutions[pile]], [sums[solutions[pile]]]
        for residue, rows in enumerate(solutions):
            chosen = np.flatnonzero(marks % piles == (residue - pile) % piles)
            row, column = np.nonzero(packed(rows, chosen))
            owners.append(rows[row])
            keys.append(sums[rows[row]] - marks[chosen[column]])
        order = np.argsort(key := np.concatenate(keys))
        owner, same = np.concatenate(owners)[order], np.diff(key[order]) == 0
        one, other = owner[:-1][same], owner[1:][same]
        near = np.bitwise_count(bits[one] ^ bits[other]).sum(axis=1) <= 2  # not equal by chance
        yield one[near], other[near]
