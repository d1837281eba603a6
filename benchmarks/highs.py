"""EpsilonConstraint beside pyaugmecon, on two workers, and in MILP solves per point.

pyaugmecon 2 needs Python 3.12. Install it with its `highs` extra in an environment of its own, and
pass that environment's interpreter as --pyaugmecon.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import moko
from benchmarks import instances
from benchmarks.harness import options, publish, timed

_RACED = "mavrotas/2kp50", "zitzler-thiele/knapsack.100.2"
_COUNTED = *_RACED, "mobkp/random/3D/20_1.in", "mavrotas/3kp40", "mobkp/random/4D/20_1.in"

# pyaugmecon starts its workers by importing the script, so it has to be a file.
_PEER = """
import json, time
import pyomo.environ as pyo
from pyaugmecon import PyAugmecon

if __name__ == "__main__":
    profits, weights, capacity = json.load(open("instance.json"))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(profits[0])), within=pyo.Binary)
    model.rows, model.obj_list = pyo.ConstraintList(), pyo.ObjectiveList()
    for row, limit in zip(weights, capacity):
        model.rows.add(sum(w * model.x[j] for j, w in enumerate(row)) <= limit)
    for row in profits:
        model.obj_list.add(sum(c * model.x[j] for j, c in enumerate(row)), sense=pyo.maximize)
    quiet = {"write_csv": False, "progress_bar": False, "log_to_console": False}
    started = time.perf_counter()
    result = PyAugmecon(model, {"solver_name": "highs", "workers": 1, **quiet}).solve()
    json.dump([time.perf_counter() - started, result.count], open("result.json", "w"))
"""


def solve(name: str, workers: int) -> tuple[float, moko.Front]:
    """Time a solve from a Pyomo model, and check it against the published front."""
    model = instances.load(name).to_pyomo()
    seconds, front = timed(lambda: moko.solve(model, moko.EpsilonConstraint(), workers=workers))
    if not front.complete or front.points.tolist() != instances.published(name):
        raise SystemExit(f"the front of {name} differs from the published one")
    return seconds, front


def pyaugmecon(python: str, name: str) -> tuple[float, int]:
    """Return the seconds and the number of points of pyaugmecon's exact mode, at its defaults."""
    problem = instances.load(name)
    with tempfile.TemporaryDirectory() as folder:
        data = [array.tolist() for array in (problem.profits, problem.weights, problem.capacity)]
        Path(folder, "instance.json").write_text(json.dumps(data))
        Path(folder, "peer.py").write_text(_PEER)
        subprocess.run([Path(python).absolute(), "peer.py"], cwd=folder, check=True)
        return tuple(json.loads(Path(folder, "result.json").read_text()))


def beside_pyaugmecon(python: str, write: bool) -> None:
    """One worker each."""
    rows = []
    for name in _RACED:
        (theirs, count), (ours, front) = pyaugmecon(python, name), solve(name, 1)
        rows.append([Path(name).name, len(front), ours, count, theirs, theirs / ours])
    header = "Instance", "Points", "moko (s)", "pyaugmecon's points", "pyaugmecon (s)", "Speed-up"
    publish("highs-pyaugmecon", header, rows, write)


def two_workers(write: bool) -> None:
    """The better of two runs on one worker, and of two on two."""
    one, two = (min(solve(_RACED[1], workers)[0] for _ in range(2)) for workers in (1, 2))
    header = "Instance", "One worker (s)", "Two workers (s)", "Speed-up"
    publish("highs-workers", header, [[Path(_RACED[1]).name, one, two, one / two]], write)


def solves_per_point(write: bool) -> None:
    """Every MILP counts, on one worker."""
    rows = []
    for name in _COUNTED:
        _, front = solve(name, 1)
        solves = front.stats["milp_solves"]
        rows.append([name, len(front.objectives), len(front), solves, solves / len(front)])
    header = "Instance", "Objectives", "Points", "MILP solves", "Solves per point"
    publish("highs-solves", header, rows, write)


def main() -> None:
    """Run the parts that are asked for."""
    parser = options(__doc__, ["pyaugmecon", "workers", "solves"])
    parser.add_argument("--pyaugmecon", metavar="PYTHON", help="an interpreter that has it")
    arguments = parser.parse_args()
    moko.solve(moko.knapsack([[1, 2], [2, 1]], [1, 1], 1), moko.EpsilonConstraint())  # warm up
    if "pyaugmecon" in arguments.parts:
        if arguments.pyaugmecon:
            beside_pyaugmecon(arguments.pyaugmecon, arguments.write)
        else:
            print("Skipped pyaugmecon: pass --pyaugmecon PYTHON.")
    if "workers" in arguments.parts:
        two_workers(arguments.write)
    if "solves" in arguments.parts:
        solves_per_point(arguments.write)


if __name__ == "__main__":
    main()
