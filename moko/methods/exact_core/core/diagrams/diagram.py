"""A decision diagram of the feasible packings whose loss is within an allowance.

It starts as a chain, with one node for each item. Its nodes are split by the slack of a few rows
at a time, shortest rows first. After each batch, the arcs that are on no affordable path go, and
equal nodes merge. This is known as incremental refinement; here the loss is a cost on the arcs.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.kernel_arrays import filled, sorted_order
from moko.base.kernels import floor_product, halted, inner, leaf, subroutine
from moko.methods.exact_core.core.diagrams.ordering import SHORT
from moko.problem.sparse_model import SparseModel

#: A loss that nothing can afford.
NEVER = 2**61
#: The columns of a node: its child for the values 0 and 1, or -1, and then the loss of each arc.
CHILD, LOSS = 0, 2
NODE_WORK = 40

_BATCH_BITS = 24  # of slack, in the rows that are open at once
# The columns of a step, which is one weight of one row.
_SHIFT, _MASK, _WEIGHT, _BEFORE, _AFTER, _SPAN, _ROW = range(7)


class Diagram(NamedTuple):
    """The nodes that decide item j are `layer[j] .. layer[j + 1] - 1`. The last node is the end."""

    layer: Ints
    nodes: Ints


@subroutine
def build_diagram(
    model: SparseModel, prices: Floats, reduced: Ints, allowance: int, most_work: int, flag: Ints
) -> tuple[Diagram, int, int]:
    """Return the diagram, the allowance that its cheapest path leaves, and the work.

    The allowance is negative if there is no path. The work is above `most_work` if this gave up.
    """
    count = len(reduced)
    layer, nodes = np.empty(count + 2, np.int64), np.empty((count + 1, 4), np.int64)
    for j in range(count + 2):
        layer[j] = j
    for j in range(count):
        nodes[j, CHILD] = nodes[j, CHILD + 1] = j + 1
        nodes[j, LOSS], nodes[j, LOSS + 1] = max(reduced[j], 0), max(-reduced[j], 0)
    diagram, work = Diagram(layer, nodes), 0
    waiting = filled(len(model.capacity), 0)
    for i in range(len(waiting)):
        waiting[i] = model.rows.start[i + 1] - model.rows.start[i]
    waiting = sorted_order(waiting)
    while True:
        diagram, spent = _reduced(diagram, allowance)
        allowance -= spent
        if allowance < 0 or not len(waiting):
            return diagram, allowance, work
        begin, steps, waiting, effort = _next_batch(model, waiting)
        room = (most_work - work - effort) // NODE_WORK
        diagram = _refined(diagram, begin, steps, prices, allowance, room, flag)
        if not len(diagram.nodes):
            return diagram, allowance, most_work + 1
        work += effort + NODE_WORK * len(diagram.nodes)


@subroutine
def _next_batch(model: SparseModel, waiting: Ints) -> tuple[Ints, Ints, Ints, int]:
    """Give rows a field each in one word of state. A long row goes alone.

    Return the steps of each item as `steps[begin[j]:begin[j + 1]]`, the rows left, and the work.
    """
    rows, count = model.rows, len(model.item)
    used, begin = filled(count, 0), filled(count + 2, 0)
    batch, size, left, work = np.empty((len(waiting), 5), np.int64), 0, 0, 0
    for i in waiting:
        first, end, shift, mask = rows.start[i], rows.start[i + 1], -1, 0
        slack, span = model.capacity[i], 0
        if not size or end - first <= max(SHORT, count // 3):
            for e in range(first, end):
                slack, span = slack - min(rows.weight[e], 0), span + abs(rows.weight[e])
            while mask < min(slack, span - slack):
                mask = 2 * mask + 1
            layers = used[rows.member[first] : rows.member[end - 1] + 1]
            shift, work = _claim(layers, mask) if size else 0, work + len(layers) // 4
            for j in range(len(layers) if shift >= 0 else 0):
                layers[j] |= mask << shift
        if shift < 0:
            waiting[left], left = i, left + 1
            continue
        batch[size, 0], batch[size, 1], batch[size, 2] = i, shift, mask
        batch[size, 3], batch[size, 4], size = slack, span, size + 1
        for e in range(first, end):
            begin[rows.member[e] + 2] += 1
    for j in range(count):
        begin[j + 2] += begin[j + 1]
    steps = np.empty((begin[-1], 7), np.int64)
    for b in range(size):
        i, least, span = batch[b, 0], batch[b, 3], batch[b, 4]
        for e in range(rows.start[i], rows.start[i + 1]):
            k, weight = begin[rows.member[e] + 1], rows.weight[e]
            begin[rows.member[e] + 1] += 1
            steps[k, _SHIFT], steps[k, _MASK], steps[k, _ROW] = batch[b, 1], batch[b, 2], i
            steps[k, _WEIGHT], steps[k, _BEFORE] = weight, least + min(weight, 0)
            least, span = max(0, least - abs(weight)), span - abs(weight)
            steps[k, _AFTER], steps[k, _SPAN] = least, span
    return begin, steps, waiting[:left], work + 20 * len(steps)


@leaf
def _claim(layers: Ints, mask: int) -> int:
    """Return a shift at which a field is unused in all these layers, or -1."""
    taken = 0
    for used in layers:
        taken |= used
    shift = 0
    while mask << shift < 1 << _BATCH_BITS:
        if not taken & mask << shift:
            return shift
        shift += 1
    return -1


@inner
def _advance(steps: Ints, prices: Floats, state: int, value: int) -> tuple[int, int]:
    """Return the state after an item takes this value, and the price of the slack that is lost.

    A field holds a row's slack, less the least that it could be there. Slack that the later items
    cannot use is charged at once, which makes more states equal.
    """
    charge = 0
    for k in range(len(steps)):
        field = state >> steps[k, _SHIFT] & steps[k, _MASK]
        slack = field + steps[k, _BEFORE] - steps[k, _WEIGHT] * value
        if slack < 0:
            return state, NEVER
        if slack > steps[k, _SPAN]:
            charge += floor_product(prices[steps[k, _ROW]], slack - steps[k, _SPAN])
            slack = steps[k, _SPAN]
        state += (slack - steps[k, _AFTER] - field) << steps[k, _SHIFT]
    return state, charge


@inner
def _clear(table: Ints, entries: int) -> int:
    """Empty enough of a hash table for this many entries, and return the mask of its slots."""
    mask = 3
    while mask < 2 * entries:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        table[slot] = -1
    return mask


@inner
def _intern(table: Ints, mask: int, rows: Ints, new: int, width: int) -> int:
    """Return the row that begins like row `new`, which is entered if there is none."""
    mixed = 0
    for k in range(width):
        mixed = (mixed ^ rows[new, k]) * 0x2545F4914F6CDD1D
        mixed ^= mixed >> 32
    slot = mixed & mask
    while table[slot] >= 0:
        same = True
        for k in range(width):
            same &= rows[table[slot], k] == rows[new, k]
        if same:
            return table[slot]
        slot = (slot + 1) & mask
    table[slot] = new
    return new


@subroutine
def _refined(
    diagram: Diagram,
    begin: Ints,
    steps: Ints,
    prices: Floats,
    allowance: int,
    room: int,
    flag: Ints,
) -> Diagram:
    """Split the nodes by the slack of a batch of rows. Return no nodes if `room` is too little."""
    count, old, room = len(diagram.layer) - 2, diagram.nodes, max(room, 0)
    layer, nodes = filled(count + 2, 0), np.empty((room + 1, 4), np.int64)
    states = np.empty((room + 2, 3), np.int64)  # the old node, the slacks and the least loss so far
    table, size = np.empty(4 * room + 4, np.int64), 1
    states[0, 0] = states[0, 1] = states[0, 2] = 0
    for j in range(count):
        layer[j + 1], width = size, size - layer[j]
        if size + 2 * width > room or halted(flag):
            return Diagram(layer, nodes[:0])
        mask, own = _clear(table, 2 * width), steps[begin[j] : begin[j + 1]]
        for u in range(layer[j], layer[j + 1]):
            for value in range(2):
                nodes[u, CHILD + value], child = -1, old[states[u, 0], CHILD + value]
                loss = old[states[u, 0], LOSS + value]
                if child < 0 or states[u, 2] + loss > allowance:
                    continue
                state, charge = _advance(own, prices, states[u, 1], value)
                total = states[u, 2] + loss + charge
                if total <= allowance:
                    states[size, 0], states[size, 1], states[size, 2] = child, state, total
                    twin = _intern(table, mask, states, size, 2)
                    states[twin, 2], size = min(states[twin, 2], total), size + (twin == size)
                    nodes[u, CHILD + value], nodes[u, LOSS + value] = twin, loss + charge
    layer[count + 1] = size
    return Diagram(layer, nodes[:size])


@subroutine
def losses_so_far(diagram: Diagram) -> Ints:
    """Return the least loss of a path from the root to each node."""
    nodes, least = diagram.nodes, filled(len(diagram.nodes), NEVER)
    least[0] = 0
    for u in range(diagram.layer[-2]):
        for value in range(2):
            child = nodes[u, CHILD + value]
            if child >= 0:
                least[child] = min(least[child], least[u] + nodes[u, LOSS + value])
    return least


@subroutine
def _reduced(diagram: Diagram, allowance: int) -> tuple[Diagram, int]:
    """Drop the arcs that are on no affordable path, and merge equal nodes.

    Losses move up, so that every node has a free way to the end. Also return the loss that comes
    out at the root.
    """
    layer, old = diagram
    count, before = len(layer) - 2, losses_so_far(diagram)
    after, twin = filled(len(old), 0), filled(len(old), len(old))
    nodes, table = np.empty((len(old) + 1, 4), np.int64), np.empty(4 * len(old) + 4, np.int64)
    new_layer, top = filled(count + 2, len(nodes)), len(old)  # filled from the end
    new_layer[count] = top
    for j in range(count - 1, -1, -1):
        mask = _clear(table, layer[j + 1] - layer[j])
        for u in range(layer[j], layer[j + 1]):
            new, after[u] = top - 1, NEVER
            for value in range(2):
                child = old[u, CHILD + value]
                loss = old[u, LOSS + value] + after[child] if child >= 0 else NEVER
                usable = before[u] + loss <= allowance
                nodes[new, CHILD + value] = twin[child] if usable else -1
                nodes[new, LOSS + value] = loss if usable else NEVER
                after[u] = min(after[u], nodes[new, LOSS + value])
            if after[u] < NEVER:
                for value in range(2):
                    loss = nodes[new, LOSS + value]
                    nodes[new, LOSS + value] = loss - after[u] if loss < NEVER else 0
                twin[u] = _intern(table, mask, nodes, new, 4)
                top -= twin[u] == new
        new_layer[j] = top
    for j in range(count + 2):
        new_layer[j] -= top
    for u in range(top, len(old)):
        for value in range(2):
            nodes[u, CHILD + value] -= top * (nodes[u, CHILD + value] >= 0)
    return Diagram(new_layer, nodes[top:]), after[0]
