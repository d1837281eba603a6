"""Recover the solutions of a checkpoint whose model an earlier release read in another way.

The file does not say how many variables that reading had, nor of which kind. So each way to lay
out its words is tried, and the one under which they look most like a front of this model is taken.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from moko.base.arrays import Array, Bits
from moko.base.bit_packing import unpack
from moko.base.errors import ModelError
from moko.pareto.archive import Entries
from moko.pareto.dominance import is_nondominated
from moko.problem import Problem
from moko.problem.helpers import HelperValues, own_variables
from moko.problem.solution_check import Checker
from moko.runtime.checkpoints import solution_deltas
from moko.runtime.checkpoints.file_format import Snapshot

#: The share of the solutions that must fit and not dominate each other. Of another model's, few do.
_LIKENESS = 0.3
_MOST_VALUES = 10**7


def salvaged(snapshot: Snapshot, checker: Checker, problem: Problem) -> Entries | None:
    """Return the solutions that fit, or None if they do not seem to be of this model."""
    masks, changes = snapshot.arrays["changed"], snapshot.arrays["changes"]
    words = solution_deltas.decode(masks, changes, 8 * masks.shape[1])
    best, likeness = Entries(*checker.nothing()), 0.0
    if not len(words):
        return best
    count = len(own_variables(problem))
    words = np.unique(words[:: 1 + len(words) * count // _MOST_VALUES], axis=0)
    for values in _layouts(words, count):
        with suppress(ModelError), np.errstate(all="ignore"):
            stored, sums, fits = checker.check(HelperValues(problem)(values))
            kept = np.flatnonzero(fits)[is_nondominated(sums[fits])]
            if (share := len(np.unique(stored[kept], axis=0)) / len(words)) > likeness:
                best, likeness = Entries(stored[kept], sums[kept], ~fits[kept]), share
    return best if likeness >= _LIKENESS else None


def _layouts(words: Bits, count: int) -> Iterator[Array]:
    """Yield the first `count` variables, if the words hold bits, integers or floats."""
    words = np.pad(words, ((0, 0), (0, max(count - words.shape[1], 0))))
    yield unpack(np.ascontiguousarray(words[:, : -(-count // 64)]), count)
    yield words[:, :count].view(np.int64)
    yield np.nan_to_num(words[:, :count].view(np.float64)).clip(-1e18, 1e18)
