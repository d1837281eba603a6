"""A front as a notebook shows it: the verdict, a figure, and the first and last points."""

import base64
from collections.abc import Iterable
from html import escape

from moko.base.names import labels
from moko.front import Front
from moko.front.in_words import amount, remarks, run_line, verdict
from moko.front.projects import with_quantity
from moko.plots.images import image

_ENDS = 4
_NAMES = 6


def front_html(front: Front) -> str:
    """Return an HTML fragment whose size does not grow with the front."""
    lines = "<br>".join(map(escape, [run_line(front), *remarks(front)]))
    parts = [f"<p><strong>{escape(verdict(front))}</strong><br>{lines}</p>"]
    if count := len(front):
        picture = base64.b64encode(image(lambda ax: front.plot(ax=ax), "png", dpi=80)).decode()
        parts.append(f'<img alt="The front" src="data:image/png;base64,{picture}">')
        shown = sorted({*range(min(_ENDS, count)), *range(max(0, count - _ENDS), count)})
        header = ["point", *labels(front.objectives), "proven", "items"]
        rows = [_row("td", _cells(front, i)) for i in shown]
        if len(shown) < count:
            rows.insert(_ENDS, _row("td", ["..."] * len(header)))
        parts.append(f"<table><thead>{_row('th', header)}</thead>{''.join(rows)}</table>")
    # The classes keep MathJax from reading a name between dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _cells(front: Front, i: int) -> list[str]:
    names = [with_quantity(name, value) for name, value in front.chosen(i).items()]
    more = f" and {len(names) - _NAMES:,} more" if len(names) > _NAMES else ""
    values = map(amount, front.points[i].tolist())
    return [
        str(front._numbers[i]),
        *values,
        "yes" if front.proven[i] else "no",
        ", ".join(names[:_NAMES]) + more,
    ]


def _row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"
