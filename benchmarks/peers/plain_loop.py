"""What a careful user writes for two objectives and a time limit: a short loop on HiGHS.

It takes the widest hole between what is found and what is bounded, and gives HiGHS a short turn on
it. Every incumbent is kept, and so is the dual bound of a MILP that did not finish. It shares no
code with moko.
"""

import time
from collections.abc import Callable

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler
from scipy import sparse

_TURNS, _TOLERANCE, _INF = 25, 2e-3, highspy.kHighsInf


def _load(model: pyo.Model) -> tuple[highspy.Highs, np.ndarray, np.ndarray]:
    form = LinearStandardFormCompiler().write(model, mixed_form=True, set_sense=pyo.maximize)
    profits, count, side = form.c.toarray(), len(form.columns), np.array([r[1] for r in form.rows])
    rows, highs = sparse.vstack([sparse.csr_array(profits), form.A], "csr"), highspy.Highs()
    highs.silent()
    bounds = [
        (-_INF if v.lb is None else v.lb, _INF if v.ub is None else v.ub) for v in form.columns
    ]
    highs.addVars(count, *np.array(bounds, float).T)
    integer = np.array([not v.is_continuous() for v in form.columns], np.uint8)
    highs.changeColsIntegrality(count, np.arange(count), integer)
    lower = np.r_[-_INF, -_INF, np.where(side <= 0, form.rhs, -_INF)]
    upper = np.r_[_INF, _INF, np.where(side >= 0, form.rhs, _INF)]
    highs.addRows(len(lower), lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", _TOLERANCE)
    return highs, profits, form.c_offset


def _staircase(found: list[np.ndarray]) -> np.ndarray:
    points = np.unique(found, axis=0)[::-1]
    return points[points[:, 1] > np.r_[-np.inf, np.maximum.accumulate(points[:-1, 1])]]


def sample(
    model: pyo.Model, seconds: float, watch: Callable[[float], None] = lambda gap: None
) -> tuple[np.ndarray, float]:
    """Return points with both objectives maximised, and the gap. `watch` hears it fall."""
    deadline, (highs, profits, offset), found = time.perf_counter() + seconds, _load(model), []
    highs.cbMipSolution.subscribe(lambda event: found.append(profits @ event.data_out.mip_solution))

    def best(weights: np.ndarray, floor: float, turn: float) -> float:
        """Bound a weighted sum, over the solutions whose second objective is at least `floor`."""
        highs.changeRowBounds(1, floor, _INF)
        highs.changeColsCost(profits.shape[1], np.arange(profits.shape[1]), weights @ profits)
        highs.setOptionValue("time_limit", max(0.01, min(turn, deadline - time.perf_counter())))
        highs.run()
        infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        return -_INF if infeasible else highs.getInfo().mip_dual_bound

    first, top = (best(weights, -_INF, 3 * seconds / _TURNS) for weights in np.eye(2))
    if not found:
        return np.empty((0, 2)), 1.0
    bounds = {min(z[1] for z in found): first}
    while True:
        points, floors = _staircase(found), np.array(sorted(bounds))
        ceiling = np.c_[np.minimum.accumulate([bounds[f] for f in floors]), np.r_[floors[1:], top]]
        span = np.maximum(np.maximum(ceiling.max(0), points.max(0)) - points.min(0), 1e-9)
        holes = ((ceiling[:, None] - points) / span).max(2).min(1)
        watch(gap := float(np.nan_to_num(holes.max(), nan=1.0)))
        if time.perf_counter() >= deadline or gap <= 0:
            return points + offset, max(gap, 0.0)
        widths = ceiling[:, 1] - np.maximum(floors, points[0, 1])
        widest = (holes * widths).argmax()
        floor, slope = ceiling[widest, 1] - widths[widest] / 2, 1e-4 * span[0] / span[1]
        bounds[floor] = best(np.array([1, slope]), floor, seconds / _TURNS) - slope * floor
