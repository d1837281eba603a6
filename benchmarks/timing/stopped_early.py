"""How soon the first points come: on the real and the custom models, and on large sparse ones."""

from dataclasses import replace
from pathlib import Path

import numpy as np

import moko
from benchmarks.harness import in_child, run, show
from benchmarks.timing.page import cases
from tests import instances
from tests.generators import custom_models, families

_EARLY_SECONDS = 0.05, 2
_LARGE_ITEMS, _LARGE_SECONDS = (1000, 10_000, 100_000), 10


def _widest_miss(points: np.ndarray, front: np.ndarray, senses: tuple[str, ...]) -> float:
    """Return the most by which the points fall short of a point of the front, in ranges."""
    scale = np.where(np.array(senses) == "max", 1, -1) / np.ptp(front, axis=0).clip(1e-9)
    sample = front[:: 1 + len(front) // 500]
    return max(float(((point - points) * scale).max(axis=1).min()) for point in sample)


def stopped_early() -> None:
    """The worst of the real and the custom models, at each time limit."""
    problems = {Path(name).stem: instances.load(name) for name in instances.REAL_MODELS}
    problems |= {name: custom_models.problem(name) for name in custom_models.FAMILIES}
    fronts = {name: moko.solve(problem).points for name, problem in problems.items()}
    rows = []
    for seconds in _EARLY_SECONDS:
        runs = {name: moko.solve(p, workers=1, time_limit=seconds) for name, p in problems.items()}
        misses = {
            name: _widest_miss(run.points, fronts[name], problems[name].senses)
            for name, run in runs.items()
            if len(run)
        }
        worst = max(misses, key=misses.get)
        complete = sum(run.complete for run in runs.values())
        shortfall = f"{misses[worst]:.1%} ({worst})"
        rows.append([seconds, len(runs), complete, len(runs) - len(misses), shortfall])
    header = "Time limit (s)", "Models", "Complete", "With no point", "Largest shortfall"
    show(header, rows)


def _first_points(items: int) -> tuple[float, int, float]:
    cases.load_kernels(families.sparse_rules(100))
    problem = families.sparse_rules(items)
    for seconds in 0.02 * 1.3 ** np.arange(30):
        # A copy, since the result of presolve is kept with each problem.
        if len(first := moko.solve(replace(problem), workers=1, time_limit=seconds)):
            break
    front = moko.solve(problem, workers=1, time_limit=_LARGE_SECONDS)
    return first.seconds, len(front), front.gap


def large() -> None:
    """Each size has a process of its own, whose peak memory includes building the model."""
    rows = []
    moko.solve(families.sparse_rules(1000), time_limit=2)  # the compiler's memory is not a child's
    for items in _LARGE_ITEMS:
        (first, points, gap), peak = in_child(_first_points, items)
        rows.append([items, 2 * items, first, points, f"{gap:.1%}", peak / 1e6])
    header = "Items", "Rules", "First point (s)", f"Points in {_LARGE_SECONDS} s", "Gap"
    show((*header, "Peak memory (MB)"), rows)


if __name__ == "__main__":
    run(__doc__, {"stopped": stopped_early, "large": large})
