"""The figures of a study: an indicator over time, its final values, and attainment surfaces."""

import itertools
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from moko.analysis.comparing.indicators import TITLES
from moko.analysis.studies.measuring import Measured
from moko.analysis.studies.result import Study
from moko.analysis.studies.statistics import RISING, attainment, require_indicator
from moko.analysis.studies.timeline import moments
from moko.base.arrays import Floats, Ints
from moko.base.errors import OptionError
from moko.front.spots import outline
from moko.pareto.dominance import is_nondominated, signs
from moko.plots import style

_DASHES = "-", "--", "-.", ":"
_LEGEND_INSIDE = 5  # entries


def draw(study: Study, kind: str, instance: str | None, indicator: str, ax: Axes | None) -> Axes:
    """Do the work of `Study.plot`."""
    if kind not in ("curves", "boxes", "attainment"):
        raise OptionError(
            f"there is no kind of figure {kind!r}; choose from curves, boxes, attainment"
        )
    require_indicator(indicator)
    names = study.instances if instance is None else (instance,)
    parts = [study._part(name) for name in names]
    where = style.literal(names[0]) if len(names) == 1 else f"{len(names):,} instances"
    if kind == "attainment":
        if len(parts[0].problem.objectives) < 2:
            raise OptionError("attainment needs two objectives or more")
        _attainment(study, parts[0], ax := style.new_axes(ax))
        title = f"{style.literal(names[0])}: what half of the runs reach, shaded from all to any"
        title += "\nin the first two objectives" * (len(parts[0].problem.objectives) > 2)
    elif kind == "curves":
        _curves(study, parts, indicator, ax := style.new_axes(ax))
        title = f"{where}: mean of the runs, shaded from the worst seed to the best"
    else:
        _boxes(study, parts, indicator, ax := style.new_axes(ax))
        title = f"{where}: each run after {study.time_limit:g} s"
    if kind != "boxes" and len(study.methods) <= _LEGEND_INSIDE:
        style.legend(ax)
    elif kind != "boxes":
        style.legend(ax, "upper left", bbox_to_anchor=(1, 1))
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _looks(study: Study) -> Iterator[tuple[str, str, str]]:
    """Yield each method with its colour and its dashes."""
    return zip(study.methods, itertools.cycle(style.COLOURS), itertools.cycle(_DASHES))


def _axis_title(indicator: str) -> str:
    whole = {
        "share": " of the reference's points",
        "hypervolume": ", as a share of the reference's",
    }
    return TITLES[indicator] + whole.get(indicator, ", where 0 is best")


def _curves(study: Study, parts: list[Measured], indicator: str, ax: Axes) -> None:
    times, earliest = moments(study.time_limit), study.time_limit / 8
    parts = [part for part in parts if len(part.reference.points)]
    for method, colour, dashes in _looks(study):
        # A mean over fewer instances than the other methods' would mislead, so it is not drawn.
        seeds = [s for s in study.seeds if parts and all((method, s) in p.fronts for p in parts)]
        if not seeds:
            ax.plot([], [], linestyle="", label=f"{style.literal(method, 24)} (failed)")
            continue
        curves = np.mean([[p.curve(method, s, indicator) for s in seeds] for p in parts], axis=0)
        begun = (curves > 0 if indicator in RISING else np.isfinite(curves)).any(axis=0)
        earliest = min(earliest, times[begun].min(initial=np.inf))
        curves = np.where(np.isfinite(curves), curves, np.nan)
        label = style.literal(method, 24)
        ax.plot(times, curves.mean(axis=0), color=colour, linestyle=dashes, label=label)
        ax.fill_between(
            times, curves.min(axis=0), curves.max(axis=0), color=colour, alpha=0.15, lw=0
        )
    ax.set_xscale("log")
    locator = ax.xaxis.get_major_locator()
    style.dress(ax, "seconds of processor time", _axis_title(indicator))
    ax.xaxis.set(major_locator=locator, major_formatter=FuncFormatter(lambda x, _: f"{x:g}"))
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    ax.set_xlim(max(times[0], earliest / 2), times[-1])


def _boxes(study: Study, parts: list[Measured], indicator: str, ax: Axes) -> None:
    style.dress(ax, _axis_title(indicator), "")
    for place, (method, colour, _) in enumerate(_looks(study)):
        scores = [getattr(row, indicator) for p in parts for row in p.rows if row.method == method]
        if len(values := np.array(scores)[np.isfinite(scores)]):
            low, first, median, third, high = np.percentile(values, [0, 25, 50, 75, 100])
            ax.hlines(place, low, high, color=colour, linewidth=1)
            ax.barh(place, third - first, 0.5, first, color=colour, alpha=0.25)
            ax.vlines(median, place - 0.25, place + 0.25, color=colour, linewidth=2)
            heights = place + 0.15 * np.sin(2.4 * np.arange(len(values)))
            ax.plot(values, heights, "o", color=colour, markersize=3)
    ax.use_sticky_edges = False
    ax.set_yticks(range(len(study.methods)), [style.literal(m, 24) for m in study.methods])
    ax.set_ylim(len(study.methods) - 0.5, -0.5)


def _attainment(study: Study, part: Measured, ax: Axes) -> None:
    """With more than two objectives, the points are projected on the first two."""
    problem, sign = part.problem, signs(part.problem.senses[:2])
    reference = part.reference.points[:, :2]
    reference = reference[is_nondominated(reference * sign)]
    surfaces = []
    for method, _, _ in _looks(study):
        runs = [outline(f).points[:, :2] for (m, _), f in part.fronts.items() if m == method]
        surfaces.append([attainment(runs, sign, percent) for percent in (0, 50, 100)])
    if len(every := np.vstack([reference, *itertools.chain(*surfaces)]) * sign):
        worst = every.min(axis=0) - 0.04 * np.maximum(np.ptp(every, axis=0), 1e-9)
        for (method, colour, dashes), (best, median, least) in zip(
            _looks(study), surfaces, strict=True
        ):
            label = style.literal(method, 24) + " (no points)" * (not len(best))
            ax.plot(*_edge(median, sign, worst).T, color=colour, linestyle=dashes, label=label)
            inner = _edge(least, sign, worst)[::-1] if len(least) else [worst * sign]
            ax.fill(*np.vstack([_edge(best, sign, worst), inner]).T, color=colour, alpha=0.15, lw=0)
    label = "complete front" if part.reference.exact else "reference"
    size = 0.5 * style.marker_size(reference)
    ax.plot(*reference.T, "o", color="black", markersize=size, markeredgewidth=0, label=label)
    style.dress(ax, *style.axis_titles(problem.objectives[:2], problem.senses[:2]))


def _edge(corners: Floats, sign: Ints, worst: Floats) -> Floats:
    """Return the path along the region that the corners dominate, from `worst` to `worst`."""
    if not len(corners):
        return corners
    x, y = (corners * sign)[np.argsort(corners[:, 0] * sign[0])].T
    return np.column_stack([[worst[0], *x.repeat(2)], [*y.repeat(2), worst[1]]]) * sign
