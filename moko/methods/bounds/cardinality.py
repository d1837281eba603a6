"""The cardinality recursion: the least weight for each number of items and total value.

This is equation (13) of the geometry paper with the value added to the state, so that a state is
a point of an iso-item line:

    h(j, count, value) = min(h(j - 1, count, value), h(j - 1, count - 1, value - v[j]) + w[j])

Only states that can still meet every goal are kept.
"""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import BitMatrix, Bits, Bools, FloatMatrix, Floats, IntMatrix, Ints
from moko.base.bit_packing import pack
from moko.base.halt import Halt
from moko.base.kernels import halted, kernel, subroutine
from moko.problem.special_knapsacks import Counts

_ROUNDING = 1e-12
_STATE_BYTES = 48  # a stored state and its copy, and its share of the layer under way


class StateFloor(NamedTuple):
    """Asks for `per_value * value + per_weight * weight >= floor`, with `per_weight <= 0`."""

    per_value: float
    per_weight: float
    floor: float


class _Outlook(NamedTuple):
    """The goals, and for each the layers by the falling score of their items, with those scores."""

    per_value: Floats
    per_weight: Floats
    floors: Floats
    order: IntMatrix
    ranked: FloatMatrix
    least: int
    most: int


class _Graph(NamedTuple):
    """Every state of every layer, and the states that it extends without and with its item."""

    skipped: NDArray[np.int32]
    taken: NDArray[np.int32]
    weight: Ints


class StateTable(NamedTuple):
    """The last layer of the recursion, and the way back from it to packings."""

    value: Ints
    weight: Ints
    graph: _Graph
    items: Ints  # the item that each layer decides
    item_weights: Ints
    fixed: Bits

    def lightest(self, states: Ints, halt: Halt) -> Bits:
        """Return a packing of least weight for each of these states."""
        return self._trace(states, self.weight[states], 1, len(states), halt)[0]

    def count_packings(self, states: Ints, capacities: Ints, limit: int, halt: Halt) -> int:
        """Count the packings of these states within their capacities, but stop above `limit`."""
        return self._trace(states, capacities, limit + 1, 0, halt)[1]

    def packings(self, states: Ints, capacities: Ints, count: int, halt: Halt) -> Bits:
        """Return the packings that `count_packings` counted."""
        return self._trace(states, capacities, count + 1, count, halt)[0]

    def _trace(
        self, states: Ints, capacities: Ints, most: int, rows: int, halt: Halt
    ) -> tuple[Bits, int]:
        if 16 * rows * len(self.fixed) > halt.memory:
            raise MemoryError
        found = np.empty((rows, len(self.fixed)), np.uint64)
        ends = states + len(self.graph.weight) - len(self.weight)
        count = _trace(self, ends, capacities, most, found, halt.flag)
        return found[:count], count


def recursion(
    values: Ints, weights: Ints, counts: Counts, goals: Sequence[StateFloor], halt: Halt
) -> StateTable:
    """Tabulate each (count, value) whose lightest packing meets every goal, and perhaps a few more.

    The first goal should be the tightest, since it fixes items and orders the rest. Once `halt`
    is set, the table is empty.
    """
    per_value, per_weight, floors = np.array(goals, float).T.copy()
    scores = per_value[:, None] * values + per_weight[:, None] * weights
    sizes = abs(per_value) * np.abs(values).sum() + abs(per_weight) * np.abs(weights).sum()
    floors = floors - _ROUNDING * (sizes + np.abs(floors))
    packed, items = _fix_items(scores[0], counts, floors[0])
    states = np.array([[packed.sum()], [values[packed].sum()], [weights[packed].sum()]])
    layers = [_Graph(np.full(1, -1, np.int32), np.full(1, -1, np.int32), states[2].copy())]
    order = np.argsort(-scores.take(items, axis=1), axis=1)
    ranked = np.take_along_axis(scores.take(items, axis=1), order, axis=1)
    outlook = _Outlook(per_value, per_weight, floors, order, ranked, *map(int, counts))
    if packed.sum() > counts.most or (not len(items) and packed.sum() < counts.least):
        states = states[:, :0]
    first, total = 0, 1
    for layer, item in enumerate(items):
        size = states.shape[1]
        if not size:
            break
        if _STATE_BYTES * (total + 2 * size) > halt.memory or total + 2 * size >= 2**31:
            raise MemoryError
        new, parents = np.empty((3, 2 * size), np.int64), np.empty((2, 2 * size), np.int32)
        change = values[item], weights[item]
        size = _extend(states, change, outlook, layer, first, new, parents, halt.flag)
        if halt:
            break
        states = new[:, :size].copy()
        layers.append(_Graph(parents[0, :size].copy(), parents[1, :size].copy(), states[2].copy()))
        first, total = total, total + size
    if halt or not states.size:
        states, layers = states[:, :0], layers[:1]
    graph = _Graph(*map(np.concatenate, zip(*layers, strict=True)))
    return StateTable(states[1], states[2], graph, items, weights[items], pack(packed[None])[0])


