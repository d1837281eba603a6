"""Figures of one front."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from moko.analysis.comparing.given import GIVEN, source_name
from moko.analysis.supported import is_supported
from moko.base.arrays import Array
from moko.base.errors import OptionError
from moko.front import Front
from moko.front.choosing import shares
from moko.front.in_words import amount, counted, verdict
from moko.pareto.dominance import is_nondominated, signs
from moko.plots import legends, style
from moko.plots.sources import as_fronts

_MATRIX_UP_TO = 4
_PROVEN: dict[str, Any] = {"marker": "o", "color": style.BLUE, "markeredgewidth": 0}
_UNSUPPORTED: dict[str, Any] = {"marker": "D", "color": style.ORANGE, "markeredgewidth": 0}
_UNPROVEN: dict[str, Any] = {"marker": "x", "color": "black", "markeredgewidth": 0.9}
_OPEN: dict[str, Any] = {"marker": "o", "color": style.BLUE, "markerfacecolor": "white"}
_CEILING: dict[str, Any] = {"marker": "+", "color": style.PURPLE, "markeredgewidth": 0.8}


def front(
    front: Any, kind: str | None = None, *, model: Any = None, ax: Axes | None = None
) -> Axes:
    """Draw a front, and return the axes; their `figure` has `savefig`.

    Args:
        front: a `Front`, an array or a data frame of points, a file of either, or a method to
            run on `model`.
        kind: "staircase", the default for two objectives; "matrix", a scatter plot of each pair,
            the default for three or four; or "parallel" coordinates.
        model: gives bare points the names and senses of their objectives.
        ax: where to draw. By default, in a new pyplot figure. A matrix divides the place of `ax`,
            and returns its top left axes.
    """
    [front] = as_fronts([(source_name(front), front)], model)
    count = len(front.objectives)
    if kind is None:
        kind = "staircase" if count == 2 else "matrix" if 2 < count <= _MATRIX_UP_TO else "parallel"
    kinds = {"staircase": _staircase, "matrix": _matrix, "parallel": _parallel}
    if kind not in kinds:
        raise OptionError(f"there is no kind of figure {kind!r}; choose from {', '.join(kinds)}")
    if (kind == "staircase" and count != 2) or (kind == "matrix" and count < 2):
        raise OptionError(f"a {kind} does not suit a front of {count} objectives; use 'parallel'")
    ax = kinds[kind](front, style.new_axes(ax))
    words = f"{counted(len(front), 'point')}, as given" if front.method == GIVEN else verdict(front)
    title = ax.set_title(words, loc="left", fontsize="medium")
    title.set_in_layout(kind != "matrix" or count == 2)
    return ax


def _steps(ax: Axes, front: Front) -> None:
    """Draw the edge of the region that a front of two objectives dominates."""
    where = "steps-pre" if front.senses[0] == "max" else "steps-post"
    path = front._with_ends().points
    if front.method == GIVEN:  # some may be dominated, and the senses may be unknown
        path = path[is_nondominated(path * signs(front.senses)) & all(front.senses)]
    path = path[np.lexsort((path[:, 1] * (-1 if len(set(front.senses)) == 1 else 1), path[:, 0]))]
    if len(front.segments):  # steps only where no segment leads on
        starts = set(map(tuple, front.segments[:, 0].tolist()))
        path = path[np.append(np.any(path[1:] != path[:-1], axis=1), True)]
        breaks = [i + 1 for i, spot in enumerate(path.tolist()) if tuple(spot) in starts]
        path = np.insert(path, breaks, np.nan, axis=0)
    crowded = len(front) > style.RASTER_FROM
    ax.plot(*path.T, drawstyle=where, color=style.GREY, linewidth=0.8, rasterized=crowded)


def strokes(ax: Axes, segments: Array, label: str | None, **look: Any) -> None:
    """Draw segments, if there are any, as one broken line."""
    if len(segments):
        path = np.insert(segments, 2, np.nan, axis=1).reshape(-1, 2)
        ax.plot(*path.T, label=label, rasterized=len(segments) > style.RASTER_FROM, **look)


def _segments(ax: Axes, front: Front, size: float) -> None:
    segments, proven = front.segments, front.proven_segments
    strokes(ax, segments[proven], "segment", color=style.BLUE, linewidth=1.8)
    strokes(ax, segments[~proven], "segment, not proven", color="black", linestyle=":")
    marks(ax, segments[front.open_ends], "open end", max(size, 4), zorder=3, **_OPEN)


def marks(ax: Axes, points: Array, label: str, size: float, **look: Any) -> None:
    """Draw points, if there are any, under one entry of the legend."""
    if len(points):
        crowded = len(points) > style.RASTER_FROM
        ax.plot(*points.T, linestyle="", markersize=size, label=label, rasterized=crowded, **look)


def _staircase(front: Front, ax: Axes) -> Axes:
    _steps(ax, front)
    points, proven, size = front.points, front.proven, style.marker_size(front)
    on_hull = is_supported(front) if proven.any() else proven
    _segments(ax, front, size)
    marks(
        ax,
        points[proven & on_hull],
        legends.supported(front),
        size if len(front.segments) else max(size, 3.5),
        zorder=3,
        **_PROVEN,
    )
    marks(ax, points[proven & ~on_hull], legends.UNSUPPORTED, 0.85 * size, **_UNSUPPORTED)
    marks(ax, points[~proven], "not proven", size, **_UNPROVEN)
    if not front.complete and front.ceiling is not None:
        finite = front.ceiling[np.isfinite(front.ceiling).all(axis=1)]
        marks(ax, finite, "bound on missing points", style.marker_size(finite), **_CEILING)
    style.dress(ax, *style.axis_titles(front.objectives, front.senses))
    style.legend(ax)
    return ax


def _matrix(front: Front, ax: Axes) -> Axes:
    figure, place, side = ax.figure, ax.get_subplotspec(), len(front.objectives) - 1
    if place is None:
        raise OptionError("a matrix needs axes that are a subplot")
    grid = place.subgridspec(side, side)
    ax.remove()
    titles = style.axis_titles(front.objectives, front.senses, 50 // side)
    size = 0.8 * style.marker_size(front)
    cells = {}
    for column, row in itertools.combinations_with_replacement(range(side), 2):
        cell = cells[row, column] = figure.add_subplot(grid[row, column])
        pairs = front.points[:, [column, row + 1]]
        _segments(cell, front, size)
        marks(cell, pairs[front.proven], "proven", size, **_PROVEN)
        marks(cell, pairs[~front.proven], "not proven", size, **_UNPROVEN)
        bottom, left = row == side - 1, column == 0
        style.dress(cell, titles[column] * bottom, titles[row + 1] * left, ticks=4)
        cell.tick_params(labelbottom=bottom, labelleft=left, labelsize="small")
    if not front.proven.all():
        style.legend(cells[0, 0], loc="upper left", bbox_to_anchor=(1, 1))
        if box := cells[0, 0].get_legend():
            box.set_in_layout(side == 1)
    # The title is wider than its cell, so an empty one keeps its room in the layout.
    cells[0, 0].set_title(" ")
    return cells[0, 0]


def _parallel(front: Front, ax: Axes) -> Axes:
    """Each objective runs from its worst value at the bottom to its best at the top."""
    count = len(front.objectives)
    ax.set_xticks(range(count), style.axis_titles(front.objectives, front.senses, 70 // count))
    ax.set(xlim=(-0.4, count - 0.6), ylim=(-0.08, 1.08))
    ax.set_yticks([0, 1], ["worst", "best"] if all(front.senses) else ["least", "most"])
    ax.spines[:].set_visible(False)
    ax.tick_params(length=0)
    if not len(front):
        return ax
    heights = shares(front)
    lines = np.stack([np.broadcast_to(np.arange(count), heights.shape), heights], axis=2)
    opacity = min(0.9, max(0.05, 6 / len(front) ** 0.5))
    for kept, label, colour, dashes in (
        (front.proven, "proven", style.BLUE, "-"),
        (~front.proven, "not proven", style.VERMILION, "--"),
    ):
        if kept.any():
            look: dict[str, Any] = {"color": colour, "linestyle": dashes, "linewidth": 0.8}
            crowded = lines.size > 2 * style.RASTER_FROM
            ax.add_collection(
                LineCollection(list(lines[kept]), alpha=opacity, rasterized=crowded, **look)
            )
            ax.plot([], [], label=label, **look)
    ax.vlines(range(count), 0, 1, color=style.GREY, linewidth=1)
    for k, values in enumerate(front.points.T):
        for i, height, align in (
            (heights[:, k].argmin(), -0.01, "top"),
            (heights[:, k].argmax(), 1.01, "bottom"),
        ):
            value = values[i].item()
            shown = amount(value if len(repr(value)) < 16 else float(f"{value:.6g}"))
            ax.text(k, height, shown, ha="center", va=align, size="small")
    if not front.proven.all():
        style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1))
    return ax
