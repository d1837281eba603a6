"""Solve seeded small models with every exact method, and compare with enumeration.

The exit code is 1 if any claim is wrong. `--first SEED --models 1` repeats one case.
"""

import dataclasses
import multiprocessing
import sys
from collections import ChainMap, Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import NamedTuple

import moko
from benchmarks.harness import options, show
from moko.methods.exact_core.method import tuned
from moko.methods.registry import named_method, refusal
from moko.runtime.limits.machine import usable_cores
from tests.generators.engine_models import WAYS, banded_model
from tests.generators.small_models import SmallModel, gap_fault, small_model, with_objectives
from tests.generators.structured_models import many_objectives, structured_model


class Part(NamedTuple):
    """Which methods solve how many models, of which kind and with up to how many items."""

    methods: list[str]
    models: int
    make: Callable[[int, int], SmallModel]
    most_items: int
    gaps: tuple[float, ...] = (0,)


PARTS = {
    "native": Part(["exact-core", "murty-ranking", "iso-item"], 100_000, small_model, 16),
    "structured": Part(["exact-core"], 100_000, structured_model, 14),
    "highs": Part(["epsilon-constraint"], 5_000, small_model, 8),
    "gaps": Part(["exact-core"], 5_000, many_objectives, 16, (0, 0.01, 0.05, 0.2)),
}
_OUTCOMES = "refused", "complete", "not complete", "wrong"
_FIRST, _BLOCK, _FORCED = 100, 500, 75


def compare(part: Part, seeds: Iterable[int]) -> dict[str, Counter[str]]:
    """Count each method's outcomes, and print the seed of any that is wrong."""
    methods = {name: named_method(name) for name in part.methods}
    counts: dict[str, Counter[str]] = {name: Counter() for name in methods}
    for seed in seeds:
        model = part.make(seed, part.most_items)
        problem, truths = model.problem(), {}
        gap = part.gaps[seed // 2 % len(part.gaps)]
        for name, method in methods.items():
            every = not gap and seed % 5 == 0 and hasattr(method, "all_solutions")
            if every:
                method = dataclasses.replace(method, all_solutions=True)
            if refusal(method, problem) is not None:
                counts[name]["refused"] += 1
                continue
            if every not in truths:
                truths[every] = model.front(every)
            try:
                front = moko.solve(
                    problem, method, workers=1 + (seed % 7 == 0), time_limit=60, gap=gap
                )
                fault = (
                    gap_fault(front, truths[every], gap) if gap else _fault(front, truths[every])
                )
            except Exception as error:
                fault = repr(error)
            if fault:
                print(f"seed {seed}, {name}: {fault}", flush=True)
            proven = not fault and (front.complete or front.status == "gap_reached")
            counts[name]["wrong" if fault else "complete" if proven else "not complete"] += 1
    return counts


@cache
def _case(seed: int, objectives: int, most_items: int, every: bool) -> tuple[SmallModel, list]:
    """Return a model and its true front, which may take longer than any engine does."""
    if seed % 3:
        model = (small_model, structured_model)[seed % 2](seed, 12)
        model = with_objectives(model, seed, objectives)
    else:
        model = banded_model(seed, objectives, most_items)
    return model, model.front(every)


def force(name: str, seeds: Iterable[int], most_items: int = 80) -> dict[str, Counter[str]]:
    """Count the outcomes of one way: on small models of each kind, and on banded ones."""
    way, counts = WAYS[name], Counter[str]()
    for seed in seeds:
        count = way.objectives[seed // 3 % len(way.objectives)]
        gap, every = (0, 0, 0, 0.03, 0.2)[seed % 5], seed % 15 in (1, 2)
        method, (model, truth) = tuned(way.settings, every), _case(seed, count, most_items, every)
        front = moko.solve(model.problem(), method, workers=1 + seed % 2, time_limit=60, gap=gap)
        if fault := gap_fault(front, truth, gap) if gap else _fault(front, truth):
            print(f"seed {seed}, {name}: {fault}", flush=True)
        proven = front.complete or front.status == "gap_reached"
        counts["wrong" if fault else "complete" if proven else "not complete"] += 1
        counts["ran"] += front.stats.get("engines", {}).get(way.engine, {}).get("work", 0) > 0
    return {name: counts}


def _each_way(seeds: range) -> int:
    with multiprocessing.get_context("spawn").Pool(usable_cores()) as pool:
        counts = dict(ChainMap(*pool.map(partial(force, seeds=seeds), WAYS, 1)))
    rows = [
        [name, len(seeds), *(counts[name][o] for o in ("ran", *_OUTCOMES[1:]))] for name in WAYS
    ]
    header = "Forced", "Models", "It ran", "Proven and right", "Not called proven", "Wrong"
    show(header, rows)
    return sum(count["wrong"] for count in counts.values())


def _compare_on_all_cores(part: Part, seeds: range) -> dict[str, Counter[str]]:
    counts, names = compare(part, seeds[:_FIRST]), part.methods  # compiles, once
    blocks = [seeds[start : start + _BLOCK] for start in range(_FIRST, len(seeds), _BLOCK)]
    with multiprocessing.get_context("spawn").Pool(usable_cores()) as pool:
        for more in pool.imap(partial(compare, part), blocks):
            counts = {name: counts[name] + more[name] for name in names}
            print(f"{counts[names[0]].total():,} of {len(seeds):,} models", file=sys.stderr)
    return counts


def _fault(front: moko.Front, truth: list[list[int]]) -> str | None:
    if front.complete and front.points.tolist() != truth:
        return f"{len(front)} points are called complete, but differ from the true {len(truth)}"
    if not front.complete and any(p not in truth for p in front.points[front.proven].tolist()):
        return "a dominated point is called proven"
    return None


def main() -> None:
    """Run the chosen parts."""
    parser = options(__doc__, [*PARTS, "engines"])
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--models", type=int, help="how many seeds, in place of the part's own")
    arguments = parser.parse_args()
    wrong = 0
    for title in arguments.parts:
        if title == "engines":
            seeds = range(arguments.first, arguments.first + (arguments.models or _FORCED))
            wrong += _each_way(seeds)
            continue
        names, models, *_ = part = PARTS[title]
        seeds = range(arguments.first, arguments.first + (arguments.models or models))
        counts = _compare_on_all_cores(part, seeds)
        rows = [[name, len(seeds), *(counts[name][o] for o in _OUTCOMES)] for name in names]
        header = "Method", "Models", "Refused", "Proven and right", "Not called proven", "Wrong"
        show(header, rows)
        wrong += sum(count["wrong"] for count in counts.values())
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
