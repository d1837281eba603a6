"""Branch and bound over a core.

A node is a partial packing and the zones that it might still reach. The LP of one corner bounds all
of them, so one tree serves neighbouring zones until they differ too much. A node whose core is
small is closed by a diagram or a table.
"""

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import Floats, Ints
from moko.base.kernel_arrays import filled, sorted_order, with_room
from moko.base.kernels import halted, kernel, leaf, subroutine
from moko.methods.exact_core.core.diagrams.listing import DiagramRequest, core_at
from moko.methods.exact_core.core.diving import dive
from moko.methods.exact_core.core.prices import centre
from moko.methods.exact_core.core.tree.balance import (
    DIAGRAM,
    Balance,
    choose_solver,
    close_subtrees,
    open_subtree,
    record_solver,
    size_class,
)
from moko.methods.exact_core.core.tree.local_zones import LocalZones, is_wanted, open_parts, take
from moko.methods.exact_core.core.tree.node_pricing import (
    deepest_last,
    fix_items,
    gather_near,
    keep_reachable,
    price_node,
    try_branches,
)
from moko.methods.exact_core.core.tree.node_solvers import by_diagram, by_table
from moko.methods.exact_core.core.tree.nodes import (
    IDLE,
    NODES,
    PRICED,
    WAITING,
    WORK,
    Experience,
    Node,
    Pending,
    Tree,
    TreeRequest,
)
from moko.methods.exact_core.core.tree.pseudo_costs import (
    WHOLE,
    branching_item,
    is_unreliable,
)
from moko.methods.exact_core.core.tree.tableau import (
    Tableau,
    first_tableau,
    is_worth_copying,
    new_limits,
    set_limits,
    smaller_copy,
    solve,
)
from moko.problem.propagation import (
    Partial,
    fix_dominant,
    partial_packing,
    propagate_all,
)
from moko.problem.sparse_model import FREE, SparseModel

_PACK_FIRST = 0.45  # the share in the LP from which the branch that packs an item goes first
_DIVE_PERIOD, _DIVE_PATIENCE = 4, 32  # in nodes: the longest, and those without a find for each
_MOST_TRIALS = 6


@kernel
def branch(
    model: SparseModel,
    zones: LocalZones,
    pending: Pending,
    lp: tuple[Floats, Floats],
    experience: Experience,
    request: TreeRequest,
    space: NDArray[np.int16],
    flag: Ints,
) -> tuple[Ints, Pending, int, bool]:
    """Search until the quota is used. Return the packings found, the nodes left and the work.

    The flag says that the last node is too large for a tableau. The next call should then give the
    prices and shares of its `lp`, for the last of its zones. Otherwise those are empty.
    """
    items, rows, priced = len(model.item), len(model.capacity), len(lp[0]) > 0
    tree = Tree(
        request,
        new_limits(model, request.scale),
        experience.history,
        Balance(experience.classes, filled(2 * items + 4, -1).reshape(items + 2, 2)),
        lp[0] if priced else np.empty(len(model.extent), np.float64),
        lp[1] if priced else np.empty(items, np.float64),
        filled(items, 0),
        filled(len(zones.targets), 0),
        filled(5, 0),
        len(model.rows.member) + model.profits.size // 2 + rows,
        space,
        flag,
    )
    tree.tally[PRICED] = priced
    stack = _first_nodes(model, zones, tree, pending)
    found, count = np.empty((0, len(model.offset) + len(model.packed)), np.int64), 0
    quota = request.quota + tree.tally[WORK]
    while len(stack) and tree.tally[WORK] < quota and not (tree.tally[WAITING] or halted(flag)):
        if zones.counts[0] > len(zones.targets) * 3 // 4 and count:  # so that they are regrouped
            break
        node = stack.pop()
        close_subtrees(tree.balance, node.depth, tree.tally[WORK])
        new, tree.tally[PRICED] = _expand(model, zones, tree, node, stack, found[:0]), False
        for row in range(len(new)):
            if is_wanted(zones, new, row):
                found = with_room(found, count, count + 1)
                for k in range(new.shape[1]):
                    found[count, k] = new[row, k]
                count, tree.tally[IDLE] = count + 1, 0
                if not request.every:
                    take(zones, new, row)
    return found[:count], _pending(zones, stack, items), tree.tally[WORK], tree.tally[WAITING] > 0


