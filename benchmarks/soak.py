"""Kill `moko solve` with SIGKILL at seeded random moments, and resume it from its checkpoint.

Every front that comes out must equal that of a run that was left alone. The exit code is 1 if not.
"""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import moko
from benchmarks.clusters import ROOT
from benchmarks.harness import options, publish

#: The method of each part, its number of kills, and the arguments of `generate` for its instance.
PARTS = {
    "exact-core-2": ("exact-core", 15, {"items": 5000, "high": 1000}),
    "exact-core-3": ("exact-core", 15, {"items": 200, "objectives": 3}),
    "epsilon-constraint-2": ("epsilon-constraint", 10, {"items": 80}),
    "epsilon-constraint-3": ("epsilon-constraint", 10, {"items": 32, "objectives": 3}),
}
_SECONDS = 1800  # for a run that is not killed


def soak(method: str, problem: moko.Problem, kills: int, seed: int = 0) -> Counter[str]:
    """Kill runs of one problem `kills` times in all, and count what came of them."""
    moments, counts = random.Random(seed), Counter[str]()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        model, checkpoint, output = folder / "model.in", folder / "run", folder / "front.json"
        moko.write(problem, model, format="mobkp")
        command = [sys.executable, "-m", "moko", "solve", str(model), "--method", method]
        command += ["--output", str(output), "--checkpoint", str(checkpoint)]

        def run(seconds: float | None, workers: int) -> moko.Front | None:
            """Return the front, or None if the command was killed after `seconds`."""
            try:
                subprocess.run(
                    [*command, "--workers", str(workers)],
                    cwd=ROOT,
                    timeout=seconds or _SECONDS,
                    check=True,
                    capture_output=True,
                )
            except subprocess.TimeoutExpired:  # the command has been sent SIGKILL
                if seconds is None:
                    raise
                return None
            checkpoint.unlink()
            return moko.load_front(output)

        moko.solve(problem, method, time_limit=0.5)  # compiles
        started = time.perf_counter()
        wanted = run(None, 1)
        span = time.perf_counter() - started
        assert wanted is not None
        counts["points"] = len(wanted)
        while counts["kills"] < kills or checkpoint.exists():
            saved = checkpoint.stat().st_mtime_ns if checkpoint.exists() else None
            moment = moments.uniform(0.1, 0.7) * span if counts["kills"] < kills else None
            front = run(moment, moments.randint(1, 3))
            if front is None:
                counts["kills"] += 1
                counts["saved"] += checkpoint.exists() and checkpoint.stat().st_mtime_ns != saved
            else:
                counts["fronts"] += 1
                counts["equal"] += (
                    front.complete and front.points.tolist() == wanted.points.tolist()
                )
    return counts


def main() -> None:
    """Run the chosen parts."""
    parser = options(__doc__, PARTS)
    parser.add_argument("--seed", type=int, default=0, help="picks the moments")
    arguments = parser.parse_args()
    rows = []
    for part in arguments.parts:
        method, kills, instance = PARTS[part]
        problem = moko.generate(**instance)
        counts = soak(method, problem, kills, arguments.seed)
        size = f"{len(problem.variables):,} x {len(problem.objectives)}"
        rows.append(
            [method, size, *(counts[c] for c in ("points", "kills", "saved", "fronts", "equal"))]
        )
    header = (
        "Method",
        "Items x objectives",
        "Points",
        "Kills",
        "Kills after a new save",
        "Fronts",
        "Equal",
    )
    publish("soak", header, rows, arguments.write)
    sys.exit(any(row[-1] != row[-2] for row in rows))


if __name__ == "__main__":
    main()
