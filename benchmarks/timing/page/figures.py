"""The figures of the benchmark page."""

import io
from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from benchmarks.harness import RESULTS
from benchmarks.peers import Run
from moko.plots.style import COLOURS, dress

_MARKERS = "osD^v"


def _logarithmic(ax: Axes, which: str) -> None:
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    axis.set_major_formatter("{x:,g}")
    axis.set_minor_locator(NullLocator())


def times_by_solver(results: Mapping[str, Mapping[str, Run]]) -> Figure:
    """Return a line for each instance, with a mark at the time of each solver that finished."""
    figure = Figure(figsize=(8, 1.3 + 0.33 * len(results)), layout="constrained")
    ax, marks = figure.add_subplot(), {}
    for line, runs in enumerate(results.values()):
        for solver, run in runs.items():
            marks.setdefault(solver, []).extend([(run.seconds, line)] if run.seconds else [])
    for (solver, places), colour, marker in zip(marks.items(), COLOURS, _MARKERS, strict=False):
        if places:
            ax.plot(*zip(*places, strict=True), marker, color=colour, label=solver, alpha=0.9)
    dress(ax, "Seconds to the complete front, on one thread", "")
    _logarithmic(ax, "x")
    ax.set_yticks(range(len(results)), list(results))
    ax.set_ylim(len(results) - 0.5, -0.5)
    figure.legend(loc="outside upper center", ncols=len(marks), frameon=False)
    return figure


def growth(curves: Mapping[str, Sequence[tuple[int, float, float]]]) -> Figure:
    """Return time and memory by size, from each family's (items, seconds, megabytes)."""
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    time, memory = figure.subplots(1, 2)
    for (family, curve), colour, marker in zip(curves.items(), COLOURS, _MARKERS, strict=False):
        items, seconds, megabytes = zip(*curve, strict=True)
        time.plot(items, seconds, marker=marker, color=colour, label=family)
        memory.plot(items, megabytes, marker=marker, color=colour)
    for ax, title in (time, "Seconds"), (memory, "Peak memory of the process (MB)"):
        dress(ax, "Items", title)
        _logarithmic(ax, "x")
    _logarithmic(time, "y")
    memory.set_ylim(bottom=0)
    figure.legend(loc="outside upper center", ncols=len(curves), frameon=False)
    return figure


def gap_by_time(curves: Mapping[str, Mapping[str, Sequence[tuple[float, float]]]]) -> Figure:
    """Return a panel for each model, from each solver's (seconds, gap)."""
    figure = Figure(figsize=(8, 5.6), layout="constrained")
    axes = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    for ax, (model, solvers) in zip(axes, curves.items(), strict=False):
        for (solver, curve), colour in zip(solvers.items(), COLOURS, strict=False):
            label = solver if ax is axes[0] else None
            ax.step(*zip(*curve, strict=True), where="post", color=colour, label=label)
        dress(ax, "Seconds", "Proven gap")
        _logarithmic(ax, "y")
        ax.set_title(model, loc="left")
        ax.label_outer()
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure


def save(figure: Figure, name: str, write: bool) -> None:
    """Draw a figure; with `write`, store it as `name`."""
    figure.savefig(RESULTS / f"{name}.png" if write else io.BytesIO(), format="png", dpi=100)