@subroutine
def _first_nodes(model: SparseModel, zones: LocalZones, tree: Tree, pending: Pending) -> list[Node]:
    """Return the pending nodes. If it is small enough, they start from the LP of the whole core."""
    nothing = partial_packing(model, filled(len(model.item), FREE))
    root, stack = first_tableau(model, tree.limits, nothing, tree.request.cells), []
    for k in range(len(pending.values)):
        own, count = filled(pending.holds.shape[1], 0), 0
        for zone in range(len(own)):
            own[count], count = zone, count + pending.holds[k, zone]
        own, weight = own[:count].copy(), pending.weights[k]
        stack.append(Node(pending.values[k], own, root, 0, weight, -1, 0.0, 0.0))
    if root.cells.size and len(stack) > 1:
        set_limits(model, tree.limits, nothing.value, zones.targets[stack[-1].zones[-1]])
        tree.tally[WORK] += solve(root, tree.limits, -np.inf, tree.prices)
    tree.tally[WORK] += root.cells.size + 2 * tree.sweep
    return stack


@subroutine
def _pending(zones: LocalZones, stack: list[Node], items: int) -> Pending:
    values, count = np.empty((len(stack), items), np.int64), 0
    holds = np.zeros((len(stack), len(zones.targets)), np.bool_)
    weights = np.empty(len(stack), np.float64)
    for node in stack:
        own = open_parts(zones, node.zones)
        for j in range(items):
            values[count, j] = node.value[j]
        for zone in own:
            holds[count, zone] = True
        weights[count] = node.weight
        count += len(own) > 0
    return Pending(values[:count], holds[:count], weights[:count])


@subroutine
def _expand(
    model: SparseModel,
    zones: LocalZones,
    tree: Tree,
    node: Node,
    stack: list[Node],
    nothing: Ints,
) -> Ints:
    """Close a node, or put what is left of it on the stack. Return the packings that it gave."""
    own, partial = open_parts(zones, node.zones), partial_packing(model, node.value)
    tree.tally[WORK] += 1200 + 3 * tree.sweep
    tree.tally[NODES], tree.tally[IDLE] = tree.tally[NODES] + 1, tree.tally[IDLE] + 1
    if not len(own) or not propagate_all(model, partial):
        return nothing
    if not tree.request.every:
        fix_dominant(model, partial)
    lp, allowance, settled, shared = node.tableau, 0, False, True
    fresh = node.item >= 0 and own[-1] == node.zones[-1] and lp.cells.size > 0
    if not lp.cells.size and not tree.tally[PRICED]:
        lp = first_tableau(model, tree.limits, partial, tree.request.cells)
        tree.tally[WORK] += 4 * lp.cells.size
    while not settled:
        if shared and is_worth_copying(lp, partial):
            lp = smaller_copy(lp, partial)
            tree.tally[WORK] += lp.cells.size // 2
        count, bound = price_node(model, zones.targets, tree, node, fresh, partial, lp, own)
        own, fresh = own[:count], False
        again = _rest(node, partial.value, own, lp)
        if not count or tree.tally[WAITING]:
            if count:
                stack.append(again)
            return nothing
        if not tree.request.every and _should_dive(tree, lp.cells.size):
            new = dive(model, partial, tree.prices, tree.reduced, tree.shares)
            tree.tally[WORK] += 4 * tree.sweep + 30 * len(tree.shares)
            if len(new) and is_wanted(zones, new, 0):
                stack.append(again)
                return new
        far = count - gather_near(tree.scores, own, bound)
        if far:
            deepest_last(tree.scores, own[:far])
            stack.append(_rest(node, partial.value.copy(), own[:far], lp))
        own, shared = own[far:], far > 0
        allowance, settled = fix_items(model, tree, partial, own)
        if allowance < 0:
            return nothing
        settled |= not lp.cells.size
    left = _rest(node, partial.value, own, lp)
    return _close_or_branch(model, zones.targets, tree, left, partial, allowance, stack, nothing)


