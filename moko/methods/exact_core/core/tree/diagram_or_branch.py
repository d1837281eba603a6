"""Learn where a diagram is cheaper than branching.

Nodes of the search are put in classes by the size of their core. For each class this keeps the
work of a subtree, and what trying a diagram first has saved of late.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernels import leaf
from moko.methods.exact_core.core.model import FREE

CLASSES = 64
_SUBTREE, _SAVING, _VISITS = range(3)
#: A diagram with less work than this is mostly overhead.
LEAST_WORK = 10**4
_SHARE = 0.7  # of the work of a subtree, which a diagram may take
_RETRY = 32  # a class in which diagrams fail still tries one in so many


class Balance(NamedTuple):
    """What is known of each class, and the subtrees that are under way."""

    classes: Floats
    subtrees: Ints  # at each depth, the class and the work at its start; -1 for none


@leaf
def size_class(value: Ints, reduced: Ints, allowance: int) -> int:
    """Count the free items, each by the share of the allowance that flipping it leaves."""
    size = 0.0
    for j in range(len(value)):
        size += (value[j] == FREE) * (1 - abs(reduced[j]) / (allowance + 1))
    return min(CLASSES - 1, int(4 * np.log2(1 + size)))


@leaf
def diagram_budget(balance: Balance, size: int) -> int:
    """Return the work that a diagram may take in this class, or 0 if none should be tried."""
    known = balance.classes
    known[size, _VISITS] += 1
    budget = int(_SHARE * max(known[size, _SUBTREE], known[max(size - 1, 0), _SUBTREE]))
    worthwhile = known[size, _SAVING] >= 0 or known[size, _VISITS] % _RETRY == 0
    return budget if worthwhile and budget > LEAST_WORK else 0


@leaf
def record_diagram(balance: Balance, size: int, finished: bool, work: int) -> None:
    """Note how a diagram went."""
    known = balance.classes
    saved = finished * max(known[size, _SUBTREE], known[max(size - 1, 0), _SUBTREE]) - work
    known[size, _SAVING] += 0.2 * (saved - known[size, _SAVING])


@leaf
def open_subtree(balance: Balance, depth: int, size: int, work: int) -> None:
    """Note that a node branches, once the search has done this much work."""
    balance.subtrees[depth, 0], balance.subtrees[depth, 1] = size, work


@leaf
def close_subtrees(balance: Balance, depth: int, work: int) -> None:
    """Note that the search is back at this depth."""
    known, subtrees = balance
    while subtrees[depth, 0] >= 0:
        size, spent = subtrees[depth, 0], work - subtrees[depth, 1]
        share = 0.1 if known[size, _SUBTREE] else 1.0
        known[size, _SUBTREE] += share * (spent - known[size, _SUBTREE])
        subtrees[depth, 0], depth = -1, depth + 1
