"""Hold claimed segments and points against a reference front that may have segments too."""

from typing import NamedTuple

import numpy as np

from moko.analysis.checks.faults import Faults, shown
from moko.analysis.checks.matching import matches, tolerances
from moko.base.arrays import Array, Floats
from moko.front import Front
from moko.pareto.dominance import signs
from moko.pareto.segments import as_pieces, between, leads, not_positive, undominated_parts
from moko.problem import Problem

_TIE = 1e-4  # of the tolerance


class Differences(NamedTuple):
    """The faults of a claim, in the model's units. A spot stands for a faulty segment."""

    unattainable: Faults
    dominated: Faults
    missing: Floats
    missing_segments: Floats
    confirmed: Floats


def differences(problem: Problem, points: Array, segments: Floats, reference: Front) -> Differences:
    """Return what is certain, even if the reference is not complete."""
    tolerance = tolerances(problem, points.astype(float), reference.points)
    if reference.tolerance is not None:  # each of two fronts with segments may be off by its own
        tolerance = np.maximum(2 * reference.tolerance, tolerance * (not len(segments)))
    unit = signs(problem.senses) * tolerance.clip(1e-300)

    def pieces(points: Array, segments: Floats) -> Floats:
        both = np.concatenate([as_pieces(points), segments]) / unit
        return np.where(both[:, :1, :1] > both[:, 1:, :1], both[:, ::-1], both)

    def key(spot: Floats) -> tuple[float, ...]:
        return tuple((spot * unit).tolist())

    claimed, true = pieces(points, segments), pieces(reference.points, reference.segments)
    ceiling = None if reference.ceiling is None else pieces(reference.ceiling, segments[:0])
    open_ends = reference.segments[reference.open_ends] / unit
    rows = matches(points, reference.points, tolerance)
    unattainable, dominated = {}, {}
    for i, piece in enumerate(claimed):
        is_point = i < len(points)
        if is_point and rows[i] >= 0:
            continue
        own = tuple(points[i].tolist()) if is_point else None
        where = "" if is_point else f"on segment {i - len(points)}, "
        if ceiling is not None and (
            parts := undominated_parts(piece, np.vstack([true, ceiling]) + 1, 0)
        ):
            spot = between(piece, np.mean(parts[0]))
            unattainable[own or key(spot)] = f"{where}no feasible solution is this good"
        elif pair := _beaten(piece, true, open_ends):
            dominated[own or key(pair[0])] = f"{where}{shown(key(pair[1]))} is better"

    proven = np.append(reference.proven, reference.proven_segments)
    lacking = [
        (i, between(true[i], shares) * unit)
        for i in np.flatnonzero(proven).tolist()
        for shares in undominated_parts(true[i], claimed + 1, 0)
    ]
    # An attained end has to be among the points, or it would pass for an open one.
    at_an_end = matches(reference.points, segments.reshape(-1, 2), tolerance) >= 0
    absent = at_an_end & reference.proven & (matches(reference.points, points, tolerance) < 0)
    absent[[i for i, _ in lacking if i < len(reference)]] = True
    stretches = np.array([part for i, part in lacking if i >= len(reference)]).reshape(-1, 2, 2)
    on_proven = np.append(reference.proven, False)[rows]
    return Differences(
        unattainable,
        dominated,
        reference.points[absent],
        stretches[:, :: 1 if unit[0] > 0 else -1],
        points if reference.complete else points[on_proven],
    )


def _beaten(piece: Floats, true: Floats, open_ends: Floats) -> tuple[Floats, Floats] | None:
    """Return a spot of a piece, and a spot of `true` that is better by more than the tolerance.

    A tie in one objective counts unless the spot lies on the front, as an open end does not.
    """
    ranges = not_positive(leads(piece, true - 1))
    if len(rows := np.flatnonzero(ranges[:, 0] <= ranges[:, 1])):
        spot, (first, last) = between(piece, ranges[rows[0]].mean()), true[rows[0]]
        shares = not_positive((spot - [first, last]).T)
        return spot, between(true[rows[0]], shares.clip(0, 1).mean())
    spot, ends = piece.mean(axis=0), true.reshape(-1, 2)
    better = np.all(ends >= spot - _TIE, axis=1) & np.any(ends > spot + 1, axis=1)
    offsets = (true - spot).swapaxes(1, 2)
    near = not_positive(np.concatenate([offsets, -offsets], axis=1) - 1)
    is_open_end = (np.abs(open_ends - spot) <= 1).all(axis=1).any()
    is_on_the_front = (near[:, 0] <= near[:, 1]).any() and not is_open_end
    return (spot, ends[np.argmax(better)]) if better.any() and not is_on_the_front else None
