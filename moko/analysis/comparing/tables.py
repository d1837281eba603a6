"""Tables of results, as text and as HTML. A table is rows of cells, the first being its header."""

import html
import math
from collections.abc import Sequence

from moko.base.names import printable

Table = Sequence[Sequence[str]]


def score(indicator: str, value: float) -> str:
    """Write an indicator. It is rounded so that only a perfect score looks like one.

    >>> score("share", 0.99999), score("hypervolume", 1.0), score("epsilon", math.nan)
    ('99.9%', '1.000000', '-')
    """
    if math.isnan(value):
        return "-"
    if indicator == "share":
        return f"{math.floor(value * 1e3 + 1e-7) / 1e3:.1%}"
    if indicator == "hypervolume":
        return f"{math.floor(value * 1e6 + 1e-7) / 1e6:.6f}"
    if indicator == "points":
        return f"{value:,.1f}".removesuffix(".0")
    return f"{value:,.3f}" if indicator == "seconds" else f"{value:.3g}"


def _is_text(table: Table) -> list[bool]:
    """Mark the columns that hold words. The others are aligned to the right."""
    return [title in {"instance", "method", "other", "better", "status"} for title in table[0]]


def as_text(table: Table) -> list[str]:
    """Return the lines of a table, with its columns lined up."""
    rows = [[printable(cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.ljust if words else str.rjust for words in _is_text(table)]
    return [
        "  ".join(pad(c, width) for pad, c, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in rows
    ]


def as_html(table: Table) -> str:
    """Return a table as an HTML element."""
    looks = ["" if words else ' style="text-align:right"' for words in _is_text(table)]
    rows = (
        "".join(f"<{tag}{k}>{html.escape(c)}</{tag}>" for c, k in zip(row, looks, strict=True))
        for tag, row in zip(["th", *["td"] * (len(table) - 1)], table, strict=True)
    )
    return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
