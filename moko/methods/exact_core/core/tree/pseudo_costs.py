"""Choose the item to branch on, by how far branching on it has lowered the LP's value before."""

from moko.base.arrays import Floats, Ints
from moko.base.kernels import inner, leaf
from moko.methods.exact_core.core.prices import item_worth
from moko.problem.propagation import Partial
from moko.problem.sparse_model import FREE, SparseModel

#: The columns of an item's history: the drops on its two branches, and how many those were.
#: One more row, the last, adds up all items.
DROP, COUNT, COLUMNS = 0, 2, 4
WHOLE = 1e-6  # a share this near to 0 or 1 is not a fraction
_RELIABLE = 2  # branches on each side
_PRIOR = 4  # a guess counts as so many branches


@leaf
def record_drop(history: Floats, item: int, value: int, drop: float) -> None:
    """Note the drop of the LP's value for each unit by which an item was moved to this value."""
    for row in item, len(history) - 1:
        history[row, DROP + value] += drop
        history[row, COUNT + value] += 1


@leaf
def branching_item(
    model: SparseModel,
    partial: Partial,
    prices: Floats,
    reduced: Ints,
    shares: Floats,
    history: Floats,
) -> int:
    """Return the fractional item with the best product of drops, or else the least firm one.

    An item with little history is taken to matter as much as it weighs at these prices. Return -1
    if only followers are left, which a dive settles.
    """
    total, count, best = 0.0, 0, -1
    for j in range(len(shares)):
        if _decides(model, partial, j):
            best = j if best < 0 or abs(reduced[j]) < abs(reduced[best]) else best
            if WHOLE < shares[j] < 1 - WHOLE:
                total, count = total + _weight(model, partial, prices, j), count + 1
    top = 0.0
    for j in range(len(shares)):
        if _decides(model, partial, j) and WHOLE < shares[j] < 1 - WHOLE:
            prior = _weight(model, partial, prices, j) * count / total
            merit = shares[j] * (1 - shares[j])
            for value in range(2):
                mean = (history[-1, DROP + value] + 1e-6) / (history[-1, COUNT + value] + 1)
                drops = history[j, DROP + value] + _PRIOR * prior * mean
                merit *= drops / (history[j, COUNT + value] + _PRIOR)
            best, top = (j, merit) if merit > top else (best, top)
    return best


@leaf
def is_unreliable(history: Floats, item: int) -> bool:
    """Whether an item has been branched on too seldom for its history to tell."""
    return min(history[item, COUNT], history[item, COUNT + 1]) < _RELIABLE


@inner
def _decides(model: SparseModel, partial: Partial, j: int) -> bool:
    return partial.value[j] == FREE and not model.follows[model.item[j]]


@inner
def _weight(model: SparseModel, partial: Partial, prices: Floats, j: int) -> float:
    columns = model.columns
    weight = 1 + abs(item_worth(model, prices, j))
    for e in range(columns.start[j], columns.start[j + 1]):
        if partial.span[columns.member[e]] > partial.slack[columns.member[e]]:
            weight += prices[columns.member[e]] * abs(columns.weight[e])
    return weight
