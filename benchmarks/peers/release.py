"""An earlier release of moko, whose interpreter is `python`. Its kernels must be compiled."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import moko
from benchmarks.peers import FAILED, NOT_RUN, Run, over

_START_SECONDS = 5  # for its imports and its first run, which are not timed

_VERSION = """
import contextlib, moko, subprocess
print(moko.__version__)
with contextlib.suppress(OSError):
    subprocess.run(["git", "-C", moko.__path__[0], "log", "-1", "--format=at %h"])
"""

_SOLVE = """
import json, time, moko
moko.solve(moko.read("model.mop"), workers=1, time_limit=0.3)
times = []
while len(times) < 8 and sum(times) < 1:
    problem, started = moko.read("model.mop"), time.perf_counter()
    front = moko.solve(problem, workers=1)
    times.append(time.perf_counter() - started)
assert front.complete
print(json.dumps([min(times), front.points.tolist()]))
"""

_VALIDATE = """
import json, time, moko
front = moko.solve(problem := moko.read("model.mop"), workers=1)
started = time.perf_counter()
assert moko.validate(problem, front, workers=1).ok
print(json.dumps([time.perf_counter() - started, front.points.tolist()]))
"""


def version(python: str | None) -> str | None:
    """Return the version of an interpreter's moko, with its commit if it is in a clone."""
    if python is None:
        return None
    answer = subprocess.run([python, "-P", "-c", _VERSION], capture_output=True, text=True)
    return None if answer.returncode else " ".join(sorted(answer.stdout.splitlines()))


def solve(problem: moko.Problem, limit: float, python: str | None) -> Run:
    """Time `moko.solve` on one worker, warm. A quick run is repeated, and its best time counts."""
    return _run(_SOLVE, problem, limit, python)


def validate(problem: moko.Problem, limit: float, python: str | None) -> Run:
    """Time a full check of the front on one worker."""
    return _run(_VALIDATE, problem, limit, python)


def _run(script: str, problem: moko.Problem, limit: float, python: str | None) -> Run:
    if python is None:
        return NOT_RUN
    with tempfile.TemporaryDirectory() as folder:
        moko.write(problem, Path(folder, "model.mop"))
        command, patience = [python, "-c", script], limit + _START_SECONDS
        try:
            process = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, timeout=patience)
        except subprocess.TimeoutExpired:
            return over(limit)
    if process.returncode:
        return FAILED
    seconds, points = json.loads(process.stdout)
    return Run(seconds, np.array(points))
