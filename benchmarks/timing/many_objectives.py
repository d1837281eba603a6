"""Three objectives and more, and runs for a gap: on real models, with two workers."""

import dataclasses
from functools import partial

import numpy as np

import moko
from benchmarks.harness import in_child, run, show, timed
from tests import instances
from tests.generators.small_models import true_gap

_LIMIT, _MEMORY, _WORKERS = 60, 4e9, 2
_PROJECTS = instances.ROOT / "examples" / "projects.csv"
_KNOWN = """dams-maranon-river release-gnome4 release-eclipse1 dams-amazon-ghg knapsack-3x100
dams-ucayali-ghg-river""".split()  # noqa: SIM905


def _field(name: str, objectives: int | None = None) -> moko.Problem:
    problem = instances.load(f"field/{name}.mop")
    parts = ("profits", "objectives", "objective_units")
    return dataclasses.replace(problem, **{p: getattr(problem, p)[:objectives] for p in parts})


def _all_three(basin: str) -> moko.Problem:
    """Return the model of a basin's river, with greenhouse gas as a third objective."""
    gas, river = _field(f"dams-{basin}-ghg"), _field(f"dams-{basin}-river")
    emitted = dict(zip(gas.variables, gas.profits[1], strict=True))
    return dataclasses.replace(
        river,
        profits=np.vstack([river.profits, [emitted.get(name, 0) for name in river.variables]]),
        objectives=(*river.objectives, "gas"),
        objective_units=(*river.objective_units, gas.objective_units[1]),
    )


def _projects() -> moko.Problem:
    model = moko.read_table(_PROJECTS, maximize="value", minimize=["risk", "cost"])
    return moko.Problem.from_pyomo(model)


_TARGETS = {
    "projects.csv": (_projects, 0),
    "packing-3x100": (partial(_field, "packing-3x100"), 0),
    "knapsack-3x100": (partial(_field, "knapsack-3x100"), 0),
    "packing-4x150": (partial(_field, "packing-4x150"), 0),
    "dams-ucayali-ghg-river": (partial(_field, "dams-ucayali-ghg-river"), 0),
    "ballot-lodz2022-age": (partial(_field, "ballot-lodz2022-age"), 0),
    "ballot-krakow2022-district, first 4": (partial(_field, "ballot-krakow2022-district", 4), 0),
    "ballot-lodz2022-age ": (partial(_field, "ballot-lodz2022-age"), 0.01),
    "packing-4x150 ": (partial(_field, "packing-4x150"), 0.01),
    "dams-amazon-river": (partial(_field, "dams-amazon-river"), 0.01),
    "dams-maranon, gas and river": (partial(_all_three, "maranon"), 0.01),
    "dams-amazon, gas and river": (partial(_all_three, "amazon"), 0.01),
    "knapsack-7x40": (partial(_field, "knapsack-7x40"), 0.05),
    "ballot-krakow2022-district": (partial(_field, "ballot-krakow2022-district"), 0.05),
}


def _solve(make, gap: float = 0, limit: float = _LIMIT) -> tuple[float, moko.Front]:
    """Time a warm run, presolve included. A quick one is repeated, and its best time counts."""
    settings = {"gap": gap, "time_limit": limit, "memory_limit": _MEMORY, "workers": _WORKERS}
    runs = []
    while len(runs) < 5 and sum(seconds for seconds, _ in runs) < 2.5:
        runs.append(timed(partial(moko.solve, make(), **settings)))
    return min(runs, key=lambda run: run[0])


def _target(name: str) -> list:
    make, gap = _TARGETS[name]
    moko.solve(make(), gap=gap, time_limit=1)
    seconds, front = _solve(make, gap)
    reached = "complete" if front.complete else f"{front.status}, {front.gap:.4f}"
    return [name.strip(), len(front.objectives), gap or "", len(front), reached, seconds]


def real() -> None:
    """Each real model in a process of its own."""
    rows = [[*row, peak >> 20] for row, peak in (in_child(_target, name) for name in _TARGETS)]
    header = "Model", "Objectives", "Gap asked", "Points", "Result", "Seconds", "Peak memory (MB)"
    show(header, rows)


def gaps() -> None:
    """A gap of 0.01 beside the complete front."""
    rows = []
    for name in _KNOWN:
        (whole, complete), (seconds, front) = (_solve(partial(_field, name), g) for g in (0, 0.01))
        measured = true_gap(front, complete.points)
        assert complete.complete
        assert measured - 1e-12 <= front.gap <= 0.01
        rows.append([name, len(complete), len(front), measured, seconds, seconds / whole])
    header = "Model", "Whole front", "Points", "True gap", "Seconds", "Share of the whole time"
    show(header, rows)


def stops() -> None:
    """The gap that a run claims when a time limit stops it, beside the true one."""
    makers = {name: partial(_field, name) for name in _KNOWN[2:]}
    makers["ballot-krakow2022-district, first 4"] = partial(_field, "ballot-krakow2022-district", 4)
    makers["Knapsack, 3 x 200"] = partial(moko.generate, items=200, objectives=3, seed=1)
    rows = []
    for name, make in makers.items():
        whole, complete = _solve(make)
        for share in 0.3, 0.6:
            front = moko.solve(make(), time_limit=share * whole, workers=_WORKERS)
            measured = true_gap(front, complete.points)
            assert measured <= front.gap + 1e-9
            ratio = front.gap / measured if measured else ""
            rows.append([name, share * whole, len(front), front.gap, measured, ratio])
    show(("Model", "Limit (s)", "Points", "Gap", "True gap", "Ratio"), rows)


if __name__ == "__main__":
    run(__doc__, {"real": real, "gaps": gaps, "stops": stops})
