"""The method of section 2.2 of the geometry paper, for equal weights."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from moko.base.arrays import Bits, Ints
from moko.base.bit_packing import pack
from moko.base.errors import MethodError
from moko.base.halt import Halt
from moko.base.options import require_flag
from moko.methods.bounds.equal_weights import (
    count_optima,
    edge_weights,
    efficient_counts,
    extreme_solutions,
    with_blanks,
)
from moko.methods.murty_ranking.steps import tell_ranking
from moko.methods.murty_ranking.triangle import NODE_BYTES, EqualWeights, Triangle, search_triangle
from moko.methods.registry import exact_method_for
from moko.problem import Problem
from moko.problem.items import to_items
from moko.problem.special_knapsacks import (
    count_limits,
    equal_weights_obstacle,
    two_objectives_obstacle,
)
from moko.runtime.limits.solution_count import count_swaps, most_solutions, spelled, too_many
from moko.runtime.search import Search


@dataclass(frozen=True, kw_only=True)
class MurtyRanking:
    """The complete front when all items weigh the same (Models 1 and 3).

    Pivoting gives the extreme supported points. Between each two of them, packings are ranked by
    the weighted sum of that edge until no further one can be non-dominated.

    Attributes:
        all_solutions: list every efficient solution, not one for each point.
        single_ranking: follow the paper, and rank all packings once, by z2. The ranking grows
            exponentially, so this is for lessons with up to about 25 items.
    """

    name: ClassVar[str] = "murty-ranking"
    all_solutions: bool = False
    single_ranking: bool = False

    def __post_init__(self) -> None:
        require_flag("all_solutions", self.all_solutions)
        require_flag("single_ranking", self.single_ranking)

    def refusal(self, problem: Problem) -> str | None:
        """Return why this method does not apply, or None."""
        obstacle = two_objectives_obstacle(problem) or equal_weights_obstacle(problem)
        return obstacle and f"MurtyRanking {obstacle}. {exact_method_for(problem)}"

    def run(self, problem: Problem, search: Search) -> bool:
        """Find the extreme supported points, then close the triangles between them."""
        items = to_items(problem)
        counts = count_limits(items)
        if counts.least > counts.most:
            return True
        counts = efficient_counts(items.profits, counts)
        labels = np.unique(with_blanks(items.profits, counts), axis=1, return_inverse=True)[1]
        twins = np.array([np.argsort(labels.ravel(), kind="stable"), labels.ravel()])
        model = EqualWeights(items.profits, counts, twins, self.single_ranking, self.all_solutions)

        ((_, extremes),) = search.map(_extremes, model, [None])
        search.step("Pivoting gives the extreme supported points. The others lie between them.")
        hull = items.report(search, extremes, proven=True)
        search.stats["extreme_points"] = len(hull)
        limit = most_solutions(len(items.variable), search.halt)
        if self.all_solutions:
            _refuse_too_many(model, hull, limit)
        if self.single_ranking:
            _refuse_long_ranking(model, int(hull[0, 1] - hull[-1, 1]), search.halt)
        if self.single_ranking or len(hull) == 1:
            hull = hull[[0, -1]]
        done = set(search.recall("triangles").ravel().tolist())
        triangles = [Triangle(k, *hull[k : k + 2]) for k in range(len(hull) - 1)]

        def ceiling() -> Ints:
            unclosed = [np.maximum(t.left, t.right) for t in triangles if t.number not in done]
            return np.reshape(unclosed, (-1, 2)) + items.offset

        search.bound_missing(ceiling)
        listed = 0
        waiting = [triangle for triangle in triangles if triangle.number not in done]
        for triangle, outcome in search.map(search_triangle, model, waiting):
            closed = not search.halt
            listed += len(outcome.packings)
            if self.all_solutions and listed > 2 * limit:  # an end belongs to two triangles
                raise too_many("MurtyRanking", listed // 2, limit)
            if search.tracing and closed:
                tell_ranking(search, items, model, triangle, outcome)
            items.report(search, outcome.packings, proven=closed)
            search.count("ranked", outcome.ranked)
            if closed:
                done.add(triangle.number)
                search.record("triangles", [triangle.number])
                search.count("tied_triangles", outcome.tied)
                search.closed = len(done) / len(triangles)
        return True


def _extremes(model: EqualWeights, _task: None, halt: Halt) -> Bits:
    packings = extreme_solutions(with_blanks(model.profits, model.counts), model.counts.most, halt)
    return pack(packings[:, : model.profits.shape[1]])


def _refuse_long_ranking(model: EqualWeights, fall: int, halt: Halt) -> None:
    """The single ranking holds every packing whose z2 is less than `fall` below the best."""
    profits, limit = with_blanks(model.profits, model.counts), halt.memory // NODE_BYTES
    order = np.lexsort((model.twins[1], -profits[1]))
    distinct = np.sort(np.unique(model.twins[1][order], return_index=True)[1])
    packed = int(np.sum(distinct < model.counts.most))
    count = count_swaps(-profits[1, order[distinct]], packed, max(0, fall - 1))
    if count > limit:
        raise MethodError(
            f"MurtyRanking would rank at least {spelled(count)} packings by z2, but memory holds "
            f"{limit:,}. It solves this model without single_ranking."
        )


def _refuse_too_many(model: EqualWeights, hull: Ints, limit: int) -> None:
    """Every optimum of an edge is efficient, and in Model 3 nothing else is."""
    edges = edge_weights(hull)
    count = max(count_optima(model.profits, model.counts, weights) for weights in edges)
    if count > limit:
        one_line = np.ptp(np.array(edges[0], object) @ model.profits) == 0
        raise too_many("MurtyRanking", count, limit, exactly=len(edges) == 1 and one_line)
