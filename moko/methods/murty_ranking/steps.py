"""A triangle's ranking as steps of a trace. A kernel ranks, so the start is ranked again here."""

from itertools import islice

import numpy as np

from moko.base.arrays import Ints
from moko.methods.bounds.equal_weights import normal, weighted
from moko.methods.murty_ranking.ranking import best_first
from moko.methods.murty_ranking.triangle import EqualWeights, Triangle, TriangleResult, points_of
from moko.pareto.dominance import is_nondominated
from moko.problem.items import Items
from moko.runtime.search import Search

_MOST_TOLD = 30  # packings of one triangle
_NEW = "It lies inside the triangle, and no known point beats it."
_LAST = "Its line has left what is still open, so the triangle is closed."


def tell_ranking(
    search: Search, items: Items, model: EqualWeights, triangle: Triangle, outcome: TriangleResult
) -> None:
    """Give each of the first packings a step, and close the triangle."""
    stairs = np.array([triangle.left, triangle.right])
    weights = (0, 1) if model.single_ranking else normal(*stairs)
    name, zone, best = f"Triangle {triangle.number + 1}", stairs + items.offset, None
    ranking = best_first(weighted(model.profits, weights).tolist(), model.counts)
    for rank, (score, packing) in enumerate(islice(ranking, _MOST_TOLD), 1):
        point, best = model.profits @ packing, packing if best is None else best
        fate = _fate(point, score, stairs, weights)
        groups = {"as in rank 1": best & packing, "swapped in": packing & ~best}
        groups |= {"swapped out": best & ~packing, "left out": ~(best | packing)}
        search.step(
            f"{name}: rank {rank} by {{weights}} is {{at}}. {fate}",
            at=point + items.offset,
            weights=weights,
            proven=rank == 1,
            zone=zone,
            closed=zone.min(axis=0) if fate == _LAST else None,
            items={label: items.variable[chosen] for label, chosen in groups.items()},
        )
        if fate == _LAST:
            return
        if fate == _NEW:
            search._announce(point + items.offset)
            stairs = np.unique(np.vstack([stairs, point]), axis=0)
            stairs = stairs[is_nondominated(stairs)]
    search.step(f"{name}: the rest of the ranking closes it.", zone=zone, closed=zone.min(axis=0))
    search._announce(points_of(model, outcome.packings) + items.offset)


def _fate(point: Ints, score: int, stairs: Ints, weights: tuple[int, int]) -> str:
    corners = np.column_stack([stairs[:-1, 0], stairs[1:, 1]]) + 1
    if np.all(point == stairs[[0, -1]], axis=1).any():
        return "It is an end of the triangle."
    if score < weighted(corners.T, weights).min():
        return _LAST
    if np.all(point >= corners, axis=1).any():
        return _NEW
    is_beaten = np.all(point <= stairs, axis=1).any()
    return "A known point is at least as good." if is_beaten else "It lies outside this triangle."
