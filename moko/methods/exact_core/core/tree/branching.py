"""Branch and bound over a core.

A node is a partial packing and the zones that it might still reach. The LP of one corner bounds all
of them, so one tree serves neighbouring zones until they differ too much. A node whose core is
small is closed by a diagram or a table.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from moko.base.arrays import Array, BoolMatrix, FloatMatrix, Floats, IntMatrix, Ints
from moko.base.kernel_arrays import filled, sorted_order, with_room
from moko.base.kernels import floor_product, halted, kernel, leaf, subroutine
from moko.methods.exact_core.core.diagrams.listing import DiagramRequest, core_at
from moko.methods.exact_core.core.diving import dive
from moko.methods.exact_core.core.prices import centre, fix_by_loss, normalise, reduce_costs
from moko.methods.exact_core.core.tree.balance import (
    DIAGRAM,
    Balance,
    choose_closer,
    close_subtrees,
    open_subtree,
    record_closer,
    size_class,
)
from moko.methods.exact_core.core.tree.closers import by_diagram, by_table
from moko.methods.exact_core.core.tree.local_zones import LocalZones, is_wanted, open_parts, take
from moko.methods.exact_core.core.tree.pseudo_costs import (
    WHOLE,
    branching_item,
    is_unreliable,
    record_drop,
)
from moko.methods.exact_core.core.tree.tableau import (
    Tableau,
    VariableBounds,
    first_tableau,
    is_worth_copying,
    new_limits,
    read_items,
    set_limits,
    smaller_copy,
    solve,
)
from moko.problem.propagation import (
    Partial,
    allow_any_waste,
    fix_dominant,
    partial_packing,
    propagate_all,
)
from moko.problem.sparse_model import FREE, SparseModel

_NEAR = 2.0  # zones share a node while their corners lose at most this many times as much
_PACK_FIRST = 0.45  # the share in the LP from which the branch that packs an item goes first
_CUTOFF = -1e-6  # an LP that has fallen to this cannot reach its corner
_DIVE_PERIOD, _DIVE_PATIENCE = 4, 32  # in nodes: the longest, and those without a find for each
_MOST_TRIALS = 6
_WORK, _NODES, _PRICED, _WAITING, _IDLE = range(5)


class Pending(NamedTuple):
    """The nodes that are still to be searched, the last one first."""

    values: IntMatrix  # [node, item]
    holds: BoolMatrix  # [node, zone]


class Experience(NamedTuple):
    """What a search has learnt, as `pseudo_costs` and `balance` keep it. It is changed in place."""

    history: FloatMatrix
    classes: FloatMatrix


class TreeRequest(NamedTuple):
    """How to search, and for how much work."""

    scale: Floats  # the direction in which an LP lifts a corner
    every: bool  # every packing of a point, and not just one
    closers: int  # a bit for each that may be used
    cells: int  # the most in a tableau
    memory: int
    quota: int


class _Node(NamedTuple):
    value: Ints
    zones: Ints  # the last is the one that the parent was priced for
    tableau: Tableau  # the parent's, or an empty one
    depth: int
    item: int  # the one branched on, or -1
    moved: float  # how far that is from its share in the parent
    lift: float  # the value of the parent's LP


class _Tree(NamedTuple):
    """What all nodes share, and room for the LP of the one at hand."""

    request: TreeRequest
    limits: VariableBounds
    history: Floats
    balance: Balance
    prices: Floats
    shares: Floats
    reduced: Ints
    scores: Ints  # of the zones' targets, at the latest prices
    tally: Ints
    sweep: int  # the work of one pass over the model
    space: Array
    flag: Ints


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
    tree = _Tree(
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
    tree.tally[_PRICED] = priced
    stack = _first_nodes(model, zones, tree, pending)
    found, count = np.empty((0, len(model.offset) + len(model.packed)), np.int64), 0
    quota = request.quota + tree.tally[_WORK]
    while len(stack) and tree.tally[_WORK] < quota and not (tree.tally[_WAITING] or halted(flag)):
        if zones.counts[0] > len(zones.targets) * 3 // 4 and count:  # so that they are regrouped
            break
        node = stack.pop()
        close_subtrees(tree.balance, node.depth, tree.tally[_WORK])
        new, tree.tally[_PRICED] = _expand(model, zones, tree, node, stack, found[:0]), False
        for row in range(len(new)):
            if is_wanted(zones, new, row):
                found = with_room(found, count, count + 1)
                for k in range(new.shape[1]):
                    found[count, k] = new[row, k]
                count, tree.tally[_IDLE] = count + 1, 0
                if not request.every:
                    take(zones, new, row)
    return found[:count], _pending(zones, stack, items), tree.tally[_WORK], tree.tally[_WAITING] > 0


@subroutine
def _first_nodes(
    model: SparseModel, zones: LocalZones, tree: _Tree, pending: Pending
) -> list[_Node]:
    """Return the pending nodes. If it is small enough, they start from the LP of the whole core."""
    nothing = partial_packing(model, filled(len(model.item), FREE))
    root, stack = first_tableau(model, tree.limits, nothing, tree.request.cells), []
    for k in range(len(pending.values)):
        own, count = filled(pending.holds.shape[1], 0), 0
        for zone in range(len(own)):
            own[count], count = zone, count + pending.holds[k, zone]
        stack.append(_Node(pending.values[k], own[:count].copy(), root, 0, -1, 0.0, 0.0))
    if root.cells.size and len(stack) > 1:
        set_limits(model, tree.limits, nothing.value, zones.targets[stack[-1].zones[-1]])
        tree.tally[_WORK] += solve(root, tree.limits, -np.inf, tree.prices)
    tree.tally[_WORK] += root.cells.size + 2 * tree.sweep
    return stack


@subroutine
def _pending(zones: LocalZones, stack: list[_Node], items: int) -> Pending:
    values, count = np.empty((len(stack), items), np.int64), 0
    holds = np.zeros((len(stack), len(zones.targets)), np.bool_)
    for node in stack:
        own = open_parts(zones, node.zones)
        for j in range(items):
            values[count, j] = node.value[j]
        for zone in own:
            holds[count, zone] = True
        count += len(own) > 0
    return Pending(values[:count], holds[:count])


@subroutine
def _expand(
    model: SparseModel,
    zones: LocalZones,
    tree: _Tree,
    node: _Node,
    stack: list[_Node],
    nothing: Ints,
) -> Ints:
    """Close a node, or put what is left of it on the stack. Return the packings that it gave."""
    own, partial = open_parts(zones, node.zones), partial_packing(model, node.value)
    tree.tally[_WORK] += 1200 + 3 * tree.sweep
    tree.tally[_NODES], tree.tally[_IDLE] = tree.tally[_NODES] + 1, tree.tally[_IDLE] + 1
    if not len(own) or not propagate_all(model, partial):
        return nothing
    if not tree.request.every:
        fix_dominant(model, partial)
    lp, allowance, settled, shared = node.tableau, 0, False, True
    fresh = node.item >= 0 and own[-1] == node.zones[-1] and lp.cells.size > 0
    if not lp.cells.size and not tree.tally[_PRICED]:
        lp = first_tableau(model, tree.limits, partial, tree.request.cells)
        tree.tally[_WORK] += 4 * lp.cells.size
    while not settled:
        if shared and is_worth_copying(lp, partial):
            lp = smaller_copy(lp, partial)
            tree.tally[_WORK] += lp.cells.size // 2
        count, bound = _price(model, zones.targets, tree, node, fresh, partial, lp, own)
        own, fresh = own[:count], False
        again = _Node(partial.value, own, lp, node.depth, -1, 0.0, 0.0)
        if not count or tree.tally[_WAITING]:
            if count:
                stack.append(again)
            return nothing
        if not tree.request.every and _should_dive(tree, lp.cells.size):
            new = dive(model, partial, tree.prices, tree.reduced, tree.shares)
            tree.tally[_WORK] += 4 * tree.sweep + 30 * len(tree.shares)
            if len(new) and is_wanted(zones, new, 0):
                stack.append(again)
                return new
        far = count - _gather_near(tree.scores, own, bound)
        if far:
            _deepest_last(tree.scores, own[:far])
            stack.append(_Node(partial.value.copy(), own[:far], lp, node.depth, -1, 0.0, 0.0))
        own, shared = own[far:], far > 0
        allowance, settled = _fix_items(model, tree, partial, own)
        if allowance < 0:
            return nothing
        settled |= not lp.cells.size
    left = _Node(partial.value, own, lp, node.depth, -1, 0.0, 0.0)
    return _close_or_branch(model, zones.targets, tree, left, partial, allowance, stack, nothing)


@subroutine
def _close_or_branch(
    model: SparseModel,
    targets: Ints,
    tree: _Tree,
    node: _Node,
    partial: Partial,
    allowance: int,
    stack: list[_Node],
    nothing: Ints,
) -> Ints:
    """List a priced node if that looks cheap, or else put its halves on the stack."""
    item = branching_item(model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    if item < 0:
        return dive(model, partial, tree.prices, tree.reduced, tree.shares)
    size, new = size_class(partial.value, tree.reduced, allowance), nothing
    closer, budget = choose_closer(tree.balance, size, tree.request.closers)
    if budget:
        new, finished, work = _list(model, targets, tree, partial, node.zones, closer, budget)
        tree.tally[_WORK] += work
        record_closer(tree.balance, size, closer, finished, work)
        if finished:
            return new
    open_subtree(tree.balance, node.depth, size, tree.tally[_WORK])
    for _ in range(_MOST_TRIALS if node.tableau.cells.size else 0):
        if not is_unreliable(tree.history, item):
            break
        _try_branches(tree, node.tableau, partial, item)
        item = branching_item(model, partial, tree.prices, tree.reduced, tree.shares, tree.history)
    nearer, lift = int(tree.shares[item] >= _PACK_FIRST), node.tableau.basic_value[-1]
    for side in 1 - nearer, nearer:
        value, moved = partial.value.copy(), max(abs(side - tree.shares[item]), 1e-3)
        value[item] = side
        stack.append(_Node(value, node.zones, node.tableau, node.depth + 1, item, moved, lift))
    return new


@subroutine
def _try_branches(tree: _Tree, lp: Tableau, partial: Partial, item: int) -> None:
    """Solve the LP of both branches of an item, for its history (Achterberg and others 2005)."""
    limits, prices = tree.limits, tree.prices.copy()
    for side in range(2):
        trial = smaller_copy(lp, partial)
        limits.lower[item], limits.upper[item] = side, side
        tree.tally[_WORK] += solve(trial, limits, _CUTOFF, prices) + trial.cells.size // 2
        drop = max(lp.basic_value[-1] - max(trial.basic_value[-1], 0.0), 0.0)
        record_drop(tree.history, item, side, drop / max(abs(side - tree.shares[item]), 1e-3))
    limits.lower[item], limits.upper[item] = 0.0, 1.0


@subroutine
def _price(
    model: SparseModel,
    targets: Ints,
    tree: _Tree,
    node: _Node,
    fresh: bool,
    partial: Partial,
    lp: Tableau,
    own: Ints,
) -> tuple[int, int]:
    """Solve LPs until one leaves its zone open. Return how many zones are left, and a bound."""
    count, bound, tally = len(own), 0, tree.tally
    while count:
        target = own[count - 1]
        if lp.cells.size:
            set_limits(model, tree.limits, partial.value, targets[target])
            tally[_WORK] += solve(lp, tree.limits, _CUTOFF, tree.prices) + 300
        elif not tally[_PRICED]:
            tally[_WAITING] = True
            break
        normalise(model, tree.prices)
        bound, tally[_PRICED] = reduce_costs(model, partial, tree.prices, tree.reduced), False
        tally[_WORK] += 2 * tree.sweep + 3 * count * targets.shape[1]
        count = _keep_reachable(targets, tree.prices, tree.scores, own[:count], bound)
        stays = tree.scores[target] <= bound
        if fresh:
            after = max(lp.basic_value[-1], 0.0) if stays else 0.0
            drop, fresh = max(node.lift - after, 0.0) / node.moved, False
            record_drop(tree.history, node.item, node.value[node.item], drop)
        if stays:
            read_items(lp, partial.value, tree.shares)
            break
        _deepest_last(tree.scores, own[:count])
    return count, bound


@leaf
def _deepest_last(scores: Ints, own: Ints) -> None:
    """Choose the next zone to price: the one that the latest prices are furthest from closing."""
    for i in range(len(own) - 1):
        if scores[own[i]] < scores[own[-1]]:
            own[i], own[-1] = own[-1], own[i]


@leaf
def _keep_reachable(targets: Ints, prices: Floats, scores: Ints, own: Ints, bound: int) -> int:
    count, width = 0, targets.shape[1]
    for zone in own:
        total = 0
        for k in range(width):
            total += floor_product(prices[k - width], targets[zone, k])
        scores[zone], own[count] = total, zone
        count += total <= bound
    return count


@leaf
def _gather_near(scores: Ints, own: Ints, bound: int) -> int:
    """Move to the end the zones that lose little more than the last, and count them."""
    most, near = _NEAR * (bound - scores[own[-1]]), 0
    for position in range(len(own) - 1, -1, -1):
        zone = own[position]
        if bound - scores[zone] <= most:
            near += 1
            own[position], own[-near] = own[-near], zone
    return near


@leaf
def _should_dive(tree: _Tree, cells: int) -> bool:
    """Dive where the LP packs whole items or was dear, and elsewhere more often after a find."""
    fractions = 0
    for share in tree.shares:
        fractions += WHOLE < share < 1 - WHOLE
    period = min(1 + tree.tally[_IDLE] // _DIVE_PATIENCE, _DIVE_PERIOD)
    return not fractions or not cells or tree.tally[_NODES] % period == 0


@leaf
def _fix_items(model: SparseModel, tree: _Tree, partial: Partial, own: Ints) -> tuple[int, bool]:
    """Fix what the zones force. Return the allowance, and whether the LP's solution stands."""
    before, level, settled = partial.lengths[0], tree.scores[own[0]], True
    for zone in own:
        level = min(level, tree.scores[zone])
    allowance = fix_by_loss(model, partial, tree.prices, level, tree.request.every, tree.reduced)
    allow_any_waste(partial)
    tree.tally[_WORK] += 3 * tree.sweep
    for position in range(before, partial.lengths[0]):
        j = partial.trail[position]
        settled &= abs(tree.shares[j] - partial.value[j]) <= WHOLE
    return allowance, settled


@subroutine
def _list(
    model: SparseModel,
    targets: Ints,
    tree: _Tree,
    partial: Partial,
    own: Ints,
    closer: int,
    budget: int,
) -> tuple[Ints, bool, int]:
    """Try to close a node by a diagram or a table."""
    prices, every, firsts = tree.prices.copy(), tree.request.every, own.copy()
    if closer == DIAGRAM:
        centre(model, partial, prices, 1)
    _keep_reachable(targets, prices, tree.scores, firsts, 2**63 - 1)
    corners, level = np.empty((len(own), targets.shape[1]), np.int64), tree.scores[own[0]]
    for i, zone in enumerate(own):
        firsts[i], level = targets[zone, 0], min(level, tree.scores[zone])
    for i, position in enumerate(sorted_order(firsts)):
        for k in range(corners.shape[1]):
            corners[i, k] = targets[own[position], k]
    core = core_at(model, partial.value, prices, level, every)
    request = DiagramRequest(every, budget, 4 * budget, tree.request.memory)
    if closer == DIAGRAM:
        found, finished, work = by_diagram(core, corners, request, tree.flag)
    else:
        found, finished, work = by_table(core, corners, request, tree.space, tree.flag)
    return found, finished, work + 16 * tree.sweep
