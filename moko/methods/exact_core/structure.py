"""What the shape of a model says about the engines that suit it."""

import numpy as np

from moko.methods.exact_core.labels.network import is_rule
from moko.methods.exact_core.labels.order import item_sizes
from moko.pareto.gap_tolerance import GapTolerance
from moko.problem.items import Items
from moko.problem.sparse_rows import fold

_MOST_CELLS = 10**7  # of rows times items, for tables and scatter search, which hold them all
_SHORT, _MOST_LONG_ROWS = 8, 12
_MANY_BUDGETS = 7  # on most items; the tree then needs less, with tables below its branches
#: The handicap of learning on a model that is mostly logic.
LOGICAL = 0.01
_FEW_RULES, _DENSE_RULES = 0.3, 5  # for each item
_IDLE = 0.25  # the share of items that earn nothing
_TANGLED = 4  # rules for each item; the diagram of the labels is then too wide
_SKEW = 0.55  # uniform profits of three objectives give 0.33
# The handicap of labels with one budget and three, four or more objectives, and the factors for no
# budget, each further budget, a pass, a gap, and skewed items.
_LABELS, _NO_BUDGET, _PER_BUDGET = (1.5, 1.5, 0.03), 0.05, 3.0
_IN_A_PASS, _WITH_TOLERANCE, _SKEWED = 10.0, 5.0, 0.07


def handicaps(items: Items, outsider: float) -> tuple[float, float]:
    """Return those of the tables, which is infinite if they do not suit, and of the tree."""
    if not _suits_tables(items):
        return np.inf, 1.0
    if not _are_budgets(items) or (len(items.profits) > 2 and _is_skewed(items)):
        return outsider / 2, 1.0
    if (
        np.count_nonzero(np.diff(items.rows.start) > _SHORT + len(items.variable) // 2)
        >= _MANY_BUDGETS
    ):
        return outsider, 1.0
    return 1.0, outsider


def learning_handicap(items: Items) -> float:
    """Learning suits many rules among few items each, above all on items that earn nothing."""
    rows, count = items.rows, max(len(items.variable), 1)
    rules = np.count_nonzero(fold(np.maximum, rows, np.abs(rows.value), 1) == 1) / count
    idle = np.count_nonzero(~items.profits.any(axis=0)) / count
    if rules >= _DENSE_RULES or (rules >= 1 and idle >= _IDLE):
        return LOGICAL
    if rules < _FEW_RULES:
        return np.inf
    return 0.3 if len(items.profits) > 2 and rules * count >= len(items.capacity) - 0.5 else 4.0


def labels_handicap(items: Items, tolerance: GapTolerance) -> float:
    """Labels suit many objectives and few budgets. A tolerance spares them little."""
    rows, handicap = items.rows, _LABELS[min(len(items.profits) - 3, 2)]
    span, slack = rows.totals(np.abs(rows.value)), rows.room()
    budgets = int(np.count_nonzero(~is_rule(np.diff(rows.start), slack, span)))
    handicap *= _PER_BUDGET ** min(budgets - 1, 3) if budgets else _NO_BUDGET
    if not budgets and len(rows.value) > _TANGLED * len(items.variable):
        handicap = _IN_A_PASS
    if not tolerance.is_final:  # the main search sees to the labels
        return max(handicap, _IN_A_PASS)
    if tolerance.share:
        return max(_WITH_TOLERANCE * handicap, 0.5 if budgets else 0)
    return handicap * _SKEWED if _is_skewed(items) else handicap


def _suits_tables(items: Items) -> bool:
    """Whether the model is a knapsack with a few long rows, and rules that seldom share an item."""
    rows, count = items.rows, len(items.variable)
    lengths = np.diff(rows.start)
    rule = (lengths <= _SHORT) | (rows.totals(rows.value != 1) == 0) & (rows.upper == 1)
    long_rows = np.count_nonzero(~rule | (lengths == count))
    shared = lengths[rule].sum() - len(np.unique(rows.column[rule.repeat(lengths)]))
    return bool(0 < long_rows <= _MOST_LONG_ROWS and shared <= count / 8) and fits_a_matrix(items)


def _are_budgets(items: Items) -> bool:
    """Whether each long row has weights of one sign. Tables bound any other kind poorly."""
    rows = items.rows
    lengths, positive = np.diff(rows.start), rows.totals((rows.value > 0).astype(int))
    return not np.any((lengths > _SHORT) & (positive > 0) & (positive < lengths))


def _is_skewed(items: Items) -> bool:
    """Whether the items differ in size far more than uniform random ones do."""
    sizes = item_sizes(items.profits)
    return len(sizes) > 1 and bool(sizes.std() > _SKEW * sizes.mean())


def fits_a_matrix(items: Items) -> bool:
    """Whether all weights can be held as one full matrix."""
    return len(items.capacity) * len(items.variable) <= _MOST_CELLS
