"""Runs that a time limit stops: larger ones, warm starts, and a search for losses to a loop."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import moko
from benchmarks.harness import run, show
from benchmarks.timing.page.stopped import (
    COLUMNS,
    PROGRAMMES,
    SECONDS,
    Stopped,
    beside,
    by_loop,
    by_moko,
    model_of,
    shortfall,
)
from tests.generators import families, programmes
from tests.generators.programmes import Data

_SEARCH_SECONDS, _SEARCH_MODELS = 3, 24


def larger() -> None:
    """More objectives, and a very large model."""
    runs = [
        (name, model_of(name), SECONDS)
        for name in ("carry_over_carbon", "carry_over_carbon_fairness")
    ]
    runs.append(("10,000 items, 20,000 rules", families.sparse_rules(10_000), 10))
    rows = []
    for name, model, seconds in runs:
        own = by_moko(model, seconds)
        rows.append([name, own.points.shape[1], seconds, len(own.points), own.gap])
    show(("Model", "Objectives", "Seconds", "Points", "Gap"), rows)


def _seconds_to(stopped: Stopped, gap: float) -> float | str:
    return next((seconds for seconds, own in stopped.curve if own <= gap), f"over {SECONDS}")


def sooner() -> None:
    """The time to the gap of a cold run on one worker: with two, and from last month's front."""
    rows = []
    for name in ("carry_over", "cvar_of_cost", "carry_over_carbon"):
        old = moko.solve(model_of(name), time_limit=SECONDS)
        model = cache(partial(model_of, name, 0, 0.03))
        cold = by_moko(model(), SECONDS)
        others = by_moko(model(), SECONDS, workers=2), by_moko(model(), SECONDS, start=old)
        rows.append([name, cold.gap, *(_seconds_to(own, cold.gap) for own in others)])
        print(*rows[-1], flush=True)
    header = "Model", f"Gap in {SECONDS} s", "Seconds to that on two workers", "With `start`"
    show(header, rows)


def _drawn_model(seed: int) -> tuple[str, Callable[[], Any]]:
    names = [*PROGRAMMES, "fixed_charges", "flows", "multidimensional"]
    name, count = names[seed % len(names)], (40, 150, 500)[seed // len(names) % 3]
    if name == "multidimensional":
        return f"{name}, {count}", partial(moko.generate, items=count, constraints=30, seed=seed)
    if hasattr(families, name):
        return f"{name}, {count}", partial(getattr(families, name), count, seed)
    return f"{name}, {count}", lambda: getattr(programmes, name)(Data.of(1 + seed, count))


def search() -> None:
    """Look for a model on which the loop wins, among other seeds, sizes and kinds."""
    rows = []
    for name, make in map(_drawn_model, range(_SEARCH_MODELS)):
        ours, theirs = by_moko(make(), _SEARCH_SECONDS), by_loop(make(), _SEARCH_SECONDS)
        print(name, *beside(ours, theirs), flush=True)
        allowed = max(shortfall(theirs.points, ours.points), 0.01)
        if ours.gap > theirs.gap + 1e-3 or shortfall(ours.points, theirs.points) > allowed:
            rows.append([name, *beside(ours, theirs)])
    rows.append([f"The other {_SEARCH_MODELS - len(rows)} models", "as good or better", *[""] * 5])
    show(("Model, size", *COLUMNS), rows)


if __name__ == "__main__":
    run(__doc__, {"larger": larger, "sooner": sooner, "search": search})
