"""Draw each step of a trace. Values are signed here, so that more is better in every objective."""

import re
import textwrap
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon, Rectangle
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Affine2D, IdentityTransform

from moko.base.arrays import Floats
from moko.base.names import labels, printable
from moko.front import Front
from moko.front.trace import Picture, Step
from moko.pareto.dominance import is_nondominated, signs
from moko.pareto.segments import as_pieces, leads
from moko.plots import style

_CLOSED, _BEATEN, _ZONE, _PALE = "#bfe6d3", "#e6e6e6", "#ffeec9", "#b0b0b0"
_GROUPS = style.BLUE, style.ORANGE, style.PURPLE
_LETTERS, _LINES = 92, 4  # of the sentence
_NAMED_UP_TO, _MOST_PATHS = 40, 500
_MARKS: dict[str, dict[str, Any]] = {
    "beaten since": {"marker": ".", "color": _PALE},
    "found before": {"marker": "o", "color": style.BLUE, "markeredgewidth": 0},
    "new": {"marker": "o", "color": style.VERMILION, "markeredgewidth": 0},
    "this step": {"marker": "o", "color": "black", "markerfacecolor": "none"},
}


class StepPictures:
    """A figure whose axes stay, while `draw` changes what is on them."""

    def __init__(self, front: Front, steps: tuple[Step, ...]) -> None:
        self._front, self._steps, self._sign = front, steps, signs(front.senses)
        self._pictures = pictures = [step._picture for step in steps]
        self._found = [step.found * self._sign for step in steps]
        self._low, self._high = self._view()
        self._drawn: list[Artist] = []
        # No point lies between two whole sums, so a closed zone is drawn from the one before.
        units = (
            front._problem.objective_units
            if front._problem and front._problem.has_whole_sums
            else ()
        )
        self._grain = np.array([abs(float(unit.step)) for unit in units] or 0.0)
        strip = 1.0 * any(picture.items for picture in pictures)  # inches, as all that follow
        self.figure = figure = Figure(figsize=(8, 5.6 + strip))
        self._height = height = figure.get_figheight()
        self._ax = figure.add_axes((0.12, (0.6 + strip) / height, 0.64, 3.85 / height))
        if strip:
            self._strip = figure.add_axes((0.12, 0.5 / height, 0.64, 0.3 / height))
            self._strip.set(xlim=(0, 1), ylim=(0, 1))
            self._strip.set_axis_off()
        self._is_plane = len(self._sign) == 2
        self._dress()

    def draw(self, number: int) -> list[Artist]:
        """Show a step in place of the one before, and return what stands for it."""
        for artist in self._drawn:
            artist.remove()
        step, is_last = self._steps[number], number == len(self._steps) - 1
        known = np.vstack([self._found[0][:0], *self._found[: number + 1]]).astype(float)
        alive, split = is_nondominated(known), len(known) - len(step.found)
        is_new, pieces = np.arange(len(known)) >= split, step._picture.pieces
        if pieces is not None:  # a segment may beat a point that no point beats
            span = self._high - self._low
            over = pieces[pieces[:-1, 1, 0].searchsorted(known[:, 0])]
            alive &= leads(as_pieces(known / span), over / span).max(axis=(1, 2)) > -1e-4
        groups = [known[~alive], known[alive & ~is_new], known[alive & is_new], step._picture.at]
        if is_last:
            groups = [None, self._front.points * self._sign, None, None]
            pieces = self._front.segments * self._sign if len(self._front.segments) else None
        marks = {
            k: rows
            for k, rows in zip(_MARKS, groups, strict=True)
            if rows is not None and len(rows)
        }
        chart = self._plane(number, marks, pieces) if self._is_plane else self._axes(step, marks)
        self._drawn = [*chart, *self._items(step._picture), *self._caption(number)]
        return self._drawn

    def _view(self) -> tuple[Floats, Floats]:
        """Show the front, and the other points as far as one range of the front below it."""
        met = [picture.at for picture in self._pictures if picture.at is not None]
        final = self._front._with_ends().points * self._sign
        every = np.vstack([final, *self._found, *met]).astype(float)
        if not len(every := every[np.isfinite(every).all(axis=1)]):
            return np.zeros(len(self._sign)), np.ones(len(self._sign))
        low, high = every.min(axis=0), every.max(axis=0)
        if len(final) > 2:
            low = np.maximum(low, final.min(axis=0) - np.ptp(final, axis=0))
        margin = np.where(high > low, 0.12 * (high - low), np.maximum(0.05 * np.abs(high), 1))
        return low - margin, high + margin

    def _dress(self) -> None:
        ax, front, pictures = self._ax, self._front, self._pictures
        limits = (np.array([self._low, self._high]) * self._sign).T
        titles = style.axis_titles(front.objectives, front.senses, 40 if self._is_plane else 12)
        unused = {"this step": all(picture.at is None for picture in pictures)}
        unused["beaten since"] = sum(map(len, self._found)) <= len(front)
        keys: list[Artist] = [
            Line2D([], [], ls="", label=name, **_MARKS[name])
            for name in reversed(_MARKS)
            if not unused.get(name)
        ]
        if any(picture.zone is not None for picture in pictures):
            keys.append(Patch(facecolor=_ZONE, edgecolor=style.ORANGE, label="where it looks"))
        if any(
            len(step.closed) or (step._picture.lines and self._is_plane) for step in self._steps
        ):
            keys.append(Patch(color=_CLOSED, label="closed: no point\nis missing here"))
        if self._is_plane:
            style.dress(ax, *titles)
            ax.grid(False)
            ax.spines[:].set_position(("outward", 2))
            ax.set(xlim=sorted(limits[0]), ylim=sorted(limits[1]))
            if any(picture.weights is not None for picture in pictures):
                keys.append(Line2D([], [], color="black", lw=1, label="weighted sum"))
            keys.append(Patch(color=_BEATEN, label="beaten by a point"))
            keys.append(Patch(facecolor="white", edgecolor=_PALE, label="still open"))
        else:
            ax.set(xlim=(-0.4, len(titles) - 0.6), ylim=(0, 1), yticks=[], ylabel="better →")
            ax.set_xticks(range(len(titles)), titles, fontsize="small")
            ax.spines[:].set_visible(False)
            for k, (low, high) in enumerate(limits):
                ax.axvline(k, color=style.GREY, linewidth=0.8)
                for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*sorted([low, high])):
                    if 0 < (share := (tick - low) / (high - low)) < 1 and len(front):
                        ax.text(k, share, f"   {tick + 0.0:,.10g}", va="center", size=8)
        if not any(map(len, self._found)):
            ax.set(xticks=[], yticks=[])
        ax.legend(handles=keys, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)

    def _plane(
        self, number: int, marks: dict[str, Floats], pieces: Floats | None
    ) -> Iterator[Artist]:
        """Draw from the back: where the step looks, what is closed or beaten, and the points."""
        picture, steps = self._pictures[number], self._steps[: number + 1]
        low, high, zone, ax = self._low, self._high, picture.zone, self._ax
        outline = None
        if zone is not None:
            zone = zone.clip(2 * low - high, far := 2 * high - low)
            outline = np.vstack([*zone, zone.min(axis=0)]) if len(zone) > 1 else _beyond(zone, far)
            yield self._fill(outline, _ZONE)
        corners = np.vstack([step.closed for step in steps]) * self._sign - self._grain
        if len(corners):
            yield self._fill(_beyond(corners.clip(low, high), high), _CLOSED)
        for *weights, level in (line for step in steps for line in step._picture.lines):
            ends = self._line(np.array(weights), level)
            yield self._fill(np.vstack([ends, (ends + 3 * (high - low))[::-1]]), _CLOSED)
        best = [marks[name] for name in ("found before", "new") if name in marks]
        if best:
            yield self._fill(-_beyond(-np.vstack(best).clip(low), -low), _BEATEN)
        if pieces is not None:
            below = [
                [[low[0], max(a[1], b[1])], *sorted([a, b]), [max(a[0], b[0]), low[1]], low]
                for a, b in pieces.tolist()
            ]
            yield ax.add_collection(
                PolyCollection(np.array(below) * self._sign, color=_BEATEN, lw=0), autolim=False
            )
            path = np.insert(pieces, 2, np.nan, axis=1).reshape(-1, 2)
            yield self._plot(path * self._sign, color=style.BLUE, linewidth=1.8)
        if outline is not None:
            yield self._plot(
                outline[[*range(len(outline)), 0]] * self._sign, color=style.ORANGE, lw=2
            )
        if picture.weights is not None and picture.at is not None:
            ends = self._line(picture.weights, (picture.at @ picture.weights).max())
            yield self._plot(ends * self._sign, color="black", linewidth=1)
        size = style.marker_size(self._front) + 1
        for name, points in marks.items():
            grown = size * {"this step": 1.9, "new": 1.2}.get(name, 1)
            yield self._plot(points * self._sign, linestyle="", markersize=grown, **_MARKS[name])

    def _axes(self, step: Step, marks: dict[str, Floats]) -> Iterator[Artist]:
        """Draw each point as a path across an axis for each objective."""
        places, span = np.arange(len(self._sign) + 1.0), self._high - self._low
        for zone, colour, thickness in (
            (step._picture.zone, _ZONE, 14),
            (step.closed * self._sign, _CLOSED, 7),
        ):
            if zone is not None and len(zone) == 1:  # several zones would merge into another
                for k, floor in enumerate(((zone[0] - self._low) / span).clip(0, 1)):
                    bar = np.array([[k, floor], [k, 1]])
                    yield self._plot(bar, color=colour, linewidth=thickness, solid_capstyle="butt")
        for name, points in marks.items():
            shares = (points[:: 1 + len(points) // _MOST_PATHS] - self._low) / span
            heights = np.column_stack([shares, np.full(len(shares), np.nan)]).ravel()
            path = np.column_stack([np.tile(places, len(shares)), heights])
            width, size = (0.5, 3) if name in ("beaten since", "found before") else (1.2, 6)
            look = _MARKS[name] | ({"linestyle": ":"} if name == "this step" else {})
            yield self._plot(path, linewidth=width, markersize=size, **look)

    def _items(self, picture: Picture) -> Iterator[Artist]:
        """Draw a cell for each item, in the order given. The last of several groups is pale."""
        groups, first = picture.items or {}, 0
        if not (total := sum(map(len, groups.values()))):
            return
        yield self._strip.text(-0.01, 0.5, "items", ha="right", va="center")
        for g, (label, own) in enumerate(groups.items()):
            colour = style.GREY if 0 < g == len(groups) - 1 else _GROUPS[g % len(_GROUPS)]
            cells = Rectangle((first / total, 0), len(own) / total, 1, fc=colour, alpha=0.45)
            yield self._strip.add_artist(cells)
            words, first = style.literal(f"■ {len(own):,} {label}", 22), first + len(own)
            yield self.figure.text(0.78, (0.85 - 0.2 * g) / self._height, words, color=colour)
        if total <= _NAMED_UP_TO:
            names = labels(picture.variables)
            yield self._strip.add_artist(
                PathCollection(
                    [_lettering(names[item]) for own in groups.values() for item in own],
                    sizes=[1],
                    offsets=[((cell + 0.5) / total, 0.5) for cell in range(total)],
                    offset_transform=self._strip.transData,
                    transform=IdentityTransform(),
                    facecolor="black",
                    linewidth=0,
                    clip_on=False,
                )
            )

    def _caption(self, number: int) -> Iterator[Artist]:
        heading = f"{printable(self._front.method)}: step {number + 1} of {len(self._steps)}"
        text = printable(self._steps[number].sentence)
        lines = textwrap.wrap(text, _LETTERS, max_lines=_LINES, placeholder="...")
        plain: Any = {"va": "top", "parse_math": False, "usetex": False, "size": 10.5}
        yield self.figure.text(0.03, 1 - 0.1 / self._height, heading, weight="bold", **plain)
        yield self.figure.text(0.03, 1 - 0.34 / self._height, "\n".join(lines), **plain)

    def _line(self, weights: Floats, level: float) -> Floats:
        """Return two points of a line, far apart on each side of the view."""
        span, middle = self._high - self._low, (self._low + self._high) / 2
        normal = weights * span
        foot = normal * (level - weights @ middle) / (normal @ normal)
        along = normal[::-1] * [1, -1] / np.linalg.norm(normal)
        return middle + span * np.array([foot - 3 * along, foot + 3 * along])

    def _fill(self, outline: Floats, colour: str) -> Artist:
        return self._ax.add_artist(Polygon(outline * self._sign, color=colour, linewidth=0))

    def _plot(self, path: Floats, **look: Any) -> Artist:
        return self._ax.add_artist(Line2D(*path.T, **look))


@lru_cache(1024)
def _lettering(name: str) -> Path:
    """Return an item's name as an outline, which is drawn far sooner than text."""
    name = re.sub(r"^x\[(\d+)\]$", r"\1", name)
    path = TextPath((0, 0), style.literal(name[:12]) or "?", size=8 if len(name) < 3 else 6.5)
    width = np.asarray(path.vertices)[:, 0].max(initial=0)
    if len(name) < 3:
        return path.transformed(Affine2D().translate(-width / 2, -3))
    return path.transformed(Affine2D().translate(9 - width, -2).rotate_deg(90))


def _beyond(corners: Floats, top: Floats) -> Floats:
    """Return the outline of all that is at least as good as some corner, up to `top`."""
    x, y = corners[np.argsort(corners[:, 0], kind="stable")].T
    y = np.minimum.accumulate(y)
    return np.column_stack([np.repeat([*x, top[0]], 2), [top[1], *np.repeat(y, 2), top[1]]])
