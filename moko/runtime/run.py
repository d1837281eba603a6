"""One call of a method, from its start to its end: what `Search` is the public face of."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from moko.base.arrays import Array
from moko.base.errors import SolverFailure
from moko.base.halt import Stop
from moko.front import Status
from moko.pareto.archive import Entries
from moko.pareto.ceiling import ceiling_of, settled_share
from moko.pareto.dominance import uncovered
from moko.runtime.checkpoints.checkpoint import Checkpoint
from moko.runtime.checkpoints.run_state import RunState
from moko.runtime.limits.signals import Signals
from moko.runtime.limits.stopping import Limits
from moko.runtime.log import RunLog
from moko.runtime.progress import Observer, Progress
from moko.runtime.proven_bound import ProvenBound
from moko.runtime.tracing import Tracer
from moko.runtime.workers.threads import WorkerPool

_TICK_SECONDS = 0.1
_FILTER_SHARE = 0.02  # of the time may go to counting points and their gap for progress reports


class Run:
    """Shows progress, saves checkpoints and tells the method when to stop, on its own thread.

    Attributes:
        collecting: how many task loops are under way. They unwind the method themselves.
        stopped_at: when the calling thread saw that the run has to stop.
        ceiling: the method's bound on what is missing. If it `is_live`, it can be called any time.
        settles_zones: whether the method's `closed` counts zones. It is then held to the ceiling.
        engine: the part of the method that is at work.
        wanted_gap, bound: the gap at which to end, and what is proven so far.
        fallbacks: solutions to show if there are no others.
        listener: is given the sums of each batch of solutions that the method hands in.
        tracer: keeps the steps, if the caller wants them.
        status: why the run ended.
    """

    def __init__(
        self,
        findings: RunState,
        limits: Limits,
        signals: Signals,
        workers: WorkerPool,
        checkpoint: Checkpoint | None,
        observer: Observer | None,
        started: float,
        wanted_gap: float | None = None,
    ) -> None:
        self.findings = findings
        self.wanted_gap, self.bound = wanted_gap, ProvenBound(findings)
        self.limits = limits
        self.workers = workers
        self.stats: dict[str, Any] = {}
        self.engine: str | None = None
        self.is_live, self._log = False, RunLog()
        self.settles_zones, self._closed = False, 0.0
        self._shown: tuple[Array | None, float | None] = None, None  # a live ceiling, and its gap
        self.collecting = 0
        self.stopped_at: float | None = None
        self.ceiling: Callable[[], ArrayLike] | None = None
        self.fallbacks: list[Entries] = []
        self.listener: Callable[[Array], None] = lambda _sums: None
        self.tracer: Tracer | None = None
        self.status = Status.FINISHED
        self._signals = signals
        self._checkpoint = checkpoint
        self._observer = observer
        self._started = started
        self._patience: float | None = None  # with tasks that do not return once they are halted
        self._next_tick = self._next_filter = time.perf_counter() + _TICK_SECONDS

    @property
    def seconds(self) -> float:
        """The time since the call began."""
        return time.perf_counter() - self._started

    def execute(self, method: Callable[[], object]) -> None:
        """Call the method, unless its front is complete already, and settle what is proven."""
        findings = self.findings
        try:
            if not findings.complete:
                claim = self._call(method)
                findings.complete = claim and self.status is Status.FINISHED
            self._check_proofs()
            if findings.complete:
                findings.closed = 1.0
        finally:
            self.limits.halt.flag[0] = 1
            if self._checkpoint is not None:
                self._checkpoint.save(self.seconds)
            stopped = self.status is not Status.FINISHED or bool(self.wanted_gap)
            findings.take_provisional(stopped and not findings.complete)
            self._check_proofs()
            for entries in [] if findings.complete or len(findings.archive) else self.fallbacks:
                findings.archive.add(entries)
            self._close()

    def poll(self) -> bool:
        """Do what is due, and return whether the run has to stop."""
        if self.limits.halt:
            if self.stopped_at is None:
                self.stopped_at = time.perf_counter()
                self.workers.halt()
            self._signals.heeded = True
            return True
        if time.perf_counter() >= self._next_tick:
            self._show_progress()
            self._next_tick = time.perf_counter() + _TICK_SECONDS
            if self._checkpoint and time.perf_counter() >= self._checkpoint.due:
                self._checkpoint.save(self.seconds)
        return False

    def abort(self, error: BaseException) -> None:
        """Stop the run, keeping its points, if `error` is a way that runs end; else raise it."""
        # numba wraps a KeyboardInterrupt that arrives as a kernel returns.
        if isinstance(error, KeyboardInterrupt) or isinstance(error.__cause__, KeyboardInterrupt):
            self.limits.stop(Status.INTERRUPTED)
        elif isinstance(error, MemoryError):
            self.limits.stop(Status.MEMORY_LIMIT)
        elif isinstance(error, SolverFailure):
            if self.limits.reason is None:
                self.findings.note(str(error))
            self.limits.stop(Status.SOLVER_FAILURE)
        elif isinstance(error, Stop):
            self.limits.stop(Status.TIME_LIMIT)
        else:
            raise error

    def _check_proofs(self) -> None:
        findings = self.findings
        findings.archive.filter()
        if findings.complete and len(findings.provisional) and findings.problem.has_whole_sums:
            missed = uncovered(findings.archive.points(), findings.provisional.points())
            findings.archive.contradicted |= bool(missed.any())
        if findings.archive.contradicted:
            findings.complete, self.ceiling, self.bound = False, None, ProvenBound(findings)
            findings.note(
                "A point reported as proven was dominated, so no proof of this run is kept."
            )
            if self.status is not Status.INTERRUPTED:
                self.status = Status.SOLVER_FAILURE

    def _call(self, method: Callable[[], object]) -> bool:
        """Run the method until it ends or is stopped, and return whether it claims a proof."""
        claim = None
        try:
            try:
                self._signals.may_raise = True
                if self.limits.reason is not Status.INTERRUPTED:
                    claim = method()
            finally:
                self._signals.may_raise = False
                self.limits.release()
        except BaseException as error:
            if isinstance(error, KeyboardInterrupt | MemoryError):
                self.ceiling = None  # the method was cut off at any line, perhaps in mid-update
            if isinstance(error, KeyboardInterrupt) and self._signals.heard_at is not None:
                self._patience = _TICK_SECONDS
            self.abort(error)
        self.status = self.limits.reason or Status.FINISHED
        return isinstance(claim, bool | np.bool_) and bool(claim)

    def _close(self) -> None:
        """End the tasks and show the last state. Another Ctrl-C only ends the waiting."""
        try:
            try:
                self._signals.may_raise = self._signals.heeded = True
                self.workers.close(self._patience)
                self._settle_bound()
                self._show_progress("complete" if self.findings.complete else self.status.value)
            finally:
                self._signals.may_raise = False
        except KeyboardInterrupt:
            self._signals.hear()

    def _settle_bound(self) -> None:
        """Keep the method's ceiling, or else the plain one, if it is the tightest."""
        given = None
        if not self.findings.complete:
            with suppress(Stop, MemoryError):
                given = self.ceiling() if self.ceiling else None
            with suppress(MemoryError):
                if self._shown[0] is not None and not self.findings.archive.contradicted:
                    self.bound.offer(self._shown[0])
                self.bound.offer(given)
            if self.settles_zones:
                self.findings.closed = self._settled(
                    given if given is None else ceiling_of(self.findings.problem, given),
                    self.bound.gap,
                )
            if self.bound.caveat:
                self.findings.note(self.bound.caveat)

    def _settled(self, ceiling: Array | None, gap: float | None) -> float:
        """Many small zones may be closed while most of the front's range is still open."""
        closed, gap = self.findings.closed or 0.0, self.bound.gap if gap is None else gap
        if gap is None:
            return 0.0
        if ceiling is None or self.findings.segment_archive is not None or self.wanted_gap:
            return min(closed, max(1 - gap, 0.0))
        share = settled_share(ceiling, self.findings.points(), gap)
        return share if ceiling.shape[1] == 2 else min(closed, share)

    def _show_progress(self, ending: str | None = None) -> None:
        if self._observer is None and not self._log.is_on:
            return
        findings = self.findings
        if (now := time.perf_counter()) >= self._next_filter and not ending:
            findings.archive.filter()
            if self.ceiling and self.is_live:
                self._shown = self.bound.tightest(self.ceiling())
            if self.settles_zones:
                self._closed = max(self._closed, self._settled(*self._shown))
            spent = time.perf_counter() - now  # the first time, mostly on loading
            self._next_filter = now + min(spent / _FILTER_SHARE, max(self.seconds, 4 * spent))
        gap = self.bound.gap if ending else self._shown[1] or self.bound.gap
        gap = 0.0 if findings.complete else gap
        closed = self._closed if self.settles_zones and not ending else findings.closed
        state = Progress(
            max(len(findings.archive), len(findings.provisional)),
            closed,
            self.seconds,
            gap,
        )
        self._log.write(state, self.engine or "", ending)
        if self._observer is not None:
            self._observer(state)
