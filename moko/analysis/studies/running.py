"""`moko.study`: the runs that a study needs, less those that its folder has."""

import hashlib
import math
import os
import pickle
import secrets
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moko.analysis.comparing.given import bare_front
from moko.analysis.studies.identity import digest, pickled
from moko.analysis.studies.measuring import Measured
from moko.analysis.studies.plan import Instance, entrants_of, instances_of, seeds_of
from moko.analysis.studies.records import Job, Record, Store
from moko.analysis.studies.result import Study
from moko.analysis.studies.scheduling import run_jobs
from moko.base.errors import Interrupted, OptionError
from moko.base.options import require_amount, require_count
from moko.files.tables.options import TableOptions
from moko.front import Status
from moko.runtime.progress import Observer

_GRACE_SECONDS = 2.0
_REFERENCE_FACTOR, _LEAST_REFERENCE_SECONDS = 5, 5


def study(
    models: Any,
    methods: Any,
    *,
    seeds: int | Iterable[int] = 5,
    time_limit: float = 10,
    folder: str | os.PathLike[str] | None = None,
    reference_time: float | None = None,
    references: Mapping[str, Any] | None = None,
    reference_point: Any = None,
    memory_limit: float | None = None,
    workers: int | None = None,
    progress: bool | Observer | None = None,
    executor: Any = None,
) -> Study:
    """Run each method on each model with each seed, for equal time, and measure the fronts.

    Args:
        models: a list of models or paths, or a dictionary that labels them.
        methods: a list or a dictionary of methods, their command-line names, or functions from a
            seed to a method. A method with a `seed` field gets each seed. None is moko's default.
        seeds: how many, from 0 up, or a list of them.
        time_limit: the seconds of processor time for each run.
        folder: where to keep each finished run. The runs that it has are not made again.
        reference_time: the seconds in which moko may look for each complete front. By default five
            times `time_limit`, and at least 5.
        references: by the label of an instance, points to measure against instead.
        reference_point: where hypervolumes are measured from, or a dictionary of that by instance.
        memory_limit: the bytes for each run. By default, the runs share three quarters of what is
            available.
        workers: how many runs to make at once. By default one per core, or what the executor can.
        progress: whether to draw a bar, or a function that takes a `Progress`. By default, a bar is
            drawn on a terminal.
        executor: a Dask client or a `concurrent.futures.Executor` to make the runs.

    Raises:
        Interrupted: on Ctrl-C or SIGTERM. Its `study` has the runs that had finished.
    """
    instances = instances_of(models, references, reference_point, TableOptions())
    result = run_study(
        instances,
        methods,
        seeds=seeds,
        time_limit=time_limit,
        folder=folder,
        reference_time=reference_time,
        memory_limit=memory_limit,
        workers=workers,
        progress=progress,
        executor=executor,
    )
    if not result.finished:
        problem = next(iter(instances.values())).problem
        nothing = np.zeros((0, len(problem.objectives)))
        interrupt = Interrupted(bare_front(problem, nothing, status=Status.INTERRUPTED))
        vars(interrupt)["study"] = result
        raise interrupt
    return result


def run_study(
    instances: dict[str, Instance],
    methods: Any,
    *,
    seeds: int | Iterable[int],
    time_limit: float,
    folder: str | os.PathLike[str] | None,
    reference_time: float | None,
    memory_limit: float | None,
    workers: int | None,
    progress: bool | Observer | None,
    executor: Any,
) -> Study:
    """Do the work of `study`. After Ctrl-C, the result has the runs that had finished."""
    require_amount("time_limit", time_limit, "seconds")
    if not 0 < time_limit < math.inf:
        raise OptionError(f"a study needs a time_limit above 0 and finite, not {time_limit!r}")
    if reference_time is None:
        reference_time = max(_REFERENCE_FACTOR * time_limit, _LEAST_REFERENCE_SECONDS)
    require_amount("reference_time", reference_time, "seconds")
    if memory_limit is not None:
        require_amount("memory_limit", memory_limit, "bytes")
    if workers is not None:
        require_count("workers", workers)
    entrants = entrants_of(methods, seeds := seeds_of(seeds))
    sent = {
        (label, seed): (digest(method), pickled(method, label))
        for label, entrant in entrants.items()
        for seed, method in entrant.by_seed.items()
    }
    runs = _Runs(instances, Store(folder), memory_limit, workers if executor is None else None)
    exact_keys = {
        name: runs.need(name, "reference", 0, digest(None), pickle.dumps(None), reference_time)
        for name, instance in instances.items()
        if instance.given is None and reference_time
    }
    keys = {  # seed by seed, so that a study that is cut short is still balanced
        (name, label, seed): runs.need(name, label, seed, *sent[label, seed], time_limit)
        for seed in seeds
        for name in instances
        for label in entrants
    }
    if runs.jobs:
        runs.store.check_writable()
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    finished = run_jobs(runs.jobs, runs.keep, workers, executor, progress)
    measured = {}
    for name, instance in instances.items():
        wanted = {(label, seed): keys[name, label, seed] for label in entrants for seed in seeds}
        records = {run: runs.records[key] for run, key in wanted.items() if key in runs.records}
        exact_run = runs.records.get(exact_keys.get(name, ""))
        measured[name] = Measured(name, instance, records, exact_run, reference_time, time_limit)
    seeded = {label: entrant.is_seeded for label, entrant in entrants.items()}
    return Study(measured, seeded, seeds, float(time_limit), finished)


class _Runs:
    """The records at hand, and the jobs for those that are not, both by key."""

    def __init__(
        self,
        instances: dict[str, Instance],
        store: Store,
        memory: float | None,
        sharing: int | None,
    ) -> None:
        self.records: dict[str, Record] = {}
        self.jobs: dict[str, Job] = {}
        self.store, self._memory, self._sharing = store, memory and float(memory), sharing
        self._problems = {name: instance.problem for name, instance in instances.items()}
        self._pickles = {name: pickle.dumps(problem) for name, problem in self._problems.items()}
        self._labels: dict[str, dict[str, Any]] = {}
        self._study = secrets.token_hex(8)

    def need(
        self, name: str, label: str, seed: int, identity: str, method: bytes, limit: float
    ) -> str:
        """Load a run or plan it, and return its key."""
        problem, limit = self._problems[name], float(limit)
        facts = f"{problem.fingerprint} {identity} {seed} {limit!r} {self._memory!r}"
        key = hashlib.sha256(facts.encode()).hexdigest()[:32]
        if (record := self.store.load(key, len(problem.objectives))) is not None:
            self.records[key] = record
        else:
            self._labels[key] = {
                "instance": name,
                "method": label,
                "seed": seed,
                "limit": str(limit),
            }
            self.jobs[key] = Job(
                self._study,
                self._pickles[name],
                method,
                seed,
                limit,
                self._memory,
                _GRACE_SECONDS,
                self._sharing,
            )
        return key

    def keep(self, key: str, record: Record) -> None:
        """Take in a run that has ended."""
        self.records[key] = record
        self.store.save(key, record, self._labels[key])
