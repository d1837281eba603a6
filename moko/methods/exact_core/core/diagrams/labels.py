"""Find the non-dominated paths of a diagram, by Pareto labels from its end up to its root.

Only *forks*, the nodes with two arcs, hold labels. A run of nodes with one arc is a single arc.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Ints
from moko.base.kernel_arrays import filled, with_room
from moko.base.kernels import halted, leaf, subroutine
from moko.methods.exact_core.core.diagrams.diagram import CHILD, LOSS, Diagram, losses_so_far
from moko.problem.sparse_model import SparseModel

LABEL_WORK = 3
#: The columns of a label: its two objectives, its loss, and the choices that led to it.
FIRST, SECOND, LOST, TRACE = range(4)
# An arc has the first three too, then the items that it flips, and the fork that it leads to.
_FLIPS, _TARGET = 3, 4
_TRACE_BITS = 28  # choices that a trace holds, below the place in the log of the earlier ones
_LOWEST = -(2**63)


class Forks(NamedTuple):
    """Fork 0 is the end. The last is the root, whose two arcs are the same."""

    arcs: Ints  # [fork, value, column]
    before: Ints  # the least loss of a path from the root to each fork
    flips: Ints  # linked lists: an item that leaves its preferred value, and the next cell or -1


class Labels(NamedTuple):
    """The labels of a fork by falling z1, and what it takes to read their traces."""

    labels: Ints
    log: Ints
    logged: Ints  # 1 for each fork at which the traces were moved to the log
    work: int  # negative if the limit was reached


@subroutine
def to_forks(model: SparseModel, diagram: Diagram, reduced: Ints) -> Forks:
    """Join the arcs of a diagram that leave no choice."""
    layer, nodes = diagram.layer, diagram.nodes
    so_far, ways = losses_so_far(diagram), np.empty((len(nodes), 5), np.int64)
    arcs, before = np.empty((len(nodes) + 1, 2, 5), np.int64), filled(len(nodes) + 1, 0)
    flips, count, cells = np.empty((len(nodes), 2), np.int64), 1, 0
    _stay(ways[-1], 0)
    for j in range(len(reduced) - 1, -1, -1):
        for u in range(layer[j], layer[j + 1]):
            forks = min(nodes[u, CHILD], nodes[u, CHILD + 1]) >= 0
            for value in range(2):
                child = nodes[u, CHILD + value]
                if child >= 0:
                    arc = arcs[count, value]
                    arc[FIRST] = ways[child, FIRST] + value * model.profits[0, j]
                    arc[SECOND] = ways[child, SECOND] + value * model.profits[1, j]
                    arc[LOST] = ways[child, LOST] + nodes[u, LOSS + value]
                    arc[_FLIPS], arc[_TARGET] = ways[child, _FLIPS], ways[child, _TARGET]
                    if value != (reduced[j] > 0):
                        flips[cells, 0], flips[cells, 1] = model.item[j], arc[_FLIPS]
                        arc[_FLIPS], cells = cells, cells + 1
                    for k in range(5):
                        ways[u, k] = arc[k]
            if forks:
                _stay(ways[u], count)
                before[count], count = so_far[u], count + 1
    for k in range(5):
        arcs[count, 0, k] = arcs[count, 1, k] = ways[0, k]
    return Forks(arcs[: count + 1], before, flips)


@leaf
def _stay(arc: Ints, fork: int) -> None:
    arc[FIRST], arc[SECOND], arc[LOST], arc[_FLIPS], arc[_TARGET] = 0, 0, 0, -1, fork


@subroutine
def label_paths(
    forks: Forks, allowance: int, every: bool, most_work: int, memory: int, flag: Ints
) -> Labels:
    """Return the labels of the root. With `every`, labels that tie all stay."""
    arcs, count = forks.arcs, len(forks.arcs)
    first, size, last_use = filled(count, 0), filled(count, 1), filled(count, 0)
    choices, logged = filled(count, 0), filled(count, 0)
    for fork in range(1, count):
        last_use[arcs[fork, 0, _TARGET]] = last_use[arcs[fork, 1, _TARGET]] = fork
    pool, log = np.empty((256 + count, 4), np.int64), np.empty((256, 1), np.int64)
    pool[0, FIRST] = pool[0, SECOND] = pool[0, LOST] = pool[0, TRACE] = 0
    used, entries, oldest, work = 1, 0, 0, 0
    for fork in range(1, count):
        zero, one = arcs[fork, 0, _TARGET], arcs[fork, 1, _TARGET]
        most = size[zero] + size[one]
        work += 30 + LABEL_WORK * most
        if used + most > len(pool):
            while last_use[oldest] < fork:
                oldest += 1
            used = _compact(pool, first[oldest:fork], size[oldest:], last_use[oldest:], fork)
            if 64 * (used + most) + 16 * len(log) > memory:
                return Labels(pool[:0], log[:, 0].copy(), logged, -1)
            pool = with_room(pool, used, 3 * (used + most) // 2)
        if work > most_work or halted(flag):
            return Labels(pool[:0], log[:0, 0].copy(), logged, -1)
        without = pool[first[zero] : first[zero] + size[zero]]
        taking = pool[first[one] : first[one] + size[one] * (fork < count - 1)]
        budget = allowance - forks.before[fork]
        first[fork], size[fork] = (
            used,
            _merge(without, taking, arcs[fork], budget, every, pool[used:]),
        )
        choices[fork] = 1 + max(choices[zero], choices[one])
        if choices[fork] == _TRACE_BITS:
            log, choices[fork], logged[fork] = with_room(log, entries, entries + size[fork]), 0, 1
            for k in range(used, used + size[fork]):
                log[entries, 0], pool[k, TRACE], entries = pool[k, TRACE], entries, entries + 1
        used += size[fork]
    return Labels(pool[first[-1] : used], log.reshape(len(log)), logged, work)


@leaf
def _compact(pool: Ints, first: Ints, size: Ints, last_use: Ints, now: int) -> int:
    """Move the labels that are still needed to the front, and return how many they are."""
    used = 0
    for fork in range(len(first)):
        if last_use[fork] >= now:
            for i in range(size[fork] if first[fork] > used else 0):
                for k in range(4):
                    pool[used + i, k] = pool[first[fork] + i, k]
            first[fork], used = used, used + size[fork]
    return used


@leaf
def _merge(without: Ints, taking: Ints, arcs: Ints, budget: int, every: bool, out: Ints) -> int:
    """Extend the labels of two forks by their arcs, keep the non-dominated, and count them."""
    a1, a2, a3 = arcs[0, FIRST], arcs[0, SECOND], arcs[0, LOST]
    b1, b2, b3 = arcs[1, FIRST], arcs[1, SECOND], arcs[1, LOST]
    i = k = count = 0
    best, edge = _LOWEST, _LOWEST
    while i < len(without) or k < len(taking):
        take = i == len(without)
        if not take and k < len(taking):
            left, right = without[i, FIRST] + a1, taking[k, FIRST] + b1
            take = right > left or (
                right == left and taking[k, SECOND] + b2 > without[i, SECOND] + a2
            )
        if take:
            first, second = taking[k, FIRST] + b1, taking[k, SECOND] + b2
            lost, trace, k = taking[k, LOST] + b3, 2 * taking[k, TRACE] + 1, k + 1
        else:
            first, second = without[i, FIRST] + a1, without[i, SECOND] + a2
            lost, trace, i = without[i, LOST] + a3, 2 * without[i, TRACE], i + 1
        if lost <= budget and (second > best or (every and second == best and first == edge)):
            out[count, FIRST], out[count, SECOND] = first, second
            out[count, LOST], out[count, TRACE] = lost, trace
            best, edge, count = second, first, count + 1
    return count


@leaf
def follow(forks: Forks, found: Labels, trace: int, bits: Ints) -> None:
    """Flip the bits of the items that leave their preferred value on the path of a trace."""
    arcs, flips, fork = forks.arcs, forks.flips, len(forks.arcs) - 1
    while fork:
        trace = found.log[trace] if found.logged[fork] else trace
        cell, fork, trace = (
            arcs[fork, trace & 1, _FLIPS],
            arcs[fork, trace & 1, _TARGET],
            trace >> 1,
        )
        while cell >= 0:
            bits[flips[cell, 0] >> 6] ^= 1 << (flips[cell, 0] & 63)
            cell = flips[cell, 1]
