"""Branch and bound for a few neighbouring zones at once, with any number of objectives.

A node is a partial packing and the zones that it might still reach. The LP of one corner gives a
bound on all of them. A zone leaves the search as soon as a packing is found in it.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import FloatMatrix, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled
from moko.base.kernels import floor_product, halted, kernel, leaf, subroutine
from moko.methods.exact_core.core.diving import dive
from moko.methods.exact_core.core.model import FREE, SparseModel
from moko.methods.exact_core.core.prices import fix_by_loss, item_worth, normalise, reduce_costs
from moko.methods.exact_core.core.propagation import (
    Partial,
    allow_any_waste,
    fix,
    fix_dominant,
    partial_packing,
    propagate,
    propagate_all,
    undo,
)
from moko.methods.exact_core.core.tree.pseudo_costs import WHOLE, branching_item, record_drop
from moko.methods.exact_core.core.tree.tableau import (
    Tableau,
    VariableBounds,
    first_tableau,
    new_limits,
    read_items,
    set_limits,
    smaller_copy,
    solve,
)
from moko.pareto.dominance_index import covers

#: What a search has shown of a zone.
EMPTY, FILLED, UNDECIDED = range(3)

_NEAR, _PACK_FIRST, _CUTOFF, _DIVE_PERIOD = 2.5, 0.3, -1e-6, 4
_SPARE_FINDS = 2000
_WORTH_COPYING = 10_000  # cells; all nodes share a larger tableau, and pivot their way back


class ZoneGroup(NamedTuple):
    """A zone is empty if no packing reaches its corner, and filled if one reaches `enough`."""

    corners: IntMatrix
    enough: IntMatrix
    size: int  # how many zones in a row share a tree


class _ZoneNode(NamedTuple):
    value: Ints
    zones: Ints  # the last is the one that its parent was priced for
    tableau: Tableau
    item: int  # the one branched on, or -1
    moved: float  # how far that is from its share in the parent
    lift: float  # the value of the parent's LP


class _ZoneTree(NamedTuple):
    model: SparseModel
    group: ZoneGroup
    state: Ints
    scores: Ints  # of the corners, at the latest prices
    found: Ints
    limits: VariableBounds
    history: Floats
    prices: Floats
    reduced: Ints
    shares: Floats
    tally: Ints  # the work, the nodes, the packings found, and the first zone of the tree
    sweep: int  # the work of one pass over the model


@kernel
def search_zones(
    model: SparseModel,
    scale: Floats,
    group: ZoneGroup,
    history: FloatMatrix,
    quota: int,
    flag: Ints,
) -> tuple[Ints, Ints, int]:
    """Give each tree this quota. Return the packings found, each zone's state, and the work."""
    items, (count, objectives) = len(model.item), group.corners.shape
    tree = _ZoneTree(
        model,
        group,
        filled(count, EMPTY),
        filled(count, 0),
        np.empty((count + _SPARE_FINDS, objectives + len(model.packed)), np.int64),
        new_limits(model, scale),
        history,
        np.empty(len(model.extent), np.float64),
        filled(items, 0),
        np.empty(items, np.float64),
        filled(4, 0),
        len(model.rows.member) + items * objectives // 2 + len(model.capacity),
    )
    root = first_tableau(model, tree.limits)
    for first in range(0, count, group.size):
        zones, end = filled(min(group.size, count - first), 0), tree.tally[0] + quota
        for k in range(len(zones)):
            zones[k] = first + k
        set_limits(model, tree.limits, filled(items, FREE), group.corners[zones[-1]])
        tree.tally[0], tree.tally[3] = (
            tree.tally[0] + solve(root, tree.limits, _CUTOFF, tree.prices),
            first,
        )
        stack = [_ZoneNode(filled(items, FREE), zones, root, -1, 0.0, 0.0)]
        while len(stack) and tree.tally[0] < end and not halted(flag):
            _expand(tree, stack.pop(), stack)
        for node in stack:
            for zone in node.zones:
                tree.state[zone] = FILLED if tree.state[zone] == FILLED else UNDECIDED
    return tree.found[: tree.tally[2]], tree.state, tree.tally[0]


