"""Kill `moko solve` at seeded random moments, and resume it from its checkpoint."""

import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

import moko
from tests.clusters import ROOT

_AFTER_A_SAVE = 0.8  # the share of moments that count from a save, so that runs make headway
_LONGEST_SECONDS = 1800


def _version(path: Path) -> int | None:
    return path.stat().st_mtime_ns if path.exists() else None


def soak(
    method: str,
    problem: moko.Problem,
    kills: int,
    seed: int = 0,
    *,
    spread: float = 2.5,
    program: Sequence[str] = ("-m", "moko"),
) -> Counter[str]:
    """Kill runs `kills` times in all, each within `spread` seconds of its start or a save."""
    moments, wanted = random.Random(seed), moko.solve(problem, method)
    counts = Counter({"Points": len(wanted)})
    with tempfile.TemporaryDirectory() as name:
        model, checkpoint, output = (Path(name) / file for file in ("model", "run", "front.json"))
        moko.write(problem, model, format="mobkp")
        command = [sys.executable, *program, "solve", str(model), "--method", method]
        command += ["--output", str(output), "--checkpoint", str(checkpoint), "--workers"]
        while counts["Kills"] < kills or checkpoint.exists():
            before, workers = _version(checkpoint), str(moments.randint(1, 3))
            doomed = counts["Kills"] < kills
            with subprocess.Popen(
                [*command, workers], cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
            ) as process:
                if moments.random() < _AFTER_A_SAVE:
                    while _version(checkpoint) == before and process.poll() is None:
                        time.sleep(0.005)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(moments.uniform(0, spread) if doomed else _LONGEST_SECONDS)
                killed = process.poll() is None
                process.kill()
                complaint = process.communicate()[1].decode()
            if killed and doomed:
                counts["Kills"] += 1
                counts["Kills after a new save"] += _version(checkpoint) != before
                continue
            if process.returncode:
                raise RuntimeError(f"the command exited with {process.returncode}: {complaint}")
            front = moko.load_front(output)
            counts["Runs completed"] += 1
            counts["Equal fronts"] += front.complete and np.array_equal(front.points, wanted.points)
            checkpoint.unlink()
    return counts
