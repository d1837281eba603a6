"""`moko choose`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from moko.base.arrays import Floats, Ints
from moko.base.errors import OptionError
from moko.cli import listing
from moko.cli.options import Outputs
from moko.cli.outputs import protect, save_all
from moko.cli.terminal import ExitCode, say
from moko.cli.values import (
    assignment,
    meaning_of_percentages,
    parse_weights,
    per_objective,
    values_option,
    weights_option,
)
from moko.files.fronts.writing import check_output
from moko.front import Front, choosing
from moko.front.in_words import size, some, sorted_remarks, verdict

_LISTED = 40


def _bound(text: str) -> Any:
    return typer.Option(metavar="OBJECTIVE=VALUE", help=f"{text} May be repeated.")


def command(
    file: Annotated[Path, typer.Argument(metavar="FRONT", help="A front that was saved as JSON.")],
    at_least: Annotated[list[str] | None, _bound("Keep the points with at least this.")] = None,
    at_most: Annotated[list[str] | None, _bound("Keep the points with at most this.")] = None,
    weights: Annotated[str | None, weights_option("The best point for these weights")] = None,
    nearest: Annotated[str | None, values_option("The point nearest to these values")] = None,
    scaled: Annotated[
        bool | None,
        typer.Option(
            "--scaled/--unscaled",
            help="Measure objectives by their ranges, or in their own units. "
            "By default --nearest is scaled, and so are --weights in percent.",
            show_default=False,
        ),
    ] = None,
    knee: Annotated[bool, typer.Option("--knee", help="The point of the best compromise.")] = False,
    spread: Annotated[int | None, typer.Option(metavar="K", help="K evenly spread points.")] = None,
    point: Annotated[int | None, typer.Option(metavar="I", help="The point numbered I.")] = None,
    spot: Annotated[
        tuple[int, float] | None,
        typer.Option(metavar="I SHARE", help="The spot that lies SHARE, 0 to 1, along segment I."),
    ] = None,
    difference: Annotated[
        tuple[int, int] | None, typer.Option(metavar="I J", help="Compare two points.")
    ] = None,
    frequency: Annotated[
        bool, typer.Option("--frequency", help="Show how often each item is chosen.")
    ] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="List every point, however many.")
    ] = False,
    outputs: Outputs = None,
) -> None:
    """Choose among the points of a saved front, without solving again."""
    from moko.files.fronts.json_format import load_front

    ways = {
        "--weights": weights,
        "--nearest": nearest,
        "--knee": knee or None,
        "--spread": spread,
        "--point": point,
        "--spot": spot,
        "--difference": difference,
    }
    if len(given := [flag for flag, value in ways.items() if value is not None]) > 1:
        raise OptionError(f"{given[0]} and {given[1]} each pick points; use one at a time")
    for output in outputs or ():
        protect(output, {"the saved front": file})
        check_output(output)
    front = load_front(file)
    lines = [verdict(front), *sorted_remarks(front).for_the_reader]
    low, high = (dict(map(assignment, texts or ())) for texts in (at_least, at_most))
    saved = front
    if spot is not None:
        front = front.spot(*spot)
    elif len(front.segments) and point is None and difference is None:
        front = front.filter(at_least=low, at_most=high)
    kept = np.flatnonzero(choosing.within(front, low, high))
    if low or high:
        found = f"{len(kept):,} of them" if front is saved else size(len(kept), len(front.segments))
        lines.append(f"{found} within the bounds")
    if not len(kept):
        say("\n".join([*lines, "There is no point to choose."]))
        raise typer.Exit(ExitCode.FAULT)

    narrowed = front.take(kept)
    if weights is not None:
        worth, in_percent = parse_weights(weights)
        kept = kept[[narrowed.best(worth, scaled=in_percent if scaled is None else scaled)]]
        if in_percent and scaled is not False:
            lines.append(meaning_of_percentages(front.objectives, np.ptp(narrowed.points, axis=0)))
    elif nearest is not None and len(front.segments):
        front = front.nearest_spot(per_objective(nearest), scaled=scaled is not False)
        kept = np.arange(1)
    elif nearest is not None:
        kept = kept[[narrowed.nearest(per_objective(nearest), scaled=scaled is not False)]]
    elif knee:
        kept = kept[[narrowed.knee()]]
    elif spread is not None and len(front.segments):
        kept = np.arange(len(front := front.spread(spread)))
    elif spread is not None:
        kept = kept[choosing.spread(narrowed, spread)]
    elif point is not None or difference:
        kept = _numbered(front, kept.tolist(), difference or [point or 0], lines)

    selection = front if len(front.segments) and not given else front.take(kept)
    if selection is not saved:
        selection = replace(selection, _kept_numbers=_numbers_in(saved, front)[np.unique(kept)])
    number = partial(_number_in, saved, front)
    if frequency:
        lines += listing.frequency(selection)
    elif difference:
        lines += listing.difference(front, int(kept[0]), int(kept[1]), number)
    elif len(kept) == 1 and not len(selection.segments):
        lines += listing.point(front, kept.item(), number)
    else:
        most = max(len(kept), len(selection.segments))
        shown = most if everything else _LISTED
        lines += listing.points(front, kept.tolist(), shown, number)
        middles = selection.segments.mean(axis=1)
        lines += listing.segments(selection, shown, lambda i: str(_segment_of(saved, middles[i])))
        lines += ["--all lists every point."] if most > shown else []
    save_all(selection, outputs or (), "\n".join(lines))


def _number_in(saved: Front, front: Front, i: int) -> str:
    """Return what a point of a selection is called in the saved front."""
    if front is saved:
        return str(saved._numbers[i])
    same = np.flatnonzero(np.all(saved.points == front.points[i], axis=1))
    if len(same):
        return str(saved._numbers[same[0]])
    return f"on segment {_segment_of(saved, front.points[i])}"


def _numbers_in(saved: Front, front: Front) -> Ints:
    """Return the saved front's number for each point. Spots on segments follow its last number."""
    if front is saved:
        return saved._numbers
    known = dict(zip(map(tuple, saved.points.tolist()), saved._numbers.tolist(), strict=True))
    fresh = count(max(saved._selected_from or 0, int(saved._numbers.max(initial=-1)) + 1))
    points = map(tuple, front.points.tolist())
    return np.array([known[point] if point in known else next(fresh) for point in points], int)


def _segment_of(front: Front, spot: Floats) -> int:
    ends = np.sort(front.segments, axis=1)
    return int(np.argmax(np.all((ends[:, 0] <= spot) & (spot <= ends[:, 1]), axis=1)))


def _numbered(front: Front, kept: list[int], numbers: Sequence[int], lines: list[str]) -> Ints:
    """Return the positions of the points with these numbers.

    In a selection, numbers that no point has count places from 0, and a line says so.
    """
    known = front._numbers.tolist()
    if set(numbers) <= set(known):
        positions = [known.index(number) for number in numbers]
    elif front._kept_numbers is None or all(-len(front) <= n < len(front) for n in numbers):
        positions = [front._position(number) for number in numbers]
        if front._kept_numbers is not None:
            lines.append(f"{_lack(known, numbers)}, so places in the file were counted, from 0.")
    else:
        raise OptionError(f"{_lack(known, numbers)}; it has {some([*map(str, known)], 12)}")
    for position in positions:
        if position not in kept:
            raise OptionError(f"point {known[position]} is outside the bounds")
    return np.array(positions)


def _lack(known: list[int], numbers: Sequence[int]) -> str:
    return f"This selection has no point {min(set(numbers) - set(known))}"
