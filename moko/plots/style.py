"""What the figures share: colours, markers, and text that stays text."""

import textwrap
from collections.abc import Sequence, Sized
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, MaxNLocator

from moko.base.names import labels, printable

#: Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, PURPLE, ORANGE = "#0072B2", "#D55E00", "#CC79A7", "#E69F00"
COLOURS = BLUE, VERMILION, "#009E73", PURPLE, ORANGE, "#56B4E9"
GREY = "#707070"
SIZE = 7, 4.8

#: Above this many marks, a vector file holds them as one image.
RASTER_FROM = 5000


def new_axes(ax: Axes | None) -> Axes:
    """Return `ax`, or else the axes of a new pyplot figure."""
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(figsize=SIZE, layout="constrained").add_subplot()


def literal(text: str, width: int = 60) -> str:
    """Return the user's text in a form that matplotlib draws as it is, with no mathematics."""
    lines = textwrap.wrap(printable(text), width, max_lines=3, placeholder="...")
    return "\n".join(lines).replace("$", r"\$")


def axis_titles(names: Sequence[str], senses: Sequence[str], width: int = 60) -> list[str]:
    """Return each objective's name with its sense, if that is known."""
    pairs = zip(labels(names), senses, strict=True)
    return [literal(name, width) + f" ({sense})" * bool(sense) for name, sense in pairs]


def marker_size(points: Sized) -> float:
    """Return a diameter in points that shrinks as the points get crowded."""
    return min(6.0, max(1.5, 45 / (1 + len(points)) ** 0.4))


class _Amounts(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return self.fix_minus(f"{x + 0.0:,.12g}")

    def format_ticks(self, values: list[float]) -> list[str]:
        noise = 1e-9 * (max(values) - min(values)) if len(values) else 0
        return [self(0 if abs(value) < noise else value) for value in values]


def dress(ax: Axes, x_title: str, y_title: str, *, ticks: int = 6) -> None:
    """Give axes their titles, a light grid, and whole amounts with no offset as ticks."""
    ax.set_xlabel(x_title)
    ax.set_ylabel(y_title)
    for axis, most in (ax.xaxis, ticks), (ax.yaxis, ticks + 2):
        axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(_Amounts())
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color="#e8e8e8", linewidth=0.6)
    ax.set_axisbelow(True)


def legend(ax: Axes, loc: Any = "best", **placing: Any) -> None:
    """Add a legend, by default where it hides the fewest marks."""
    if handles := [line for line in ax.lines if not str(line.get_label()).startswith("_child")]:
        titles = [str(line.get_label()) for line in handles]
        box = ax.legend(handles, [" "] * len(titles), loc=loc, edgecolor="#d0d0d0", **placing)
        for text, title in zip(box.get_texts(), titles, strict=True):
            text.set_text(title)  # older matplotlib hides an entry that starts with an underscore
        for line in box.get_lines():
            line.set_markersize(6)
