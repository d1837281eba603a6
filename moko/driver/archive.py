"""The non-dominated solutions that a run has found."""

from typing import NamedTuple

import numpy as np

from moko.arrays import Array, Bools
from moko.dominance import is_nondominated

_SMALLEST_BACKLOG = 4096


class Entries(NamedTuple):
    """Solutions as stored, their sums `profits @ x`, and which are proven non-dominated."""

    stored: Array
    sums: Array
    proven: Bools

    def take(self, rows: Array) -> "Entries":
        """Return the chosen rows."""
        return Entries(self.stored[rows], self.sums[rows], self.proven[rows])


class Archive:
    """Collects solutions in batches, and filters them whenever their number has doubled.

    What it holds does not depend on the order of the batches: of the solutions that share a
    point, the one that sorts first is kept, or all of them with `all_solutions`.
    """

    def __init__(self, empty: Entries, all_solutions: bool) -> None:
        #: Set when a point reported as proven turns out to be dominated.
        self.contradicted = False
        self._all_solutions = all_solutions
        self._batches = [empty]
        self._size = self._filtered = 0

    def __len__(self) -> int:
        return self._size

    def add(self, entries: Entries) -> None:
        """Take in feasible solutions."""
        self._batches.append(entries)
        self._size += len(entries.sums)
        if self._size > 2 * self._filtered + _SMALLEST_BACKLOG:
            self.entries()

    def prove(self, sums: Array) -> None:
        """Mark the solutions at these points as proven."""
        held = self.entries()
        _, group = np.unique(np.vstack([held.sums, sums]), axis=0, return_inverse=True)
        group = group.ravel()
        held.proven[np.isin(group[: len(held.sums)], group[len(held.sums) :])] = True

    def entries(self) -> Entries:
        """Return the non-dominated solutions, in ascending lexicographic order of their sums."""
        if len(self._batches) > 1:
            merged = Entries(*map(np.concatenate, zip(*self._batches, strict=True)))
            self._batches = [merged]
            self._batches = [self._filter(merged)]
            self._size = self._filtered = len(self._batches[0].sums)
        return self._batches[0]

    def _filter(self, entries: Entries) -> Entries:
        stored, sums, proven = entries
        efficient = is_nondominated(sums)
        self.contradicted |= bool(proven[~efficient].any())
        rows = np.flatnonzero(efficient)
        rows = rows[np.lexsort(sums[rows].T[::-1])]
        first = _differs_from_previous(sums[rows])
        point = np.cumsum(first) - 1
        proven = np.bincount(point, proven[rows])[point] > 0
        tied = np.flatnonzero(np.bincount(point)[point] > 1)
        if len(tied):
            rows[tied] = rows[tied][np.lexsort((*stored[rows[tied]].T[::-1], point[tied]))]
            if self._all_solutions:
                first[tied] |= _differs_from_previous(stored[rows[tied]])
        return Entries(stored[rows[first]], sums[rows[first]], proven[first])


def _differs_from_previous(rows: Array) -> Bools:
    differs = np.ones(len(rows), bool)
    differs[1:] = (rows[1:] != rows[:-1]).any(axis=1)
    return differs
