"""The steps of a run as an animation, which needs no program but Python to play or to save."""

import base64
import io
import os
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from numbers import Real
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from moko.base.atomic_writes import replace_file
from moko.base.errors import FileError, OptionError
from moko.front import Front, require_front
from moko.plots.step_pictures import StepPictures

_FPS, _DPI, _COLOURS = 0.5, 90, 128
_LAST_PAUSE = 3  # steps, before a GIF begins again


def steps(front: Front) -> FuncAnimation:
    """Return an animation of a run, with a picture and a sentence for each step.

    As the value of a notebook's cell, it plays there. `save("run.html")` writes a page that needs
    no other file, and `save("run.gif")` a GIF. Both take `fps`, the steps in a second, and `dpi`.
    Two objectives are drawn in their plane, and any other number as parallel coordinates.

    Args:
        front: what `moko.solve(model, method, trace=True)` returned.
    """
    require_front(front, "plots.steps")
    return _Steps(front)


class _Steps(FuncAnimation):
    """Matplotlib's own HTML loads its buttons from the web, and redraws the axes for each frame."""

    def __init__(self, front: Front) -> None:
        if front.trace is None:
            raise OptionError(
                "this front has no trace. Solve with moko.solve(model, method, trace=True), and "
                "pass what that returns: a selection from it, or a saved front, keeps no steps."
            )
        self._front, self._steps = front, front.trace
        pictures = StepPictures(front, front.trace)
        super().__init__(pictures.figure, pictures.draw, len(front.trace), interval=1000 / _FPS)
        self._draw_was_started = True  # or matplotlib warns of one that it has not played itself

    def __repr__(self) -> str:
        return f"<Animation of {len(self._steps)} steps by {self._front.method}>"

    def _repr_html_(self) -> str:
        return self._player(_FPS, _DPI)

    def save(  # type: ignore[override]
        self,
        filename: str | os.PathLike[str],
        writer: Any = None,
        fps: float | None = None,
        dpi: float | None = None,
        **options: Any,
    ) -> None:
        """Write HTML or a GIF, whole or not at all. With a `writer`, matplotlib does the saving."""
        if writer is not None:
            return super().save(Path(filename), writer, fps, dpi, **options)  # type: ignore[arg-type]
        if options:
            raise OptionError(f"{', '.join(options)} can be given only with a writer")
        fps, dpi = _FPS if fps is None else fps, _DPI if dpi is None else dpi
        for name, value, least, most in ("fps", fps, 0.01, 50), ("dpi", dpi, 20, 600):
            if not isinstance(value, Real) or not least <= float(value) <= most:
                raise OptionError(f"{name} must be a number from {least} to {most}, not {value!r}")
        if (suffix := Path(filename).suffix.lower()) not in (".html", ".gif"):
            raise FileError(
                f"cannot write {filename}: an animation is saved as .html or .gif, "
                "unless a writer of matplotlib's is given"
            )
        with replace_file(filename) as file:
            if suffix == ".html":
                title = f"<title>The steps of {escape(self._front.method)}</title>"
                head = f'<!doctype html><html lang="en"><meta charset="utf-8">{title}'
                file.write(f"{head}{self._player(fps, dpi)}</html>".encode())
            else:
                first, *rest = self._images(dpi)
                pauses = [1000 / fps] * len(rest) + [_LAST_PAUSE * 1000 / fps]
                first.save(
                    file,
                    "GIF",
                    save_all=True,
                    append_images=rest,
                    duration=pauses,
                    loop=0,
                )
        return None

    def _images(self, dpi: float) -> Iterator[Image.Image]:
        """Yield each step, drawn over a copy of the axes."""
        pictures = StepPictures(self._front, self._steps)
        pictures.figure.set_dpi(dpi)
        canvas: Any = FigureCanvasAgg(pictures.figure)
        canvas.draw()
        background = canvas.copy_from_bbox(pictures.figure.bbox)
        for number in range(len(self._steps)):
            canvas.restore_region(background)
            for artist in pictures.draw(number):
                pictures.figure.draw_artist(artist)
            image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            yield image.quantize(_COLOURS, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)

    def _player(self, fps: float, dpi: float) -> str:
        """Return HTML that shows the first step even where scripts may not run."""
        frames: list[str] = []
        for step, image in zip(self._steps, self._images(dpi), strict=True):
            image.save(buffer := io.BytesIO(), "PNG", compress_level=3)
            source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
            shown = "display:none" if frames else "max-width:100%"
            frames.append(f'<img style="{shown}" alt="{escape(step.sentence)}" src="{source}">')
        page = Template(files(__package__).joinpath("player.html").read_text("utf-8"))
        return page.substitute(frames="\n".join(frames), last=len(frames) - 1, pause=1000 / fps)
