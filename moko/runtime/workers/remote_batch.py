"""Run a batch in another process, under a halt that follows the run's own."""

import pickle
import threading
import traceback
from collections import OrderedDict
from enum import Enum
from typing import NamedTuple, Protocol

import cloudpickle

from moko.base.errors import MethodError
from moko.base.halt import Halt
from moko.runtime.limits.machine import used_memory
from moko.runtime.workers.batches import BatchJob, run_batch

_LOOK_SECONDS = 0.05
_MOST_JOBS = 4

_jobs: OrderedDict[bytes, BatchJob] = OrderedDict()
_jobs_lock = threading.Lock()


class Beacon(Protocol):
    """A sign, visible from other processes, that the run still wants its tasks."""

    def enter(self) -> bool:
        """Get ready, on the batch's thread. Return False if the sign cannot be seen from here."""

    def is_lit(self) -> bool:
        """Look at the sign, without blocking."""

    def task_memory(self, allowed: int) -> int:
        """Return the bytes that one task may use here, given what the run allows."""

    def process_memory(self) -> float:
        """Return the resident bytes at which tasks here have to stop."""


class BatchRequest(NamedTuple):
    """A batch on its way. `job` is left out where the worker should have it already."""

    token: bytes
    job: bytes | None
    tasks: bytes
    batch_seconds: float
    seconds_left: float
    memory: int
    beacon: Beacon | None


class Miss(Enum):
    """Why a worker did not start a batch."""

    JOB = "it does not have the job"
    BEACON = "it cannot see the beacon"


def serve(message: bytes) -> bytes | Miss:
    """Take a pickled `BatchRequest`, and return a pickled `Reply`.

    Bytes keep executors from looking into tasks and results, or making their arrays read-only.
    """
    request: BatchRequest = pickle.loads(message)
    halt, beacon = Halt(request.seconds_left, request.memory), request.beacon
    if beacon is not None:
        if not beacon.enter():
            return Miss.BEACON
        halt.memory = beacon.task_memory(request.memory)
    if (job := _job(request)) is None:
        return Miss.JOB
    done, full = threading.Event(), threading.Event()
    watcher = threading.Thread(target=_watch, args=(halt, beacon, done, full), name="moko-watchdog")
    watcher.start()
    try:
        reply = run_batch(job, pickle.loads(request.tasks), halt, request.batch_seconds)
    finally:
        done.set()
        watcher.join()
    if full.is_set():
        reply = reply._replace(error=MemoryError())
    elif (error := reply.error) is not None:
        error.add_note("On the worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    return dumps(reply, "a task's result")


def dumps(value: object, what: str) -> bytes:
    """Pickle `value`, with the functions and classes of a notebook or a script."""
    try:
        return cloudpickle.dumps(value, protocol=5)
    except (pickle.PicklingError, TypeError, ValueError, AttributeError) as error:
        raise MethodError(f"{what} cannot be sent between processes: {error}") from error


def _job(request: BatchRequest) -> BatchJob | None:
    with _jobs_lock:
        if request.token not in _jobs:
            if request.job is None:
                return None
            _jobs[request.token] = pickle.loads(request.job)
            if len(_jobs) > _MOST_JOBS:
                _jobs.popitem(last=False)
        _jobs.move_to_end(request.token)
        return _jobs[request.token]


def _watch(halt: Halt, beacon: Beacon | None, done: threading.Event, full: threading.Event) -> None:
    while not done.wait(_LOOK_SECONDS) and not halt:
        if beacon is not None and used_memory() > beacon.process_memory():
            full.set()
        if full.is_set() or (beacon is not None and not beacon.is_lit()):
            halt.flag[0] = 1
