"""Find the items that so many others dominate that one of those is always free to step in.

This is for line-ups: few items are picked from each long list, under *caps*, which are rows that
say "at most so many of these". An item's *betters* pay no less and weigh no more, except that each
may be in one further cap, such as its club's. A better cannot step in if it is picked already or if
that cap is full, and both can hold for only so many.
"""

import numpy as np

from moko.base.arrays import Bools, Ints
from moko.problem import Rows
from moko.problem.sparse_rows import fold

_MOST_PICKED, _LEAST_CHOICE = 30, 4  # from a list; the items that it has for each that is picked
_MOST_CELLS, _MOST_WORK = 2 * 10**6, 5 * 10**7


def dominated_items(profits: Ints, rows: Rows) -> Bools:
    """Mark items that the front can do without, all at once."""
    count, lengths, limit = profits.shape[1], np.diff(rows.start), rows.upper
    gone, seen = np.zeros(count, bool), np.zeros(count, bool)
    is_cap = fold(np.logical_and, rows, rows.value == 1, False) & (limit > 0)
    is_list = is_cap & (limit > 1) & (limit <= np.minimum(_MOST_PICKED, lengths // _LEAST_CHOICE))
    if not is_list.any() or count * len(lengths) > _MOST_CELLS:
        return gone
    caps = np.flatnonzero(is_cap)
    caps = caps[np.argsort(limit[caps] / lengths[caps], kind="stable")]
    weights, work = rows.dense(count), 0
    others = _most_picked(weights[caps] > 0, limit[caps]) - 1
    for row in caps[is_list[caps]]:
        members = np.flatnonzero(weights[row])
        used, own = np.flatnonzero(weights[:, members].any(axis=1)), members[~seen[members]]
        work += len(own) * len(members) * (len(used) + len(profits))
        if work > _MOST_WORK:
            break
        seen[own], gains, loads = True, profits[:, members], weights[np.ix_(used, members)]
        fills = _most_full(weights, used[is_cap[used]], limit, row, others)
        for j in own[np.argsort(profits[:, own].sum(axis=0, dtype=float), kind="stable")]:
            better = (gains >= profits[:, [j]]).all(axis=0) & ~gone[members] & (members != j)
            if np.count_nonzero(better) >= limit[row]:
                extra = loads[:, better] > weights[used, j, None]
                extra = extra[:, (extra.sum(axis=0) <= 1) & ~extra[~is_cap[used]].any(axis=0)]
                blocked = np.sort(extra.sum(axis=1))[::-1][:fills].sum()
                gone[j] = extra.shape[1] - blocked >= limit[row]
    return gone


def _most_picked(members: Bools, limits: Ints) -> int:
    """Return a bound on the items of any packing, from those caps that lower it."""
    left, most = np.ones(members.shape[1], bool), 0
    for own, limit in zip(members, limits.tolist(), strict=True):
        if np.count_nonzero(own & left) > limit:
            left, most = left & ~own, most + limit
    return most + int(left.sum())


def _most_full(weights: Ints, caps: Ints, limits: Ints, row: int, picked: int) -> int:
    """Return how many caps so many items can fill, of those that hold only part of a list."""
    caps = caps[(weights[caps] < weights[row]).any(axis=1)]
    overlap = int(weights[caps].sum(axis=0).max(initial=0))
    return int(np.sort(limits[caps]).cumsum().searchsorted(picked * overlap, "right"))
