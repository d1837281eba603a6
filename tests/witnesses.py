"""Follow the efficient solutions of a small model through a search, to find where a point is lost.

    with following(problem):
        moko.solve(problem)

raises `Lost` at the first reduction, cut, learnt clause or closed zone that leaves some point of
the true front with no solution.
"""

import sys
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np

from moko.methods.exact_core.core import cuts
from moko.methods.exact_core.learning import trail
from moko.methods.exact_core.learning.engine import Learning
from moko.methods.exact_core.state import State
from moko.pareto.dominance import is_nondominated
from moko.presolve import pipeline
from moko.presolve.model import Infeasible
from tests.presolve.support import feasible_solutions


class Lost(AssertionError):
    pass


def _efficient(solutions, profits):
    points = solutions @ profits.T
    kept = is_nondominated(points)
    return solutions[kept], points[kept]


def _require(points, stays, culprit):
    if lost := set(map(tuple, points.tolist())) - set(map(tuple, points[stays].tolist())):
        raise Lost(f"{culprit} loses the point {min(lost)}")


def _packings(profits, rows):
    """Return the efficient packings of a model of items, and their points."""
    count = profits.shape[1]
    packings = np.arange(2**count)[:, None] >> np.arange(count) & 1
    return _efficient(packings[(packings @ rows.dense(count).T <= rows.upper).all(axis=1)], profits)


@contextmanager
def following(problem):
    solutions, points = _efficient(feasible_solutions(problem), problem.profits)
    separate, close, step, known = cuts.separate, State.close, Learning.step, {}

    def watched(reduction):
        def apply(model):
            try:
                model = reduction(model)
            except Infeasible:
                _require(points, np.zeros(len(points), bool), reduction.__name__)
                raise
            x, rows = solutions[:, model.variable] * model.factor, model.rows
            sums = x @ rows.dense(x.shape[1]).T
            stays = ((rows.lower <= sums) & (sums <= rows.upper)).all(axis=1)
            stays &= ((model.lower <= x) & (x <= model.upper)).all(axis=1)
            stays &= (x @ model.profits.T + model.objectives.constant == points).all(axis=1)
            _require(points, stays, reduction.__name__)
            return model

        return apply

    def of(state):
        if state not in known:
            known[state] = _packings(state.items.profits, state.items.rows)
        return known[state]

    def separating(rows, shares):
        new = separate(rows, shares)
        packings, own = _packings(sys._getframe(1).f_locals["model"].profits, rows)
        for weights, limit in zip(new.dense(len(shares)), new.upper, strict=True):
            _require(own, packings @ weights <= limit, f"the cut {weights.tolist()} <= {limit}")
        return new

    def closing(state, corners, source=None):
        for corner in corners if not state.every else ():
            own = of(state)[1]
            culprit = f"{state.search.engine}, which closes {corner.tolist()},"
            _require(own, ~(own >= corner).all(axis=1), culprit)
        close(state, corners, source)

    def stepping(engine, work):
        try:
            return step(engine, work)
        finally:  # a wrong clause comes before the zone that it closes
            check_clauses(engine)

    def check_clauses(engine):
        (packings, own), memory = of(engine._state), engine._solver._m
        found = (own[:, None] <= engine._state.points()).all(axis=2).any(axis=1)
        true = np.stack([packings, 1 - packings], axis=2).reshape(len(own), 2 * packings.shape[1])
        place = len(memory.learnt) + trail.HEADER
        while place < memory.counts[trail.CLAUSES_END] and not engine._state.every:
            size = int(memory.clauses[place])
            clause = memory.clauses[place + trail.HEADER :][:size]
            place = place + trail.HEADER + size
            if clause.max() < true.shape[1]:
                _require(own, found | true[:, clause].any(axis=1), f"the clause {clause.tolist()}")

    with (
        patch.object(pipeline, "ROUND", {watched(r): n for r, n in pipeline.ROUND.items()}),
        patch.object(pipeline, "LAST", tuple(map(watched, pipeline.LAST))),
        patch.object(cuts, "separate", separating),
        patch.object(State, "close", closing),
        patch.object(Learning, "step", stepping),
    ):
        yield
