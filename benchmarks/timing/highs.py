"""EpsilonConstraint on two workers, and in MILP solves per point."""

from pathlib import Path

import moko
from benchmarks.harness import options, show, timed
from tests import instances

_TIMED = "zitzler-thiele/knapsack.100.2"
_COUNTED = "mavrotas/2kp50", _TIMED, "mobkp/random/3D/20_1.in", "mavrotas/3kp40"
_COUNTED += ("mobkp/random/4D/20_1.in",)


def solve(name: str, workers: int) -> tuple[float, moko.Front]:
    """Time a solve from a Pyomo model, and check it against the published front."""
    model = instances.load(name).to_pyomo()
    seconds, front = timed(lambda: moko.solve(model, moko.EpsilonConstraint(), workers=workers))
    if not front.complete or front.points.tolist() != instances.published(name):
        raise SystemExit(f"the front of {name} differs from the published one")
    return seconds, front


def two_workers() -> None:
    """The better of two runs on one worker, and of two on two."""
    one, two = (min(solve(_TIMED, workers)[0] for _ in range(2)) for workers in (1, 2))
    header = "Instance", "Speed-up on two workers"
    show(header, [[Path(_TIMED).name, one / two]])


def solves_per_point() -> None:
    """Every MILP counts, on one worker."""
    rows = []
    for name in _COUNTED:
        _, front = solve(name, 1)
        solves = front.stats["milp_solves"]
        rows.append([name, len(front.objectives), len(front), solves, solves / len(front)])
    header = "Instance", "Objectives", "Points", "MILP solves", "Solves per point"
    show(header, rows)


def main() -> None:
    """Run the parts that are asked for."""
    arguments = options(__doc__, ["workers", "solves"]).parse_args()
    moko.solve(moko.knapsack([[1, 2], [2, 1]], [1, 1], 1), moko.EpsilonConstraint())  # warm up
    if "workers" in arguments.parts:
        two_workers()
    if "solves" in arguments.parts:
        solves_per_point()


if __name__ == "__main__":
    main()
