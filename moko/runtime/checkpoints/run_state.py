"""All that a run has learnt, which is what a checkpoint keeps."""

import logging
from typing import Any

import numpy as np

from moko.base.arrays import Array
from moko.pareto.archive import Archive, Entries
from moko.pareto.dominance import is_nondominated, uncovered
from moko.pareto.segment_archive import SegmentArchive
from moko.problem import Problem
from moko.problem.solution_check import Checker
from moko.runtime.checkpoints import solution_deltas
from moko.runtime.checkpoints.file_format import PIECES, Pieces, Snapshot

_log = logging.getLogger("moko")
_JOURNAL, _PIECE_SOLUTIONS = "journal/", "piece solutions"


class RunState:
    """The solutions, the method's journal, and how far the search has come.

    Attributes:
        provisional: solutions that join the front only if it is not the one that was asked for.
        segment_archive: the front so far, if it may have segments. It then replaces `archive`.
        journal: batches of rows, by kind.
        changes: counts the changes to the archive and the journal.
        earlier_seconds: the time that the runs before this one took.
    """

    def __init__(self, problem: Problem, all_solutions: bool) -> None:
        self.problem, self.checker = problem, Checker(problem)
        self._empty = Entries(*self.checker.nothing())
        self._encoder = solution_deltas.Encoder()
        self.archive = Archive(self._empty, all_solutions)
        self.provisional = Archive(self._empty, all_solutions=False)
        self.segment_archive: SegmentArchive | None = None
        self.journal: dict[str, list[Array]] = {}
        self.notes: list[str] = []
        self.closed: float | None = None
        self.complete = False
        self.changes = 0
        self.earlier_seconds = 0.0

    def note(self, sentence: str, *, warn: bool = False) -> None:
        """Add a sentence to the notes; with `warn`, also log it."""
        if sentence not in self.notes:
            self.notes.append(sentence)
            if warn:
                _log.warning(sentence)

    def points(self) -> Array:
        """Return the points from which a gap is measured."""
        held = self.segment_archive
        points = self.archive.points() if held is None else held.ends.reshape(-1, 2)
        if not len(self.provisional):
            return points
        points = np.concatenate([points, self.provisional.points()])
        return points[is_nondominated(points)]

    def take_provisional(self, wanted: bool) -> None:
        """Add the provisional solutions to the front if they are `wanted`, and drop them."""
        entries, self.provisional = self.provisional.entries(), Archive(self._empty, False)
        if not (wanted and len(entries.sums)):
            return
        if self.segment_archive is not None:
            self.segment_archive.add_points(entries.sums, entries.stored)
        _, sums, proven = self.archive.ordered(None)
        # One that beats a proven point does so by noise alone, if the sums are floats.
        kept = uncovered(-sums[proven & (sums.dtype.kind == "f")], -entries.sums)
        self.archive.add(Entries(*(part[kept] for part in entries)))

    def recall(self, kind: str) -> Array:
        """Return the journal's rows of one kind, as an array that must not be changed."""
        if len(batches := self.journal.get(kind, [])) > 1:
            batches[:] = [np.concatenate(batches)]
        return batches[0] if batches else np.zeros((0, 0), np.int64)

    def snapshot(self, seconds: float, notes: list[str]) -> tuple[dict[str, Any], Pieces]:
        """Return the state after this run has taken `seconds`, with the notes worth keeping."""
        batches, proven = self.archive.unfiltered()
        changed, changes = self._encoder.encode(batches)
        facts: dict[str, Any] = {
            "complete": self.complete,
            "contradicted": self.archive.contradicted,
            "closed": None if self.closed is None else float(self.closed),
            "notes": notes if self.complete else [],  # a method that runs again makes its own
            "seconds": self.earlier_seconds + seconds,
        }
        if self.checker.denominators is not None:
            facts["denominators"] = self.checker.denominators.tolist()
        arrays = {"changed": changed, "changes": changes, "proven": [proven]}
        if (held := self.segment_archive) is not None:
            facts["tolerance"] = held.tolerance.tolist()
            arrays |= {PIECES: [held.ends], _PIECE_SOLUTIONS: [np.array(held.solutions)]}
        return facts, arrays | {_JOURNAL + kind: [self.recall(kind)] for kind in self.journal}

    def restore(self, snapshot: Snapshot) -> None:
        """Go on from a snapshot. Raise a `ValueError` if its solutions do not fit the problem."""
        facts, arrays = snapshot
        like = self._empty.stored
        stored = solution_deltas.decode(arrays["changed"], arrays["changes"], like.shape[1]).view(
            like.dtype
        )
        if "denominators" in facts:
            self.checker.denominators = np.array(facts["denominators"], np.int64)
        checked = self.checker.check_stored(stored)
        if not checked.feasible.all():
            raise ValueError("a solution is infeasible")
        proven = arrays["proven"].astype(bool).reshape(len(stored))
        self.archive.add(Entries(checked.stored, checked.sums, proven))
        self.archive.filter()
        self.archive.contradicted |= bool(facts["contradicted"])
        if PIECES in arrays:
            self.segment_archive = self._segment_archive(snapshot)
        for name, rows in arrays.items():
            if name.startswith(_JOURNAL):
                self.journal[name.removeprefix(_JOURNAL)] = [rows]
        self.closed = None if facts["closed"] is None else float(facts["closed"])
        self.complete = facts["complete"] is True
        for sentence in facts["notes"]:
            self.note(str(sentence))
        self.earlier_seconds = float(facts["seconds"])

    def _segment_archive(self, snapshot: Snapshot) -> SegmentArchive:
        ends, solutions = snapshot.arrays[PIECES], snapshot.arrays[_PIECE_SOLUTIONS]
        tolerance = np.array(snapshot.facts["tolerance"], float).reshape(2)
        checked = self.checker.check(np.concatenate(solutions))
        errors = np.abs(checked.sums.reshape(-1, 2, 2) - ends)
        if not (checked.feasible.all() and np.all(errors < tolerance)):
            raise ValueError("a segment does not match its solutions")
        return SegmentArchive(tolerance, ends, solutions)
