"""Runs that a time limit stops, beside a plain loop on HiGHS."""

import time
from functools import partial
from typing import Any, NamedTuple

import moocore
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

import moko
from benchmarks.harness import PICTURES, timed
from benchmarks.peers import plain_loop
from benchmarks.timing.page import Settings, cases
from benchmarks.timing.page.cases import Case
from moko.pareto.dominance import signs
from moko.plots.style import COLOURS, dress
from tests.generators import families, programmes
from tests.generators.programmes import Data

SECONDS = 15
PROGRAMMES = (
    "carry_over",
    "cvar_of_cost",
    "chance_budget",
    "max_min_per_head",
    "diminishing_returns",
)
COLUMNS = "Points", "Shortfall", "Gap", "Loop: points", "Loop: shortfall", "Loop: gap"

_FIELD = """covering-2scp201A forest-0 mixed-80 mosaic-paris100 release-nrp2 reserve-reef20"""
_UNFINISHED = [
    *(Case(f"field/{name}.mop", limit=SECONDS) for name in _FIELD.split()),
    Case("field/ballot-krakow2022-district.mop", limit=5),
    Case("field/knapsack-7x40.mop", limit=5),
    Case("Fixed charges", partial(families.fixed_charges, 500, 21), 3),
    Case("Flows", partial(families.flows, 500, 22), 3),
]
_QUICK = [Case("8 items", partial(moko.generate, items=8), 0.1)]


class Stopped(NamedTuple):
    """Points with every objective maximised, the gap at the end, and the gap as time went on."""

    points: np.ndarray
    gap: float
    curve: list[tuple[float, float]]


def model_of(name: str, seed: int = 0, moved: float = 0.0) -> Any:
    """Return a programme of 150 projects."""
    return getattr(programmes, name)(Data.of(seed).moved(moved))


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


def shortfall(points: np.ndarray, *others: np.ndarray) -> float:
    """Return the most by which points miss one of all those given, as a share of the range."""
    if not len(points):
        return 1.0
    joint = moocore.filter_dominated(np.vstack([points, *others]), maximise=True)
    spans = np.ptp(joint, axis=0).clip(1e-9)
    joint = joint[:: 1 + len(joint) // 2000]
    return max(0.0, moocore.epsilon_additive(points / spans, ref=joint / spans, maximise=True))


def _cells(run: Stopped, other: Stopped) -> list[Any]:
    return [len(run.points), f"{shortfall(run.points, other.points):.1%}", f"{run.gap:.1%}"]


def beside(ours: Stopped, theirs: Stopped) -> list[Any]:
    """Return the cells of `COLUMNS`."""
    return _cells(ours, theirs) + _cells(theirs, ours)


def _table(name: str, chosen: list[Case], settings: Settings) -> dict[str, dict[str, list]]:
    """Publish a table, and return each solver's gap over time. The loop takes two objectives."""
    rows, curves = [], {}
    for case in cases.present(_QUICK if settings.quick else chosen):
        cases.load_kernels(case.problem())
        ours = by_moko(case.problem(), case.limit)
        if ours.points.shape[1] > 2:
            rows.append(
                [case.title, case.limit, len(ours.points), "", f"{ours.gap:.1%}", *[""] * 3]
            )
            continue
        theirs = by_loop(case.problem(), case.limit)
        rows.append([case.title, case.limit, *beside(ours, theirs)])
        curves[case.title] = {"moko": ours.curve, "Plain loop": theirs.curve}
    settings.publish(name, ("Model", "Seconds", *COLUMNS), rows)
    return curves


def _gap_by_time(curves: dict[str, dict[str, list]]) -> Figure:
    """Return a panel for each of the first four models, from each solver's (seconds, gap)."""
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    for ax, (model, solvers) in zip(axes, curves.items(), strict=False):
        for (solver, curve), colour in zip(solvers.items(), COLOURS, strict=False):
            label = solver if ax is axes[0] else None
            ax.step(*zip(*curve, strict=True), where="post", color=colour, label=label)
        dress(ax, "Seconds", "Proven gap")
        ax.set_yscale("log")
        ax.yaxis.set_major_formatter("{x:.1%}")
        ax.yaxis.set_minor_locator(NullLocator())
        ax.set_title(model, loc="left")
        ax.label_outer()
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def capital_programmes(settings: Settings) -> None:
    """The table and the figure of the programmes in Pyomo."""
    chosen = [Case(name, partial(model_of, name), SECONDS) for name in PROGRAMMES]
    curves = _table("stopped", chosen, settings)
    figure = _gap_by_time(curves)
    if settings.write:
        figure.savefig(PICTURES / "anytime-gaps.png", dpi=100)


def unfinished(settings: Settings) -> None:
    """The table of the other models that moko does not finish."""
    _table("unfinished", _UNFINISHED, settings)


def from_a_table(settings: Settings) -> None:
    """The table of the time to a gap of 1%, beside the gap of `EpsilonConstraint` in that time."""
    rule = {"maximize": "value", "rules": "least value per region >= 1500"}
    fairness = {"A rule": rule, "An objective": {"maximize": "least value per region"}}
    seeds, limit, rows = *(((1,), 0.1) if settings.quick else ((1, 2), SECONDS)), []
    for name, options in fairness.items():
        for seed in seeds:
            model = programmes.table_of_options(seed)(minimize="risk", **options)
            solve = partial(moko.solve, model, workers=1, gap=0.01)
            solve(time_limit=limit / 30)  # loads the kernels
            seconds, ours = timed(partial(solve, time_limit=limit))
            theirs = solve(moko.EpsilonConstraint(), time_limit=seconds)
            gaps = ["unknown" if f.gap is None else f"{f.gap:.1%}" for f in (ours, theirs)]
            rows.append([name, seed, seconds, len(ours), gaps[0], len(theirs), gaps[1]])
    header = "Fairness as", "Seed", "Seconds", "Points", "Gap", "EpsilonConstraint: points", "Gap"
    settings.publish("table", header, rows)
