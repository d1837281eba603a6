"""pyaugmecon 2 by Wouter Bles, in its exact mode on HiGHS, with one worker.

It needs Python 3.12, so it may live in another environment, whose interpreter is `python`.
"""

import contextlib
import functools
import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import psutil

import moko
from benchmarks.peers import FAILED, NOT_RUN, Run, over

_START_SECONDS = 5  # for its imports, which are not timed

_VERSION = """
from importlib.metadata import version
print(version("pyaugmecon"), "on HiGHS", version("highspy"))
"""

# pyaugmecon starts its workers by importing the script, so it has to be a file.
_SCRIPT = """
import json, pathlib, time
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon

if __name__ == "__main__":
    profits, weights, capacity = json.loads(pathlib.Path("instance.json").read_text())
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(profits[0])), within=pyo.Binary)
    model.rows, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for row, limit in zip(weights, capacity):
        model.rows.add(sum(w * model.x[j] for j, w in enumerate(row) if w) <= limit)
    for row in profits:
        model.obj_list.add(sum(c * model.x[j] for j, c in enumerate(row)), sense=pyo.maximize)
    quiet = {"write_csv": False, "progress_bar": False, "log_to_console": False}
    started = time.perf_counter()
    result = PyAugmecon(model, {"solver_name": "highs", "workers": 1, **quiet}).solve()
    seconds = time.perf_counter() - started
    pathlib.Path("result.json").write_text(json.dumps([seconds, result.points]))
"""


@functools.cache
def version(python: str) -> str | None:
    """Return the versions of pyaugmecon and its HiGHS, or None if `python` lacks either."""
    answer = subprocess.run([python, "-c", _VERSION], capture_output=True, text=True)
    return None if answer.returncode else answer.stdout.strip()


def solve(problem: moko.Problem, limit: float, python: str) -> Run:
    """Time it from a Pyomo model to the front."""
    if version(python) is None:
        return NOT_RUN
    with tempfile.TemporaryDirectory() as folder:
        data = [array.tolist() for array in (problem.profits, problem.weights, problem.capacity)]
        Path(folder, "instance.json").write_text(json.dumps(data))
        Path(folder, "peer.py").write_text(_SCRIPT)
        process = psutil.Popen([python, "peer.py"], cwd=folder)
        try:
            if process.wait(limit + _START_SECONDS):
                return FAILED
        except psutil.TimeoutExpired:
            for member in [process, *process.children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    member.kill()
            process.wait()
            return over(limit)
        seconds, points = json.loads(Path(folder, "result.json").read_text())
    return Run(seconds, np.unique(np.rint(points).astype(np.int64), axis=0))
