"""ExactCore with more objectives, more constraints and side rules.

The C++ mobkp (adbjesus/mobkp) is looked for on the PATH, and reported as not run without it.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import moko
from benchmarks import instances
from benchmarks.exact_core import best_solve
from benchmarks.harness import in_child, options, publish, timed
from moko.models.knapsack import knapsack_problem

_ZITZLER = "zitzler-thiele/knapsack.{}"
_MOBKP = "mobkp/random/3D/{}_1.in"
_REACH_SECONDS = 20


def with_side_rules() -> moko.Problem:
    """Return 100 items with 10 conflicts, 10 precedences and a limit of 45 items."""
    model, random = moko.generate(items=100).to_pyomo(), np.random.default_rng(0)
    pairs = [random.choice(100, 2, replace=False).tolist() for _ in range(20)]
    model.rules = pyo.ConstraintList()
    for number, (i, j) in enumerate(pairs):
        model.rules.add(model.x[i] + model.x[j] <= 1 if number < 10 else model.x[i] <= model.x[j])
    model.rules.add(sum(model.x.values()) <= 45)
    return moko.Problem.from_pyomo(model)


def with_many_conflicts() -> moko.Problem:
    """Return 60 items with 200 conflicts, where the LP bound is far off."""
    problem, random = moko.generate(items=60), np.random.default_rng(0)
    rows = [np.isin(np.arange(60), random.choice(60, 2, replace=False)) for _ in range(200)]
    weights = np.vstack([problem.weights, rows])
    return knapsack_problem(problem.profits, weights, [*problem.capacity] + [1] * 200)


def beside_highs(names: list[str], table: str, write: bool) -> None:
    """`solve` with its own choice of method, beside EpsilonConstraint."""
    made = {"100 items, 21 rules": with_side_rules, "60 items, 200 conflicts": with_many_conflicts}
    moko.solve(moko.generate(items=10, objectives=3), moko.EpsilonConstraint())
    rows = []
    for name in names:
        problem = made[name]() if name in made else instances.load(name)
        theirs, expected = timed(lambda p=problem: moko.solve(p, moko.EpsilonConstraint()))
        ours, front = timed(lambda p=problem: moko.solve(p), 3)
        if not front.complete or front.points.tolist() != expected.points.tolist():
            raise SystemExit(f"the fronts differ on {name}")
        helped = "yes" if "milp_solves" in front.stats else "no"
        rows.append([name, len(front), ours, helped, theirs, theirs / ours])
    header = "Instance", "Points", "`solve` (s)", "HiGHS took over", "EpsilonConstraint (s)"
    publish(table, (*header, "Speed-up"), rows, write)


def mobkp_seconds(program: str, algorithm: str, front: moko.Front, problem: moko.Problem) -> float:
    """Return the time of the whole process, having checked its front."""
    with tempfile.TemporaryDirectory() as folder:
        items = np.vstack([problem.profits, problem.weights]).T
        numbers = [len(items), len(problem.profits), 1, *problem.capacity, *items.flat]
        Path(folder, "instance").write_text(" ".join(map(str, numbers)))
        command = [program, "-a", algorithm, "-s", "0", "-t", "600", "-i", "instance", "-o", "."]
        seconds, _ = timed(lambda: subprocess.run(command, cwd=folder, capture_output=True))
        points = np.loadtxt(Path(folder, "solutions.dat"), int, usecols=range(len(problem.profits)))
        if not np.array_equal(np.unique(points, axis=0), front.points):
            raise SystemExit(f"mobkp's {algorithm} gives another front")
        return seconds


def beside_mobkp(write: bool) -> None:
    """With three objectives, bhv-dp is the faster of its dynamic programs."""
    problem, program = instances.load(_MOBKP.format(50)), shutil.which("mobkp")
    ours, front = best_solve(problem)
    rows = [["ExactCore", ours, 1.0], ["mobkp bhv-dp", "not run", ""]]
    if program:
        theirs = mobkp_seconds(program, "bhv-dp", front, problem)
        rows[1][1:] = theirs, theirs / ours
    publish("exact-core-mobkp", (_MOBKP.format(50), "Seconds", "Ratio"), rows, write)


def _growth(name: str) -> tuple[float, int]:
    seconds, front = best_solve(instances.load(name))
    if name.startswith("mobkp") and front.points.tolist() != instances.published(name):
        raise SystemExit(f"the front of {name} differs from the published one")
    return seconds, len(front)


def growth(write: bool) -> None:
    """The cost of larger public instances."""
    names = [_MOBKP.format(n) for n in (100, 150)]
    names += [_ZITZLER.format(size) for size in ("500.2", "750.2", "100.3")]
    rows = []
    for name in names:
        (seconds, points), peak = in_child(_growth, name)
        rows.append([name, points, seconds, 1e6 * seconds / points, peak / 1e6])
    header = "Instance", "Points", "Seconds", "Microseconds per point", "Peak memory (MB)"
    publish("exact-core-growth", header, rows, write)


def reach(write: bool) -> None:
    """Uniform instances from 1 to 100, on each side of where exact solving ends."""
    shapes = [(2, 1, 10000), (2, 2, 2000), (2, 3, 500), (2, 5, 100), (2, 10, 50), (2, 10, 100)]
    shapes += [(3, 1, 300), (3, 3, 100), (4, 1, 80), (5, 1, 50), (6, 1, 35), (6, 1, 50)]
    rows = []
    for objectives, constraints, items in shapes:
        problem = moko.generate(items=items, objectives=objectives, constraints=constraints)
        front = moko.solve(problem, moko.ExactCore(), time_limit=_REACH_SECONDS)
        seconds = front.seconds if front.complete else f"over {_REACH_SECONDS}"
        rows.append([objectives, constraints, items, len(front), seconds])
    header = "Objectives", "Constraints", "Items", "Points found", "Seconds"
    publish("exact-core-reach", header, rows, write)


def samples(write: bool) -> None:
    """Have HiGHS find the front between a few pairs of points that are two apart."""
    rows = []
    for name in _ZITZLER.format("500.2"), _ZITZLER.format("750.2"):
        problem = instances.load(name)
        points, agreed = moko.solve(problem, moko.ExactCore()).points, 0
        chosen = np.random.default_rng(0).integers(1, len(points) - 1, 6)
        for i in chosen:
            weights = np.vstack([problem.weights, -problem.profits])
            capacity = [*problem.capacity, -points[i - 1, 0] - 1, -points[i + 1, 1] - 1]
            part = knapsack_problem(problem.profits, weights, capacity)
            front = moko.solve(part, moko.EpsilonConstraint(), workers=1)
            agreed += front.complete and front.points.tolist() == [points[i].tolist()]
        rows.append([name, len(points), len(chosen), agreed])
    header = "Instance", "Points", "Stretches sampled", "Confirmed by HiGHS"
    publish("exact-core-samples", header, rows, write)


def main() -> None:
    """Run the parts that are asked for."""
    strong = [_ZITZLER.format("100.2"), "mavrotas/3kp40", _MOBKP.format(50), "100 items, 21 rules"]
    weak = [f"voptlib/SPA/biosppnw{n}.txt" for n in ("41", "08")] + ["60 items, 200 conflicts"]
    parts = {
        "highs": lambda write: beside_highs(strong, "exact-core-highs", write),
        "weak": lambda write: beside_highs(weak, "exact-core-weak", write),
        "mobkp": beside_mobkp,
        "growth": growth,
        "reach": reach,
        "samples": samples,
    }
    arguments = options(__doc__, parts).parse_args()
    for part in arguments.parts:
        parts[part](arguments.write)


if __name__ == "__main__":
    main()