def _fix_items(scores: Floats, counts: Counts, floor: float) -> tuple[Bools, Ints]:
    """Return the items that a packing needs to score `floor`, and the free ones, dearest first."""
    # Blanks stand for places left empty, so that every packing holds exactly `most`.
    ranked = -np.sort(-np.append(scores, np.zeros(counts.most - counts.least)))
    slack = ranked[: counts.most].sum() - floor
    last_in, first_out = np.concatenate([[np.inf], ranked, [-np.inf]])[counts.most :][:2]
    packed = scores - first_out > max(slack, 0)
    free = np.flatnonzero(~packed & (last_in - scores <= max(slack, 0)))
    cost = np.maximum(scores[free] - first_out, last_in - scores[free])
    return packed, free[np.argsort(-cost, kind="stable")]


@subroutine
def _needs(outlook: _Outlook, layer: int, low: int, high: int) -> Floats:
    """Return the score that a state needs after this layer, by its count from `low`, and goal."""
    need = np.empty((high - low + 1, len(outlook.floors)))
    best = np.zeros(outlook.order.shape[1] + 1)  # the most that so many further items add
    for g in range(len(outlook.floors)):
        left = useful = 0
        for i in range(outlook.order.shape[1]):
            if outlook.order[g, i] > layer:
                best[left + 1] = best[left] + outlook.ranked[g, i]
                left, useful = left + 1, useful + (outlook.ranked[g, i] > 0)
        for count in range(low, high + 1):
            fewest, most = max(0, outlook.least - count), min(left, outlook.most - count)
            more = min(max(useful, fewest), most)
            need[count - low, g] = outlook.floors[g] - best[more] if fewest <= most else np.inf
    return need


@kernel
def _extend(
    states: IntMatrix,
    change: tuple[int, int],
    outlook: _Outlook,
    layer: int,
    first: int,
    new: IntMatrix,
    parents: Annotated[NDArray[np.int32], 2],
    flag: Ints,
) -> int:
    """Merge the states with and without an item, by (count, value); return how many are kept."""
    count, value, weight = states[0], states[1], states[2]
    per_value, per_weight, low = outlook.per_value, outlook.per_weight, count[0]
    need = _needs(outlook, layer, low, count[-1] + 1)
    size = i = j = 0
    while j < len(count) and not halted(flag):
        c, v, w = count[j] + 1, value[j] + change[0], weight[j] + change[1]
        skipped, taken = -1, first + j
        if i < len(count) and (count[i] < c or (count[i] == c and value[i] <= v)):
            if count[i] == c and value[i] == v:
                w = min(w, weight[i])
            else:
                c, v, w, taken = count[i], value[i], weight[i], -1
            skipped, i = first + i, i + 1
        j += taken >= 0
        hopeful = True
        for g in range(len(per_value)):
            hopeful &= per_value[g] * v + per_weight[g] * w >= need[c - low, g]
        new[0, size], new[1, size], new[2, size] = c, v, w
        parents[0, size], parents[1, size] = skipped, taken
        size += hopeful
    return size


@kernel
def _trace(
    table: StateTable, ends: Ints, capacities: Ints, most: int, found: BitMatrix, flag: Ints
) -> int:
    """Walk back from each end, to one packing if `most` is 1 and else to `most` in all.

    A state's weight is the least of any way to it, so no branch is a dead end.
    """
    skipped, taken, weight = table.graph
    forks, packing = np.empty((len(table.items) + 1, 3), np.int64), table.fixed.copy()
    count = 0
    for e in range(len(ends)):
        forks[0, 0], forks[0, 1], forks[0, 2], waiting = ends[e], len(table.items), capacities[e], 1
        while waiting and not halted(flag):
            waiting -= 1
            state, layer, room = forks[waiting, 0], forks[waiting, 1], forks[waiting, 2]
            if layer < len(table.items):  # resume at a fork, where the item is now left out
                packing[table.items[layer] >> 6] &= ~(
                    np.uint64(1) << np.uint64(table.items[layer] & 63)
                )
            while layer:
                layer -= 1
                item, left = table.items[layer], room - table.item_weights[layer]
                skip, take = skipped[state], taken[state]
                bit = np.uint64(1) << np.uint64(item & 63)
                if take >= 0 and weight[take] <= left:
                    if most > 1 and skip >= 0 and weight[skip] <= room:
                        forks[waiting, 0], forks[waiting, 1], forks[waiting, 2] = skip, layer, room
                        waiting += 1
                    state, room = take, left
                    packing[item >> 6] |= bit
                else:
                    state = skip
                    packing[item >> 6] &= ~bit
            if count < len(found):
                for word in range(len(packing)):
                    found[count, word] = packing[word]
            count += 1
            if count == most > 1:
                return count
    return count
