"""Judge solutions by the numbers as given, where a `Problem` holds rounded ones.

A rounded constraint is widened, so a method finds every solution that fits and perhaps a few more.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from moko.base.arrays import Array, Bools, Ints
from moko.base.decimals import Exact, is_decimal
from moko.front import Front, Status
from moko.pareto.dominance import differs_from_previous, is_nondominated, signs
from moko.problem import UNLIMITED, Given, Problem


def broken_rows(problem: Problem, solutions: Array) -> Iterator[tuple[int, Ints]]:
    """Yield each rounded row over integers that some of these solutions break, and which do."""
    rows = problem.rows
    for i, unit in enumerate(problem.row_units):
        if unit.given is None or not problem.integer[columns := list(unit.given.terms)].all():
            continue
        entries = slice(rows.start[i], rows.start[i + 1])
        sums = solutions[:, rows.column[entries]].astype(np.int64) @ rows.value[entries]
        error = np.abs(solutions[:, columns].astype(np.int64)).sum(axis=1) + 1
        lower, upper = unit.given.lower, unit.given.upper
        low = -UNLIMITED if lower is None else max(-UNLIMITED, math.ceil(lower / unit.step))
        high = UNLIMITED if upper is None else min(UNLIMITED, math.floor(upper / unit.step))
        close = np.flatnonzero((sums - error < low) | (sums + error > high))
        broken = [
            (lower is not None and total < lower) or (upper is not None and total > upper)
            for total in _exact_sums(unit.given, solutions[close])
        ]
        if any(broken):
            yield i, close[broken]


def _exact_sums(given: Given, solutions: Array) -> list[Fraction]:
    if not len(solutions):
        return []
    scale = math.lcm(*{value.denominator for value in given.terms.values()})
    whole = np.array([int(value * scale) for value in given.terms.values()], object)
    values = solutions[:, list(given.terms)].astype(np.int64)
    return [Fraction(whole[x != 0] @ x[x != 0].astype(object), scale) for x in values]


def offenders(front: Front, problem: Problem) -> dict[int, list[int]]:
    """Return the positions of the front's solutions that break each row as it was given.

    The ends of segments count on from the points.
    """
    found: dict[int, list[int]] = {}
    front, done = front._with_ends(), 0
    for _, solutions in front._blocks() if any(u.given for u in problem.row_units) else ():
        for row, positions in broken_rows(problem, solutions):
            found.setdefault(row, []).extend((done + positions).tolist())
        done += len(solutions)
    return found


def without_offenders(front: Front, problem: Problem, found: dict[int, list[int]]) -> Front:
    """Drop solutions that break a row. Any point that they hid is no better than they are."""
    positions = np.concatenate(list(found.values()))
    dropped = np.isin(np.arange(len(front)), positions)
    ceiling = None if front.ceiling is None else np.vstack([front.ceiling, front.points[dropped]])
    if len(front.segments):  # an open end that loses its neighbour may be non-dominated after all
        kept = ~np.isin(len(front) + 2 * np.arange(len(front.segments)), positions)
        front, ceiling = front._with_segments(np.flatnonzero(kept)), None
    note = (
        f"The front is not complete: constraint {problem.constraints[min(found)]} has too many "
        "digits to tell which solutions just fit, so points near its limit may be missing. "
        "Round its coefficients, or make them closer in size."
    )
    front = _selected(front, np.flatnonzero(~dropped), front.points)
    return replace(
        front, complete=False, closed=None, gap=None, ceiling=ceiling, notes=(*front.notes, note)
    )


def with_true_points(front: Front, problem: Problem) -> Front:
    """Drop the points that only rounding keeps on the front, and correct those that it moved."""
    units = problem.objective_units
    rounded = [
        (k, given)
        for k, unit in enumerate(units)
        if (given := unit.given) and problem.integer[list(given.terms)].all()
    ]
    if not rounded or not len(front):
        return front
    points = front.points.astype(float) if any(g.blurred for _, g in rounded) else front.points
    ranks = np.column_stack([np.unique(c, return_inverse=True)[1] for c in front.points.T])
    reach = max(np.abs(x).sum(axis=1, dtype=float).max() for _, x in front._blocks())
    for k, given in rounded:
        column = front.points[:, k]
        doubtful = given.blurred | _crowded(column, float(abs(units[k].step)) * reach)
        values: list[Exact | float] = column.tolist()
        done = 0
        for _, solutions in front._blocks() if doubtful.any() else ():
            chosen = np.flatnonzero(doubtful[done : done + len(solutions)])
            for i, total in zip(done + chosen, _exact_sums(given, solutions[chosen]), strict=True):
                values[i] = units[k].offset + total
            done += len(solutions)
        ranks[:, k] = np.unique(np.array(values, object), return_inverse=True)[1]
        if given.blurred:
            points[:, k] = values
    kept = np.flatnonzero(is_nondominated(ranks * signs(problem.senses)))
    kept = kept[np.lexsort(ranks[kept].T[::-1])]
    if not _keeps_ties(front):
        kept = kept[differs_from_previous(ranks[kept])]
    if points is front.points and len(kept) == len(front):
        return front
    return _selected(front, kept[np.lexsort(points[kept].T[::-1])], points)


def _keeps_ties(front: Front) -> bool:
    return bool(front.settings.get("all_solutions"))


def _crowded(values: Array, error: float) -> Bools:
    """Mark the values that lie within the error of another."""
    order = np.argsort(values)
    ordered = values[order].astype(float)
    near = np.diff(ordered) <= error + 2 * np.spacing(np.abs(ordered).max())
    marks = np.zeros(len(values), bool)
    marks[order[1:][near]] = marks[order[:-1][near]] = True
    return marks


def _selected(front: Front, kept: Ints, points: Array) -> Front:
    stored = front._stored[kept]
    return replace(front, points=points[kept], proven=front.proven[kept], _stored=stored)


def without_doubtful_proofs(front: Front, problem: Problem) -> Front:
    """Take back every proof if rounding may have hidden a point, and say where."""
    if (cause := _doubt(problem, _keeps_ties(front))) is None:
        return front
    if front.complete and not len(front) and not _blurred_row(problem):
        return front  # no objective can make a model feasible
    return unproven(front, cause)


def unproven(front: Front, cause: str) -> Front:
    """Take back every proof, and say why."""
    return replace(
        front,
        proven=np.zeros(len(front), bool),
        proven_segments=np.zeros(len(front.segments), bool),
        complete=False,
        status=Status.FINISHED if front.status is Status.INFEASIBLE else front.status,
        closed=None,
        gap=None,
        ceiling=None,
        notes=(*front.notes, f"The front is not proven: {cause}."),
    )


def _doubt(problem: Problem, all_solutions: bool) -> str | None:
    remedy = "round its coefficients, make them closer in size, or tighten the bounds"
    for name, unit in zip(problem.objectives, problem.objective_units, strict=True):
        if unit.given and (unit.given.blurred or (all_solutions and _has_fractions(unit.given))):
            step = float(abs(unit.step))
            return f"rounding objective {name} to steps of {step:g} can hide a solution; {remedy}"
    if name := _blurred_row(problem):
        return f"rounding constraint {name} can change which solutions fit; {remedy}"
    return None


def _blurred_row(problem: Problem) -> str:
    pairs = zip(problem.constraints, problem.row_units, strict=True)
    return next((name for name, unit in pairs if unit.given and unit.given.blurred), "")


def _has_fractions(given: Given) -> bool:
    """Whether ties such as 1/3 + 1/6 = 1/2 are likely, which rounding would break."""
    return 2 * sum(not is_decimal(value) for value in given.terms.values()) > len(given.terms)
