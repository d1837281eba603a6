"""A `Stability` as a figure, and as a section of the report."""

import html
from functools import partial
from typing import BinaryIO

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from moko.analysis.decisions import stability_words as words
from moko.analysis.decisions.stable_choices import Stability
from moko.base.errors import OptionError
from moko.base.names import printable
from moko.front.in_words import amount, counted
from moko.plots import images, report, style

_MOST_BARS, _NAME_LETTERS, _LISTED = 22, 30, 1000
_AS_GIVEN, _OTHER = style.BLUE, style.ORANGE


def stability(result: Stability, *, ax: Axes | None = None) -> Axes:
    """Draw a bar for how often each item or project is chosen, cut into its options.

    Of more than 22, only the least sure are drawn.

    Args:
        ax: where to draw. By default, in a new pyplot figure.
    """
    if not isinstance(result, Stability):
        raise OptionError(f"this draws what moko.stability returns, not {type(result).__name__}")
    found, ax = words.decisions(result), style.new_axes(ax)
    doubt = np.argsort([_sureness(decision) for decision in found], kind="stable")
    kinds = [decision.kind for decision in found]
    bars = _MOST_BARS if len(found) <= _MOST_BARS else kinds.count("unsure") or _MOST_BARS
    shown = [found[i] for i in sorted(doubt[: min(bars, _MOST_BARS)])]
    for y, decision in enumerate(shown):
        left = 0.0
        for option, share in decision.options.items():
            given = decision.given and option in ("", decision.given.partition(" = ")[0])
            ax.barh(y, share, 0.78, left, color=_AS_GIVEN if given else _OTHER, edgecolor="white")
            if option and option != decision.name and (room := int(70 * share) - 1) > 2:
                colour = "white" if given else "black"
                ax.text(left + 0.01, y, _cut(option, room), va="center", size=7, color=colour)
            left += share
        ax.text(left + 0.01, y, words.as_percent(decision.share), va="center", size=8)
    ax.set_yticks(range(len(shown)), [_cut(d.name, _NAME_LETTERS) for d in shown], size=9)
    ax.set(xlim=(0, 1.09), ylim=(max(len(shown), 5) - 0.4, -0.6), xticks=np.linspace(0, 1, 5))
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.spines[["top", "right"]].set_visible(False)
    runs = counted(len(result.solutions), "run")
    ax.set_xlabel(f"share of {runs}, with estimates up to {amount(100 * result.vary)}% off")
    title = ", ".join(f"{kinds.count(kind):,} {kind}" for kind in ("always", "unsure", "never"))
    title += f"; {len(shown)} are drawn" if len(shown) < len(found) else ""
    ax.set_title(title if found else "No run found a solution", loc="left", size="medium", pad=20)
    keys = [
        Patch(color=_AS_GIVEN, label="in the choice as given"),
        Patch(color=_OTHER, label="not in it"),
    ]
    placing = {"bbox_to_anchor": (0, 1), "borderpad": 0, "borderaxespad": 0.3}
    ax.legend(handles=keys, loc="lower left", ncols=2, frameon=False, fontsize=8, **placing)
    return ax


def _sureness(decision: words.Decision) -> float:
    """Return the share of the likeliest outcome. What is never chosen is of the least interest."""
    return max([1 - decision.share, *decision.options.values()]) + (decision.kind == "never")


def _cut(name: str, letters: int) -> str:
    """Shorten a name in the middle, since names often differ only at their ends."""
    name, half = printable(name), (letters - 1) // 2
    return style.literal(name if len(name) <= letters else f"{name[:half]}\u2026{name[-half:]}")


def _write(file_format: str, result: Stability, file: BinaryIO) -> None:
    file.write(images.image(lambda ax: stability(result, ax=ax), file_format))


write_png, write_svg, write_pdf = (partial(_write, file_format) for file_format in images.FORMATS)


def write_report(result: Stability, file: BinaryIO) -> None:
    """Write the report of the model as given, with the stability of its choice above the chart."""
    front = result.front
    if not len(front):
        report.write(front, file)
        return
    figure = report.figure(images.image(lambda ax: stability(result, ax=ax), "svg"), "The shares")
    lists = "".join(
        f"<h3>{title}</h3><p>{html.escape(names)}</p>"
        for title, names in words.settled(result, _LISTED)
    )
    if rows := words.unsure_table(result):
        lists = f"<h3>Unsure ({len(rows) - 1:,})</h3>{report.table('unsure', rows)}{lists}"
    section = (
        f'<section id="stability"><h2>Would we choose the same if the estimates were '
        f"{amount(100 * result.vary)}% off?</h2>"
        f"<p>{html.escape(' '.join(words.introduction(result)))}</p>"
        f'<div class="beside">{figure}<div>{lists}</div></div></section>'
    )
    report.write(front, file, section, opening=front.nearest(result.choice.points[0].tolist()))
