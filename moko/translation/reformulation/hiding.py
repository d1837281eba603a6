"""Take the helper variables out of a finished front."""

from dataclasses import replace

import numpy as np

from moko.base.arrays import Array, Bools
from moko.base.bit_packing import pack
from moko.front import Front
from moko.problem import Problem
from moko.problem.helpers import is_helper, own_variables


def without_helpers(front: Front, problem: Problem) -> Front:
    """Return the front in the user's variables. Solutions that then look alike become one."""
    own = ~is_helper(problem.variables)
    if own.all():
        return front
    blocks = [_stored(problem, own, solutions) for _, solutions in front._blocks()]
    stored = np.concatenate(blocks or [_stored(problem, own, np.zeros((0, len(own))))])
    kept = np.arange(len(front))
    if front.settings.get("all_solutions") and len(front):
        kept = np.sort(np.unique(stored, axis=0, return_index=True)[1])
    return replace(
        front,
        points=front.points[kept],
        proven=front.proven[kept],
        variables=own_variables(problem),
        _stored=stored[kept],
        _end_solutions=front._end_solutions.reshape(len(front.segments), 2, len(own))[..., own],
    )


def _stored(problem: Problem, own: Bools, solutions: Array) -> Array:
    """Return the user's columns, in the form that they would have with no helper beside them."""
    if not problem.integer[own].all():
        return solutions[:, own]
    binary = np.all((problem.lower[own] >= 0) & (problem.upper[own] <= 1))
    return pack(solutions[:, own]) if binary else solutions[:, own].astype(np.int64)
