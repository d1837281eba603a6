"""How close a front is to a relaxation's bound, and how evenly it is spread."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Floats
from moko.base.errors import MethodError, ModelError, OptionError
from moko.base.halt import Halt
from moko.base.options import require_count
from moko.front import Front
from moko.methods.scatter_search.bounds import GAP_WEIGHTS, even_weights, relative_gaps
from moko.methods.scatter_search.published.surrogate import SurrogateDiversification
from moko.pareto.dominance import signs
from moko.problem import Problem
from moko.problem.items import items_obstacle, to_items
from moko.problem.knapsack import Knapsack
from moko.solvers import Program, Relaxation
from moko.translation.convert import as_problem

_REGIONS = 20


@dataclass(frozen=True, eq=False)
class SurrogateMeasures:
    """The measures of section 4.2 of the scatter search paper.

    Attributes:
        gaps: (k,) each point's gap to the surrogate frontier (equation 12), as a share.
        distance_spread: the standard deviation of the distances between consecutive points.
        region_spread: that of the number of points in each of 20 equal intervals of the
            frontier's first objective. Points beyond its ends count in the nearest interval.
        frontier: (q, 2) the extreme points of the surrogate frontier.
    """

    gaps: Floats
    distance_spread: float
    region_spread: float
    frontier: Floats


def lp_gap(model: Any, front: Front | ArrayLike, *, weights: int = GAP_WEIGHTS) -> float:
    """Return how far a front is from the LP relaxation of its model, as a share.

    It is the mean, over evenly spaced weighted sums of the objectives in the model's own units, of
    the distance from the best point to the LP optimum, divided by the size of that optimum. Even
    the complete front has a gap, since it cannot pack parts of items.

    Args:
        front: a `Front`, or its points.
        weights: how many weighted sums. With three objectives or more, the next full grid.

    >>> import moko
    >>> model = moko.knapsack([[6, 4], [6, 4]], [2, 2], 3)
    >>> round(lp_gap(model, [[6, 6]]), 9)  # the relaxation reaches 8
    0.25
    """
    require_count("weights", weights, least=2)
    problem = _problem(model, front)
    steps, offsets = _units(problem)
    sums = (_points(problem, front) - offsets) / steps
    grid = even_weights(len(steps), weights) * np.abs(steps)
    relaxation = Relaxation(Program.from_problem(problem))
    optima = []
    for row in grid:
        if (vertex := relaxation.maximise(row @ problem.profits)) is None:
            raise ModelError("there is no LP gap: the LP relaxation is infeasible or unbounded")
        optima.append(vertex.value)
    return float(relative_gaps(problem, grid, np.array(optima), sums).mean())


def surrogate_measures(
    model: Any, front: Front | ArrayLike, *, rule: int = 2, steps: int = 50
) -> SurrogateMeasures:
    """Measure any front of a two-objective knapsack as the scatter search paper does.

    The surrogate frontier lies above the LP's, so these gaps are not to be set against `lp_gap`.

    Args:
        front: a `Front`, or its points.
        rule, steps: how the multipliers are found, as in `ScatterSearch.published`.
    """
    procedure = SurrogateDiversification(rule=rule, steps=steps)
    problem = _problem(model, front)
    if obstacle := items_obstacle(problem) or procedure.obstacle(to_items(problem)):
        raise MethodError(f"the surrogate frontier {obstacle}; lp_gap measures any linear model")
    points, items = _points(problem, front), to_items(problem)
    surrogate = procedure.surrogate(Knapsack.of(items), Halt())
    frontier = problem.to_points(surrogate.frontier.points + items.offset)
    distances = np.hypot(*np.diff(points[np.lexsort(points.T[::-1])], axis=0).T)
    edges = np.linspace(frontier[:, 0].min(), frontier[:, 0].max(), _REGIONS + 1)
    counts = np.bincount(np.digitize(points[:, 0], edges[1:-1]), minlength=_REGIONS)
    return SurrogateMeasures(
        gaps=_gaps(points * signs(problem.senses), frontier * signs(problem.senses)),
        distance_spread=float(distances.std()) if len(distances) else 0.0,
        region_spread=float(counts.std()),
        frontier=frontier,
    )


def _gaps(points: Floats, frontier: Floats) -> Floats:
    """Return equation 12 for each point, when maximising.

    The nearest point of the frontier in the L-infinity metric is on the diagonal through a point,
    or is an end of the frontier if the diagonal misses it.
    """
    diagonals, crossings = points @ [1, -1], frontier @ [1, -1]
    nearest = np.column_stack([np.interp(diagonals, crossings, column) for column in frontier.T])
    gradients = nearest - points
    distances, sizes = (gradients**2).sum(axis=1), np.abs((gradients * nearest).sum(axis=1))
    with np.errstate(divide="ignore"):
        return np.divide(distances, sizes, np.zeros(len(points)), where=distances > 0)


def _problem(model: Any, front: Front | ArrayLike) -> Problem:
    """Return the model's problem, with the objectives that the front was solved for."""
    if isinstance(front, Front) and front._model is model and front._problem is not None:
        return as_problem(model, front.objectives)
    return as_problem(model, None)


def _units(problem: Problem) -> Floats:
    return np.array([(unit.step, unit.offset) for unit in problem.objective_units], float).T


def _points(problem: Problem, front: Front | ArrayLike) -> Floats:
    count = len(problem.objectives)
    wanted = f"front must be a Front, or one row of {count} finite numbers for each point"
    try:
        points = np.array(front.points if isinstance(front, Front) else front, float)
    except (TypeError, ValueError) as error:
        raise OptionError(wanted) from error
    if not points.size:
        raise OptionError("the front has no points to measure")
    if points.shape[1:] != (count,) or not np.isfinite(points).all():
        raise OptionError(wanted)
    return points
