"""When a claimed point is the same as a true one."""

from fractions import Fraction

import numpy as np

from moko.base.arrays import Array, Bools, Floats, Ints
from moko.base.decimals import SUM_LIMIT
from moko.pareto.dominance import signs, uncovered
from moko.problem import Problem

_CONTINUOUS_NOISE = 1e-5
_SOLVER_NOISE = 1e-6
_FLOAT_NOISE = 1e-9
# An objective's coefficients count as computed floats if its step is below both of these.
_TYPED_STEP, _TYPED_SHARE = 1e-6, 1e-12
_SUM_ULPS = 16


def tolerances(problem: Problem, points: Array, others: Array) -> Floats:
    """Return by how much two values of each objective may differ, and still be the same.

    Whole numbers must be equal. A float may be off by a solver's noise, but not by as much as the
    least step that the objective can take, if floats can show that step.
    """
    limits = np.zeros(len(problem.profits))
    for k, (profits, unit) in enumerate(zip(problem.profits, problem.objective_units, strict=True)):
        step, values = float(abs(unit.step)), others[:, k].astype(float)
        coefficients = step * np.abs(profits)
        continuous = coefficients[~problem.integer].max(initial=0)
        # A constant, or the coefficient of an item that no point holds, adds no solver's noise.
        size = np.abs(values - float(unit.offset)).max(initial=0)
        largest = max(np.abs(values).max(initial=0), size, coefficients.max(initial=0))
        ulp = np.spacing(largest)
        if continuous:
            limits[k] = _CONTINUOUS_NOISE * max(size, continuous) + 2 * ulp
        elif points.dtype.kind == others.dtype.kind == "i":
            continue
        elif _is_computed(step, largest):
            limits[k] = _FLOAT_NOISE * size + _SUM_ULPS * ulp
        elif step < np.spacing(np.abs(values).max(initial=0)):
            limits[k] = _SUM_ULPS * np.spacing(np.abs(values).max())
        else:
            limits[k] = min(min(_SOLVER_NOISE * largest, step / 10) + 2 * ulp, 0.45 * step)
    return limits


def _is_computed(step: float, largest: float) -> bool:
    return step < min(_TYPED_STEP, _TYPED_SHARE * largest)


def tied_away(problem: Problem, points: Array, others: Array) -> Bools:
    """Mark the points that one of `others` would dominate, were it not for the noise of floats.

    Twice 4 * pi is 8 * pi in floats, but their shortest decimals differ in the last digit.
    """
    noise = np.zeros(len(problem.profits))
    for k, (profits, unit) in enumerate(zip(problem.profits, problem.objective_units, strict=True)):
        step = float(abs(unit.step))
        largest = max(np.abs(others[:, k]).max(initial=0), step * np.abs(profits).max(initial=0))
        if _is_computed(step, largest) and not profits[~problem.integer].any():
            noise[k] = _SUM_ULPS * np.spacing(largest)
    if not noise.any():
        return np.zeros(len(points), bool)
    points, others = (array * signs(problem.senses) for array in (points, others))
    return ~uncovered(others, points - noise)


def matches(points: Array, others: Array, tolerance: Floats) -> Ints:
    """Return for each point the row of `others` that is the same point, or -1."""
    rows = {tuple(row): i for i, row in enumerate(others.tolist())}
    found = np.array([rows.get(tuple(point), -1) for point in points.tolist()], np.int64)
    if tolerance.any():
        order = np.argsort(others[:, 0])
        firsts = others[order, 0].astype(float)
        for i in np.flatnonzero(found < 0):
            begin = np.searchsorted(firsts, points[i, 0] - tolerance[0])
            near = order[begin : np.searchsorted(firsts, points[i, 0] + tolerance[0], "right")]
            errors = np.abs(others[near] - points[i])
            close = np.all(errors <= tolerance, axis=1)
            if close.any():
                found[i] = near[close][np.argmin(errors[close].sum(axis=1))]
    return found


def to_sums(problem: Problem, points: Array) -> tuple[Array, Floats]:
    """Return points in the model's units as the nearest values that `profits @ x` could take.

    With them comes how far each value is from that, in the model's units.
    """
    sums = np.zeros(points.shape, np.int64 if problem.has_whole_sums else float)
    errors = np.zeros(points.shape)
    for k, (step, offset, *_) in enumerate(problem.objective_units):
        if problem.profits[k, ~problem.integer].any():
            sums[:, k] = (points[:, k] - float(offset)) / float(step)
        elif points.dtype.kind == "i" and abs(step) == 1 and offset.denominator == 1:
            sums[:, k] = (points[:, k].clip(-SUM_LIMIT, SUM_LIMIT) - int(offset)) * int(step)
        else:
            exact = [(Fraction(value) - offset) / step for value in points[:, k].tolist()]
            sums[:, k] = [max(-SUM_LIMIT, min(round(total), SUM_LIMIT)) for total in exact]
            errors[:, k] = [abs((total - round(total)) * step) for total in exact]
    return sums, errors


def continuous_noise(problem: Problem, points: Array) -> Floats:
    """Return the tolerance of each continuous objective as a sum, and 0 for the others."""
    steps = [float(abs(unit.step)) for unit in problem.objective_units]
    continuous = problem.profits[:, ~problem.integer].any(axis=1)
    return continuous * tolerances(problem, points, points) / steps
