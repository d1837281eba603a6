"""Cuts: rows that every packing keeps, and that the optimum of an LP breaks.

Floats only choose among them. Each cut is derived from the rows in whole numbers. All work on
literals, so that every weight is positive: 2j is item j, and 2j + 1 its complement.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.relaxation import CornerLp
from moko.problem import UNLIMITED, Rows
from moko.problem.sparse_model import FREE, SparseModel, sparse_model
from moko.problem.sparse_rows import first_alike, fold, from_dicts, on_literals, stacked, take

_ROUNDS, _MOST_NEW, _LONGEST = 15, 60, 40
_WHOLE, _LEAST_EXCESS, _LEAST_FALL = 1e-6, 0.02, 0.02
_MOST_ROWS, _MOST_SUPPORT, _LARGEST = 3000, 600, 2**20

Cut = tuple[dict[int, int], int]  # weights by item, and a limit


class Strengthened(NamedTuple):
    """The cuts that bind in the end, how far the LP lifts its corner without and with them."""

    cuts: Rows
    before: float
    after: float
    work: float


def strengthen(shared: tuple[SparseModel, Floats], corner: Ints, halt: Halt) -> Strengthened:
    """Add cuts to the LP of a corner, round after round."""
    (model, scale), lifts, work = shared, [], 0.0
    own, cuts = rows_of(model), _as_rows([])
    for turn in range(_ROUNDS + 1):
        cut_model = with_cuts(model, cuts)
        free = np.full(len(model.item), FREE)
        prices, shares, _, spent = CornerLp(cut_model, scale, halt).duals(free, corner, b"")
        lifts.append(((model.offset + model.profits @ shares - corner) / scale).min())
        cuts = take(cuts, np.flatnonzero(prices[len(own.upper) : len(cut_model.capacity)] > 0))
        work += spent + 2000 * len(own.value) + 3e4 * len(own.upper)
        stalls = turn > 1 and lifts[-3] - lifts[-1] <= _LEAST_FALL * abs(lifts[0])
        if (
            turn == _ROUNDS
            or stalls
            or not len((new := separate(stacked(own, cuts), shares)).upper)
        ):
            break
        cuts = stacked(cuts, new)
    return Strengthened(cuts, lifts[0], lifts[-1], work)


def rows_of(model: SparseModel) -> Rows:
    """Return the rows of a model."""
    return Rows(*model.rows, np.full(len(model.capacity), -UNLIMITED), model.capacity)


def with_cuts(model: SparseModel, cuts: Rows) -> SparseModel:
    """Return a whole model with more rows."""
    cuts = take(cuts, np.flatnonzero(first_alike(cuts) == np.arange(len(cuts.upper))))
    longer = sparse_model(model.profits, stacked(rows_of(model), cuts))
    return longer._replace(follows=model.follows)


def separate(rows: Rows, shares: Floats) -> Rows:
    """Return the cuts that these shares break most, for their length."""
    values = np.column_stack([shares, 1 - shares]).ravel()
    sums = on_literals(rows)
    found = [*_cliques(sums, values), *_covers(sums, values), *_zero_halves(rows, shares)]
    cuts = _as_rows([cut for cut in found if 0 < len(cut[0]) <= max(_LONGEST, len(shares) // 4)])
    excess = cuts.totals(cuts.value * shares[cuts.column]) - cuts.upper
    depth = excess / np.sqrt(cuts.totals(cuts.value**2.0)).clip(1)
    order = np.argsort(-depth, kind="stable")
    order = order[(excess[order] > _LEAST_EXCESS) & (first_alike(cuts)[order] == order)]
    return take(cuts, order[:_MOST_NEW])


def _cliques(sums: Rows, values: Floats) -> Iterator[Cut]:
    """Of literals that exclude each other in pairs, at most one is true."""
    support = np.flatnonzero((values > _WHOLE) & (values < 1 - _WHOLE))
    support = support[np.argsort(-values[support], kind="stable")[:_MOST_SUPPORT]]
    place, clash = np.full(len(values), -1), np.zeros((len(support), len(support)), bool)
    place[support] = np.arange(len(support))
    inside = place[sums.column] >= 0
    heavy = 2 * fold(np.maximum, sums, sums.value * inside, 0) > sums.upper
    for i in np.flatnonzero(heavy & (sums.totals(1 * inside) > 1)):
        own = np.arange(*sums.start[i : i + 2])[inside[sums.start[i] : sums.start[i + 1]]]
        members, weights = place[sums.column[own]], sums.value[own]
        clash[np.ix_(members, members)] |= weights[:, None] + weights > sums.upper[i]
    np.fill_diagonal(clash, False)
    for first in range(len(support)):
        clique, candidates = [first], clash[first].copy()
        while candidates.any():
            clique.append(int(candidates.argmax()))
            candidates &= clash[clique[-1]]
        if len(clique) > 2:
            yield _at_most(support[clique], 1)


def _covers(sums: Rows, values: Floats) -> Iterator[Cut]:
    """Of literals that do not fit together, not all are true; nor so many with heavier ones."""
    uneven = fold(np.maximum, sums, sums.value, 0) > fold(np.minimum, sums, sums.value, 0)
    for i in np.flatnonzero(uneven)[:_MOST_SUPPORT]:
        literals, weights = (part[sums.start[i] : sums.start[i + 1]] for part in sums[1:3])
        order = np.argsort((1 - values[literals]) / weights, kind="stable")
        if (size := weights[order].cumsum().searchsorted(sums.upper[i], "right") + 1) > len(order):
            continue
        cover = order[:size][np.argsort(weights[order[:size]], kind="stable")]
        spare = weights[cover].sum() - sums.upper[i]
        cover = cover[weights[cover].cumsum().searchsorted(spare) :]
        if len(cover):
            extended = np.union1d(cover, np.flatnonzero(weights >= weights[cover].max()))
            yield _at_most(literals[extended], len(cover) - 1)


def _zero_halves(rows: Rows, shares: Floats) -> Iterator[Cut]:
    """Half a sum of rows, rounded down. Elimination modulo 2 finds sums with an odd limit.

    This is the heuristic of Koster, Zymolka and Kutschka (2009).
    """
    slack, high = rows.upper - rows.totals(rows.value * shares[rows.column]), shares > 0.5
    small = fold(np.maximum, rows, np.abs(rows.value), 0) < _LARGEST
    tight = np.flatnonzero((slack < 0.2) & small)
    tight = tight[np.lexsort((np.diff(rows.start)[tight], slack[tight].round(6)))][:_MOST_ROWS]
    rows, distance = take(rows, tight), np.minimum(shares, 1 - shares)
    rank = np.argsort(np.argsort(distance, kind="stable"))  # the most fractional have the top bits
    odd = ((rows.value & 1) > 0) & (distance[rows.column] > _WHOLE)
    parity = (rows.upper - rows.totals(rows.value * high[rows.column])) & 1
    basis: dict[int, tuple[int, int, int]] = {}
    for i in range(len(tight)):
        own = slice(rows.start[i], rows.start[i + 1])
        bits = sum(1 << k for k in rank[rows.column[own][odd[own]]].tolist())
        is_odd, members = int(parity[i]), 1 << i
        while bits and bits.bit_length() in basis:
            other = basis[bits.bit_length()]
            bits, is_odd, members = bits ^ other[0], is_odd ^ other[1], members ^ other[2]
        if bits:
            basis[bits.bit_length()] = bits, is_odd, members
        elif is_odd and members.bit_count() <= _LONGEST:
            chosen = take(rows, np.array([k for k in range(i + 1) if members >> k & 1]))
            weights = np.zeros(len(shares), np.int64)
            np.add.at(weights, chosen.column, chosen.value)
            raised = (weights & 1) * high  # by the rows x <= 1; the other odd ones by -x <= 0
            halves, limit = (weights + raised) >> 1, int(chosen.upper.sum() + raised.sum()) >> 1
            yield {j: int(halves[j]) for j in np.flatnonzero(halves).tolist()}, limit


def _at_most(literals: Ints, count: int) -> Cut:
    weights: dict[int, int] = {}
    for literal in literals.tolist():
        weights[literal >> 1] = weights.get(literal >> 1, 0) + 1 - 2 * (literal & 1)
    return weights, count - int((literals & 1).sum())


def _as_rows(cuts: list[Cut]) -> Rows:
    rows = from_dicts([weights for weights, _ in cuts])
    return rows._replace(upper=np.array([limit for _, limit in cuts], np.int64))
