"""A model as a diagram of its rules, with its budgets left over as resources along the paths."""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import kernel
from moko.methods.exact_core.core.diagrams.diagram import CHILD, Diagram, build_diagram
from moko.methods.exact_core.core.diagrams.ordering import SHORT
from moko.problem.sparse_model import SparseModel


class Side(NamedTuple):
    """The steps from one end of a diagram. The nodes of each step are numbered from 0.

    Step s leads to the nodes `layer[s] .. layer[s + 1] - 1` of `start`, and node v is reached by
    the arcs `start[v] .. start[v + 1] - 1`. A label has the objectives, then minus the use of each
    resource, so that more is better throughout.
    """

    layer: Ints
    start: Ints
    arcs: Ints  # twice the node that it comes from, plus the item's value
    gain: IntMatrix  # [step, column] for the value 1
    least: IntMatrix  # [step, column]: a label below this cannot be completed
    most: IntMatrix  # and one above this has more of a resource than can be used


@kernel
def rule_diagram(model: SparseModel, most_work: int, flag: Ints) -> tuple[Diagram, int, int]:
    """Return the diagram of all feasible packings, a negative number if none is, and the work."""
    prices: Floats = np.empty(len(model.extent), np.float64)
    for i in range(len(prices)):
        prices[i] = 0.0
    return build_diagram(model, prices, filled(len(model.item), 0), 0, most_work, flag)


def is_rule(lengths: Ints, slack: Ints, span: Ints) -> Ints:
    """Mark the rows that have few states: short ones, and those such as "at most one"."""
    return (lengths <= SHORT) | (np.minimum(slack, span - slack) <= 1)


def sides(diagram: Diagram, gain: Ints, capacity: Ints) -> tuple[Side, Side]:
    """Return the way down from the root and the way up from the end."""
    layer, nodes = diagram
    count, own = len(gain), np.arange(layer[-1]) - np.repeat(layer[:-1], np.diff(layer))
    arc = np.flatnonzero(nodes[: layer[count], CHILD : CHILD + 2].ravel() >= 0)
    parent, value = arc >> 1, arc & 1
    child = nodes[parent, CHILD + value]
    down = _side(layer[1:] - 1, child - 1, 2 * own[parent] + value, gain, capacity)
    ends = layer[count] - layer[count::-1]
    upward = np.repeat(ends[-2::-1], np.diff(layer[:-1])) + own[: layer[count]]
    return down, _side(ends, upward[parent], 2 * own[child] + value, gain[::-1].copy(), capacity)


def _side(layer: Ints, heads: Ints, arcs: Ints, gain: Ints, capacity: Ints) -> Side:
    start = np.append(0, np.bincount(heads, minlength=layer[-1]).cumsum())
    least, most = np.full(gain.shape, -(2**62)), np.full(gain.shape, 2**62)
    first = gain.shape[1] - len(capacity)
    for ends, part in (least, gain[:, first:].clip(0)), (most, gain[:, first:].clip(None, 0)):
        ends[:, first:] = -capacity - (part.sum(axis=0) - part.cumsum(axis=0))
    return Side(layer, start, arcs[np.argsort(heads, kind="stable")], gain, least, most)
