"""How much faster a cluster is: two real Dask workers, and a simulation of many."""

import moko
from benchmarks.harness import run, show, timed
from benchmarks.timing.simulation import trace
from moko.methods.registry import named_method
from tests.clusters import local_cluster

#: A method, and the arguments of `generate` for its instance.
MINUTE_JOB = "epsilon-constraint", {"items": 230, "high": 1000}
LONG_JOB = "epsilon-constraint", {"items": 500, "high": 1000}
SPLITS = 64, 512
SIZES = 8, 64, 512


def _describe(method: str, problem: moko.Problem) -> str:
    return f"{method}, {len(problem.variables):,} items"


def two_workers() -> None:
    """Time one job on clusters of one and of two worker processes."""
    method, instance = MINUTE_JOB
    problem, seconds, fronts = moko.generate(**instance), [], []
    for workers in 1, 2:
        with local_cluster(workers) as cluster:
            moko.solve(moko.generate(items=20), method, executor=cluster.client)
            spent, front = timed(lambda c=cluster: moko.solve(problem, method, executor=c.client))
        seconds.append(spent)
        fronts.append(front)
    assert all(front.complete for front in fronts)
    assert fronts[0].points.tolist() == fronts[1].points.tolist()
    header = "Job", "Points", "1 Dask worker (s)", "2 Dask workers (s)", "Speed-up"
    row = _describe(method, problem), len(fronts[0]), *seconds, seconds[0] / seconds[1]
    show(header, [row])


def simulate() -> None:
    """Measure the tasks of a long job, and replay them on clusters of several sizes."""
    method, instance = LONG_JOB
    moko.solve(moko.generate(**instance | {"items": 20}), method)  # compiles
    problem, rows = moko.generate(**instance), []
    for split in SPLITS:
        tasks, front = trace(problem, named_method(method), split)
        assert front.complete
        serial, longest = tasks.serial_seconds(), max(task.task_seconds for task in tasks.tasks)
        row = [_describe(method, problem), split, len(front), len(tasks.tasks), serial, longest]
        rows.append(row + [serial / tasks.seconds(size) for size in SIZES])
    header = ["Job", "Split for", "Points", "Tasks", "Measured CPU time (s)", "Longest task (s)"]
    header += [f"Simulated speed-up, {size} workers" for size in SIZES]
    show(header, rows)


if __name__ == "__main__":
    run(__doc__, {"workers": two_workers, "simulation": simulate})
