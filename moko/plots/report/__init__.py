"""The HTML report: one file that works offline.

The page draws on plain canvases, which show every point of a large front with no need for WebGL.
The user's text reaches it only as JSON, and its scripts set it only as `textContent`.
"""

import base64
import hashlib
import html
import itertools
import json
import string
import zlib
from collections.abc import Iterable
from importlib import resources
from typing import Any, BinaryIO

import numpy as np

from moko.analysis.supported import is_supported
from moko.base.arrays import Array
from moko.base.names import labels
from moko.files.fronts import item_amounts
from moko.front import Front, Status
from moko.front.in_words import allowance, run_line, sorted_remarks, verdict
from moko.front.projects import projects_of
from moko.plots import legends
from moko.problem.helpers import is_helper
from moko.problem.usage import limits

_SCRIPTS = (
    "front items view canvas chart parallel segments panels bounds sliders tables short_list "
    "address sweep page"
)
_WHOLE = "Every best trade-off is here: any other choice is matched or beaten by one of these."
_FLOAT_EXACT = 2**53


def write(front: Front, file: BinaryIO, section: str = "", **more: Any) -> None:
    """Write the report.

    Args:
        section: HTML to go above the chart, such as that of a sweep.
        more: for the scripts, the fronts of a `sweep`, or the `opening` point if it is no knee.
    """

    def part(name: str) -> str:
        return resources.files(__name__).joinpath(name).read_text("utf-8")

    script = "\n".join(part(f"{name}.js") for name in _SCRIPTS.split())
    page = string.Template(part("page.html")).substitute(
        style=part("page.css"),
        script=script,
        digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        data=json.dumps(_data(front) | more, separators=(",", ":")).replace("<", "\\u003c"),
        section=section,
        **_words(front),
    )
    file.write(page.encode())


def _words(front: Front) -> dict[str, str]:
    """Return the banner, the notes below it and the footer."""

    def tagged(tag: str, lines: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(line)}</{tag}>" for line in lines if line)

    said, state = sorted_remarks(front), "partial"
    headline, meaning = verdict(front), " ".join(said.missing)
    if front.status is Status.INFEASIBLE:
        state = "infeasible"
        headline, meaning = (said.clash, f"{headline}.") if said.clash else (headline, "")
    elif front.complete or front._selected_from:
        state, meaning = "complete", _WHOLE if front.complete else meaning
    made = front.fingerprint and f"Made by moko. Fingerprint of the problem: {front.fingerprint}"
    return {
        "state": state,
        "banner": tagged("strong", [headline]) + tagged("span", [meaning]),
        "cautions": tagged("li", said.cautions),
        "about": tagged("p", [run_line(front), *said.solver, made or ""]),
    }


def table(identity: str, rows: Iterable[Iterable[str]]) -> str:
    """Return a table for a section. The first row is its header."""
    tags = itertools.chain(["th"], itertools.repeat("td"))
    lines = (
        "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(tags, rows, strict=False)
    )
    return (
        f'<div class="wide"><table id="{identity}"><tr>{"</tr><tr>".join(lines)}</tr></table></div>'
    )


def figure(svg: bytes, title: str) -> str:
    """Return the file of a figure as a part of a section."""
    return f'<svg role="img" aria-label="{title}" {svg.decode().partition("<svg ")[2]}'


def _data(front: Front) -> dict[str, Any]:
    problem, two = front._problem, len(front.objectives) == 2
    names = labels(front.objectives)
    coefficients: list[Any] = [None] * len(names)
    binary = fixed = np.zeros(len(front.variables), bool)
    if problem is not None:
        own = ~is_helper(problem.variables)
        binary = (problem.integer & (problem.lower >= 0) & (problem.upper <= 1))[own]
        fixed = (problem.lower == problem.upper)[own]
        coefficients = [_numbers(row) for row in item_amounts.in_objectives(problem)]
    segments = zip(front.open_ends.tolist(), front.proven_segments.tolist(), strict=True)
    rows, used = front._with_ends(), limits(problem)
    bits = front._stored.dtype == np.uint64
    stored = rows._stored[:] if bits else rows._stored[:].astype("<f8")
    return {
        "checksum": f"{zlib.crc32(stored.tobytes()):08x}",
        "numbers": None if front._kept_numbers is None else front._kept_numbers.tolist(),
        "items": front.item_names,
        "binary": (binary | bits).astype(int).tolist(),
        "fixed": np.flatnonzero(fixed).tolist(),
        "projects": [
            {"name": name, "items": columns.tolist(), "options": options}
            for name, columns, options in projects_of(front)
        ],
        "objectives": [
            {"name": name, "sense": sense, "values": _numbers(values), "coefficients": row}
            for name, sense, values, row in zip(
                names, front.senses, rows.points.T, coefficients, strict=True
            )
        ],
        "limits": [
            {
                "name": limit.name,
                "allowance": allowance(limit),
                "lower": limit.lower,
                "upper": limit.upper,
                "columns": limit.columns.tolist(),
                "multiples": limit.values.tolist(),
                "helped": limit.helped and limit.helped(rows.solutions).tolist(),
                "step": float(limit.unit.step),
                "offset": float(limit.unit.offset),
            }
            for limit in used
        ],
        "amounts": [{"name": n, "limits": members} for n, members in item_amounts.families(used)],
        "rest": item_amounts.REST,
        # 0 is not proven, 1 proven, and 2 proven but unsupported. 3 is for a spot on a segment.
        "kinds": (front.proven * (2 - is_supported(front) if two else 1)).tolist()
        + (3 * front.proven_segments.repeat(2)).tolist(),
        "legend": [legends.supported(front), legends.UNSUPPORTED],
        "segments": [{"open": is_open, "proven": proven} for is_open, proven in segments],
        "knee": front.knee() if len(front) else None,
        "bits": bool(bits),
        "continuous": front._stored.dtype.kind == "f",
        "solutions": base64.b64encode(zlib.compress(stored.tobytes(), 3)).decode(),
    }


def _numbers(values: Array) -> list[Any]:
    """Whole numbers that JavaScript would round are passed as text."""
    return [str(v) if isinstance(v, int) and abs(v) > _FLOAT_EXACT else v for v in values.tolist()]
