"""`moko.solve` beside an earlier release, on the models that both finish.

--release is the interpreter of an environment in which that release is installed and compiled. Both
get the same files and one worker, in turn. The fronts must be equal.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np

import moko
from benchmarks.harness import options, publish
from tests import instances
from tests.generators import custom_models, families

_FIELD = """assignment-3x15 assurance-9ebc4d68 ballot-amsterdam166-reach ballot-lodz2022-age
ballot-toulouse2022-reach covering-2scp41A covering-2scp62A dams-amazon-ghg dams-amazon-river
dams-maranon-ghg dams-maranon-river dams-ucayali-ghg-river flights-57f4b6ff knapsack-3x100
packing-2mis100_300A packing-2spp100_300A packing-3x100 packing-4x150 release-eclipse1
release-gnome4 release-nrp1 squad-2022"""
_SHAPES = """2x1x10 2x1x100 2x1x300 2x1x2000 2x2x250 2x3x250 2x5x100 2x10x50 2x10x60 3x1x50 3x1x150
3x3x60 4x1x50 5x1x50 6x1x35"""
_WORKER = """
import hashlib, json, sys, time
import moko

for line in sys.stdin:
    times = []
    while len(times) < 9 and sum(times) < 1 + (len(times) < 2):
        problem = moko.read(line.strip())
        started = time.perf_counter()
        front = moko.solve(problem, workers=1, time_limit=None)
        times.append(time.perf_counter() - started)
    points = hashlib.sha256(front.points.tobytes()).hexdigest()
    print(json.dumps([min(times), len(front), front.complete and points]), flush=True)
"""


def _knapsack(shape: str) -> moko.Problem:
    objectives, rows, items = map(int, shape.split("x"))
    return moko.generate(items=items, objectives=objectives, constraints=rows)


def models() -> dict[str, dict[str, Callable[[], moko.Problem]]]:
    """Return what makes each model, by its group and its name."""
    field = _FIELD.split() if instances.DATA.is_dir() else []
    return {
        "Field files": {name: partial(instances.load, f"field/{name}.mop") for name in field},
        "Custom models": {n: partial(custom_models.problem, n) for n in custom_models.FAMILIES},
        "Knapsacks": {shape: partial(_knapsack, shape) for shape in _SHAPES.split()}
        | {
            "conflicting": partial(families.conflicting, 300),
            "weight plus 100": partial(families.weight_plus_constant, 400),
            "many ties": partial(moko.generate, items=10_000),
            "20 rules": partial(families.with_rules, 100, 10, 10),
            "200 rules": partial(families.with_rules, 200, 100, 100),
            "large quantities": partial(families.large_quantities, 30),
        },
    }


@contextmanager
def _solver(python: str, folder: str) -> Iterator[Callable[[Path], list]]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, "-c", _WORKER], cwd=folder, **pipes) as process:

        def solve(path: Path) -> list:
            print(path, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield solve


def main(release: str, write: bool) -> None:
    """Print each model's times, and publish those of each group."""
    rows = []
    with (
        tempfile.TemporaryDirectory() as folder,
        _solver(sys.executable, folder) as ours,
        _solver(str(Path(release).absolute()), folder) as theirs,
    ):
        for group, makers in models().items():
            times = {}
            for name, make in makers.items():
                moko.write(make(), path := Path(folder, "model.mop"))
                (now, points, front), (before, _, same) = ours(path), theirs(path)
                assert front, name
                assert front == same, name
                times[name] = now, before
                print(f"{name}: {points} points, {now:.4f} s against {before:.4f}", flush=True)
            if times:
                ratios = {name: now / before for name, (now, before) in times.items()}
                late = sum(now > 1.5 * before + 0.03 for now, before in times.values())
                order = sorted(ratios, key=ratios.get)
                ends = [f"{ratios[name]:.2f}, {name}" for name in (order[0], order[-1])]
                mean = float(np.exp(np.log(list(ratios.values())).mean()))
                rows.append([group, len(times), mean, *ends, late])
    header = "Group", "Models", "Geometric mean", "Least", "Greatest", "Over 1.5 times plus 0.03 s"
    publish("beside-release", header, rows, write)


if __name__ == "__main__":
    parser = options(__doc__, ["times"])
    parser.add_argument("--release", required=True, help="the other interpreter")
    arguments = parser.parse_args()
    main(arguments.release, arguments.write)
