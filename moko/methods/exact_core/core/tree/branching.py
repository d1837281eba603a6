"""Branch and bound over a core whose diagram is too large.

A node is a partial packing and some strips. The LP of one corner bounds all of them, so one tree
serves neighbouring strips until they differ too much. A node whose core is small gets a diagram.
"""

from typing import NamedTuple

import numpy as np

from moko.base.arrays import FloatMatrix, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled, with_room
from moko.base.kernels import halted, kernel, leaf, subroutine
from moko.methods.exact_core.core.diagrams.listing import DiagramRequest, core_at, list_core
from moko.methods.exact_core.core.diagrams.strips import (
    FLOOR,
    HIGH,
    LOW,
    above_points,
    below_level,
    corner_score,
    is_wanted,
    lowest_score,
    neighbours,
    strip_at,
    within,
)
from moko.methods.exact_core.core.diving import dive
from moko.methods.exact_core.core.model import FREE, SparseModel
from moko.methods.exact_core.core.prices import centre, fix_by_loss, normalise, reduce_costs
from moko.methods.exact_core.core.propagation import (
    Partial,
    allow_any_waste,
    fix_dominant,
    partial_packing,
    propagate_all,
)
from moko.methods.exact_core.core.tree.diagram_or_branch import (
    LEAST_WORK,
    Balance,
    close_subtrees,
    diagram_budget,
    open_subtree,
    record_diagram,
    size_class,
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

#: The column of `Pending.ranges` that says which node a range belongs to.
NODE = 2
_NEAR = 2.5  # strips share a node while their corners lose at most this many times as much
_PACK_FIRST = 0.3  # the share in the LP from which the branch that packs an item goes first
_CUTOFF = -1e-6  # an LP that has fallen to this cannot reach its corner
_DIVE_PERIOD = 4  # in nodes


class Pending(NamedTuple):
    """The nodes that are still to be searched, the last one first."""

    values: IntMatrix  # [node, item]
    ranges: IntMatrix  # low, high, node; in the order of the nodes


class Experience(NamedTuple):
    """What a search has learnt, as `pseudo_costs` and `balance` keep it. It is changed in place."""

    history: FloatMatrix
    classes: FloatMatrix


class _Node(NamedTuple):
    value: Ints
    ranges: Ints
    tableau: Tableau  # the parent's
    depth: int
    spot: int  # the z1 of the corner that the parent was priced for
    item: int  # the one branched on, or -1
    moved: float  # how far that is from its share in the parent


class _Tree(NamedTuple):
    """What all nodes share, and room for the LP of the one at hand."""

    model: SparseModel
    request: DiagramRequest
    limits: VariableBounds
    history: Floats
    balance: Balance
    prices: Floats
    reduced: Ints
    shares: Floats
    tally: Ints  # the work so far, and the nodes
    sweep: int  # the work of one pass over the model
    flag: Ints


@kernel
def branch(
    model: SparseModel,
    scale: Floats,
    pending: Pending,
    strips: IntMatrix,
    experience: Experience,
    request: DiagramRequest,
    quota: int,
    flag: Ints,
) -> tuple[Ints, Pending, int]:
    """Search until the quota is used. Return the packings found, the nodes left and the work."""
    items, rows = len(model.item), len(model.capacity)
    subtrees = filled(2 * items + 4, -1).reshape(items + 2, 2)
    tree = _Tree(
        model,
        request,
        new_limits(model, scale),
        experience.history,
        Balance(experience.classes, subtrees),
        np.empty(rows + 2, np.float64),
        filled(items, 0),
        np.empty(items, np.float64),
        filled(2, 0),
        len(model.rows.member) + items + rows,
        flag,
    )
    stack = _first_nodes(tree, pending, strips)
    found, count, quota = np.empty((0, 2 + len(model.packed)), np.int64), 0, quota + tree.tally[0]
    while len(stack) and tree.tally[0] < quota and not halted(flag):
        node = stack.pop()
        close_subtrees(tree.balance, node.depth, tree.tally[0])
        new = _expand(tree, node, strips, stack, found[:0])
        if len(new):
            found = with_room(found, count, count + len(new))
            for k in range(len(new)):
                for w in range(new.shape[1]):
                    found[count + k, w] = new[k, w]
            count += len(new)
            strips = strips if request.every else above_points(strips, new)
    return found[:count], _pending(stack, items), tree.tally[0]


@subroutine
def _first_nodes(tree: _Tree, pending: Pending, strips: Ints) -> list[_Node]:
    """Solve the LP of the whole core, as a start for the nodes that are pending."""
    model, ranges = tree.model, pending.ranges
    root = first_tableau(model, tree.limits)
    corner = strips[max(0, strip_at(strips, ranges[len(ranges) // 2, LOW]))]
    set_limits(model, tree.limits, filled(len(model.item), FREE), corner[LOW::FLOOR])
    tree.tally[0] += solve(root, tree.limits, -np.inf, tree.prices) + root.cells.size
    stack, begin = [], 0
    for end in range(1, len(ranges) + 1):
        if end == len(ranges) or ranges[end, NODE] != ranges[begin, NODE]:
            value, spot = pending.values[ranges[begin, NODE]], ranges[(begin + end) // 2, LOW]
            stack.append(_Node(value, ranges[begin:end], root, 0, spot, -1, 0.0))
            begin = end
    return stack


@subroutine
def _pending(stack: list[_Node], items: int) -> Pending:
    values, ranges, count = np.empty((len(stack), items), np.int64), np.empty((0, 3), np.int64), 0
    for k in range(len(stack)):
        node = stack[k]
        for j in range(items):
            values[k, j] = node.value[j]
        ranges = with_room(ranges, count, count + len(node.ranges))
        for s in range(len(node.ranges)):
            ranges[count, LOW], ranges[count, HIGH] = node.ranges[s, LOW], node.ranges[s, HIGH]
            ranges[count, NODE], count = k, count + 1
    return Pending(values, ranges[:count])


@subroutine
def _expand(tree: _Tree, node: _Node, strips: Ints, stack: list[_Node], nothing: Ints) -> Ints:
    """Close a node, or put what is left of it on the stack. Return the packings that it gave."""
    model, every, own = tree.model, tree.request.every, within(strips, node.ranges)
    if not len(own):
        return nothing
    partial = partial_packing(model, node.value)
    tree.tally[0] += 1500 + 3 * tree.sweep
    tree.tally[1] += 1
    if not propagate_all(model, partial):
        return nothing
    if not every:
        fix_dominant(model, partial)
    tableau, spot, allowance, settled = node.tableau, node.spot, 0, False
    shared, fresh = True, node.item >= 0
    while not settled:
        if shared:
            tableau = smaller_copy(tableau, partial)
            tree.tally[0] += tableau.cells.size // 2
        own, target, bound = _price(tree, node, fresh, partial, tableau, own, spot)
        if not len(own):
            return nothing
        spot, fresh = own[target, LOW], False
        if not every and _should_dive(tree):
            new = dive(model, partial, tree.prices, tree.reduced, tree.shares)
            tree.tally[0] += 4 * tree.sweep + 30 * len(tree.shares)
            if len(new) and is_wanted(strips, new[0, 0], new[0, 1]):
                stack.append(_Node(partial.value, own, tableau, node.depth, spot, -1, 0.0))
                return new
        low, high = neighbours(own, tree.prices, target, bound, _NEAR)
        for part in own[:low], own[high:]:  # far deeper strips get nodes of their own
            if len(part):
                middle = part[len(part) // 2, LOW]
                stack.append(
                    _Node(partial.value.copy(), part, tableau, node.depth, middle, -1, 0.0)
                )
        own, shared = own[low:high], len(own) > high - low
        allowance, settled = _fix_items(tree, partial, own)
        if allowance < 0:
            return nothing
    left = _Node(partial.value, own, tableau, node.depth, spot, -1, 0.0)
    return _list_or_branch(tree, left, partial, allowance, strips, stack, nothing)


@subroutine
def _list_or_branch(
    tree: _Tree,
    node: _Node,
    partial: Partial,
    allowance: int,
    strips: Ints,
    stack: list[_Node],
    nothing: Ints,
) -> Ints:
    """Close a priced node by a diagram if that looks cheap, or put its halves on the stack."""
    own, size = node.ranges, size_class(partial.value, tree.reduced, allowance)
    item = branching_item(tree.model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    budget = diagram_budget(tree.balance, size) if item >= 0 else LEAST_WORK
    if budget:
        new, finished = _list(tree, partial, own, strips, size, budget)
        if finished:
            return new
    if item < 0:  # only a halt keeps the diagram of no items from finishing
        stack.append(node)
        return nothing
    open_subtree(tree.balance, node.depth, size, tree.tally[0])
    nearer = int(tree.shares[item] >= _PACK_FIRST)
    for side in 1 - nearer, nearer:
        value, moved = partial.value.copy(), max(abs(side - tree.shares[item]), 1e-3)
        value[item] = side
        stack.append(_Node(value, own, node.tableau, node.depth + 1, node.spot, item, moved))
    return nothing


@subroutine
def _price(
    tree: _Tree, node: _Node, fresh: bool, partial: Partial, tableau: Tableau, own: Ints, spot: int
) -> tuple[Ints, int, int]:
    """Solve LPs until one leaves its corner open. Return the strips left, that one, and a bound."""
    model, target, bound = tree.model, max(0, strip_at(own, spot)), 0
    while len(own):
        spot = own[target, LOW]
        set_limits(model, tree.limits, partial.value, own[target, LOW::FLOOR])
        tree.tally[0] += solve(tableau, tree.limits, _CUTOFF, tree.prices) + 500 + 2 * tree.sweep
        normalise(model, tree.prices)
        bound = reduce_costs(model, partial, tree.prices, tree.reduced)
        stays = bound >= corner_score(own, target, tree.prices)
        if fresh:
            after = max(tableau.basic_value[-1], 0.0) if stays else 0.0
            drop = max(node.tableau.basic_value[-1] - after, 0.0) / node.moved
            record_drop(tree.history, node.item, node.value[node.item], drop)
        own, fresh = below_level(own, tree.prices, bound + 1), False
        if stays:
            read_items(tableau, partial.value, tree.shares)
            return own, strip_at(own, spot), bound
        target = len(own) // 2
    return own, target, bound


@leaf
def _should_dive(tree: _Tree) -> bool:
    """Dive where the LP packs whole items, and now and then elsewhere."""
    fractions = 0
    for share in tree.shares:
        fractions += WHOLE < share < 1 - WHOLE
    return not fractions or tree.tally[1] % _DIVE_PERIOD == 0


@leaf
def _fix_items(tree: _Tree, partial: Partial, own: Ints) -> tuple[int, bool]:
    """Fix what the strips force. Return the allowance, and whether the LP's solution stands."""
    before, level, every = partial.lengths[0], lowest_score(own, tree.prices), tree.request.every
    allowance = fix_by_loss(tree.model, partial, tree.prices, level, every, tree.reduced)
    allow_any_waste(partial)
    tree.tally[0] += 3 * tree.sweep
    settled = True
    for position in range(before, partial.lengths[0]):
        j = partial.trail[position]
        settled &= abs(tree.shares[j] - partial.value[j]) <= WHOLE
    return allowance, settled


@subroutine
def _list(
    tree: _Tree, partial: Partial, own: Ints, strips: Ints, size: int, budget: int
) -> tuple[Ints, bool]:
    """Try to close a node by a diagram."""
    prices, every = tree.prices.copy(), tree.request.every
    centre(tree.model, partial, prices, 1)
    core = core_at(tree.model, partial.value, prices, lowest_score(own, prices), every)
    request = DiagramRequest(every, budget, 4 * budget, tree.request.memory)
    listing = list_core(core, strips, request, tree.flag)
    work = listing.node_work + listing.label_work + 16 * tree.sweep
    tree.tally[0] += work
    record_diagram(tree.balance, size, listing.finished, work)
    return listing.found, listing.finished
