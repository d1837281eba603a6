"""Solve the LPs of a node, and drop the zones and fix the items that their prices rule out."""

from moko.base.arrays import Floats, Ints
from moko.base.kernels import floor_product, leaf, subroutine
from moko.methods.exact_core.core.prices import fix_by_loss, normalise, reduce_costs
from moko.methods.exact_core.core.tree.nodes import PRICED, WAITING, WORK, Node, Tree
from moko.methods.exact_core.core.tree.pseudo_costs import (
    WHOLE,
    record_drop,
)
from moko.methods.exact_core.core.tree.tableau import (
    Tableau,
    read_items,
    set_limits,
    smaller_copy,
    solve,
)
from moko.problem.propagation import (
    Partial,
    allow_any_waste,
)
from moko.problem.sparse_model import SparseModel

_NEAR = 2.0  # zones share a node while their corners lose at most this many times as much
_CUTOFF = -1e-6  # an LP that has fallen to this cannot reach its corner


@subroutine
def try_branches(tree: Tree, lp: Tableau, partial: Partial, item: int) -> None:
    """Solve the LP of both branches of an item, for its history (Achterberg and others 2005)."""
    limits, prices = tree.limits, tree.prices.copy()
    for side in range(2):
        trial = smaller_copy(lp, partial)
        limits.lower[item], limits.upper[item] = side, side
        tree.tally[WORK] += solve(trial, limits, _CUTOFF, prices) + trial.cells.size // 2
        drop = max(lp.basic_value[-1] - max(trial.basic_value[-1], 0.0), 0.0)
        record_drop(tree.history, item, side, drop / max(abs(side - tree.shares[item]), 1e-3))
    limits.lower[item], limits.upper[item] = 0.0, 1.0


@subroutine
def price_node(
    model: SparseModel,
    targets: Ints,
    tree: Tree,
    node: Node,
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
            tally[WORK] += solve(lp, tree.limits, _CUTOFF, tree.prices) + 300
        elif not tally[PRICED]:
            tally[WAITING] = True
            break
        normalise(model, tree.prices)
        bound, tally[PRICED] = reduce_costs(model, partial, tree.prices, tree.reduced), False
        tally[WORK] += 2 * tree.sweep + 3 * count * targets.shape[1]
        count = keep_reachable(targets, tree.prices, tree.scores, own[:count], bound)
        stays = tree.scores[target] <= bound
        if fresh:
            after = max(lp.basic_value[-1], 0.0) if stays else 0.0
            drop, fresh = max(node.lift - after, 0.0) / node.moved, False
            record_drop(tree.history, node.item, node.value[node.item], drop)
        if stays:
            read_items(lp, partial.value, tree.shares)
            break
        deepest_last(tree.scores, own[:count])
    return count, bound


@leaf
def deepest_last(scores: Ints, own: Ints) -> None:
    """Choose the next zone to price: the one that the latest prices are furthest from closing."""
    for i in range(len(own) - 1):
        if scores[own[i]] < scores[own[-1]]:
            own[i], own[-1] = own[-1], own[i]


@leaf
def keep_reachable(targets: Ints, prices: Floats, scores: Ints, own: Ints, bound: int) -> int:
    count, width = 0, targets.shape[1]
    for zone in own:
        total = 0
        for k in range(width):
            total += floor_product(prices[k - width], targets[zone, k])
        scores[zone], own[count] = total, zone
        count += total <= bound
    return count


@leaf
def gather_near(scores: Ints, own: Ints, bound: int) -> int:
    """Move to the end the zones that lose little more than the last, and count them."""
    most, near = _NEAR * (bound - scores[own[-1]]), 0
    for position in range(len(own) - 1, -1, -1):
        zone = own[position]
        if bound - scores[zone] <= most:
            near += 1
            own[position], own[-near] = own[-near], zone
    return near


@leaf
def fix_items(model: SparseModel, tree: Tree, partial: Partial, own: Ints) -> tuple[int, bool]:
    """Fix what the zones force. Return the allowance, and whether the LP's solution stands."""
    before, level, settled = partial.lengths[0], tree.scores[own[0]], True
    for zone in own:
        level = min(level, tree.scores[zone])
    allowance = fix_by_loss(model, partial, tree.prices, level, tree.request.every, tree.reduced)
    allow_any_waste(partial)
    tree.tally[WORK] += 3 * tree.sweep
    for position in range(before, partial.lengths[0]):
        j = partial.trail[position]
        settled &= abs(tree.shares[j] - partial.value[j]) <= WHOLE
    return allowance, settled