@subroutine
def _expand(tree: _ZoneTree, node: _ZoneNode, stack: list[_ZoneNode]) -> None:
    """Close a node, or put what is left of it on the stack."""
    model, own, count = tree.model, node.zones.copy(), 0
    for zone in node.zones:
        own[count] = zone
        count += tree.state[zone] != FILLED
    if not count:
        return
    partial = partial_packing(model, node.value)
    tree.tally[0], tree.tally[1] = tree.tally[0] + 700 + 3 * tree.sweep, tree.tally[1] + 1
    if not propagate_all(model, partial):
        return
    fix_dominant(model, partial)
    tableau = node.tableau
    if tableau.cells.size <= _WORTH_COPYING:
        tableau = smaller_copy(tableau, partial)
        tree.tally[0] += tableau.cells.size // 2
    count, bound = _price(tree, node, partial, tableau, own[:count])
    if not count:
        return
    item = branching_item(model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    whole = item < 0 or not WHOLE < tree.shares[item] < 1 - WHOLE
    if whole or tree.tally[1] % _DIVE_PERIOD == 1:
        _round(tree, partial)
    if item < 0:
        return
    near = 0 if tree.state[own[count - 1]] == FILLED else _gather_near(tree, own[:count], bound)
    if near < count:
        stack.append(_ZoneNode(partial.value.copy(), own[: count - near], tableau, -1, 0.0, 0.0))
    own = own[count - near : count]
    if not near or not _fix_items(tree, partial, own):
        return
    if partial.value[item] != FREE:
        stack.append(_ZoneNode(partial.value, own, tableau, -1, 0.0, 0.0))
        return
    nearer = int(tree.shares[item] >= _PACK_FIRST)
    for side in 1 - nearer, nearer:
        value, moved = partial.value.copy(), max(abs(side - tree.shares[item]), 1e-3)
        value[item] = side
        stack.append(_ZoneNode(value, own, tableau, item, moved, tableau.basic_value[-1]))


@subroutine
def _price(
    tree: _ZoneTree, node: _ZoneNode, partial: Partial, tableau: Tableau, own: Ints
) -> tuple[int, int]:
    """Solve LPs until one leaves its zone open. Return how many zones are left, and a bound."""
    model, count, bound, corners = tree.model, len(own), 0, tree.group.corners
    fresh = node.item >= 0 and own[-1] == node.zones[-1]
    while count:
        target = own[count - 1]
        set_limits(model, tree.limits, partial.value, corners[target])
        tree.tally[0] += solve(tableau, tree.limits, _CUTOFF, tree.prices) + 200 + 2 * tree.sweep
        normalise(model, tree.prices)
        bound = reduce_costs(model, partial, tree.prices, tree.reduced)
        count = _keep_reachable(tree, own[:count], bound)
        stays = tree.scores[target] <= bound
        if fresh:
            after = max(tableau.basic_value[-1], 0.0) if stays else 0.0
            drop = max(node.lift - after, 0.0) / node.moved
            record_drop(tree.history, node.item, node.value[node.item], drop)
        if stays:
            read_items(tableau, partial.value, tree.shares)
            break
        fresh = False
    return count, bound


@leaf
def _keep_reachable(tree: _ZoneTree, own: Ints, bound: int) -> int:
    corners, prices, count = tree.group.corners, tree.prices[len(tree.model.capacity) :], 0
    for zone in own:
        total = 0
        for k in range(len(prices)):
            total += floor_product(prices[k], corners[zone, k])
        tree.scores[zone], own[count] = total, zone
        count += total <= bound
    tree.tally[0] += 2 * len(own) * len(prices)
    return count


@leaf
def _gather_near(tree: _ZoneTree, own: Ints, bound: int) -> int:
    """Move to the end the zones that lose little more than the last, and count them."""
    most, near = _NEAR * (bound - tree.scores[own[-1]]), 0
    for position in range(len(own) - 1, -1, -1):
        zone = own[position]
        if bound - tree.scores[zone] <= most:
            near += 1
            own[position], own[-near] = own[-near], zone
    return near


@leaf
def _fix_items(tree: _ZoneTree, partial: Partial, own: Ints) -> bool:
    level = tree.scores[own[0]]
    for zone in own:
        level = min(level, tree.scores[zone])
    allowance = fix_by_loss(tree.model, partial, tree.prices, level, False, tree.reduced)
    allow_any_waste(partial)
    tree.tally[0] += 3 * tree.sweep
    return allowance >= 0


@subroutine
def _round(tree: _ZoneTree, partial: Partial) -> None:
    """Dive from the items that pay and that the LP packs whole."""
    model, begin = tree.model, partial.lengths[0]
    for j in range(len(tree.shares)):
        if (
            partial.value[j] == FREE
            and tree.shares[j] > 1 - WHOLE
            and item_worth(model, tree.prices, j) > 0
        ):
            fix(model, partial, j, 1)
    if propagate(model, partial):
        _take(tree, dive(model, partial, tree.prices, tree.reduced, tree.shares))
    undo(model, partial, begin)


@leaf
def _take(tree: _ZoneTree, new: Ints) -> None:
    """Keep the packing of a dive if it fills a zone or there is room: it may fill another."""
    (_, enough, size), wanted, first = tree.group, False, tree.tally[3]
    for zone in range(first, min(first + 2 * size, len(enough)) if len(new) else 0):
        if tree.state[zone] != FILLED and covers(new, 0, enough, zone, enough.shape[1]):
            tree.state[zone], wanted = FILLED, True
    wanted |= len(new) > 0 and tree.tally[2] < _SPARE_FINDS
    for k in range(new.shape[1] if wanted else 0):
        tree.found[tree.tally[2], k] = new[0, k]
    tree.tally[2] += wanted
    tree.tally[0] += 4 * tree.sweep + 30 * len(tree.shares) + size * enough.shape[1]
