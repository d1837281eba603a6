"""What a whole process costs: the `moko` command, warm, beside mobkp."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import moko
from benchmarks.harness import timed
from benchmarks.peers import Run, mobkp
from benchmarks.timing.page import Settings, cases, races
from benchmarks.timing.page.cases import Case

_CASES = [
    Case("voptlib/UKP/2KP50-50.dat"),
    Case("mobkp/random/4D/20_1.in"),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8))]


def _command(problem: moko.Problem, repeats: int) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        model, output = Path(folder, "model.mps"), Path(folder, "front.json")
        moko.write(problem, model)
        command = [sys.executable, "-m", "moko", "solve", model, "--workers=1", "--output", output]
        call = partial(subprocess.run, command, check=True, capture_output=True)
        return Run(timed(call, repeats)[0], moko.load_front(output).points)


def start_up(settings: Settings) -> None:
    """The table of whole processes."""
    rows = []
    for case in cases.present(_QUICK if settings.quick else _CASES):
        problem = case.problem()
        ours = _command(problem, 1 if settings.quick else 3)
        theirs = mobkp.solve(problem, case.limit, ours.points)
        runs, checked = cases.check(case, problem, {"moko": ours, "mobkp": theirs})
        rows.append([case.title, ours.seconds, races.beside(runs["mobkp"], ours), checked])
    header = "Model", "`moko solve`", "mobkp", "Checked against"
    settings.publish("start-up", header, rows)
