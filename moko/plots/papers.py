"""Figures for studying methods and structure: fronts side by side, cores, and iso-item lines."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from moko import analysis
from moko.analysis.comparing.given import source_name, with_labels
from moko.base.errors import OptionError
from moko.front import Front, in_words
from moko.front.choosing import objective_index
from moko.front.in_words import counted
from moko.plots import style
from moko.plots.fronts import marks, strokes
from moko.plots.sources import as_fronts

_MARKERS = "os^Dv<>"


def overlay(
    fronts: Any,
    *,
    lp_frontier: bool = False,
    objectives: tuple[str, str] | None = None,
    model: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw several fronts of one model, each with its own colour and marker.

    Args:
        fronts: a list, or a dictionary by label. Each is a `Front`, an array or a data frame of
            points, a file of either, or a method to run on `model`. A `Comparison` does too.
        lp_frontier: also draw the frontier of the linear relaxation.
        objectives: the two to show. By default, the first two.
        model: gives bare points their objectives. By default, the first `Front` does.
    """
    fronts = getattr(fronts, "fronts", fronts)
    named = [(source_name(s) if label is None else label, s) for label, s in with_labels(fronts)]
    labelled = list(zip((label for label, _ in named), as_fronts(named, model), strict=True))
    if not labelled or len(labelled[0][1].objectives) < 2:
        raise OptionError("an overlay needs at least one front, of two objectives or more")
    first = labelled[0][1]
    for label, front in labelled:
        if front.senses != first.senses:
            raise OptionError(f"{label} has other objectives than {labelled[0][0]}")
    pair = [0, 1] if objectives is None else [objective_index(first, o) for o in objectives]
    if len(pair) != 2:
        raise OptionError(f"an overlay shows two objectives, not {len(pair)}")
    relaxed = analysis.lp_frontier(_problem(first)).points if lp_frontier else None

    ax = style.new_axes(ax)
    if relaxed is not None:
        ax.plot(*relaxed[:, pair].T, "--", color=style.GREY, linewidth=1, label="LP frontier")
    size = min(style.marker_size(front) for _, front in labelled)
    looks = zip(itertools.cycle(style.COLOURS), itertools.cycle(_MARKERS))
    for k, ((label, front), (colour, marker)) in enumerate(zip(labelled, looks, strict=False)):
        # Each later front is a larger outline, so a point that several share shows them all.
        look = {"markerfacecolor": "none" if k else colour, "markeredgewidth": 0.8}
        title = f"{style.literal(str(label))}: {in_words.size(len(front), len(front.segments))}"
        width = size * (0.7 + 0.55 * min(k, 3))
        strokes(ax, front.segments.take(pair, axis=2, mode="clip"), None, color=colour)
        marks(ax, front.points[:, pair], title, width, color=colour, marker=marker, **look)
    titles = style.axis_titles(first.objectives, first.senses)
    style.dress(ax, titles[pair[0]], titles[pair[1]])
    style.legend(ax)
    return ax


def core_histogram(front: Front, *, ax: Axes | None = None) -> Axes:
    """Draw how many of a front's solutions have each size of core."""
    if not len(front):
        raise OptionError("the front has no solution, and so no cores")
    sizes = analysis.core_sizes(_problem(front), front)
    ax = style.new_axes(ax)
    ax.bar(*np.unique(sizes, return_counts=True), width=0.85, color=style.BLUE)
    style.dress(ax, f"items in the core, of {len(front.variables):,}", "solutions")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    title = f"Cores of {counted(len(front), 'solution')}: mean {sizes.mean():.1f}"
    ax.set_title(f"{title}, largest {sizes.max()}", loc="left", fontsize="medium")
    return ax


def iso_item_lines(front: Front, *, ax: Axes | None = None) -> Axes:
    """Draw a front of two objectives, with a line through the points of each number of items."""
    if len(front.objectives) != 2:
        raise OptionError(f"iso-item lines need two objectives, not {len(front.objectives)}")
    lines = analysis.iso_item_lines(front)
    ax = style.new_axes(ax)
    looks = zip(itertools.cycle(style.COLOURS), itertools.cycle(_MARKERS))
    for (count, points), (colour, marker) in zip(sorted(lines.items()), looks, strict=False):
        size, label = style.marker_size(front), counted(count, "item")
        ax.plot(*points.T, linewidth=0.8, label=label, color=colour, marker=marker, markersize=size)
    style.dress(ax, *style.axis_titles(front.objectives, front.senses))
    columns = 1 + len(lines) // 20
    style.legend(ax, loc="upper left", bbox_to_anchor=(1, 1), ncols=columns)
    return ax


def _problem(front: Front) -> Any:
    if front._problem is None:
        raise OptionError(
            "this figure needs a front that keeps its problem, as one from solve does"
        )
    return front._problem
