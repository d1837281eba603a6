"""ExactCore beside a baseline, with large weights, and where exact solving ends.

The baseline is a Python file with a function `pareto_front(c1, c2, weight, capacity)` that returns
the set of points. Without --baseline, that part is not run.
"""

from pathlib import Path

import numpy as np

import moko
from benchmarks.harness import in_child, module_at, options, publish, timed
from moko.models.knapsack import knapsack_problem
from tests.generators import families

_REACH_SECONDS = 20

_RACED = {
    "750 items, 1 to 100": lambda: moko.generate(items=750),
    "750 items, 1 to 1,000": lambda: moko.generate(items=750, high=1000),
    "2,000 items, 1 to 100": lambda: moko.generate(items=2000),
    "2,000 items, 1 to 1,000": lambda: moko.generate(items=2000, high=1000),
    "300 items, conflicting": lambda: families.conflicting(300),
    "5,000 items, 1 to 1,000": lambda: moko.generate(items=5000, high=1000),
}


def best_solve(problem: moko.Problem) -> tuple[float, moko.Front]:
    """Return the least of a few warm times of ExactCore, and its complete front."""
    seconds, _ = timed(lambda: moko.solve(problem, moko.ExactCore()))
    seconds, front = timed(lambda: moko.solve(problem, moko.ExactCore()), 7 if seconds < 1 else 2)
    if not front.complete:
        raise SystemExit(f"{problem} was not finished")
    return seconds, front


def _count_points(name: str) -> int:
    return len(moko.solve(_RACED[name](), moko.ExactCore()))


def beside_baseline(path: Path, write: bool) -> None:
    """The baseline has one thread and returns no solutions."""
    baseline, rows = module_at(path), []
    for name, make in _RACED.items():
        problem = make()
        arguments = *problem.profits.copy(), problem.weights[0].copy(), int(problem.capacity[0])
        theirs, points = timed(lambda a=arguments: baseline.pareto_front(*a))
        if theirs < 2 or not rows:
            theirs, _ = timed(lambda a=arguments: baseline.pareto_front(*a), 3)
        ours, front = best_solve(problem)
        if set(map(tuple, front.points.tolist())) != points:
            raise SystemExit(f"the fronts differ on {name}")
        _, peak = in_child(_count_points, name)
        rows.append([name, len(front), ours, theirs, ours / theirs, peak / 1e6])
    header = "Instance", "Points", "ExactCore (s)", "Baseline (s)", "Ratio", "Peak memory (MB)"
    publish("exact-core-baseline", header, rows, write)


def large_weights(write: bool) -> None:
    """The same profits, with weights that have no common factor."""
    small = moko.generate(items=200)
    noise = np.random.default_rng(0).integers(0, 10**7, 200)
    families = {
        "1 to 100": small.weights[0],
        "up to 1e9": small.weights[0] * 10**7 + noise,
        "1e9 to 1.01e9": 10**9 + noise,
    }
    rows = []
    for name, weights in families.items():
        seconds, front = best_solve(knapsack_problem(small.profits, weights, weights.sum() // 2))
        rows.append([name, len(front), seconds, seconds / rows[0][2] if rows else 1.0])
    publish("exact-core-weights", ("Weights", "Points", "Seconds", "Ratio"), rows, write)


def reach(write: bool) -> None:
    """Uniform instances from 1 to 100, on each side of where exact solving ends."""
    shapes = [(2, 3, 500), (2, 5, 100), (2, 10, 50), (2, 10, 100)]
    shapes += [(3, 3, 100), (4, 1, 80), (5, 1, 50), (6, 1, 50)]
    rows = []
    for objectives, constraints, items in shapes:
        problem = moko.generate(items=items, objectives=objectives, constraints=constraints)
        front = moko.solve(problem, moko.ExactCore(), time_limit=_REACH_SECONDS)
        seconds = front.seconds if front.complete else f"over {_REACH_SECONDS}"
        rows.append([objectives, constraints, items, len(front), seconds])
    header = "Objectives", "Constraints", "Items", "Points found", "Seconds"
    publish("exact-core-reach", header, rows, write)


def main() -> None:
    """Run the parts that are asked for."""
    parser = options(__doc__, ["baseline", "weights", "reach"])
    parser.add_argument("--baseline", type=Path, help="the baseline's Python file")
    arguments = parser.parse_args()
    if "baseline" in arguments.parts and arguments.baseline:
        beside_baseline(arguments.baseline, arguments.write)
    if "weights" in arguments.parts:
        large_weights(arguments.write)
    if "reach" in arguments.parts:
        reach(arguments.write)


if __name__ == "__main__":
    main()
