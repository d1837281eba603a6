"""Learn where a diagram or a table is cheaper than branching.

Nodes of the search are put in classes by the size of their core. For each class this keeps the
work of a subtree, and what trying each of the two *node solvers* first has saved of late.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernels import leaf
from moko.problem.sparse_model import FREE

DIAGRAM, TABLE = range(2)
#: The shape of what is known: for each class, the columns below. The last two are for each solver.
CLASSES = 64, 6
_SUBTREE, _VISITS, _SAVING, _TRIES = 0, 1, 2, 4
_LEAST_WORK = 2 * 10**4  # a listing with less is mostly overhead
_SHARE = 0.6  # of the work of a subtree, which a node solver may take
_RETRY = 32  # a node solver that has lost is still tried once in so many visits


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
    return min(CLASSES[0] - 1, int(4 * np.log2(1 + size)))


@leaf
def choose_solver(balance: Balance, size: int, allowed: int) -> tuple[int, int]:
    """Return a node solver whose bit is `allowed`, and the work that it may take: 0 to try none."""
    known, best, most = balance.classes[size], -1, 0.0
    budget = int(_SHARE * max(known[_SUBTREE], balance.classes[max(size - 1, 0), _SUBTREE]))
    known[_VISITS] += 1
    for solver in range(2):
        like = size  # the nearest class in which it has been tried
        while like and not balance.classes[like, _TRIES + solver]:
            like -= 1
        saving = balance.classes[like, _SAVING + solver] + 1
        if (like < size and saving > 0) or known[_VISITS] % _RETRY == _RETRY - 1 - solver:
            saving = np.inf
        if allowed >> solver & 1 and saving > most:
            best, most = solver, saving
    return best, budget if best >= 0 and budget > _LEAST_WORK else 0


@leaf
def record_solver(balance: Balance, size: int, solver: int, finished: bool, work: int) -> None:
    """Note how a node solver did."""
    known = balance.classes[size]
    saved = finished * max(known[_SUBTREE], balance.classes[max(size - 1, 0), _SUBTREE]) - work
    known[_TRIES + solver] += 1
    share = max(0.1, 1 / known[_TRIES + solver])
    known[_SAVING + solver] += share * (saved - known[_SAVING + solver])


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
