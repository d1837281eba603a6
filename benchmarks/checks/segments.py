"""SegmentSearch on the published mixed-integer instances, and against enumeration."""

import logging
import time
from collections.abc import Callable

import moko
from benchmarks.harness import options, show
from tests import instances
from tests.generators.mixed_models import mixed_model
from tests.instances import distance_to_published

_SAMPLE = 200


def _cpu_timed(call: Callable[[], moko.Front]) -> tuple[float, moko.Front]:
    started = time.process_time()
    front = call()
    return time.process_time() - started, front


def published() -> None:
    """Every MILP counts. Times are CPU seconds on one worker."""
    rows = []
    for name in "mixed-20", "mixed-40", "mixed-80":
        problem, sample = (
            instances.load(f"field/{name}.mop"),
            moko.EpsilonConstraint(sample=_SAMPLE),
        )
        seconds, front = _cpu_timed(lambda p=problem: moko.solve(p, workers=1))
        sample_seconds, _ = _cpu_timed(lambda p=problem, m=sample: moko.solve(p, m, workers=1))
        if not front.complete or (distance := distance_to_published(front, name)) > 2e-3:
            raise SystemExit(f"the front of {name} differs from the published one")
        ends = set(map(tuple, front.segments.reshape(-1, 2).tolist()))
        isolated = sum(tuple(point) not in ends for point in front.points.tolist())
        solves, count = front.stats["milp_solves"], len(front.segments)
        counts = count, isolated, solves, solves / (count + isolated)
        rows.append([name, *counts, f"{distance:.3%}", seconds, sample_seconds])
    header = "Instance", "Segments", "Isolated points", "MILP solves", "Solves for each"
    header += "Distance to published", "CPU seconds", f"CPU seconds for a sample of {_SAMPLE}"
    show(header, rows)


def enumerated(models: int) -> None:
    """Hold the fronts of small models against every vertex of every slice."""
    logging.getLogger("moko").setLevel(logging.ERROR)
    complete = segments = wrong = 0
    for seed in range(models):
        model = mixed_model(seed)
        front = moko.solve(model.problem(), moko.SegmentSearch(), workers=1)
        complete, segments = complete + front.complete, segments + len(front.segments)
        if faults := model.faults(front):
            wrong += 1
            print(f"seed {seed}: {', '.join(faults)}")
    header = "Models", "Segments", "Called complete", "Not proven, with a note", "Wrong"
    row = models, segments, complete, models - complete, wrong
    show(header, [row])


def main() -> None:
    """Run the parts that are asked for."""
    parser = options(__doc__, ["published", "enumerated"])
    parser.add_argument("--models", type=int, default=1000, help="how many to enumerate")
    arguments = parser.parse_args()
    moko.solve(mixed_model(3).problem())  # warm up
    if "published" in arguments.parts:
        published()
    if "enumerated" in arguments.parts:
        enumerated(arguments.models)


if __name__ == "__main__":
    main()
