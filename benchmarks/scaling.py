"""How much faster a cluster is: two real Dask workers, and a simulation of many."""

import moko
from benchmarks.clusters import local_cluster
from benchmarks.harness import options, publish, timed
from benchmarks.simulation import trace
from moko.methods.registry import named_method

#: A method, and the arguments of `generate` for its instance.
MINUTE_JOB = "epsilon-constraint", {"items": 230, "high": 1000}
LONG_JOBS = {
    "simulate-epsilon-constraint": ("epsilon-constraint", {"items": 500, "high": 1000}),
}
SPLIT_FOR = 64
SIZES = 8, 64, 512


def _describe(method: str, problem: moko.Problem) -> str:
    return f"{method}, {len(problem.variables):,} items"


def two_workers(write: bool) -> None:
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
    publish("dask-workers", header, [row], write)


def simulate(part: str, write: bool) -> None:
    """Measure the tasks of a long job, and replay them on clusters of several sizes."""
    method, instance = LONG_JOBS[part]
    moko.solve(moko.generate(**instance | {"items": 20}), method)  # compiles
    problem = moko.generate(**instance)
    tasks, front = trace(problem, named_method(method), SPLIT_FOR)
    assert front.complete
    serial = tasks.serial_seconds()
    header = ["Job", "Points", "Tasks", "Measured CPU time (s)", "Longest task (s)"]
    header += [f"Simulated speed-up, {size} workers" for size in SIZES]
    longest = max(task.task_seconds for task in tasks.tasks)
    row = [_describe(method, problem), len(front), len(tasks.tasks), serial, longest]
    publish(part, header, [row + [serial / tasks.seconds(size) for size in SIZES]], write)


def main() -> None:
    """Run the chosen parts."""
    arguments = options(__doc__, ["workers", *LONG_JOBS]).parse_args()
    for part in arguments.parts:
        if part == "workers":
            two_workers(arguments.write)
        else:
            simulate(part, arguments.write)


if __name__ == "__main__":
    main()
