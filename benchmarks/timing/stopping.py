"""How promptly each method stops, and what checkpoints cost."""

import signal
import tempfile
import threading
import time
from pathlib import Path

import moko
from benchmarks.harness import run, show, timed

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


def delays() -> None:
    """Stop each method by its time limit and by Ctrl-C, and time how long it takes to return."""
    rows = []
    for method, instance in ENDLESS:
        problem, size = _prepared(method, instance)
        rows.append([method, size, _overrun(problem, method), _after_ctrl_c(problem, method)])
    size = "Items x objectives x constraints"
    show(["Method", size, "Past the deadline (s)", "After Ctrl-C (s)"], rows)


def checkpoints() -> None:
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
    show([*header, "File (MB)", "Share of the time"], rows)


if __name__ == "__main__":
    run(__doc__, {"delays": delays, "checkpoints": checkpoints})
