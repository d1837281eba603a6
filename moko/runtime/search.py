"""What a method talks to while it runs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array, Bits
from moko.base.bit_packing import unpack, word_count
from moko.base.errors import MethodError
from moko.base.halt import Halt, Stop
from moko.pareto.archive import Entries
from moko.pareto.segment_archive import SegmentArchive
from moko.problem import Problem
from moko.problem.solution_check import Checked
from moko.runtime.run import Run
from moko.runtime.workers.tasks import Result, Shared, Task, Tasks


class Search:
    """One run of a method: it takes the method's solutions, and holds it to the limits.

    Everything here is in the method's terms: objectives are maximised, and a point is a row of
    sums `problem.profits @ x`. Use it from the thread that called the method.

    Attributes:
        workers: how many tasks may run at once.
        halt: the limits, for work that the method does outside tasks.
        stats: counters and other facts, which become `Front.stats`.
        gap: the gap at which the caller wants the run to end, or 0.
        all_solutions: whether every solution of a point is kept.
        tracing: whether the caller wants a trace. If not, `step` does nothing.
    """

    def __init__(self, problem: Problem, name: str, run: Run) -> None:
        self.workers = run.workers.count
        self.halt = run.limits.halt
        self.stats: dict[str, Any] = run.stats
        self.gap = run.wanted_gap or 0.0
        self.all_solutions = run.findings.archive.all_solutions
        self.tracing = run.tracer is not None
        self._problem = problem
        self._name = name
        self._run = run
        self._findings = run.findings
        self._checker = run.findings.checker
        self._archive = run.findings.archive

    @property
    def closed(self) -> float | None:
        """The share of the search that is closed, from 0 to 1. Set it for progress reports."""
        return self._findings.closed

    @closed.setter
    def closed(self, share: float | None) -> None:
        self._findings.closed = None if share is None else min(1.0, max(0.0, float(share)))

    @property
    def engine(self) -> str | None:
        """The part of the method that is at work. Set it for the log and the trace."""
        return self._run.engine

    @engine.setter
    def engine(self, name: str | None) -> None:
        self._run.engine = name

    @property
    def segment_archive(self) -> SegmentArchive | None:
        """The front of a method that finds segments. This member may change in any release."""
        return self._findings.segment_archive

    @segment_archive.setter
    def segment_archive(self, segment_archive: SegmentArchive) -> None:
        self._findings.segment_archive = segment_archive

    def report(self, solutions: ArrayLike, *, proven: ArrayLike = False) -> Array:
        """Hand in one solution, or one per row, and return their points as a (k, p) array.

        Each is checked against the model; dominated and repeated ones are dropped. `proven` says,
        for all or for each, that no feasible solution dominates it. Like `check`, this ends the
        method once a limit is reached.
        """
        return self._accept(self._entries(solutions, proven))

    def report_fallback(self, solutions: ArrayLike) -> None:
        """Hand in solutions to show only if the run ends with no other. No checkpoint keeps them.

        This is for what a task has when it is cut short, if a finished front must not hold it.
        """
        self._run.fallbacks.append(self._entries(solutions, False))

    def report_feasible(self, solutions: Array) -> Array:
        """Like `report`, but drop the solutions that do not fit the model."""
        return self._accept(unproven(self._checker.check(solutions)))

    def set_aside(self, solutions: Array) -> None:
        """Hand in solutions that join the front only if the run is stopped, or ends at a gap."""
        self._set_aside(unproven(self._checker.check(solutions)))

    def report_bits(self, bits: Bits, *, proven: ArrayLike = False) -> Array:
        """Like `report`, for a binary problem: variable j is bit `j % 64` of word `j // 64`."""
        words = word_count(len(self._problem.variables))
        if not self._problem.is_binary or bits.dtype != np.uint64 or bits.shape[1:] != (words,):
            raise MethodError(f"report_bits needs a binary model and (k, {words}) uint64 words")
        checked = self._checker.check_bits(bits.copy())
        entries = self._feasible(checked, proven, lambda i: self._checker.bits_fault(bits[i]))
        return self._accept(entries)

    def prove(self, points: ArrayLike) -> None:
        """Declare that points already reported are non-dominated."""
        self._archive.prove(np.reshape(points, (-1, len(self._problem.objectives))))
        self._findings.changes += 1

    def points(self) -> Array:
        """Return the non-dominated points so far, in ascending lexicographic order."""
        return self._archive.points().copy()

    def solutions(self, rows: ArrayLike | None = None) -> Array:
        """Return a solution for each row of `points()`, or for these rows."""
        return unpack(self.stored(rows), len(self._problem.variables))

    def stored(self, rows: ArrayLike | None = None) -> Array:
        """Like `solutions`, but those of a binary problem come as `report_bits` takes them."""
        return self._archive.ordered(None)[0][slice(None) if rows is None else np.asarray(rows)]

    def check(self) -> None:
        """End the method here if a limit has been reached. Call it in loops that report little."""
        if self._run.poll() and not self._run.collecting:
            raise Stop

    def count(self, name: str, amount: int = 1) -> None:
        """Add to a counter in `stats`."""
        self.stats[name] = self.stats.get(name, 0) + int(amount)

    def note(self, sentence: str, *, warn: bool = False) -> None:
        """Add a sentence to `Front.notes`; with `warn`, also log it at once as a warning."""
        self._findings.note(sentence, warn=warn)

    def step(
        self,
        sentence: str,
        *,
        at: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        proven: bool = False,
        zone: ArrayLike | None = None,
        closed: ArrayLike | None = None,
        items: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        """Begin a step of the trace. The points reported until the next one belong to it.

        Args:
            sentence: what the step does. `{at}`, `{weights}`, `{zone}` and `{closed}` are replaced
                by those arguments, in the model's own names, units and senses. With no sentence,
                each report is a step of its own.
            at: a point that the step looks at, or one per row.
            weights: those of a weighted sum, whose line is drawn through the best of `at`.
            proven: whether every non-dominated point beyond that line has been reported.
            zone: where it looks: at or beyond one corner, or in the triangle between two points.
                Minus infinity in a corner sets no bound.
            closed: a corner, or one per row, at or beyond which every non-dominated point has been
                reported.
            items: positions of variables under a few labels, as in `{"core": [3, 5]}`.
        """
        if self.tracing and self._run.tracer:
            rows = {"at": at, "weights": weights, "zone": zone, "closed": closed}
            self._run.tracer.step(self._problem, sentence, rows, proven, items)

    def record(self, kind: str, rows: ArrayLike) -> None:
        """Add rows of numbers to the run's journal, which a checkpoint keeps.

        Record a region as closed only after its solutions have been reported.
        """
        array = np.array(rows, ndmin=2)
        if not isinstance(kind, str) or array.dtype.kind not in "biuf":
            raise MethodError(
                f"{self._name} recorded {array.dtype} under {kind!r}, but the journal holds "
                "numbers of up to 64 bits under a string"
            )
        if not array.shape[1]:
            return
        batches = self._findings.journal.setdefault(kind, [])
        if batches and batches[0].shape[1:] != array.shape[1:]:
            raise MethodError(
                f"{self._name} recorded rows of {array.shape[1]} numbers under {kind!r}, "
                f"where earlier rows have {batches[0].shape[1]}"
            )
        batches.append(array)
        self._findings.changes += len(array)

    def recall(self, kind: str) -> Array:
        """Return the rows recorded under `kind`, by this run and the runs that it resumes."""
        return self._findings.recall(kind).copy()

    def bound_missing(self, ceiling: Callable[[], ArrayLike], *, live: bool = False) -> None:
        """Give a function that bounds what is missing, to be called if the run is not complete.

        It returns points such that each missing one is weakly dominated by one of them. With
        `live`, it is also called for progress reports, during any call of this search.
        """
        self._run.ceiling, self._run.is_live = lambda: self._to_run(ceiling()), live

    def offer_ceiling(self, ceiling: ArrayLike, caveat: str | None = None) -> float:
        """Hand in such points now. The run keeps the tightest, and returns the gap of those.

        If these are the ones that it ends with, `caveat` becomes a note.
        """
        return self._run.bound.offer(self._to_run(ceiling), caveat)

    def withdraw_ceiling(self, caveat: str) -> None:
        """Take back what was offered with this caveat."""
        self._run.bound.withdraw(caveat)

    def tasks(
        self, function: Callable[[Shared, Task, Halt], Result], shared: Shared
    ) -> Tasks[Shared, Task, Result]:
        """Return a queue whose tasks run as `function(shared, task, halt)` on the workers.

        Work that can take long belongs in a task, and returns what it has once `halt` is true.
        """
        return Tasks(self._run, function, shared)

    def map(
        self,
        function: Callable[[Shared, Task, Halt], Result],
        shared: Shared,
        tasks: Iterable[Task],
    ) -> Iterator[tuple[Task, Result]]:
        """Run a fixed set of tasks, and yield `(task, result)` as each ends."""
        queue = self.tasks(function, shared)
        for task in tasks:
            queue.submit(task)
        return iter(queue)

    def _set_aside(self, entries: Entries) -> None:
        self._findings.provisional.add(entries)
        self._run.listener(entries.sums)

    def _announce(self, sums: Array) -> None:
        """Tell a trace or a study the points of solutions that are reported later."""
        self._run.listener(np.atleast_2d(sums))

    def _to_run(self, ceiling: ArrayLike) -> ArrayLike:
        return ceiling

    def _entries(self, solutions: ArrayLike, proven: ArrayLike) -> Entries:
        count = len(self._problem.variables)
        try:
            array = np.atleast_2d(np.asarray(solutions))
        except ValueError as error:
            raise MethodError(f"{self._name} reported solutions of unequal lengths") from error
        if array.shape[1:] != (count,) or array.dtype.kind not in "biuf":
            raise MethodError(
                f"{self._name} reported an array of shape {array.shape} and type {array.dtype}, "
                f"but a solution has {count} numbers"
            )
        checked = self._checker.check(array)
        return self._feasible(checked, proven, lambda i: self._checker.fault(array[i]))

    def _feasible(
        self, checked: Checked, proven: ArrayLike, fault: Callable[[int], str]
    ) -> Entries:
        if not checked.feasible.all():
            reason = fault(int(np.argmin(checked.feasible)))
            raise MethodError(f"{self._name} reported an infeasible solution: {reason}")
        return Entries(checked.stored, checked.sums, np.full(len(checked.sums), proven, bool))

    def _accept(self, entries: Entries) -> Array:
        self._archive.add(entries)
        self._run.listener(entries.sums)
        self._findings.changes += len(entries.sums)
        self._run.limits.reserve = len(self._archive) * self._archive.row_bytes
        self.check()
        return entries.sums.copy()


def unproven(checked: Checked) -> Entries:
    """Return the feasible solutions."""
    stored, sums, kept = checked
    return Entries(stored[kept], sums[kept], np.zeros(np.count_nonzero(kept), bool))
