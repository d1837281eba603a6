"""Rows on the items alone that every packable set obeys (Martello and Toth's surrogate relaxation).

A *measure* gives each item a size. Whatever the sizes, a set that packs is no larger than what the
bins can hold, added up. So the choice of measures affects speed alone.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.methods.exact_core.bins.recognition import MultipleKnapsack
from moko.problem.dantzig import break_item

_MOST_PARTIAL, _MOST_PATTERNS = 6, 16
_MOST_SUMS = 2**22  # capacities up to this are shrunk to a subset sum


class Measures(NamedTuple):
    """`sizes[k, item]`, and the most of measure k that each bin holds, `holds[k, bin]`."""

    sizes: Ints
    holds: Ints


def with_reachable_capacities(model: MultipleKnapsack) -> MultipleKnapsack:
    """Shrink each capacity to the largest sum of weights that is within it."""
    rows = zip(model.weights, model.capacity.tolist(), strict=True)
    return model._replace(capacity=np.array([_largest_sum(*row) for row in rows], np.int64))


def choose_measures(model: MultipleKnapsack, check: Callable[[], None]) -> Measures:
    """Return the resources that the bins share, and the parts of them that bind beyond those."""
    resources = list(model.resources)
    holds = [_holds(model, sizes, check) for sizes in resources]
    partial = []
    for sizes in _partial_measures(model, resources[0], holds[0]) if resources else ():
        own = _holds(model, sizes, check)
        implied = min(
            _dantzig_bound(sizes, resource, int(held.sum()))
            for resource, held in zip(resources, holds, strict=True)
        )
        if own.sum() < implied:
            partial.append((own.sum() / implied, sizes, own))
    for _, sizes, own in sorted(partial, key=lambda measure: measure[0])[:_MOST_PARTIAL]:
        resources.append(sizes)
        holds.append(own)
    bins, count = model.variable.shape
    return Measures(
        np.array(resources, np.int64).reshape(-1, count),
        np.array(holds, np.int64).reshape(-1, bins),
    )


def _largest_sum(weights: Ints, capacity: int) -> int:
    factor = max(1, int(np.gcd.reduce(weights)))
    capacity //= factor
    if capacity > _MOST_SUMS:
        return capacity * factor
    sums, mask = 1, (2 << capacity) - 1
    for weight in (weights[weights > 0] // factor).tolist():
        sums |= (sums << weight) & mask
        if sums.bit_length() > capacity:
            break
    return (sums.bit_length() - 1) * factor


def _partial_measures(model: MultipleKnapsack, sizes: Ints, holds: Ints) -> Iterator[Ints]:
    """Yield counts of the items of which few fit a bin, and sizes of those that few bins admit."""
    smallest = [holds[holds > 0].min(initial=holds.max()), holds.max()]
    heavy = {
        int(np.count_nonzero(sizes > room // k)): room // k for room in smallest for k in (2, 3, 4)
    }
    heavy[int(np.count_nonzero(sizes))] = 0
    for threshold in heavy.values():
        yield (sizes > threshold).astype(np.int64)
    allowed = model.variable.T >= 0
    patterns, counts = np.unique(allowed[sizes > 0], axis=0, return_counts=True)
    for pattern in patterns[np.argsort(-counts, kind="stable")[:_MOST_PATTERNS]]:
        confined = sizes * ~allowed[:, ~pattern].any(axis=1)
        if np.any(confined < sizes):
            yield confined


def _holds(model: MultipleKnapsack, sizes: Ints, check: Callable[[], None]) -> Ints:
    admitted = sizes * (model.variable >= 0)
    holds = admitted.sum(axis=1)
    for weights, capacity, own in zip(model.weights, model.capacity, model.bin, strict=True):
        holds[own] = min(holds[own], _dantzig_bound(admitted[own], weights, int(capacity)))
        check()
    return holds


def _dantzig_bound(sizes: Ints, weights: Ints, capacity: int) -> int:
    """Bound the total size of items within one row.

    The break item's ratio prices the row. Any price gives a bound, so floats may choose it.
    """
    if (item := break_item(sizes, weights, capacity)) is None:
        return int(sizes.sum())
    size, weight = int(sizes[item]), int(weights[item])
    if int(sizes.sum()) * int(weights.max()) >= 2**62:
        sizes, weights = sizes.astype(object), weights.astype(object)
    return (size * capacity + int((sizes * weight - size * weights).clip(0).sum())) // weight
