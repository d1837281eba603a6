"""`moko.study`: the runs that a study needs, less those that its folder has."""

import hashlib
import math
import os
import pickle
import secrets
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from moko.analysis.comparing.given import bare_front
from moko.analysis.studies.identity import digest, pickled
from moko.analysis.studies.measuring import Measured
from moko.analysis.studies.plan import entrants_of, instances_of, seeds_of
from moko.analysis.studies.records import Job, Record, Store
from moko.analysis.studies.result import Study
from moko.analysis.studies.scheduling import run_jobs
from moko.base.errors import Interrupted, OptionError
from moko.base.options import require_amount, require_count
from moko.files.tables.options import TableOptions
from moko.front import Status
from moko.runtime.progress import Observer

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
    instances = instances_of(models, references, reference_point, TableOptions())
    entrants = entrants_of(methods, seeds := seeds_of(seeds))
    sent = {
        (label, seed): (digest(method), pickled(method, label))
        for label, entrant in entrants.items()
        for seed, method in entrant.by_seed.items()
    }
    store, call = Store(folder), secrets.token_hex(8)
    shared = call, memory_limit and float(memory_limit), workers if executor is None else None
    problems = {name: pickle.dumps(instance.problem) for name, instance in instances.items()}
    records: dict[str, Record] = {}  # these three go by a run's key
    jobs: dict[str, Job] = {}
    labels: dict[str, dict[str, Any]] = {}

    def need(name: str, label: str, seed: int, identity: str, method: bytes, limit: float) -> str:
        """Load a run or plan it, and return its key."""
        problem, job = instances[name].problem, Job(*shared, problems[name], method, seed, limit)
        facts = f"{problem.fingerprint} {identity} {seed} {float(limit)!r} {job.memory_limit!r}"
        key = hashlib.sha256(facts.encode()).hexdigest()[:32]
        if (record := store.load(key, len(problem.objectives))) is not None:
            records[key] = record
        else:
            jobs[key] = job
            labels[key] = {"instance": name, "method": label, "seed": seed, "limit": str(limit)}
        return key

    def keep(key: str, record: Record) -> None:
        records[key] = record
        store.save(key, record, labels[key])

    exact_keys = {
        name: need(name, "reference", 0, digest(None), pickle.dumps(None), reference_time)
        for name, instance in instances.items()
        if instance.given is None and reference_time
    }
    keys = {  # seed by seed, so that a study that is cut short is still balanced
        (name, label, seed): need(name, label, seed, *sent[label, seed], time_limit)
        for seed in seeds
        for name in instances
        for label in entrants
    }
    if jobs:
        store.check_writable()
    finished = run_jobs(jobs, keep, workers, executor, progress)
    measured = {}
    for name, instance in instances.items():
        wanted = {(label, seed): keys[name, label, seed] for label in entrants for seed in seeds}
        made = {run: records[key] for run, key in wanted.items() if key in records}
        exact_run = records.get(exact_keys.get(name, ""))
        measured[name] = Measured(name, instance, made, exact_run, time_limit)
    seeded = {label: entrant.is_seeded for label, entrant in entrants.items()}
    result = Study(measured, seeded, seeds, float(time_limit), finished)
    if not finished:
        problem = next(iter(instances.values())).problem
        nothing = np.zeros((0, len(problem.objectives)))
        interrupt = Interrupted(bare_front(problem, nothing, status=Status.INTERRUPTED))
        vars(interrupt)["study"] = result
        raise interrupt
    return result
