"""Runs that a time limit stops, beside a plain loop on HiGHS. It takes a quarter of an hour."""

import logging
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import moocore
import numpy as np

import moko
from benchmarks.harness import options, publish
from benchmarks.peers import plain_loop
from benchmarks.timing.page import figures
from moko.pareto.dominance import signs
from tests import instances
from tests.generators import families, programmes
from tests.generators.programmes import Data

_SECONDS = 15
_PROGRAMMES = """carry_over cvar_of_cost diminishing_returns max_min_per_head chance_budget
small_programme"""
_FIELD = """covering-2scp201A forest-0 mixed-80 mosaic-paris100 packing-2mis200_600A release-nrp2
reserve-reef20"""
_DRAWN = "carry_over", "cvar_of_cost", "chance_budget", "release-nrp2"
_SEARCH_SECONDS, _SEARCH_MODELS = 3, 24


class Stopped(NamedTuple):
    """Points with every objective maximised, the gap at the end, and the gap as time went on."""

    points: np.ndarray
    gap: float
    curve: list[tuple[float, float]]


def model_of(name: str, seed: int = 0, moved: float = 0.0) -> Any:
    """Return a programme or a field model."""
    if not hasattr(programmes, name):
        return instances.load(f"field/{name}.mop")
    data = Data.of(seed, 30 if name == "small_programme" else 150)
    return getattr(programmes, name)(data.moved(moved))


def by_moko(model: Any, seconds: float, workers: int = 1, **more: Any) -> Stopped:
    """Solve with no option but the limit."""
    curve = []
    watch = lambda state: state.gap is None or curve.append((state.seconds, state.gap))  # noqa: E731
    front = moko.solve(model, time_limit=seconds, workers=workers, progress=watch, **more)
    ends = np.vstack([front.points, front.segments.reshape(-1, len(front.senses))])
    return Stopped(ends * signs(front.senses), 1.0 if front.gap is None else front.gap, curve)


def by_loop(model: Any, seconds: float) -> Stopped:
    """Run the plain loop."""
    model = model.to_pyomo() if isinstance(model, moko.Problem) else model
    curve, started = [], time.perf_counter()
    points, gap = plain_loop.sample(
        model, seconds, lambda gap: curve.append((time.perf_counter() - started, gap))
    )
    return Stopped(points, gap, curve)


def short(points: np.ndarray, *others: np.ndarray) -> float:
    """Return the most by which points miss one of all those given, as a share of the range."""
    if not len(points):
        return 1.0
    joint = moocore.filter_dominated(np.vstack([points, *others]), maximise=True)
    spans = np.ptp(joint, axis=0).clip(1e-9)
    joint = joint[:: 1 + len(joint) // 2000]
    return max(0.0, moocore.epsilon_additive(points / spans, ref=joint / spans, maximise=True))


def _beside(ours: Stopped, theirs: Stopped) -> list[str]:
    pairs = (ours, theirs), (theirs, ours)
    return [f"{len(a.points):,}, {short(a.points, b.points):.3f}, {a.gap:.3f}" for a, b in pairs]


def beside_loop(write: bool) -> None:
    """The models of two objectives that one of the two solvers does not finish."""
    rows, curves = [], {}
    for name in _PROGRAMMES.split() + (_FIELD.split() if instances.DATA.is_dir() else []):
        ours, theirs = by_moko(model_of(name), _SECONDS), by_loop(model_of(name), _SECONDS)
        early = by_moko(model_of(name), 1)
        rows.append([name, *_beside(ours, theirs), f"{short(early.points, ours.points):.3f}"])
        print(*rows[-1], flush=True)
        if name in _DRAWN:
            curves[name] = {"moko": ours.curve, "Plain loop": theirs.curve}
    header = "Model", "moko: points, short, gap", "Plain loop", "moko after 1 s: short"
    publish("anytime-loop", header, rows, write)
    figures.save(figures.gap_by_time(curves), "anytime-gaps", write)


def larger(write: bool) -> None:
    """More objectives, and a very large model."""
    runs = [
        (name, model_of(name), _SECONDS)
        for name in ("carry_over_carbon", "carry_over_carbon_fairness")
    ]
    runs.append(("10,000 items, 20,000 rules", families.sparse_rules(10_000), 10))
    rows = []
    for name, model, seconds in runs:
        run = by_moko(model, seconds)
        rows.append([name, run.points.shape[1], seconds, len(run.points), run.gap])
    publish("anytime-larger", ("Model", "Objectives", "Seconds", "Points", "Gap"), rows, write)


def _seconds_to(run: Stopped, gap: float) -> float | str:
    return next((seconds for seconds, own in run.curve if own <= gap), f"over {_SECONDS}")


def sooner(write: bool) -> None:
    """The time to the gap of a cold run on one worker: with two, and from last month's front."""
    rows = []
    for name in ("carry_over", "cvar_of_cost", "carry_over_carbon"):
        old = moko.solve(model_of(name), time_limit=_SECONDS)
        model = cache(partial(model_of, name, 0, 0.03))
        cold = by_moko(model(), _SECONDS)
        others = by_moko(model(), _SECONDS, workers=2), by_moko(model(), _SECONDS, start=old)
        rows.append([name, cold.gap, *(_seconds_to(run, cold.gap) for run in others)])
        print(*rows[-1], flush=True)
    header = "Model", f"Gap in {_SECONDS} s", "Seconds to that on two workers", "With `start`"
    publish("anytime-sooner", header, rows, write)


def _drawn_model(seed: int) -> tuple[str, Callable[[], Any]]:
    names = [*_PROGRAMMES.split()[:5], "fixed_charges", "flows", "multidimensional"]
    name, count = names[seed % len(names)], (40, 150, 500)[seed // len(names) % 3]
    if name == "multidimensional":
        return f"{name}, {count}", partial(moko.generate, items=count, constraints=30, seed=seed)
    if hasattr(families, name):
        return f"{name}, {count}", partial(getattr(families, name), count, seed)
    return f"{name}, {count}", lambda: getattr(programmes, name)(Data.of(1 + seed, count))


def search(write: bool) -> None:
    """Look for a model on which the loop wins, among other seeds, sizes and kinds."""
    rows = []
    for name, make in map(_drawn_model, range(_SEARCH_MODELS)):
        ours, theirs = by_moko(make(), _SEARCH_SECONDS), by_loop(make(), _SEARCH_SECONDS)
        print(name, *_beside(ours, theirs), flush=True)
        lag = short(ours.points, theirs.points) - max(short(theirs.points, ours.points), 0.01)
        if ours.gap > theirs.gap + 1e-3 or lag > 0:
            rows.append([name, *_beside(ours, theirs)])
    rows.append([f"The other {_SEARCH_MODELS - len(rows)} models", "as good or better", ""])
    publish(
        "anytime-search", ("Model, size", "moko: points, short, gap", "Plain loop"), rows, write
    )


PARTS = {"loop": beside_loop, "larger": larger, "sooner": sooner, "search": search}


def main() -> None:
    """Run the parts that are asked for."""
    arguments = options(__doc__, PARTS).parse_args()
    logging.getLogger("moko").setLevel(logging.ERROR)
    for name in "carry_over", "cvar_of_cost":  # to load the kernels
        by_moko(model_of(name), 2)
    for part in arguments.parts:
        PARTS[part](arguments.write)


if __name__ == "__main__":
    main()
