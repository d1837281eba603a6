"""Make each run in another process, so that a crash or a hang spoils only that run.

A process is a new interpreter: a fork is unsafe beside threads, and multiprocessing's spawn would
run the user's script again. It takes a second to start, so it is kept for the study's next run.
`run_job` is all that an executor calls, so the runs on a cluster are guarded in the same way.
"""

import os
import pickle
import queue
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace

import psutil

from moko.analysis.studies.records import CRASHED, HUNG, OUT_OF_MEMORY, Job, Record
from moko.base.child_python import ChildPython
from moko.base.errors import MokoError
from moko.front import Status
from moko.runtime.limits.machine import available_memory, usable_cores

_PROGRAM = "from moko.analysis.studies.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_LOOK_SECONDS, _IDLE_SECONDS, _START_SECONDS = 0.05, 30, 120
_MEMORY_SHARE = 0.75
_OWN_BYTES = 600e6  # at most, for Python, numba and the kernels

_lock = threading.Lock()
_processes: set["_Process"] = set()
_ended: set[str] = set()  # studies


def run_job(job: Job) -> Record:
    """Make a run, in a process that its study has left idle or else in a new one."""
    if job.memory_limit is None:
        share = _MEMORY_SHARE / (job.sharing or usable_cores())
        job = replace(job, memory_limit=share * available_memory())
    with _lock:
        if job.study in _ended:
            return Record(CRASHED, "The study has ended.")
        idle = (p for p in _processes if p.study == job.study and p.idle_since is not None)
        _processes.add(process := next(idle, None) or _Process(job.study))
        process.idle_since = None
    record = process.run(job)
    if record.status == Status.MEMORY_LIMIT or not process.is_fit:
        with _lock:
            process.end()
    else:
        process.idle_since = time.perf_counter()
    return record


def end_processes(study: str) -> None:
    """End those of a study that were started from here. Elsewhere, they end once left idle."""
    with _lock:
        _ended.add(study)
        for process in [process for process in _processes if process.study == study]:
            process.end()


class _Process:
    def __init__(self, study: str) -> None:
        self.study = study
        self.idle_since: float | None = None
        self.is_fit = False  # for another run
        path = os.pathsep.join(str(entry or os.curdir) for entry in sys.path)
        try:
            variables = _ONE_THREAD | os.environ | {"PYTHONPATH": path}
            self._process = ChildPython("-c", _PROGRAM, env=variables)
        except OSError as error:
            raise MokoError(f"a study cannot start Python as {sys.executable!r}: {error}") from None
        self._answers: queue.SimpleQueue[tuple[Record | None, bool]] = queue.SimpleQueue()
        self._is_heard = False
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._end_once_idle, daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def run(self, job: Job) -> Record:
        """The process finds most hangs itself. Here are those that keep it from answering."""
        self.is_fit = False
        with suppress(OSError, ValueError, psutil.Error):
            self._process.send(job)
            heard, used = time.perf_counter(), self._processor_seconds()
            while self.is_alive():
                with suppress(queue.Empty):
                    record, self.is_fit = self._answers.get(timeout=_LOOK_SECONDS)
                    if record is not None:
                        return record
                    heard, used = time.perf_counter(), self._processor_seconds()
                    self._is_heard = True
                silence = time.perf_counter() - heard
                if self._process.memory_info().rss > 1.25 * (job.memory_limit or 0) + _OWN_BYTES:
                    return Record(OUT_OF_MEMORY)
                if silence > _START_SECONDS * (not self._is_heard) and job.is_overdue(
                    self._processor_seconds() - used - 1, silence - 10
                ):
                    return Record(HUNG)
        with suppress(psutil.Error):
            self._process.wait(1)
        return Record(CRASHED, _ending(self._process.poll()))

    def end(self) -> None:
        """End the process and those that it started. The caller holds the lock."""
        _processes.discard(self)
        self._process.end()

    def _processor_seconds(self) -> float:
        return sum(self._process.cpu_times()[:2])

    def _listen(self) -> None:
        with self._process.stdout as answers, suppress(EOFError, OSError, pickle.PickleError):
            while True:
                self._answers.put(pickle.load(answers))

    def _end_once_idle(self) -> None:
        while self.is_alive():
            time.sleep(1)
            with _lock:
                if self.idle_since and time.perf_counter() > self.idle_since + _IDLE_SECONDS:
                    self.end()


def _ending(code: int | None) -> str:
    if code is not None and -code in list(signal.Signals):
        return f"Its process was ended by {signal.Signals(-code).name}."
    return f"Its process ended with the exit code {code}."
