"""ParallelDD4MODO by Rahul Patel and co-authors, with the coupling that its own studies use."""

import shutil
import tempfile

import numpy as np

import moko
from benchmarks.peers import FAILED, NOT_RUN, Run, over, run_on


def solve(problem: moko.Problem, limit: float) -> Run:
    """Time it as a process of one thread, on a knapsack or a set packing."""
    (objectives, items), rows = problem.profits.shape, len(problem.capacity)
    if (program := shutil.which(f"multiobj_nobjs{objectives}")) is None:
        return NOT_RUN
    numbers = [items, rows, objectives, *problem.profits.ravel()]
    for weights, capacity in zip(problem.weights, problem.capacity, strict=True):
        members = np.flatnonzero(weights) + 1
        numbers += [*weights, capacity] if rows == 1 else [len(members), *members]
    kind = ["1", "3", "1"] if rows == 1 else ["2", "3", "0"]  # the model, coupling, dominance
    command = [program, "instance", *kind, "--backend", "cpu", "--cpu-threads", "1"]
    with tempfile.TemporaryDirectory() as folder:
        seconds, process = run_on(numbers, command, folder, limit)
        if process is None:
            return over(limit)
    count = b"".join(process.stdout.split()[:1])
    return Run(seconds, count=int(count)) if count.isdigit() else FAILED
