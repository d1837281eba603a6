"""The C++ solver mobkp by Alexandre Jesus (adbjesus/mobkp), at its best algorithm."""

import shutil
import tempfile
from pathlib import Path

import numpy as np

import moko
from benchmarks.peers import FAILED, NOT_RUN, Run, over, run_on

# Orders of the items. The first one nearly halves the time of the larger dynamic programs.
_ORDERS = "rank_max", "rank_sum", "rank_min", "default"

# On an instance that takes less than this, there is time to try every algorithm in every order.
_FULL_RACE_SECONDS = 0.5


def _algorithms(problem: moko.Problem) -> tuple[list[str], list[str]]:
    """Return the exact algorithms that apply: those that win on larger instances, and the rest."""
    likely, rest = ["eager-bb"], ["nemull-dp", "lazy-bb", "anytime-bb"]
    single = len(problem.capacity) == 1  # bhv-dp, fpsv-dp and anytime-dp need this
    if len(problem.objectives) > 2:
        return (["bhv-dp", *likely], ["anytime-dp", *rest]) if single else (likely, rest)
    rest = [*likely, *rest, "anytime-eps"]
    return (["fpsv-dp", "bhv-dp", "aeps"], ["anytime-dp", *rest]) if single else (["aeps"], rest)


def solve(problem: moko.Problem, limit: float, expected: np.ndarray | None) -> Run:
    """Race the algorithms, each with the best time so far as its limit, and return the winner.

    A front other than `expected` wins only if no algorithm gives that one.
    """
    if shutil.which("mobkp") is None:
        return NOT_RUN
    likely, rest = _algorithms(problem)
    entries = [(algorithm, _ORDERS[0]) for algorithm in likely]
    entries += [(algorithm, order) for order in _ORDERS for algorithm in likely + rest]
    best, others = None, []
    for number, (algorithm, order) in enumerate(entries):
        seconds = best.seconds if best else limit
        if number >= len(likely) and seconds > _FULL_RACE_SECONDS:
            break
        run = _run(problem, algorithm, order, seconds)
        if run.points is None or not (expected is None or np.array_equal(run.points, expected)):
            others.append(run)
        elif run.seconds < seconds:
            best = run
    return best or max(others, key=lambda run: (run.points is not None, run is not FAILED))


def _run(problem: moko.Problem, algorithm: str, order: str, limit: float) -> Run:
    objectives, items = problem.profits.shape
    numbers = [items, objectives, len(problem.capacity), *problem.capacity]
    numbers += np.vstack([problem.profits, problem.weights]).T.ravel().tolist()
    # Its own time limit is out of reach, because it ends with a partial front and no sign of that.
    command = [shutil.which("mobkp"), "-a", algorithm, "--order", order, "--queue", "lifo"]
    command += ["-s", "0", "-t", "1000000", "-i", "instance", "-o", "."]
    with tempfile.TemporaryDirectory() as folder:
        seconds, process = run_on(numbers, command, folder, limit)
        if process is None:
            return over(limit)
        lines = [] if process.returncode else Path(folder, "solutions.dat").read_text().splitlines()
    if not lines:
        return FAILED
    points = np.loadtxt(lines, np.int64, usecols=range(objectives), ndmin=2)
    return Run(seconds, np.unique(points, axis=0), algorithm)