@subroutine
def _rest(node: Node, value: Ints, own: Ints, lp: Tableau) -> Node:
    """Return what is left of a node that has not branched."""
    return Node(value, own, lp, node.depth, node.weight, -1, 0.0, 0.0)


@subroutine
def _close_or_branch(
    model: SparseModel,
    targets: Ints,
    tree: Tree,
    node: Node,
    partial: Partial,
    allowance: int,
    stack: list[Node],
    nothing: Ints,
) -> Ints:
    """List a priced node if that looks cheap, or else put its halves on the stack."""
    item = branching_item(model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    if item < 0:
        return dive(model, partial, tree.prices, tree.reduced, tree.shares)
    size, new = size_class(partial.value, tree.reduced, allowance), nothing
    solver, budget = choose_solver(tree.balance, size, tree.request.node_solvers)
    if budget:
        new, finished, work = _list(model, targets, tree, partial, node.zones, solver, budget)
        tree.tally[WORK] += work
        record_solver(tree.balance, size, solver, finished, work)
        if finished:
            return new
    open_subtree(tree.balance, node.depth, size, tree.tally[WORK])
    for _ in range(_MOST_TRIALS if node.tableau.cells.size else 0):
        if not is_unreliable(tree.history, item):
            break
        try_branches(tree, node.tableau, partial, item)
        item = branching_item(model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    nearer, lift = int(tree.shares[item] >= _PACK_FIRST), node.tableau.basic_value[-1]
    for side in 1 - nearer, nearer:
        value, moved = partial.value.copy(), max(abs(side - tree.shares[item]), 1e-3)
        value[item] = side
        depth, weight = node.depth + 1, node.weight / 2
        stack.append(Node(value, node.zones, node.tableau, depth, weight, item, moved, lift))
    return new


@leaf
def _should_dive(tree: Tree, cells: int) -> bool:
    """Dive where the LP packs whole items or was dear, and elsewhere more often after a find."""
    fractions = 0
    for share in tree.shares:
        fractions += WHOLE < share < 1 - WHOLE
    period = min(1 + tree.tally[IDLE] // _DIVE_PATIENCE, _DIVE_PERIOD)
    return not fractions or not cells or tree.tally[NODES] % period == 0


@subroutine
def _list(
    model: SparseModel,
    targets: Ints,
    tree: Tree,
    partial: Partial,
    own: Ints,
    solver: int,
    budget: int,
) -> tuple[Ints, bool, int]:
    """Try to close a node by a diagram or a table."""
    prices, every, firsts = tree.prices.copy(), tree.request.every, own.copy()
    if solver == DIAGRAM:
        centre(model, partial, prices, 1)
    keep_reachable(targets, prices, tree.scores, firsts, 2**63 - 1)
    corners, level = np.empty((len(own), targets.shape[1]), np.int64), tree.scores[own[0]]
    for i, zone in enumerate(own):
        firsts[i], level = targets[zone, 0], min(level, tree.scores[zone])
    for i, position in enumerate(sorted_order(firsts)):
        for k in range(corners.shape[1]):
            corners[i, k] = targets[own[position], k]
    core = core_at(model, partial.value, prices, level, every)
    request = DiagramRequest(every, budget, 4 * budget, tree.request.memory)
    if solver == DIAGRAM:
        found, finished, work = by_diagram(core, corners, request, tree.flag)
    else:
        found, finished, work = by_table(core, corners, request, tree.space, tree.flag)
    return found, finished, work + 16 * tree.sweep
