"""A local search of the integer part of a model that has continuous variables.

The duals of an LP turn the rows with continuous variables into a charge on each integer, as in a
Benders cut. Near the LP's optimum, that gives a model of items with about the same objectives. A
tabu walk searches it, and an LP completes the best packings.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from moko.base.arrays import Floats
from moko.base.bit_packing import unpack
from moko.methods.anytime.bound_sets import BoundSets
from moko.methods.anytime.highs import Job, Report, SmallMilps
from moko.methods.exact_core.local_search.searches import (
    CORE_SIZE,
    Guide,
    Site,
    walk_core,
    walk_work,
)
from moko.problem.items import Items, integer_part
from moko.problem.knapsack import Knapsack
from moko.solvers.floats import FloatModel, LiftLp
from moko.solvers.meter import Meter

_STEPS = 2.0**30  # of the range of an objective
_EFFORT, _COMPLETED = 10, 6


class Projections(SmallMilps):
    """The heuristic. It leaves out the integers that have no bounds."""

    def __init__(self, bound_sets: BoundSets, model: FloatModel) -> None:
        super().__init__(bound_sets, model)
        self.do = partial(_search, integer_part(model.problem))  # type: ignore[method-assign]


def _search(
    items: Items, model: FloatModel, lp: LiftLp, job: Job, meter: Meter, report: Report
) -> None:
    hole, rng, program = job.hole, np.random.default_rng(job.seed), model.program
    if (optimum := lp.optimum(hole.corner, hole.weights)) is None or not len(items.variable):
        return
    report.bounds.append(optimum.as_bounds())
    weights, profits = optimum.weights + 1e-6 / hole.spans, 1.0 * model.problem.profits
    mixed = ~np.isin(np.arange(len(optimum.duals)), items.row)
    charges = np.bincount(
        program.column, program.value * (optimum.duals * mixed)[program.owners()], len(optimum.x)
    )
    payer = np.argmax(weights * hole.spans * (1e-3 + profits[:, ~program.integer].any(axis=1)))
    profits[payer] -= charges / weights[payer]
    scaled = (profits[:, items.variable] * items.multiple * (_STEPS / hole.spans)[:, None]).clip(
        -(2.0**45), 2.0**45
    )
    knapsack = Knapsack.of(replace(items, profits=np.rint(scaled).astype(np.int64, order="C")))
    multipliers = np.abs(optimum.duals * model.row_factors)[items.row]
    guide = Guide(weights * hole.spans / _STEPS, multipliers, np.inf)
    rounded = np.floor(optimum.x + rng.random(len(optimum.x))).clip(program.lower, program.upper)
    packed = unpack(items.packings(rounded[None]), len(items.variable))[0].astype(bool)
    fractional = model.fractional(optimum.x)[items.variable]
    site = Site(packed, fractional, guide, np.zeros((0, len(weights)), np.int64))
    packings = walk_core(knapsack, site, CORE_SIZE, _EFFORT, rng, meter)
    meter.work += 2 * walk_work(_EFFORT, len(packed)) + 2e6 + 100 * model.size
    solutions = 1.0 * items.to_solutions(packings)
    moves = (solutions - optimum.x)[:, items.problem.integer] @ profits[:, items.problem.integer].T
    for x in solutions[_promising(moves / hole.spans, weights * hole.spans, hole.width)]:
        if (solution := lp.completed(x, hole.corner)) is not None:
            report.solutions.append(solution)


def _promising(moves: Floats, shares: Floats, width: float) -> list[int]:
    """Return the rows that lose least against the LP's point, at spots spread over the hole."""
    if not len(moves):
        return []
    steps = np.linspace(-width, width, _COMPLETED)[:, None] * np.resize([1, -1], moves.shape[1])
    return sorted(
        {int(np.argmax((moves - step).min(axis=1) + moves @ shares)) for step in steps / 2}
    )
