"""How promptly each method stops, and what checkpoints cost."""

import signal
import tempfile
import threading
import time
from pathlib import Path

import psutil

import moko
from benchmarks.harness import in_child, options, publish, timed
from tests.entry_points import CALLS

#: Methods with the arguments of `generate` for instances that outlast the limit.
ENDLESS = [
    ("exact-core", {"items": 20_000, "high": 1000}),
    ("exact-core", {"items": 300, "objectives": 3}),
    ("exact-core", {"items": 60, "objectives": 6}),
    ("exact-core", {"kind": "multidimensional", "items": 250}),
    ("epsilon-constraint", {"kind": "multidimensional", "items": 250}),
    ("weighted-sum", {"kind": "multidimensional", "items": 250}),
    ("core-heuristic", {"items": 20_000, "high": 1000}),
    ("scatter-search", {"kind": "multidimensional", "items": 2000}),
    ("scatter-search-published", {"kind": "multidimensional", "items": 10_000}),
    ("murty-ranking", {"kind": "model1", "items": 20_000, "high": 10**5}),
    ("iso-item", {"kind": "model3", "items": 3000, "high": 10**5}),
]
SAVED = [
    ("exact-core", {"items": 8000, "high": 1000}),
    ("exact-core", {"items": 100, "objectives": 4}),
    ("epsilon-constraint", {"items": 250}),
]
LIMIT_SECONDS, SAVING_SECONDS = 2.0, 10.0


def _prepared(method: str, instance: dict) -> tuple[moko.Problem, str]:
    moko.solve(moko.generate(**instance | {"items": 12, "high": 100}), method)  # compiles
    problem = moko.generate(**instance)
    counts = problem.variables, problem.objectives, problem.constraints
    return problem, " x ".join(f"{len(names):,}" for names in counts)


def _overrun(problem: moko.Problem, method: str) -> float | str:
    seconds, front = timed(lambda: moko.solve(problem, method, time_limit=LIMIT_SECONDS))
    seconds -= front.stats.get("compile_seconds", 0)
    return seconds - LIMIT_SECONDS if front.status == "time_limit" else front.status


def _after_ctrl_c(problem: moko.Problem, method: str) -> float | str:
    timer = threading.Timer(LIMIT_SECONDS, signal.raise_signal, [signal.SIGINT])
    started = time.perf_counter()
    timer.start()
    try:
        return moko.solve(problem, method).status
    except moko.Interrupted:
        return time.perf_counter() - started - LIMIT_SECONDS
    finally:
        timer.cancel()


def delays(write: bool) -> None:
    """Stop each method by its time limit and by Ctrl-C, and time how long it takes to return."""
    rows = []
    for method, instance in ENDLESS:
        problem, size = _prepared(method, instance)
        rows.append([method, size, _overrun(problem, method), _after_ctrl_c(problem, method)])
    size = "Items x objectives x constraints"
    publish("stopping", ["Method", size, "Past the deadline (s)", "After Ctrl-C (s)"], rows, write)


def _limited(name: str) -> tuple[float, int]:
    call = CALLS[name]()
    for count in 2, 3:  # loads the kernels and the libraries
        moko.compare(small := moko.generate(items=12, objectives=count), ["exact-core"])
        moko.validate(small, moko.solve(small), sample=2)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = psutil.Process().memory_info().rss
    return timed(lambda: call(time_limit=0.5, memory_limit=1e8, workers=1))[0], before


def entry_points(write: bool) -> None:
    """Give each entry point half a second and 100 MB, in a process of its own. For Linux."""
    results = {name: in_child(_limited, name, timeout=120) for name in CALLS}
    rows = [[name, time, (peak - before) / 1e6] for name, ((time, before), peak) in results.items()]
    publish("stopping-calls", ["Call", "Seconds, of 0.5", "MB added, of 100"], rows, write)


def checkpoints(write: bool) -> None:
    """Time the saves of a run, the last one included."""
    rows = []
    for method, instance in SAVED:
        problem, size = _prepared(method, instance)
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "run.checkpoint"
            front = moko.solve(problem, method, time_limit=SAVING_SECONDS, checkpoint=path)
            file = front.stats["checkpoints"], path.stat().st_size / 1e6
        share = f"{front.stats['checkpoint_seconds'] / front.seconds:.2%}"
        rows.append([method, size, len(front), front.seconds, *file, share])
    header = ["Method", "Items x objectives x constraints", "Points", "Run (s)", "Saves"]
    publish("checkpoint-cost", [*header, "File (MB)", "Share of the time"], rows, write)


def main() -> None:
    """Run the chosen parts."""
    parts = {"delays": delays, "calls": entry_points, "checkpoints": checkpoints}
    arguments = options(__doc__, parts).parse_args()
    for part in arguments.parts:
        parts[part](arguments.write)


if __name__ == "__main__":
    main()
