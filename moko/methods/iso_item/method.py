"""The method of section 3.2 of the geometry paper, for profits with a constant sum."""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from moko.base.arrays import Bits, Ints
from moko.base.halt import Halt
from moko.base.options import require_flag
from moko.front.in_words import counted
from moko.methods.iso_item.line import Line, centre_of, high_end, search_line
from moko.methods.iso_item.stretches import fewest_items, open_stretches
from moko.methods.registry import exact_method_for
from moko.problem import Problem
from moko.problem.items import Items, to_items
from moko.problem.special_knapsacks import (
    common_scale,
    constant_sum_obstacle,
    count_limits,
    counting_rows,
    one_row_obstacle,
    two_objectives_obstacle,
)
from moko.runtime.limits.solution_count import count_swaps, most_solutions, too_many
from moko.runtime.search import Search


@dataclass(frozen=True, kw_only=True)
class IsoItem:
    """The complete front when the two profits of every item have the same sum (Models 2 and 3).

    Packings with the same number of items then lie on one line, and none of them dominates
    another. Lines are searched from the most items down, each only where those above leave room.

    Attributes:
        all_solutions: list every efficient solution, not one for each point.
    """

    name: ClassVar[str] = "iso-item"
    all_solutions: bool = False

    def __post_init__(self) -> None:
        require_flag("all_solutions", self.all_solutions)

    def refusal(self, problem: Problem) -> str | None:
        """Return why this method does not apply, or None."""
        obstacle = two_objectives_obstacle(problem) or constant_sum_obstacle(problem)
        if obstacle is None:
            items = to_items(problem)
            obstacle = one_row_obstacle(items, ~counting_rows(items))
        return obstacle and f"IsoItem {obstacle}. {exact_method_for(problem)}"

    def run(self, problem: Problem, search: Search) -> bool:
        """Search each line that can hold a non-dominated point."""
        items = to_items(problem)
        factors = np.array(common_scale(problem)[0])
        model = _model(items, factors, self.all_solutions)
        counts = _feasible_counts(items, model)
        if self.all_solutions and counts:
            _refuse_too_many(model, counts[0], search.halt)
        points = (search.points() - items.offset) * factors
        done = search.recall("lines").ravel().tolist()
        upcoming = [count for count in counts if count not in done]
        if upcoming:  # a line that was cut short is searched again
            points = points[points.sum(axis=1) > model.alpha * upcoming[0]]
        search.bound_missing(lambda: _ceiling(model, points, upcoming) // factors + items.offset)

        fewest = 0
        while upcoming and upcoming[0] >= fewest:
            count, found, reach = upcoming[0], [points], [0, 0]
            stretches = open_stretches(points, model.alpha * count)
            halves = [_Half(k, count, stretches) for k in range(2)]
            search.step(
                f"Search the line of the packings of {counted(count, 'item')}.",
            )
            for half, (packings, bound) in search.map(_search_half, model, halves):
                found.append(items.report(search, packings, proven=True) * factors)
                reach[half.objective] = bound
            points = np.unique(np.vstack(found), axis=0)
            search.record("lines", [upcoming.pop(0)])
            search.count("lines")
            search.count("stretches", len(stretches))
            search.closed = _closed(model, points)
            if points[-1, 0] >= reach[0] and points[0, 1] >= reach[1]:  # the ends are final
                fewest = fewest_items(points, model.alpha)
        return True


class _Model(NamedTuple):
    """Both objectives in one unit, and the one row that does more than count items."""

    profits: Ints
    weights: Ints
    capacity: int
    alpha: int
    every: bool


class _Half(NamedTuple):
    """The half of a line on the side of one objective, and the line's open stretches of z1."""

    objective: int
    items: int
    stretches: Ints


def _model(items: Items, factors: Ints, every: bool) -> _Model:
    profits, row = items.profits * factors[:, None], ~counting_rows(items)
    alpha = int(profits[:, 0].sum()) if profits.size else 1
    return _Model(
        profits, items.weights[row].sum(axis=0), int(items.capacity[row].sum()), alpha, every
    )


def _feasible_counts(items: Items, model: _Model) -> list[int]:
    """Return the counts whose lightest items fit, from the paper's n_p down."""
    least, most = count_limits(items)
    lightest = np.cumsum(np.append(0, np.sort(model.weights)))
    return [count for count in range(most, least - 1, -1) if lightest[count] <= model.capacity]


def _search_half(model: _Model, half: _Half, halt: Halt) -> tuple[Bits, int]:
    """Return the packings found, and a bound on the objective for this line and all below it."""
    line = Line(model.profits[half.objective], model.weights, model.capacity, half.items)
    total = model.alpha * half.items
    centre = centre_of(line._replace(values=model.profits[0]))
    split = int(model.profits[0] @ centre)
    if half.objective == 0:
        stretches = half.stretches[half.stretches[:, 1] > split].clip(split + 1)
    else:
        stretches = half.stretches[half.stretches[:, 0] <= split].clip(None, split)
        stretches = total - stretches[::-1, ::-1]
    end = high_end(line, halt)
    return search_line(line, end, centre, stretches, model.every, halt), end.bound_below


def _ceiling(model: _Model, points: Ints, upcoming: list[int]) -> Ints:
    """Bound what is missing: it lies in an open stretch of the next line, or below one."""
    total = model.alpha * upcoming[0] if upcoming else 0
    most = model.profits.clip(0).sum(axis=1)
    low, high = open_stretches(points, total).T
    return np.column_stack([high.clip(None, most[0]), (total - low).clip(None, most[1])])


def _closed(model: _Model, points: Ints) -> float:
    """Estimate progress by the span of z1 so far, against the widest that a line can have."""
    ranked = np.sort(model.profits[0])
    widest = int(np.abs(ranked - ranked[len(ranked) // 2 :][:1]).sum())
    return min(1.0, int(points[-1, 0] - points[0, 0]) / max(1, widest))


def _refuse_too_many(model: _Model, count: int, halt: Halt) -> None:
    """Every packing of the top line is efficient (Proposition 9), so count those first."""
    limit = most_solutions(len(model.weights), halt)
    weights, equal = np.sort(model.weights), not model.weights.any()
    slack = model.capacity - int(weights[:count].sum())
    found = math.comb(len(weights), count) if equal else count_swaps(weights, count, slack)
    if found > limit:
        raise too_many("IsoItem", found, limit, exactly=equal and bool(model.profits.min() >= 0))
