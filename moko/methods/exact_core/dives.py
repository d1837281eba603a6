"""First points and bounds along the whole range, without any search."""

from itertools import pairwise

import numpy as np

from moko.base.arrays import Floats, Ints
from moko.base.halt import Halt
from moko.methods.exact_core.core.diving import bound_and_dive
from moko.methods.exact_core.core.prices import plane
from moko.methods.exact_core.core.relaxation import objective_scale
from moko.methods.exact_core.state import State
from moko.problem.sparse_model import FREE, SparseModel

_ROUNDS = 3
_WORK_PER_ENTRY = 400


def dive_along_the_range(state: State) -> None:
    """Dive for each objective and for their sum, and then between sums whose points differ."""
    model, count = state.model, len(state.offset)
    weights, reached = np.vstack([np.ones(count) / count, np.eye(count)]), dict[float, object]()
    work, scale = (
        _WORK_PER_ENTRY * (len(model.rows.member) + len(model.item)),
        objective_scale(model),
    )
    for _ in range(_ROUNDS):
        tasks = np.array_split(weights, min(len(weights), 1 + len(weights) * work // 10**7))
        for shares, (found, planes) in state.map(_dive, (model, scale), tasks, work * len(weights)):
            if state.search.tracing:
                _tell(state, shares / scale, found)
            state.report(np.concatenate(found)[:, count:].view(np.uint64))
            state.bound(planes)
            state.spend(work * len(shares))
            reached |= {s[0]: row[:, :2].tolist() for s, row in zip(shares, found, strict=False)}
        halves = [(a + b) / 2 for a, b in pairwise(sorted(reached)) if reached[a] != reached[b]]
        if count > 2 or not halves:
            return
        weights = np.column_stack([halves, 1 - np.array(halves)])


def _tell(state: State, weights: Floats, found: list[Ints]) -> None:
    """Give each dive a step of the trace."""
    for own, rows in zip(weights[:, : len(state.given.offset)], found, strict=False):
        if len(rows) and own.any():
            sums = state.to_sums(rows[:, : len(state.offset)])
            state.search.step("Dive for {weights}: pack greedily.", at=sums, weights=own)
            state.search._announce(sums)


def _dive(
    shared: tuple[SparseModel, Floats], weights: Floats, halt: Halt
) -> tuple[list[Ints], list[Floats]]:
    (model, scale), found, planes = shared, [], []
    for shares in weights:
        prices = np.append(np.zeros(len(model.capacity)), shares.clip(1e-4) / scale)
        feasible, bound, new = bound_and_dive(
            model, np.full(len(model.item), FREE), prices, np.empty(0)
        )
        found.append(new)
        planes += [plane(prices, len(scale), bound)] * feasible
        if halt:
            break
    return found, planes
