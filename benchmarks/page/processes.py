"""What a whole process costs: the `moko` command, warm and with nothing compiled, beside mobkp."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import moko
from benchmarks.harness import publish, timed
from benchmarks.page import Settings, cases, races
from benchmarks.page.cases import Case
from benchmarks.peers import NOT_RUN, Run, mobkp

_CASES = [
    Case("voptlib/UKP/2KP50-50.dat"),
    Case("mobkp/random/4D/20_1.in"),
    Case("mobkp/random/2D/200_1.in"),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8))]


def _command(problem: moko.Problem, repeats: int, **variables: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model, output = Path(folder, "model.mps"), Path(folder, "front.json")
        moko.write(problem, model)
        command = [sys.executable, "-m", "moko", "solve", model, "--workers=1", "--output", output]
        environment = os.environ | variables
        call = partial(subprocess.run, command, check=True, capture_output=True, env=environment)
        return Run(timed(call, repeats)[0], moko.load_front(output).points)


def start_up(settings: Settings) -> None:
    """The table of whole processes. The instances share one cache, which starts empty."""
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        for case in cases.present(_QUICK if settings.quick else _CASES):
            problem = case.problem()
            if settings.quick:
                first, ours = NOT_RUN, _command(problem, 1)
            else:
                first, ours = (_command(problem, n, NUMBA_CACHE_DIR=cache) for n in (1, 3))
            theirs = mobkp.solve(problem, case.limit, ours.points)
            runs = {"first run": first, "moko": ours, "mobkp": theirs}
            runs, checked = cases.check(case, problem, runs)
            times = [run.seconds or run.remark for run in (runs["first run"], ours)]
            rows.append([case.title, *times, races.beside(runs["mobkp"], ours), checked])
    header = "Instance", "`moko solve`, first run (s)", "Later runs (s)", "mobkp (s)"
    publish("bench-start-up", (*header, "Checked against"), rows, settings.write)
