"""Figures as files. They are drawn without pyplot, so they need no screen and leave no window."""

import io
import logging
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from moko.front import Front
from moko.plots import style

FORMATS = "png", "svg", "pdf"

_log = logging.getLogger("moko")


def image(draw: Callable[[Axes], object], file_format: str, dpi: int = 150) -> bytes:
    """Return the file of a figure, which `draw` makes from empty axes."""
    buffer = io.BytesIO()
    settings: Any = {"text.usetex": False, "text.parse_math": True, "svg.fonttype": "none"}
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        figure = Figure(figsize=style.SIZE, layout="constrained")
        draw(figure.add_subplot())
        figure.savefig(buffer, format=file_format, dpi=dpi)
    if file_format != "svg" and any("missing from" in str(w.message) for w in raised):
        _log.warning("The figure's font lacks some letters of the names. An .svg file shows them.")
    return buffer.getvalue()


def _write(file_format: str, front: Front, file: BinaryIO) -> None:
    file.write(image(lambda ax: front.plot(ax=ax), file_format))


write_png, write_svg, write_pdf = (partial(_write, file_format) for file_format in FORMATS)
