"""A sweep as one figure, and as a section of the report."""

import html
from collections.abc import Sequence
from functools import partial
from typing import BinaryIO

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from moko.analysis.decisions.sweeps import Sweep
from moko.base.errors import OptionError
from moko.base.names import labels
from moko.front import Front
from moko.front.choosing import best_values, objective_index
from moko.front.in_words import amount
from moko.pareto.dominance import is_nondominated, signs
from moko.plots import images, report, style

_IN_LEGEND = 12
_MOST_MARKS = 300  # on one front; more would only thicken its line


def sweep(sweep: Sweep, objectives: Sequence[str] | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw the fronts of a sweep in one figure, each in the colour of its value.

    With one objective, its best value is drawn against the limit.

    Args:
        objectives: the two to show, by default the first two. Of more objectives, the figure has
            the points that are best in these two.
        ax: where to draw. By default, in a new pyplot figure.
    """
    first = sweep.fronts[0]
    shown = [objective_index(first, name) for name in objectives or first.objectives[:2]]
    if len(shown) > 2:
        raise OptionError(f"a sweep's figure shows one objective or two, not {len(shown)}")
    ax, limit = style.new_axes(ax), style.literal(sweep.limit, 30)
    titles = [style.axis_titles(first.objectives, first.senses)[k] for k in shown]
    pairs = sorted(sweep, key=lambda pair: pair[0])
    if len(shown) == 1:
        best = [best_values(front)[shown[0]] if len(front) else np.nan for _, front in pairs]
        ax.plot([value for value, _ in pairs], best, marker="o", color=style.BLUE)
        style.dress(ax, f"limit on {limit}", *titles)
    else:
        _staircases(ax, pairs, shown)
        style.dress(ax, *titles)
        style.legend(ax, "upper left", bbox_to_anchor=(1, 1), title=limit)
    title = f"The front at each limit on {limit}"
    if others := [name for k, name in enumerate(labels(first.objectives)) if k not in shown]:
        title += f", leaving {style.literal(' and '.join(others), 40)} aside"
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def _staircases(ax: Axes, pairs: list[tuple[float, Front]], shown: list[int]) -> None:
    colours = matplotlib.colormaps["viridis"](np.linspace(0.85, 0, len(pairs)))
    listed = np.linspace(0, len(pairs) - 1, _IN_LEGEND).round()
    for i, (value, front) in enumerate(pairs):
        senses = [front.senses[k] for k in shown]
        points = np.unique(front.points[:, shown], axis=0)
        points = points[is_nondominated(points * signs(senses))]
        state = "" if front.complete else ", not complete"
        state = ", infeasible" if front.complete and not len(front) else state
        look = {"color": colours[i], "linewidth": 1.2, "zorder": 2 + len(pairs) - i}
        ax.plot(
            *points.T,
            label=amount(value) + state if i in listed else None,
            drawstyle="steps-pre" if senses[0] == "max" else "steps-post",
            linestyle="" if len(front.segments) else "-" if front.complete else "--",
            marker="o" if 0 < len(points) <= _MOST_MARKS else "",
            markersize=0.7 * style.marker_size(points),
            **look,
        )
        if len(front.segments):
            ax.plot(*np.insert(front.segments[..., shown], 2, np.nan, 1).reshape(-1, 2).T, **look)


def _write(file_format: str, result: Sweep, file: BinaryIO) -> None:
    file.write(images.image(lambda ax: sweep(result, ax=ax), file_format))


write_png, write_svg, write_pdf = (partial(_write, file_format) for file_format in images.FORMATS)


def write_report(result: Sweep, file: BinaryIO) -> None:
    """Write the report of the last front that has a point, with the sweep above it."""
    value, front = max([*result][::-1], key=lambda pair: bool(len(pair[1])))
    figure = report.figure(images.image(lambda ax: sweep(result, ax=ax), "svg"), "The fronts")
    section = (
        f'<section id="sweep"><h2>What each limit on {html.escape(result.limit)} buys</h2>'
        f'<div class="beside">{figure}<div><div id="sweep-bounds"></div>'
        f'{report.table("sweep-table", result._table())}<p id="sweep-note" class="note"></p>'
        f"</div></div><p>The rest of this page is for a limit of {amount(value)}.</p></section>"
    )
    fronts = [{"points": f.points.tolist(), "segments": f.segments.tolist()} for f in result.fronts]
    report.write(front, file, section, sweep=fronts)
